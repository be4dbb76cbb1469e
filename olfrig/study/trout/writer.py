"""What the sections share: saving a measure, testing it, and telling what was skipped."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from olfrig.study.report import Report, count, listing, number
from olfrig.study.trout import inference
from olfrig.study.trout.inference import RankTest, SignTest
from olfrig.study.trout.pool import UNKNOWN_UNIT, Cohort, Measure

AXIS_NAMES = {"freq_hz": "frequency_hz", "coupling_s": "time_s", "wavelet_s": "time_s", "repeat": "repeat"}


def span(limits: Sequence[float], unit: str) -> str:
    return f"{limits[0]:g}–{limits[1]:g} {unit}"


class Writer:
    def __init__(self, report: Report, cohort: Cohort):
        self.report, self.cohort, self.parameters = report, cohort, cohort.parameters
        self.alpha = cohort.parameters.alpha
        self.rank_tests: list[tuple[str, RankTest]] = []  # each with its measure's name
        self.sign_tests: list[tuple[str, SignTest]] = []

    @property
    def spread(self) -> str:
        """What a figure's bands and bars stand for."""
        return "mean ± SEM over trials" if self.cohort.alone else "mean ± SEM over animals"

    def who(self, names: Sequence[str]) -> str:
        if len(names) == len(self.cohort.measured) > 1 and set(names) == {
            f.name for f in self.cohort.measured
        }:
            return "all animals"
        return listing(names, 6)

    def remarks(self, section: str) -> bool:
        """Show the animals' remarks, each once. Return whether any said that something was skipped."""
        told: dict[tuple[str, str], dict[str, list[str]]] = {}
        for found in self.cohort.animals:
            for remark in dict.fromkeys(found.remarks):
                if remark.section == section:
                    odors = told.setdefault((remark.skipped, remark.text), {}).setdefault(found.name, [])
                    odors += [remark.odor] if remark.odor else []
        used = {f.name: {row.odor for row in f.trials if row.used} for f in self.cohort.animals}
        for (what, text), by_animal in told.items():
            cases: dict[str, list[str]] = {}
            for name, odors in by_animal.items():
                every = not odors or (len(odors) > 1 and set(odors) >= used[name])
                cases.setdefault("" if every else f" ({listing(odors)})", []).append(name)
            where = "; ".join(self.who(names) + odors for odors, names in cases.items())
            if what:
                self.report.skipped(f"{what}, in {where}", text)
            else:
                self.report.warning(f"In {where}: {text}")
        return any(what for what, _ in told)

    def begin(self, title: str, section: str, name: str, need: str) -> Measure | None:
        """Start a section and return its main measure. Without that, say why there is none."""
        self.report.section(title)
        measure = self.cohort.measure(name)
        if measure is None and not self.remarks(section):
            self.report.skipped("this section", f"It needs {need}.")
        return measure

    def save(self, table: str, caption: str, *names: str) -> list[Measure]:
        """Save those of the named measures that exist, and return them."""
        return self.save_measures(table, caption, [m for m in map(self.cohort.measure, names) if m])

    def save_measures(self, table: str, caption: str, measures: list[Measure]) -> list[Measure]:
        """Store measures of one shape in results.h5, and as one tidy table.

        Single values get a row for each animal; curves get the mean and its standard error.
        """
        for measure in measures:
            self._store(table, measure)
        if measures:
            rows = (self._curve_rows if measures[0].kind.axis else self._animal_rows)(measures)
            self.report.table(table, next(rows), rows, caption, show=False)
        return measures

    def _store(self, group: str, measure: Measure) -> None:
        kind, units = measure.kind, dict(zip(measure.places, measure.units, strict=True))
        animals = [found.name for found in self.cohort.measured]
        axes: dict[str, Any] = {"animal": animals, kind.group: measure.groups, kind.place: measure.places}
        if kind.axis:
            axes[AXIS_NAMES[kind.axis]] = measure.axis
        unit = measure.units[0] if len(set(measure.units)) == 1 else "; ".join(map(": ".join, units.items()))
        text = f"{kind.description}. NaN where the animal has no value; the report says why."
        self.report.array(f"{group}/{measure.name}", measure.values, unit=unit, axes=axes, description=text)

    def _animal_rows(self, measures: list[Measure]) -> Iterator[list]:
        """Yield the header, then the rows."""
        kind, cells = measures[0].kind, _cells(measures)
        yield ["animal", kind.group, kind.place, *(measure.name for measure in measures), "unit"]
        for animal, found in enumerate(self.cohort.measured):
            for key, (ats, unit) in cells.items():
                values = [
                    m.values[animal][at] if at and m.present[animal][at] else None
                    for m, at in zip(measures, ats, strict=True)
                ]
                if any(value is not None for value in values):
                    yield [found.name, *key, *values, unit]

    def _curve_rows(self, measures: list[Measure]) -> Iterator[list]:
        first, kind = measures[0], measures[0].kind
        names = [f"{m.name.removesuffix('_course')}_{part}" for m in measures for part in ("mean", "sem")]
        yield [kind.group, kind.place, AXIS_NAMES[kind.axis], "n_animals", *names, "unit"]
        nothing = np.full(len(first.axis), np.nan)
        for key, (ats, unit) in _cells(measures).items():
            pairs = zip(measures, ats, strict=True)
            table = np.array(
                [x[at] if at else nothing for m, at in pairs for x in (m.mean, m.sem)], np.float32
            ).T
            n_animals = np.isfinite(first.values[:, *ats[0]]).sum(axis=0) if ats[0] else nothing
            for point in np.flatnonzero(np.isfinite(table).any(axis=1)):
                yield [*key, first.axis[point], n_animals[point], *table[point], unit]

    def show_means(self, table: str, caption: str, columns: dict[str, Measure | None]) -> None:
        """Put the means and standard errors of single values on the page."""
        shown = {title: measure for title, measure in columns.items() if measure}
        measures, rows = list(shown.values()), []
        for (group, place), (ats, _) in sorted(
            _cells(measures).items(), key=lambda item: _rank(measures[0], item[0][1])
        ):
            n = max(len(m.sample(*at)) for m, at in zip(measures, ats, strict=True) if at)
            rows.append(
                [
                    place,
                    group,
                    n,
                    *(_mean_text(m, at) if at else None for m, at in zip(measures, ats, strict=True)),
                ]
            )
        kind = measures[0].kind
        self.report.show_table(
            [kind.place, kind.group, "animals", *shown], rows, f"{caption}, {self.spread}.", name=table
        )

    def describe(self, subject: str, measure: Measure, *, lead: bool = True) -> list[RankTest]:
        """Write a measure's range and its test across groups; with `lead`, also at the top of the page."""
        tests = inference.rank_tests(measure, self.alpha)
        self.rank_tests += [(measure.name, test) for test in tests]
        if not tests:
            headline, details = _extremes(subject, measure), []
        else:
            headline = inference.rank_sentence(subject, measure, tests, self.cohort.controls, self.alpha)
            details = [_extremes("It", measure), inference.rank_details(measure, tests)]
        (self.report.finding if lead and headline else self.report.paragraph)(headline, *details)
        return tests

    def against_zero(self, subject: str, measure: Measure, words: tuple[str, str], neither: str) -> str:
        """Test a measure against 0, and return the outcome as a sentence."""
        tests = inference.sign_tests(measure)
        self.sign_tests += [(measure.name, test) for test in tests]
        if outcome := inference.sign_outcome(measure, tests, self.alpha, words):
            return f"{subject} was {outcome} (signed-rank tests, adjusted p ≤ {self.alpha:g})."
        if inference.can_reach(tests, self.alpha):
            return f"{subject} {neither} (signed-rank tests, all adjusted p > {self.alpha:g})."
        if not tests:
            return ""
        animals = count(max(test.n for test in tests), "animal")
        subject = re.sub("^(The|Co)", lambda match: match[0].lower(), subject)
        return f"With {animals}, no adjusted signed-rank test can show that {subject} was {words[0]}."

    def figure(
        self, name: str, title: str, caption: str, height_in: float, draw: Callable, *data: Any
    ) -> None:
        self.report.figure(name, title, caption, partial(draw, *data), height_in=height_in, later=True)

    def cut(self, measure: Measure, drawn: Measure) -> str:
        """Return a caption's sentence on what the figure has no room for."""
        left = [
            *(g for g in measure.groups if g not in drawn.groups),
            *(p for p in measure.places if p not in drawn.places),
        ]
        return f" Not drawn, but in the tables: {listing(left, 6)}." if left else ""

    def dots(self, tested: bool = True) -> str:
        """Return a caption's sentence on the plots of single values."""
        if self.cohort.alone:
            return "Bars, where each trial has a value, are the SEM over trials."
        lines = f" Gray lines join those that differ (adjusted p ≤ {self.alpha:g})." if tested else ""
        return f"Dots are animals; bars are their mean ± SEM.{lines}"


