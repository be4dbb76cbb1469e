"""The paper's Figure 1: traces, and amplitudes over trials."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.study.trout import drawing
from olfrig.study.trout.findings import Key, ResponseRow
from olfrig.study.trout.inference import RankTest
from olfrig.study.trout.pool import Measure
from olfrig.study.trout.writer import Writer, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TRACED = 5
_DETAIL_S = 1.0


def write(writer: Writer) -> None:
    report, cohort, parameters = writer.report, writer.cohort, writer.parameters
    report.section("Responses")
    columns: list[tuple[Measure, Measure, list[RankTest]]] = []
    subjects = {
        "eog": "The EOG amplitude",
        "oscillation": f"The oscillation amplitude ({span(parameters.amplitude_band_hz, 'Hz')})",
    }
    means, cut = {}, ""
    for name, subject in subjects.items():
        more = [f"{name}_trend", *(["oscillation_ratio"] if name == "oscillation" else [])]
        saved = writer.save(
            name, f"{subject} of each animal; trends are in percent of the mean.", f"{name}_amplitude", *more
        )
        courses = writer.save(f"{name}_by_repeat", f"{subject} over repeats.", f"{name}_amplitude_by_repeat")
        if not courses:
            continue
        tests = writer.describe(subject, saved[0])
        if trend := cohort.measure(f"{name}_trend"):
            words = "growing over the repeats", "shrinking over the repeats"
            report.paragraph(
                writer.against_zero(subject, trend, words, "showed no significant trend over the repeats")
            )
        drawn = saved[0].drawn(1 if name == "eog" else 3)
        columns += [(drawn.at(p), courses[0].only(drawn.groups, [p]), tests) for p in drawn.places]
        means[name], cut = saved[0], cut + writer.cut(saved[0], drawn)
    if not writer.remarks("responses") and not columns:
        report.skipped("this section", "It needs trials with an onset.")
    if columns and not cohort.inputs.eogs:
        report.skipped("the EOG", "No channel has that role.")
    _traces(writer)
    if columns:
        writer.figure(
            "amplitudes",
            "Response amplitudes",
            f"(A) Over the repeats of each odor, {'trial by trial' if cohort.alone else writer.spread}. The "
            "EOG is its largest deflection; the oscillation is its mean envelope "
            f"{span(parameters.summary_s, 's')} after the onset. (B) Averaged over the repeats. "
            f"{writer.dots()}{cut}",
            3.9, _draw_amplitudes, columns,
        )  # fmt: skip
    for name, measure in means.items():
        ratio = cohort.measure("oscillation_ratio") if name == "oscillation" else None
        writer.show_means(name, subjects[name], {"amplitude": measure, "times the baseline": ratio})
    rows = [row for found in cohort.animals for row in found.responses]
    report.table(
        "trial_responses", ResponseRow._fields, rows, "Each trial's amplitude at each channel.", show=False
    )


def _traces(writer: Writer) -> None:
    cohort, example = writer.cohort, writer.cohort.example
    if example is None:
        return
    odors = [label for label in cohort.used_labels if any(odor == label for odor, _ in example.traces)]
    others = [odor for odor in odors if odor not in cohort.controls]
    controls = [odor for odor in odors if odor in cohort.controls][:1]
    colors = {odor: cohort.colors[odor] for odor in [*others[: _MOST_TRACED - len(controls)], *controls]}
    traced = {channel for odor, channel in example.traces if odor in colors}
    units = dict([item for item in example.units.items() if item[0] in traced][:_MOST_TRACED])
    pulses = {odor: max(info.pulse_s or 0 for info in example.odors[odor]) for odor in colors}
    start_s = min(writer.parameters.summary_s[0] + 1, max(0, example.after_s - _DETAIL_S))
    writer.figure(
        "traces",
        "Single trials",
        f"The first usable trial of {'each odor' if len(colors) == len(odors) else 'some odors'} in "
        f"{example.name}, low-passed at 50 Hz. Time counts from the onset; shading marks the pulse. The "
        f"last column enlarges {_DETAIL_S:g} s of the first.",
        0.8 + 0.72 * len(units), _draw_traces, example.traces, colors, units, pulses, start_s,
    )  # fmt: skip


def _draw_traces(
    traces: dict[Key, tuple[np.ndarray, np.ndarray]],
    colors: dict[str, str],
    units: dict[str, str],
    pulses_s: dict[str, float],
    start_s: float,
    figure: Figure,
) -> None:
    odors = [*colors, next(iter(colors))]
    panels = figure.subplots(len(units), len(odors), squeeze=False, sharex="col", sharey="row")
    for (row, column), axes in np.ndenumerate(panels):
        channel, odor, detail = list(units)[row], odors[column], column == len(colors)
        if (odor, channel) in traces:
            times_s, trace = traces[odor, channel]
            shown = (times_s >= start_s) & (times_s <= start_s + _DETAIL_S) if detail else slice(None)
            axes.plot(times_s[shown], trace[shown], color=colors[odor], linewidth=0.7 if detail else 0.35)
        if not detail:
            axes.axvspan(0, pulses_s[odor], color="#dddddd", linewidth=0.4, zorder=0)
        axes.margins(x=0)
        axes.locator_params(nbins=3 if detail else 4)
        axes.spines["left"].set_visible(column == 0)
        axes.spines["bottom"].set_visible(row == len(units) - 1)
        axes.yaxis.set_visible(column == 0)
        axes.xaxis.set_visible(row == len(units) - 1)
        axes.set_xlabel(drawing.TIME)
        if row == 0:
            axes.set_title(drawing.short(odor, 14) + (", detail" if detail else ""))
        if column == 0:
            axes.set_ylabel(f"{drawing.short(channel, 10)}\n({drawing.short(units[channel], 10)})")
    figure.align_ylabels()


def _draw_amplitudes(columns: list[tuple[Measure, Measure, list[RankTest]]], figure: Figure) -> None:
    panels = drawing.grid(figure, 2, len(columns))
    for (top, bottom), (means, course, _) in zip(panels.T, columns, strict=True):
        drawing.curves(top, course, marker="o")
        drawing.zero_line(top)
        top.locator_params("x", integer=True, min_n_ticks=1)
        top.set(title=drawing.short(means.places[0]), xlabel="Repeat")
        for axes in (top, bottom):
            axes.set_ylabel(drawing.labelled("Amplitude", means.units[0]))
    drawing.same_scale(panels[0], [means.name + means.units[0] for means, _, _ in columns])
    for name in dict.fromkeys(means.name for means, _, _ in columns):
        own = [index for index, column in enumerate(columns) if column[0].name == name]
        drawing.dots(panels[1, own], [columns[index][0] for index in own], columns[own[0]][2])
    drawing.letters(panels[:, 0])
    drawing.legend(figure, max((means for means, _, _ in columns), key=lambda means: len(means.groups)))
