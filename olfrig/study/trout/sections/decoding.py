"""The paper's Figure 4: decoding the odor, with the period before the onset as its control."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from olfrig.analysis._clusters import ClusterTest
from olfrig.study.report import count, listing, p_value
from olfrig.study.trout import drawing
from olfrig.study.trout.findings import Decoding
from olfrig.study.trout.inference import cluster_test_of
from olfrig.study.trout.writer import Writer, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = {"after": "decoding_clusters", "before": "decoding_clusters_before_onset"}


class Cluster(NamedTuple):
    cluster: int
    p: float
    direction: str
    start_s: float
    stop_s: float
    low_hz: float
    high_hz: float
    mass: float
    peak_auc: float
    peak_s: float
    peak_hz: float
    test: str


@dataclass(frozen=True, eq=False)
class Period:
    times_s: np.ndarray
    freqs_hz: np.ndarray
    auc: np.ndarray  # (freqs, times), the animals' mean; NaN unless all of them reach the point
    significant: np.ndarray
    clusters: list[Cluster]
    test: ClusterTest | None
    band_auc: np.ndarray  # (animals,)

    def above_chance(self, alpha: float) -> list[Cluster]:
        return [c for c in self.clusters if c.p <= alpha and c.mass > 0]


def write(writer: Writer) -> None:
    report, cohort = writer.report, writer.cohort
    report.section("Decoding")
    decoded = {found.name: found.decoding for found in cohort.animals if found.decoding}
    periods = {name: period for name in _TABLES if (period := _pool(writer, decoded, name))}
    if decoded:
        _findings(writer, decoded, periods)
    if blocked := [found.name for found in cohort.measured if found.blocked]:
        report.warning(
            f"Odors were given in blocks in {writer.who(blocked)}, so slow drift can pass for odor "
            "identity, here and in every other comparison of odors. Decoding before the onset is the "
            "control, though it cannot show a drift in the responses alone. A shuffled order avoids the "
            "problem."
        )
    if not writer.remarks("decoding") and not decoded:
        report.skipped("this section", "It needs an LFP in trials with an onset, and two odors.")
    if decoded:
        parameters = writer.parameters
        writer.figure(
            "decoding",
            "Decoding the odor from the pattern of power across sites",
            f"Cross-validated AUC{'' if len(decoded) == 1 else ', mean over animals'}; 0.5 is chance. (A) "
            "Before the onset, as the control. (B) After it. Outlines are clusters with p ≤ "
            f"{writer.alpha:g}. (C) Each animal's AUC from the mean power in "
            f"{span(parameters.band_hz, 'Hz')}, {span(parameters.summary_s, 's')} before and after the "
            "onset.",
            2.6, _draw, periods,
        )  # fmt: skip
    for name, table in _TABLES.items():
        clusters = periods[name].clusters if name in periods else []
        report.table(
            table, Cluster._fields, clusters, f"Every cluster of decoding {name} the onset.", show=False
        )
        if shown := [c[:-1] for c in clusters if c.p <= writer.alpha]:
            report.show_table(
                Cluster._fields[:-1], shown, f"Significant clusters {name} the onset.", name=table
            )
    if decoded:
        _by_animal(writer, decoded)


def _pool(writer: Writer, decoded: dict[str, Decoding], name: str) -> Period | None:
    results = {animal: result.periods[name] for animal, result in decoded.items() if name in result.periods}
    if not results:
        return None
    times_s, freqs_hz = writer.cohort.axes[f"{name}_s"], writer.cohort.axes["decoding_hz"]
    maps = np.stack([result.auc for result in results.values()])
    mean = maps.mean(axis=0)
    test = cluster_test_of(writer.cohort, name)
    kind = "label permutation" if len(maps) == 1 else "sign flips across animals"
    labels, significant, clusters = np.zeros(mean.shape, int), np.zeros(mean.shape, bool), []
    if test:
        labels[np.isfinite(mean)] = test.labels.ravel()
        significant[np.isfinite(mean)] = test.significant(writer.alpha).ravel()
        for index, (mass, p) in enumerate(zip(test.masses.tolist(), test.p.tolist(), strict=True), 1):
            rows, columns = np.nonzero(labels == index)
            peak = np.argmax(np.sign(mass) * mean[rows, columns])
            at_s, at_hz = times_s[columns], freqs_hz[rows]
            clusters.append(
                Cluster(
                    index, p, "above chance" if mass > 0 else "below chance", at_s.min(), at_s.max(),
                    at_hz.min(), at_hz.max(), mass, mean[rows[peak], columns[peak]], at_s[peak], at_hz[peak],
                    kind,
                )
            )  # fmt: skip
    group, axes = f"decoding_{name}_onset", {"frequency_hz": freqs_hz, "time_s": times_s}
    text = "Cross-validated AUC. NaN beyond the animal's trials or sampling rate."
    writer.report.array(f"{group}/auc", maps, axes={"animal": list(results), **axes}, description=text)
    writer.report.array(
        f"{group}/cluster", labels, axes=axes, description=f"As numbered in {_TABLES[name]}.csv; 0 is none."
    )
    return Period(
        times_s, freqs_hz, mean, significant, clusters, test, np.array([r.band_auc for r in results.values()])
    )


def _findings(writer: Writer, decoded: dict[str, Decoding], periods: dict[str, Period]) -> None:
    report, alpha, after = writer.report, writer.alpha, periods["after"]
    odors = [
        label for label in writer.cohort.labels if any(label in result.odors for result in decoded.values())
    ]
    sites = [
        site
        for site in writer.cohort.inputs.sites
        if any(site in result.sites for result in decoded.values())
    ]
    subject = f"The odor ({listing(odors, 6)})"
    how = "labels permuted within the one animal" if len(decoded) == 1 else f"across {len(decoded)} animals"
    powerless = after.test is not None and after.test.smallest_p > alpha
    if found := after.above_chance(alpha):
        best = found[0]
        report.finding(
            f"{subject} could be decoded from power at {listing(sites, 6)} (cluster {p_value(best.p)}, "
            f"{how}).",
            f"The largest cluster spanned {span((best.start_s, best.stop_s), 's')} and "
            f"{span((best.low_hz, best.high_hz), 'Hz')}, with an AUC of {best.peak_auc:.2f} at "
            f"{best.peak_hz:g} Hz and {best.peak_s:g} s. The test is about a cluster as a whole, not its "
            "borders.",
            _animal_by_animal(writer, decoded, "after"),
        )
    elif powerless and after.test:
        remedy = (
            "at least 6 animals" if after.test.exact and alpha >= 1 / 32 else "more animals or permutations"
        )
        report.finding(
            f"Decoding cannot reach significance here ({how}): the least possible p is "
            f"{after.test.smallest_p:.3g}.",
            f"It needs {remedy}.",
            _animal_by_animal(writer, decoded, "after"),
        )
    else:
        report.finding(
            f"{subject} could not be decoded significantly above chance ({how}).",
            _animal_by_animal(writer, decoded, "after"),
        )
    if before := periods.get("before"):
        if drift := before.above_chance(alpha):
            sentence = f"The odor could be decoded before it was given (cluster {p_value(drift[0].p)})."
            report.summary.append(sentence)
            report.warning(
                f"{sentence} Chance does that in 1 of {1 / alpha:.0f} studies. Otherwise drift, or the last "
                "trial's odor, marks the trials, and decoding after the onset may not reflect the odor."
            )
        tested = before.test is not None and before.test.smallest_p <= alpha
        report.paragraph(
            "Before the onset, no cluster was significantly above chance." if tested and not drift else "",
            _animal_by_animal(writer, decoded, "before"),
        )
    if fewer := [
        name for name, r in decoded.items() if len(r.odors) < len(odors) or len(r.sites) < len(sites)
    ]:
        report.warning(
            f"Decoding in {writer.who(fewer)} rests on fewer odors or sites, as the table shows. Chance is "
            "0.5 all the same."
        )
    if np.isnan(after.auc).any():
        report.skipped(
            "the gray part of the map",
            "The trials of at least one animal do not reach those times or frequencies.",
        )


def _animal_by_animal(writer: Writer, decoded: dict[str, Decoding], name: str) -> str:
    results = [result.periods[name] for result in decoded.values() if name in result.periods]
    results = [result for result in results if np.isfinite(result.band_p)]
    where = (
        f"{span(writer.parameters.band_hz, 'Hz')}, {span(writer.parameters.summary_s, 's')} {name} the onset"
    )
    if not results:
        return f"The trials do not cover {where}, so there is no AUC for that."
    aucs = [result.band_auc for result in results]
    if len(results) == 1:
        p = p_value(results[0].band_p)
        return f"Mean power in {where} gave an AUC of {aucs[0]:.2f} (label permutation, {p})."
    passed = sum(result.band_p <= writer.alpha for result in results)
    return (
        f"Mean power in {where} gave AUCs from {min(aucs):.2f} to {max(aucs):.2f}, above "
        f"chance in {passed} of {count(len(results), 'animal')} (label permutation, unadjusted)."
    )


def _by_animal(writer: Writer, decoded: dict[str, Decoding]) -> None:
    rows = []
    for name, result in decoded.items():
        periods = [result.periods.get(period) for period in _TABLES]
        scores = [value for p in periods for value in ((p.band_auc, p.band_p) if p else (None, None))]
        rows.append(
            [
                name,
                ", ".join(result.odors),
                ", ".join(result.sites),
                result.trials_per_odor,
                result.n_folds,
                *scores,
            ]
        )
    header = [
        "animal",
        "odors",
        "sites",
        "trials_per_odor",
        "folds",
        "auc_after",
        "p_after",
        "auc_before",
        "p_before",
    ]
    writer.report.table(
        "decoding_by_animal", header, rows, "Decoding from the band's mean power, in each animal."
    )


def _draw(periods: dict[str, Period], figure: Figure) -> None:
    *maps, paired = figure.subplots(1, 3, width_ratios=(1, 1, 0.45))
    reach = max(0.1, *(np.nanmax(np.abs(period.auc - 0.5)) for period in periods.values()))
    for axes, name in zip(maps, ("before", "after"), strict=True):
        axes.set(title=f"{name.capitalize()} the onset", xlabel=drawing.TIME)
        if not (period := periods.get(name)):
            axes.set(xticks=[], yticks=[], facecolor="#d9d9d9")
            continue
        shown = drawing.image(
            axes,
            period.auc,
            period.times_s,
            period.freqs_hz,
            cmap="RdBu_r",
            vmin=0.5 - reach,
            vmax=0.5 + reach,
        )
        if period.significant.any():
            edges = np.pad(
                period.significant.repeat(3, axis=0).repeat(3, axis=1), 1
            )  # so the line follows the cells
            left, right, low, high = shown.get_extent()
            x, y = (
                np.interp(np.arange(n), [0.5, n - 1.5], ends)
                for n, ends in zip(edges.shape[::-1], ((left, right), (low, high)), strict=True)
            )
            axes.contour(x, y, edges, [0.5], colors="black", linewidths=0.5)
    maps[0].set_ylabel(drawing.FREQUENCY)
    figure.colorbar(shown, ax=maps[1], label="AUC", pad=0.03)
    aucs = [periods[name].band_auc if name in periods else np.zeros(0) for name in ("before", "after")]
    if len(aucs[0]) == len(aucs[1]):
        paired.plot([0, 1], aucs, color="#bbbbbb", linewidth=0.5)
    for column, values in enumerate(aucs):
        paired.plot(
            [column] * len(values), values, "o", color="black", markersize=3, markeredgewidth=0, clip_on=False
        )
    drawing.zero_line(paired, 0.5)
    drawing.group_ticks(paired, ["Before", "After"])
    paired.set(ylabel="AUC in the band", ylim=(0, 1))
    drawing.letters([*maps, paired])
