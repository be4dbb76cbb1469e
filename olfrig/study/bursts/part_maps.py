"""The section on spatial patterns of amplitude and phase."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._bursts.patterns import phase_pattern
from olfrig.model.colors import odor_colors
from olfrig.model.units import UNKNOWN
from olfrig.study.bursts.drawing import draw_map, name_channels, short
from olfrig.study.bursts.electrodes import Electrodes
from olfrig.study.bursts.measure import Study
from olfrig.study.report import WIDTH_IN, Report, count, number, panels, rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = 6  # of maps in one figure


@dataclass(frozen=True, eq=False)
class _Centroid:
    period: str
    odor: str
    color: str
    n_bursts: int
    amplitude: np.ndarray
    phase_rad: np.ndarray

    @property
    def name(self) -> str:
        return self.period if self.odor in ("", UNKNOWN) else short(self.odor, 30)


def write(report: Report, study: Study) -> None:
    electrodes = study.recording.electrodes
    used, kind = (study.orderly, "orderly bursts") if study.orderly.any() else (~study.orderly, "all bursts")
    amplitude, phase_rad = study.dominant("amplitude"), study.dominant("phase_rad")
    reference = int(np.argmax((amplitude * ~study.replaced)[used].mean(axis=0)))
    colors = odor_colors(study.labels)
    centroids = [
        _Centroid(
            period, odor, colors.get(odor, "black"), int(chosen.sum()), amplitude[chosen].mean(axis=0),
            phase_pattern(amplitude[chosen], phase_rad[chosen], reference),
        )
        for period, odor, mask in study.by_group()
        if (chosen := mask & used).any()
    ]  # fmt: skip
    report.paragraph(
        f"These are the centroids of the dominant component over {kind}; a group without any is left out.",
        f"Phase is the lead over {electrodes.names[reference]}, the largest channel.",
    )
    if electrodes.positions is None:
        report.skipped("maps", "They need --layout, so the patterns are shown channel by channel.")
        draw = partial(_draw_profiles, electrodes, centroids)
        report.figure("patterns", "Amplitude and phase", "Each group's centroid.", draw, height_in=2.6)
    else:
        _maps(report, electrodes, electrodes.positions, centroids)
        _component_maps(report, study, electrodes.positions)
    report.table(
        "centroids",
        ["period", "odor", "bursts", "channel", "amplitude", "unit", "phase_rad"],
        [
            [
                each.period,
                each.odor,
                each.n_bursts,
                name,
                each.amplitude[at],
                electrodes.unit,
                each.phase_rad[at],
            ]
            for each in centroids
            for at, name in enumerate(electrodes.names)
        ],
        f"The centroids of {kind}.",
        show=False,
    )


def _draw_profiles(electrodes: Electrodes, centroids: list[_Centroid], figure: Figure) -> None:
    amplitude, phase = panels(figure, 1, 2)
    places = np.arange(len(electrodes.names))
    for each, shift in zip(centroids, np.linspace(-0.25, 0.25, len(centroids) + 2)[1:], strict=False):
        label = f"{each.name} ({each.n_bursts})"
        amplitude.plot(places + shift, each.amplitude, "o-", color=each.color, lw=0.6, label=label)
        phase.plot(places + shift, np.degrees(each.phase_rad), "o", color=each.color)
    amplitude.set(ylabel=f"Amplitude ({electrodes.unit_label})", ylim=0)
    phase.set(ylabel="Phase (degrees)", ylim=(-195, 195), yticks=range(-180, 181, 90))
    rule(phase, y=0)
    for axes in (amplitude, phase):
        name_channels(axes, electrodes.names)
    figure.legend(loc="outside right upper", title="Group (bursts)", ncols=1 + len(centroids) // 14)


def _maps(report: Report, electrodes: Electrodes, positions: np.ndarray, centroids: list[_Centroid]) -> None:
    amplitude = np.array([each.amplitude for each in centroids])
    shapes = 100 * amplitude / amplitude.mean(axis=1, keepdims=True)
    degrees = np.degrees([each.phase_rad for each in centroids])
    change, turn = np.abs(shapes - shapes[0]).max() or 1, np.nan_to_num(np.abs(degrees)).max() or 1
    rows = [
        (amplitude, f"Amplitude ({electrodes.unit_label})", "viridis", (0, amplitude.max())),
        (shapes - shapes[0], f"Shape less {short(centroids[0].name, 10)} (%)", "RdBu_r", (-change, change)),
        (
            degrees,
            "Phase (degrees)",
            *(("twilight_shifted", (-180, 180)) if turn > 90 else ("PuOr_r", (-turn, turn))),
        ),
    ]
    if len(centroids) == 1:
        del rows[1]

    def draw(figure: Figure, columns: range) -> None:
        grid = figure.subplots(len(rows), len(columns), squeeze=False)
        for line, (values, label, colors, limits) in zip(grid, rows, strict=True):
            for axes, column in zip(line, columns, strict=True):
                squares = draw_map(axes, positions, values[column], cmap=colors, clim=limits)
            figure.colorbar(squares, ax=list(line), label=label, aspect=12, shrink=0.9)
        if len(rows) > 2 and 0 in columns:
            grid[1, 0].text(0.5, 0.5, "0", ha="center", va="center", transform=grid[1, 0].transAxes)
        for axes, column in zip(grid[0], columns, strict=True):
            each = centroids[column]
            axes.set_title("\n".join([*textwrap.wrap(each.name, 13), count(each.n_bursts, "burst")]))

    for page, first in enumerate(range(0, len(centroids), _COLUMNS)):
        columns = range(first, min(first + _COLUMNS, len(centroids)))
        report.figure(
            f"maps_{page + 1}" if page else "maps",
            "Amplitude and phase on the array",
            "Each square is an electrode."
            + " A shape is the amplitude in percent of the array's mean; the middle row shows how it differs "
            "from the first group's." * (len(rows) > 2),
            partial(draw, columns=columns),
            height_in=0.5 + 1.35 * len(rows),
            width_in=min(WIDTH_IN, 1.1 + 1.45 * len(columns)),
        )


def _component_maps(report: Report, study: Study, positions: np.ndarray) -> None:
    amplitude = study.stacked("amplitude").mean(axis=0)
    frequency_hz = np.median(study.stacked("frequency_hz"), axis=0)
    energy = study.stacked("energy_fraction").mean(axis=0)

    def draw(figure: Figure) -> None:
        line = figure.subplots(1, len(amplitude))
        for rank, (axes, values) in enumerate(zip(line, amplitude, strict=True)):
            squares = draw_map(axes, positions, values / (values.max() or 1), cmap="viridis", clim=(0, 1))
            axes.set_title(f"{rank + 1}: {number(frequency_hz[rank])} Hz, {energy[rank]:.0%}")
        figure.colorbar(squares, ax=list(line), label="Of its largest", aspect=12, shrink=0.8)

    report.figure(
        "component_maps",
        "The amplitude of each component",
        "Means over all bursts, under the component's median frequency and its mean share of the energy.",
        draw,
        height_in=1.75,
    )
