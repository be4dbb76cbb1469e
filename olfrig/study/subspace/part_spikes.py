"""Spike-spike histograms between the most strongly weighted units."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._subspace.timing import spike_histogram, z_scored
from olfrig.analysis._summaries import mean_and_sem
from olfrig.model.errors import InputError
from olfrig.study.report import Report, legend, panels, rule
from olfrig.study.subspace.fit import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRONGEST = 10
_SIGNS = {"positive": (1, "#008C8C"), "negative": (-1, "#B5359C")}


def write(report: Report, study: Study) -> None:
    activity, (name_a, name_b) = study.activity, study.activity.names
    if activity.pair.kind != "spikes":
        raise InputError(f"They need spike times, and the input is {activity.pair.kind}.")
    units_a, units_b = (population.units for population in activity.populations)
    senders = _strongest(study, 0, 1)
    found, rows = {}, []
    for kind, (sign, _) in _SIGNS.items():
        histograms = []
        for receiver, second_s in _strongest(study, 1, sign).items():
            for sender, first_s in senders.items():
                delays_s, counts = spike_histogram(first_s, second_s)
                histograms.append(counts)
                extreme_ms = 1000 * delays_s[(sign * counts).argmax()] if np.ptp(counts) else None
                rows.append([units_a[sender], units_b[receiver], kind, int(counts.sum()), extreme_ms])
        if histograms:
            found[kind] = np.array(histograms)
    delays_ms = 1000 * delays_s

    def draw(figure: Figure) -> None:
        left, right = both = panels(figure, 1, 2)
        for kind, counts in found.items():
            color, label = _SIGNS[kind][1], f"{kind.capitalize()} weight"
            left.step(delays_ms, counts[0], where="mid", color=color, label=label)
            mean, sem = mean_and_sem(z_scored(counts))
            right.plot(delays_ms, mean, color=color, label=f"{kind.capitalize()} ({len(counts)})")
            right.fill_between(delays_ms, mean - sem, mean + sem, color=color, alpha=0.25, lw=0)
        left.set_ylim(0)
        for axes, name in zip(both, (f"Spikes in {name_b}", "Spikes (z)"), strict=True):
            axes.set(xlabel=f"Time from a spike in {name_a} (ms)", ylabel=name)
            rule(axes, x=0)
            legend(axes, 2)

    report.figure(
        "spike_histograms",
        "Spike-spike histograms",
        f"In 10 ms bins. (A) From the most positive unit of {name_a} to the most positive and the most "
        f"negative of {name_b}. (B) Mean and standard error of the z-scored histograms between up to "
        f"{_STRONGEST} such units of each, with their number in brackets. The units were chosen for "
        "correlating, so the peak's time says more than its height.",
        draw,
        height_in=2.2,
    )
    header = ["unit_a", "unit_b", "weight_of_b", "spike_pairs", "peak_or_trough_ms"]
    report.table(
        "spike_histograms",
        header,
        rows,
        "The peak for a positive weight, the trough for a negative one",
        show=False,
    )
    names = [f"{row[0]} to {row[1]}" for row in rows]
    report.array(
        "spike_histograms/counts",
        np.concatenate(list(found.values())),
        axes={"units": names, "delay_ms": delays_ms},
    )


def _strongest(study: Study, side: int, sign: int) -> dict[int, np.ndarray]:
    """Return the spikes in the fitted period of the units with the largest weights of this sign."""
    weights = sign * study.fit.standard_weights[side][:, 0]
    units = [int(unit) for unit in np.argsort(-weights)[:_STRONGEST] if weights[unit] > 0]
    return {unit: study.activity.spikes_in(side, unit, study.fit.period.spans) for unit in units}