def _extremes(subject: str, measure: Measure) -> str:
    """Return a sentence with the least and the greatest mean, among places that share a unit."""
    cells = [
        (measure.mean[at], at, group if len(measure.places) == 1 else f"{group}, {place}")
        for group, place, at in measure.cells()
        if np.isfinite(measure.mean[at]) and measure.units[at[1]] == measure.units[0]
    ]
    ordered = [f"{_mean_text(measure, at)} ({where})" for _, at, where in sorted(cells)]
    if len(ordered) < 2:
        return f"{subject} was {ordered[0]}." if ordered else ""
    return f"{subject} ranged from {ordered[0]} to {ordered[-1]}."


def _mean_text(measure: Measure, at: tuple[int, int]) -> str:
    """Return "2.10 ± 0.31 mV": both to the error's second digit, but to four digits of the mean at most."""
    mean, sem, unit = float(measure.mean[at]), float(measure.sem[at]), measure.units[at[1]]
    if not np.isfinite(mean):
        return number(mean)
    size = max(sem, abs(mean) / 100)
    if not 1e-5 < size < 1e5:
        text = number(mean) + (f" ± {number(sem, 2)}" if np.isfinite(sem) else "")
    else:
        decimals = max(0, 1 - math.floor(math.log10(size)))
        text = f"{mean:z.{decimals}f} ± {sem:.{decimals}f}".replace("-", "−")
    return f"{text} [{unit}]" if unit == UNKNOWN_UNIT else f"{text} {unit}".strip()


def _rank(measure: Measure, place: str) -> int:
    return measure.places.index(place) if place in measure.places else len(measure.places)


def _cells(measures: list[Measure]) -> dict[tuple[str, str], tuple[list[tuple[int, int] | None], str]]:
    """Return, for each group and place, its index in each measure, and the first measure's unit there."""
    indices = [{(group, place): at for group, place, at in measure.cells()} for measure in measures]
    units = dict(zip(measures[0].places, measures[0].units, strict=True))
    return {
        key: ([index.get(key) for index in indices], units.get(key[1], ""))
        for key in dict.fromkeys(key for index in indices for key in index)
    }
