"""The paper's Figures 2C, 2D and 4A: scalograms, and the track of their peak."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis import mean_peak_track
from olfrig.study.report import listing, number
from olfrig.study.trout import drawing
from olfrig.study.trout.pool import Measure
from olfrig.study.trout.writer import Writer, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MAPPED = 7  # odors
_ROBUST_S = (1.5, 4.0)  # where the paper's responses were most consistent


def write(writer: Writer) -> None:
    tracks = writer.begin("Time and frequency", "wavelets", "peak_track", "an LFP in trials with an onset")
    if tracks is None:
        return
    report, cohort, settings = writer.report, writer.cohort, writer.parameters.wavelets
    tracks = _by_majority(tracks)
    writer.save_measures("peak_track", "The frequency of the scalogram's peak over time.", [tracks])
    times_s, freqs_hz = cohort.axes["wavelet_s"], cohort.axes["wavelet_hz"]
    maps = np.full((len(tracks.groups), len(tracks.places), len(freqs_hz), len(times_s)), np.nan, np.float32)
    for odor, site, at in tracks.cells():
        maps[at] = cohort.scalogram(odor, site)
    axes = {"odor": tracks.groups, "site": tracks.places, "frequency_hz": freqs_hz, "time_s": times_s}
    text = "Morlet power in baseline SDs, mean over animals. NaN where the wavelet reaches past the trials."
    report.array("scalograms/z", maps, unit="z", axes=axes, description=text)

    drawn = tracks.drawn()
    rule = f"z > {settings.track_z:g} within {span(settings.track_band_hz, 'Hz')}"
    rule += "" if cohort.alone else " in more than half of the animals"
    report.paragraph(*_sentences(drawn.at(drawn.places[0]), rule))
    writer.remarks("wavelets")
    mapped = drawn.only(drawn.groups[:_MOST_MAPPED])
    chosen = maps[: len(mapped.groups), [tracks.places.index(site) for site in mapped.places]]
    writer.figure(
        "scalograms",
        "Scalograms",
        f"Morlet power, averaged over trials and given in SDs of each frequency's baseline"
        f"{'' if cohort.alone else ', then averaged over animals'}. The color scale is linear up to "
        f"{settings.track_z:g} and logarithmic above. Gray: no data, or the wavelet reaches past the trial."
        f"{writer.cut(tracks, mapped)}",
        0.7 + 1.15 * len(mapped.places), _draw_maps, chosen, mapped, freqs_hz, settings.track_z,
    )  # fmt: skip
    if peaked := [
        odor for odor, mean in zip(drawn.groups, drawn.mean, strict=True) if np.isfinite(mean).any()
    ]:
        caption = f"The frequency at which power rose most, drawn where {rule}"
        caption += "." if cohort.alone else f"; {writer.spread}."
        writer.figure(
            "peak_track", "Peak frequency over time", caption, 2.3, _draw_tracks, drawn.only(peaked)
        )


def _by_majority(tracks: Measure) -> Measure:
    mean, sem = np.full((2, *tracks.mean.shape), np.nan)
    for _, _, at in tracks.cells():
        mean[at], sem[at] = mean_peak_track(tracks.values[tracks.present[:, *at], *at])
    return replace(tracks, mean=mean, sem=sem)


def _sentences(tracks: Measure, rule: str) -> list[str]:
    site, times_s = tracks.places[0], tracks.axis
    step_s, early, late = times_s[1] - times_s[0], *(np.abs(times_s - t).argmin() for t in _ROBUST_S)
    lasting, glides, silent = [], [], []
    for odor, _, at in tracks.cells():
        track = tracks.mean[at]
        if (total_s := np.isfinite(track[times_s >= 0]).sum() * step_s) == 0:
            silent.append(odor)
            continue
        lasting.append(f"{total_s:.1f} s with {odor}")
        if np.isfinite(track[[early, late]]).all():
            glides.append(f"from {number(track[early], 2)} to {number(track[late], 2)} Hz with {odor}")
    if not lasting:
        return [f"At {site}, no odor raised power to {rule}."]
    return [
        f"A rhythm counts as present where power reaches {rule}.",
        f"At {site}, within {times_s[-1]:g} s of the onset, it was present for {listing(lasting)}"
        + (f", and never with {listing(silent)}." if silent else "."),
        f"Between {times_s[early]:g} and {times_s[late]:g} s, its peak went {listing(glides)}."
        if glides
        else "",
    ]


def _draw_maps(
    maps: np.ndarray, names: Measure, freqs_hz: np.ndarray, threshold_z: float, figure: Figure
) -> None:
    from matplotlib.colors import SymLogNorm

    top = max(2 * threshold_z, float(np.max(maps, where=np.isfinite(maps), initial=0)))
    norm = SymLogNorm(threshold_z, linscale=0.5, vmin=0, vmax=top)
    panels = drawing.grid(figure, len(names.places), len(names.groups), sharex=True, sharey=True)
    for (row, column), axes in np.ndenumerate(panels):
        shown = drawing.image(axes, maps[column, row], names.axis, freqs_hz, cmap="magma", norm=norm)
        axes.axvline(0, color="white", linewidth=0.5, linestyle=drawing.DASHED)
        if row == len(panels) - 1:
            axes.set_xlabel(drawing.TIME)
        if row == 0:
            axes.set_title(drawing.short(names.groups[column], 14))
        if column == 0:
            axes.set_ylabel(f"{drawing.short(names.places[row], 14)}\n{drawing.FREQUENCY}")
    ticks = [0, *(tick for tick in threshold_z * 10.0 ** np.arange(12) if tick <= top)]
    bar = figure.colorbar(
        shown, ax=panels, label="Power (z)", ticks=ticks, format="{x:g}", aspect=10 * len(panels), pad=0.015
    )
    bar.minorticks_off()


def _draw_tracks(tracks: Measure, figure: Figure) -> None:
    panels = drawing.grid(figure, 1, len(tracks.places), sharey=True)[0]
    for axes, site in zip(panels, tracks.places, strict=True):
        drawing.curves(axes, tracks.at(site))
        drawing.time_axis(axes, tracks)
        axes.set(title=drawing.short(site), xlabel=drawing.TIME)
    panels[0].set_ylabel("Peak frequency (Hz)")
    drawing.legend(figure, tracks)
