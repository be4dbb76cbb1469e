"""The paper's Figure 2A and B: Welch spectra and their peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.study.trout import drawing
from olfrig.study.trout.inference import RankTest
from olfrig.study.trout.pool import Measure
from olfrig.study.trout.writer import Writer, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL_HZ = 25.0


def write(writer: Writer) -> None:
    report, settings = writer.report, writer.parameters.spectra
    report.section("Spectra")
    saved = writer.save("spectra", "Welch spectra.", "power_change", "power_before", "power_after")
    whole = writer.save("spectra_without_onset", "Welch spectra of trials without an onset.", "power_whole")
    if saved:
        (peaks,) = writer.save("peak_frequency", "Where each animal's power rose most.", "peak_frequency")
        compared = peaks.only(writer.cohort.odors) if peaks.only(writer.cohort.odors).groups else peaks
        tests = writer.describe("The frequency at which power rose most", compared)
        drawn = saved[0].drawn()
        writer.figure(
            "spectra",
            "Power spectra",
            f"(A) Before (dashed) and after the onset. (B) After minus before, {writer.spread}. (C) The "
            f"peak of that difference within {span(settings.peak_band_hz, 'Hz')}; one is found even where "
            f"an odor evokes nothing. {writer.dots()}{writer.cut(saved[0], drawn)}",
            5.4, _draw, *(m.only(drawn.groups, drawn.places) for m in (*saved, compared)), tests,
        )  # fmt: skip
        writer.show_means("peak_frequency", "Peak frequency", {"peak": peaks})
    if whole:
        drawn = whole[0].drawn()
        caption = f"Over the whole recording, {writer.spread}.{writer.cut(whole[0], drawn)}"
        writer.figure("spectra_without_onset", "Trials without an onset", caption, 2.3, _draw_whole, drawn)
    if not writer.remarks("spectra") and not saved:
        report.skipped("the change in power", "It needs an LFP in trials with an onset.")


def highest_hz(peaks: Measure) -> float:
    """Return where a frequency axis ends: further out only if a mean peak lies there."""
    return max(_USUAL_HZ, float(np.max(peaks.mean, where=np.isfinite(peaks.mean), initial=0)) + 5)


def _log_power(axes: Axes, measure: Measure, top_hz: float) -> None:
    shown = measure.mean[..., (measure.axis > 0) & (measure.axis <= top_hz)]
    axes.set(title=drawing.short(measure.places[0]), xlabel=drawing.FREQUENCY, xlim=(0, top_hz))
    axes.set_ylabel(drawing.labelled("Power", measure.units[0]))
    if (shown > 0).any():
        axes.set_yscale("log")
        axes.set_ylim(shown[shown > 0].min() / 2, shown[shown > 0].max() * 2)
        axes.minorticks_off()


def _draw(
    change: Measure, before: Measure, after: Measure, peaks: Measure, tests: list[RankTest], figure: Figure
) -> None:
    panels, top_hz = drawing.grid(figure, 3, len(change.places)), highest_hz(peaks)
    for (top, middle, bottom), place, unit in zip(panels.T, change.places, change.units, strict=True):
        drawing.curves(top, before.at(place), dashed=True)
        drawing.curves(top, after.at(place))
        _log_power(top, after.at(place), top_hz)
        drawing.curves(middle, change.at(place))
        drawing.zero_line(middle)
        middle.set(xlabel=drawing.FREQUENCY, xlim=(0, top_hz), ylabel=drawing.labelled("Change", unit))
        bottom.set_ylabel("Peak frequency (Hz)")
    drawing.same_scale(panels[0], change.units)
    drawing.same_scale(panels[1], change.units)
    drawing.dots(panels[2], peaks.each(change.places), tests)
    drawing.letters(panels[:, 0])
    drawing.legend(figure, change, "before the onset")


def _draw_whole(power: Measure, figure: Figure) -> None:
    for axes, place in zip(drawing.grid(figure, 1, len(power.places))[0], power.places, strict=True):
        drawing.curves(axes, power.at(place))
        _log_power(axes, power.at(place), power.axis[-1])
    drawing.legend(figure, power)
