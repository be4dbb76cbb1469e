"""Response against concentration, where an odor was given at several."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._trends import dose_response
from olfrig.model.units import Concentration, parse_concentration
from olfrig.study.report import listing
from olfrig.study.trout import drawing
from olfrig.study.trout.pool import Cohort, Measure
from olfrig.study.trout.writer import Writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Series = dict[str, Concentration]  # by label, rising
_MOST_SERIES = 4


def write(writer: Writer) -> None:
    cohort, all_series = writer.cohort, _series(writer.cohort)
    eog, oscillation = cohort.measure("eog_amplitude"), cohort.measure("oscillation_amplitude")
    channels = [
        m.at(place) for m, most in ((eog, 1), (oscillation, 3)) if m for place in m.drawn(most).places
    ]
    if not all_series or not channels:
        return
    writer.report.section("Dose and response")
    dosed = {label for _, series in all_series for label in series}
    references = [label for label in cohort.used_labels if label not in dosed]
    rows = []
    for odor, series in all_series:
        rows += [
            [odor, series[label].value, series[label].unit, place, m.mean[at], m.sem[at], m.units[0]]
            for m in channels
            for label, place, at in m.cells()
            if label in series
        ]
        writer.report.paragraph(
            f"{odor} was given at {listing(series.values())}.",
            *(
                _matching(channels[0], odor, series, label)
                for label in references
                if label not in cohort.controls
            ),
        )
    header = [
        "odor",
        "concentration",
        "concentration_unit",
        "channel",
        "amplitude_mean",
        "amplitude_sem",
        "unit",
    ]
    writer.report.table("dose_response", header, rows, "Amplitude at each concentration.", show=False)
    drawn = all_series[:_MOST_SERIES]
    writer.figure(
        "dose_response",
        "Dose and response",
        f"The size of the response, whatever its sign, {writer.spread}."
        + (" Horizontal lines are the odors that were given at one concentration." if references else ""),
        0.5 + 1.8 * len(drawn), _draw, drawn, channels, references[:6],
    )  # fmt: skip


def _series(cohort: Cohort) -> list[tuple[str, Series]]:
    found: dict[tuple[str, str], Series] = {}
    for label in cohort.used_labels:
        given = {(info.name, info.concentration) for f in cohort.measured for info in f.odors.get(label, ())}
        name, text = min(given, default=("", ""))
        if len(given) == 1 and (dose := parse_concentration(text)):
            found.setdefault((name, dose.unit), {})[label] = dose
    return [
        (name, dict(sorted(series.items(), key=lambda item: item[1].value)))
        for (name, _), series in found.items()
        if len(series) > 1
    ]


def _matching(measure: Measure, odor: str, series: Series, reference: str) -> str:
    means = {label: float(measure.mean[at]) for label, _, at in measure.cells()}
    labels = [label for label in series if label in means]
    if reference not in means or len(labels) < 2:
        return ""
    curve = dose_response([series[label].value for label in labels], [means[label] for label in labels])
    value, place = curve.matching(means[reference]), measure.places[0]
    if value is None:
        return f"At {place}, the response to {reference} lay outside the range of those to {odor}."
    dose = Concentration(value, series[labels[0]].unit)
    return f"At {place}, {odor} at {dose} would match the response to {reference} (interpolated)."


def _draw(
    all_series: list[tuple[str, Series]], channels: list[Measure], references: list[str], figure: Figure
) -> None:
    panels = drawing.grid(figure, len(all_series), len(channels))
    for (row, column), axes in np.ndenumerate(panels):
        (odor, series), channel = all_series[row], channels[column]
        measure, others = channel.only(list(series)), channel.only(references)
        doses = [np.log10(series[label].value) for label in measure.groups]
        size = np.abs(measure.mean[:, 0])
        axes.errorbar(doses, size, np.nan_to_num(measure.sem[:, 0]), color="black", linewidth=0.8)
        axes.scatter(doses, size, c=measure.colors, s=14, zorder=3)
        for color, mean in zip(others.colors, others.mean[:, 0], strict=True):
            axes.plot(
                [min(doses, default=0), max(doses, default=0)], [abs(mean)] * 2, color=color, linewidth=0.8
            )
        axes.set_xticks(
            doses,
            [str(series[label]) for label in measure.groups],
            rotation=60,
            ha="right",
            rotation_mode="anchor",
        )
        axes.set(title=drawing.short(channel.places[0]), xlabel=drawing.short(odor), ylim=(0, None))
        axes.set_ylabel(drawing.labelled("Amplitude", channel.units[0]))
    if channels[0].only(references).groups:
        drawing.legend(figure, channels[0].only(references))
