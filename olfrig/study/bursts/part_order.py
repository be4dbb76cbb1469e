"""The section on orderly and disorderly bursts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._bursts.patterns import MAX_FM, MIN_ENERGY_FRACTION, likeness
from olfrig.study.bursts.drawing import PERIOD_COLORS
from olfrig.study.bursts.measure import Study
from olfrig.study.report import Report, legend, listing, panels, rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_CHANNELS = 4  # for a correlation between two patterns to mean anything


def write(report: Report, study: Study) -> None:
    cutoff_hz, orderly, periods = study.recording.cutoff_hz, study.orderly, study.by_period()
    frequency_hz, amplitude = study.dominant("frequency_hz"), study.dominant("amplitude")
    shares = listing(f"{orderly[mask].mean():.0%} of {period} bursts" for period, mask in periods.items())
    report.finding(
        f"{shares} are orderly.",
        f"A burst is disorderly if its dominant component is slower than {cutoff_hz:.3g} Hz, changes its "
        f"frequency by more than {MAX_FM:.0%}, or holds less than {MIN_ENERGY_FRACTION:g} of the energy.",
        "The cut-off is the paper's 55 Hz moved with the band; check in the figure that it suits this rhythm."
        * (study.recording.scale.factor != 1 and study.recording.parameters.cutoff_hz is None),
    )

    def draw(figure: Figure) -> None:
        energy, fm = panels(figure, 1, 2, sharex=True)
        for axes, values, label in (
            (energy, study.dominant("energy_fraction"), "Share of the energy"),
            (fm, 100 * study.dominant("fm"), "Frequency modulation (%)"),
        ):
            for period, mask in periods.items():
                color = PERIOD_COLORS[period]
                axes.plot(
                    frequency_hz[mask & orderly], values[mask & orderly], "o", color=color, label=period
                )
                axes.plot(
                    frequency_hz[mask & ~orderly],
                    values[mask & ~orderly],
                    "o",
                    mec=color,
                    mfc="none",
                    mew=0.6,
                )
            axes.set(xlabel="Dominant frequency (Hz)", ylabel=label)
            rule(axes, x=cutoff_hz)
        rule(energy, y=MIN_ENERGY_FRACTION)
        rule(fm, y=100 * MAX_FM)
        rule(fm, y=-100 * MAX_FM)
        energy.set(ylim=(0, 1.02), yticks=np.linspace(0, 1, 5))
        legend(energy, 3)

    report.figure(
        "order",
        "Orderly and disorderly bursts",
        "The dominant component of each burst. Filled circles are orderly, and the lines are the three "
        "criteria.",
        draw,
        height_in=2.5,
    )
    enough = amplitude.shape[1] >= _LEAST_CHANNELS
    report.table(
        "order",
        ["period", "odor", "orderly", "disorderly", "slow", "modulated", "weak", "orderly_r", "disorderly_r"],
        [
            [
                period, odor, int((mask & orderly).sum()), int((mask & ~orderly).sum()),
                *study.disorder[:, mask].sum(axis=1).tolist(),
                *(likeness(amplitude[mask & kind]) if enough else np.nan for kind in (orderly, ~orderly)),
            ]
            for period, odor, mask in study.by_group()
        ],
        "Numbers of bursts; a disorderly one may fail several criteria. r is the mean correlation between "
        f"the amplitude patterns of the group's bursts, and needs {_LEAST_CHANNELS} channels.",
    )  # fmt: skip
