"""The section on whether the amplitude patterns tell the odors apart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from olfrig.analysis._bursts.assay import Assay, Patterns, Score, assay, left_out_distances, sweep
from olfrig.files.burst_times import IN_ODOR, OTHER
from olfrig.model.colors import odor_colors
from olfrig.model.errors import InputError
from olfrig.model.units import UNKNOWN
from olfrig.study.bursts.drawing import PERIOD_COLORS, short
from olfrig.study.bursts.measure import Study
from olfrig.study.parts import skippable
from olfrig.study.report import Report, legend, listing, p_value, panels, rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ALPHA = 0.05
_MOST_CONTROL_PERCENT = 60  # what the paper allows, with two odors
_COLUMNS = ("odors", "score", "bursts", "paper_percent", "left_out_percent", "chance_percent", "p")


def write(report: Report, study: Study) -> None:
    parameters = study.recording.parameters
    labelled = (study.periods != OTHER) & (study.odors != UNKNOWN)
    patterns = Patterns(
        study.dominant("amplitude"),
        study.odors,
        study.periods == IN_ODOR,
        np.array([burst.presentation for burst in study.bursts]),
    )[labelled]
    if not patterns.in_odor.any():
        raise InputError(
            "No burst lies in the period of a named odor. Give odors and onsets with olfrig import, or in "
            "the table of --times."
        )
    if parameters.normalize:
        if patterns.amplitude.shape[1] < 2:
            raise InputError("One channel has no pattern apart from its size. Leave out --normalize.")
        patterns = patterns.normalized()
    options: dict[str, Any] = {"n_permutations": parameters.permutations, "seed": parameters.seed}
    orderly = study.orderly[labelled]
    results = {"all": assay(patterns, **options)}
    report.paragraph(
        "Each burst goes to the odor whose centroid is nearest. Control bursts are labelled with the odor "
        "that followed, which they cannot know, and the assay is the odor bursts' percent correct less "
        "theirs. In the paper's figure a burst is part of its own centroid, so noise alone scores well "
        "over chance. The left-out figure makes the centroids without the burst's trial, and its p is the "
        f"share of {parameters.permutations:,} shuffles of the trials' odors that score as high."
    )
    for kind, mask in (("orderly", orderly), ("disorderly", ~orderly)):
        with skippable(report, f"the assay of {kind} bursts"):
            results[kind] = assay(patterns[mask], **options)
    kind = "orderly" if "orderly" in results else "all"
    _verdict(report, kind, results[kind], patterns)
    _draw_assay(report, study, kind, results[kind], patterns[orderly] if kind == "orderly" else patterns)
    report.table(
        "assay",
        ["kind", *_COLUMNS],
        [[name, *row] for name in dict.fromkeys([kind, *results]) for row in _rows(results[name])],
        "Percent correct in each kind of burst. Chance is the mean of the shuffles.",
    )
    _sweep(report, study, patterns, study.dominant("frequency_hz")[labelled], options)


def _rows(result: Assay) -> list[list[object]]:
    scores = {"odor": result.odor, "control": result.control, "odor less control": result.difference}
    return [
        [len(result.odors), name, score.n_bursts, score.paper, score.left_out, score.chance, score.p]
        for name, score in scores.items()
        if score
    ]


def _verdict(report: Report, kind: str, result: Assay, patterns: Patterns) -> None:
    odor, control, difference = result.odor, result.control, result.difference
    verb = "tell" if odor.p <= _ALPHA else "do not clearly tell"
    report.finding(
        f"The patterns of {kind} odor bursts {verb} {listing(result.odors)} apart: {odor.left_out:.0f}% "
        f"correct with their trial left out (chance {odor.chance:.0f}%, {p_value(odor.p)}), and "
        f"{odor.paper:.0f}% by the paper's method."
    )
    if lacking := [name for name in np.unique(patterns.odor) if name not in result.odors]:
        report.paragraph(f"Left out, with such bursts in fewer than two trials: {listing(lacking)}.")
    if control and difference:
        report.finding(
            f"The assay, odor less control, is {_points(difference.paper)} points by the paper's method and "
            f"{_points(difference.left_out)} left out ({p_value(difference.p)}).",
            f"By the paper's method the control bursts score {control.paper:.0f}%, where it allows "
            f"{_MOST_CONTROL_PERCENT}%; rely on the left-out figure."
            * (len(result.odors) == 2 and control.paper > _MOST_CONTROL_PERCENT),
        )
        if control.p <= _ALPHA:
            report.warning(
                f"The control bursts also predict the odor that followed ({control.left_out:.0f}% correct, "
                f"{p_value(control.p)}). Drift or a lingering odor may explain the odor bursts' score too."
            )
    else:
        report.skipped("odor less control", f"Each odor needs {kind} control bursts in two or more trials.")
    in_order = patterns.odor[np.unique(patterns.trial, return_index=True)[1]]
    if (in_order[1:] != in_order[:-1]).sum() < len(set(in_order)):
        report.warning(
            "The odors were given in blocks, so a slow change of the preparation would also tell them "
            "apart, and the shuffles do not allow for that. Judge by odor less control, or interleave the "
            "odors."
        )


def _points(difference: float) -> str:
    return f"{round(difference):+d}".replace("-", "−")


def _draw_assay(report: Report, study: Study, kind: str, result: Assay, patterns: Patterns) -> None:
    patterns, colors = patterns[np.isin(patterns.odor, result.odors)], odor_colors(study.labels)
    periods = {"odor": patterns[patterns.in_odor]}
    if result.control:
        periods = {"control": patterns[~patterns.in_odor], **periods}
    names = [name for name in study.labels if name in result.odors]  # the session's order, not the alphabet's
    two = len(names) == 2
    unit = "normalized" if study.recording.parameters.normalize else study.recording.electrodes.unit_label

    def draw(figure: Figure) -> None:
        *others, null = panels(figure, 1, len(periods) + 1)
        for axes, (period, bursts) in zip(others, periods.items(), strict=True):
            distances = left_out_distances(bursts)[:, [result.odors.index(name) for name in names]]
            if two:
                _draw_distances(axes, distances, bursts.odor, {name: colors[name] for name in names}, unit)
            else:
                _draw_confusions(axes, distances, bursts.odor, names)
            axes.set_title(f"{period.capitalize()} bursts")
        _draw_shuffles(null, result.difference or result.odor)
        null.set_xlabel("Odor less control (points)" if result.control else "Correct (%)")

    report.figure(
        "assay",
        f"Classification of {kind} bursts, each with its trial left out",
        (
            "A point is a burst, and is correct on its own odor's side of the diagonal. "
            if two
            else "Each row shows where one odor's bursts went, in percent. "
        )
        + "The last panel holds the score against those of the shuffles.",
        draw,
        height_in=2.6,
    )


def _draw_distances(
    axes: Axes, distances: np.ndarray, odors: np.ndarray, colors: dict[str, str], unit: str
) -> None:
    for name, color in colors.items():
        axes.plot(*distances[odors == name].T, "o", color=color, label=short(name))
    limits = (0, 1.05 * distances.max() or 1)
    axes.plot(limits, limits, color="#999999", lw=0.5, zorder=0)
    first, second = (f"Distance to {short(name)} ({unit})" for name in colors)
    axes.set(xlabel=first, ylabel=second, xlim=limits, ylim=limits)
    legend(axes, 2)


def _draw_confusions(axes: Axes, distances: np.ndarray, odors: np.ndarray, names: list[str]) -> None:
    nearest, ticks = distances.argmin(axis=1), [short(name, 10) for name in names]
    percent = np.array(
        [[100 * np.mean(nearest[odors == name] == at) for at in range(len(names))] for name in names]
    )
    axes.imshow(percent, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (row, column), value in np.ndenumerate(percent if len(names) <= 8 else []):
        axes.text(
            column, row, f"{value:.0f}", ha="center", va="center", color="white" if value > 55 else "black"
        )
    axes.set_xticks(range(len(names)), ticks, rotation=90 if len("".join(ticks)) > 20 else 0)
    axes.set_yticks(range(len(names)), ticks)
    axes.set(xlabel="Nearest centroid", ylabel="Odor")


def _draw_shuffles(axes: Axes, score: Score) -> None:
    axes.hist(score.shuffled, 15, color="#bbbbbb", label="shuffles")
    axes.axvline(score.left_out, ymax=0.85, color=PERIOD_COLORS[IN_ODOR], label="observed")
    axes.set(ylabel="Shuffles", title=p_value(score.p))
    legend(axes, 2)


def _sweep(
    report: Report, study: Study, patterns: Patterns, frequency_hz: np.ndarray, options: dict[str, Any]
) -> None:
    scale = study.recording.scale
    ways = {
        "slower": (scale.lower_cutoffs_hz, [(hz, np.inf) for hz in scale.lower_cutoffs_hz]),
        "faster": (scale.upper_cutoffs_hz, [(0, hz) for hz in scale.upper_cutoffs_hz]),
    }
    results = {way: sweep(patterns, frequency_hz, bands, **options) for way, (_, bands) in ways.items()}

    def draw(figure: Figure) -> None:
        grid = np.reshape(np.array(panels(figure, 2, 2, sharex="col", sharey="row"), object), (2, 2))
        for (top, bottom), (way, (cutoffs_hz, _)) in zip(grid.T, ways.items(), strict=True):
            for axes, name, color in (
                (top, "odor", PERIOD_COLORS[IN_ODOR]),
                (top, "control", PERIOD_COLORS["control"]),
                (bottom, "difference", "black"),
            ):
                scores = [each and getattr(each, name) for each in results[way]]
                left_out, paper = np.array([(s.left_out, s.paper) if s else (np.nan,) * 2 for s in scores]).T
                axes.plot(cutoffs_hz, left_out, "o-", color=color, label=name)
                axes.plot(cutoffs_hz, paper, ".--", color=color, lw=0.7)
            chance = [each.odor.chance if each else np.nan for each in results[way]]
            top.plot(cutoffs_hz, chance, ":", color="#999999", label="chance")
            rule(bottom, y=0)
            bottom.set_xlabel(f"Bursts {way} than this are deleted (Hz)")
        grid[0, 0].set(ylabel="Correct (%)", ylim=(0, 104), yticks=range(0, 101, 25))
        grid[1, 0].set_ylabel("Odor less control (points)")
        legend(grid[0, 1], 3)

    report.heading("Sweep over the cut-off frequency")
    report.figure(
        "sweep",
        "The assay as slow or fast bursts are deleted",
        f"Only the frequency counts here; the cut-off for orderly bursts is {study.recording.cutoff_hz:.3g} "
        "Hz. Solid lines are left-out figures and dashed ones the paper's. A point is missing where too few "
        "bursts remain. An odor drops out when it has too few, which raises chance.",
        draw,
        height_in=3.8,
    )
    report.table(
        "sweep",
        ["deleted", "cutoff_hz", *_COLUMNS],
        [
            [way, float(cutoff_hz), *row]
            for way, (cutoffs_hz, _) in ways.items()
            for cutoff_hz, result in zip(cutoffs_hz, results[way], strict=True)
            for row in (_rows(result) if result else [])
        ],
        "The sweep. Its p values are not adjusted for the many cut-offs, so do not pick the best.",
    )
