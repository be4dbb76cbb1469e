"""The section on the five cosines, and the table with a row for each burst."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._bursts.trend import detrended, without_offset
from olfrig.model.colors import PALETTE
from olfrig.study.bursts.measure import Study
from olfrig.study.report import Report, count, legend, number, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIELDS = (  # of each component, with the unit and what it is
    ("frequency_hz", "Hz", "at the burst's center"),
    ("energy_fraction", "", "Equation 3, as a share of 1"),
    ("signal_to_noise", "", "Equation 2"),
    ("am", "", "change of amplitude over the burst, as a share of the center's"),
    ("fm", "", "change of frequency over the burst, as a share of the center's"),
)


def write(report: Report, study: Study) -> None:
    frequency_hz, energy = study.dominant("frequency_hz"), study.dominant("energy_fraction")
    low, middle, high = np.percentile(frequency_hz, [25, 50, 75])
    report.finding(
        f"The dominant component has a median frequency of {number(middle)} Hz (quartiles {number(low)} and "
        f"{number(high)}) and holds {np.median(energy):.0%} of a burst's energy.",
        f"Its median S:N is {number(np.median(study.dominant('signal_to_noise')), 2)}, and that of all five "
        f"components together {number(np.median(study.stacked('total_signal_to_noise')), 2)}.",
    )
    slowest, fastest = study.decompositions[0].band_hz
    if (n_edge := int(((frequency_hz < 1.01 * slowest) | (frequency_hz > 0.99 * fastest)).sum())) > 0.2 * len(
        energy
    ):
        report.warning(
            f"In {count(n_edge, 'burst')} the dominant frequency is at the edge of the "
            f"{number(slowest)}–{number(fastest)} Hz that can be fitted, so it belongs to something beyond. "
            "If that is the rhythm of interest, move --band to it."
        )
    _draw(report, study)
    _save(report, study)


def _draw(report: Report, study: Study) -> None:
    recording, energy = study.recording, study.stacked("energy_fraction")
    among = np.flatnonzero(study.orderly | ~study.orderly.any())
    index = int(among[np.argsort(energy[among, 0])[len(among) // 2]])
    typical = study.decompositions[index]
    channel = int(np.argmax(typical.amplitude[0] * ~study.replaced[index]))
    trace = detrended(without_offset(study.bursts[index].samples))[channel]
    times_ms = 1000 * np.arange(len(trace)) / recording.rate_hz

    def draw(figure: Figure) -> None:
        fit, shares = panels(figure, 1, 2)
        fit.plot(times_ms, trace, "o", color="black", ms=2, label="recorded")
        fit.plot(times_ms, typical.fitted[channel], color=PALETTE[0], label="five cosines")
        fit.plot(times_ms, trace - typical.fitted[channel], color="#999999", lw=0.7, label="residual")
        electrodes = recording.electrodes
        fit.set(
            xlabel="Time in the burst (ms)", ylabel=f"{electrodes.names[channel]} ({electrodes.unit_label})"
        )
        legend(fit, 3)
        curves = {str(rank): values for rank, values in enumerate(energy.T, 1)}
        for (name, values), color in zip(
            [*curves.items(), ("residual", study.stacked("residual_fraction"))],
            [*PALETTE[:5], "#999999"],
            strict=True,
        ):
            above = np.linspace(100, 0, len(values) + 1)
            shares.step([0, *np.sort(100 * values)], above, where="post", color=color, label=name)
        shares.set(xlabel="Share of the burst's energy (%)", ylabel="Bursts with at least that (%)")
        shares.set(xlim=(0, 100), ylim=(0, 102), yticks=range(0, 101, 25))
        legend(shares, 6)

    report.figure(
        "components",
        "The decomposition",
        f"A: the largest channel of a typical {'orderly ' * bool(study.orderly[index])}burst (number "
        f"{index + 1}, {number(typical.frequency_hz[0])} Hz), without its trend. B: how the energy is "
        "spread over the five components and what they leave.",
        draw,
        height_in=2.5,
    )


def _save(report: Report, study: Study) -> None:
    electrodes, fields = study.recording.electrodes, [field for field, *_ in _FIELDS]
    values = np.stack([study.stacked(field) for field in fields], axis=-1)  # (bursts, components, fields)
    numbers = np.arange(1, len(values) + 1)
    report.table(
        "bursts",
        ["burst", "trial", "presentation", "start_s", "period", "odor", "orderly", *fields,
         "total_signal_to_noise", "strength", "replaced_channels", "outlier"],
        [
            [at + 1, burst.trial.number, burst.presentation, burst.start_s, burst.period, burst.odor, orderly,
             *values[at, 0], study.decompositions[at].total_signal_to_noise, burst.strength,
             int(study.replaced[at].sum()), study.outlier[at]]
            for at, (burst, orderly) in enumerate(zip(study.bursts, study.orderly, strict=True))
        ],
        "Each burst and its dominant component. Edit a copy and give it to --times to correct the choice.",
        show=False,
    )  # fmt: skip
    rows = [[at + 1, rank + 1, *values[at, rank]] for at, rank in np.ndindex(values.shape[:2])]
    report.table("components", ["burst", "component", *fields], rows, "All five components.", show=False)

    axes = {"burst": numbers, "component": np.arange(1, values.shape[1] + 1)}
    for field, unit, description in _FIELDS:
        report.array(f"bursts/{field}", study.stacked(field), unit=unit, axes=axes, description=description)
    for field, unit in (("amplitude", electrodes.unit), ("phase_rad", "rad")):
        report.array(
            f"bursts/{field}", study.stacked(field), unit=unit, axes={**axes, "channel": electrodes.names},
            description="at the burst's center, corrected for the filters",
        )  # fmt: skip
    report.array("bursts/replaced", study.replaced, axes={"burst": numbers, "channel": electrodes.names})
    report.array("bursts/orderly", study.orderly, axes={"burst": numbers})
    if electrodes.positions is not None:
        report.array(
            "layout/position", electrodes.positions, axes={"channel": electrodes.names, "axis": ["x", "y"]}
        )
