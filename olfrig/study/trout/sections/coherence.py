"""The paper's Figure 3: coherence, and the phase at its peak."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from olfrig.analysis import circular_mean
from olfrig.analysis._summaries import near_blind_phase
from olfrig.study.report import listing
from olfrig.study.trout import drawing
from olfrig.study.trout.catalog import pair_names
from olfrig.study.trout.inference import RankTest
from olfrig.study.trout.pool import Cohort, Measure
from olfrig.study.trout.sections.spectra import highest_hz
from olfrig.study.trout.writer import Writer, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.projections.polar import PolarAxes

TWO_SITES = "two LFP sites in trials with an onset"
_CONSISTENT = 0.5  # the length of the mean unit vector; a shorter one has no direction worth a warning


class Phase(NamedTuple):
    odor: str
    pair: str
    n_animals: int
    phase_deg: float
    consistency: float
    animals_near_0_or_180: int

    @property
    def blind(self) -> bool:
        near = self.consistency >= _CONSISTENT and bool(near_blind_phase(np.radians(self.phase_deg)))
        return near or (self.n_animals > 1 and 2 * self.animals_near_0_or_180 > self.n_animals)


def mean_phases(cohort: Cohort) -> list[Phase]:
    if (phase := cohort.measure("phase")) is None:
        return []
    rows = []
    for odor, pair, at in phase.cells():
        angles = np.radians(phase.sample(*at))
        angle, length = circular_mean(angles)
        if len(angles) == 1 and (over_trials := cohort.measure("phase_consistency")):
            length = over_trials.mean[at]
        rows.append(
            Phase(
                odor,
                pair,
                len(angles),
                float(np.degrees(angle)),
                float(length),
                int(near_blind_phase(angles).sum()),
            )
        )
    return rows


def blind_pairs(cohort: Cohort) -> str:
    """Name the pairs, each with its odors, whose phase lies within 30 degrees of 0 or 180."""
    by_pair: dict[str, list[str]] = {}
    for row in mean_phases(cohort):
        if row.blind and row.odor in (cohort.odors or cohort.used_labels):
            by_pair.setdefault(row.pair, []).append(f"{row.odor} {_degrees(row.phase_deg)}")
    return listing((f"{pair} ({', '.join(odors)})" for pair, odors in by_pair.items()), 6)


def _degrees(angle: float) -> str:
    """Write from -90 to 270, so that angles on both sides of 180 degrees read alike."""
    return f"{(round(angle) + 90) % 360 - 90}°".replace("-", "−")


def write(writer: Writer) -> None:
    if not writer.begin("Coherence and phase", "coherence", "coherence", TWO_SITES):
        return
    report, cohort, band = writer.report, writer.cohort, span(writer.parameters.band_hz, "Hz")
    curves = writer.save(
        "coherence_spectra", "Coherence after minus before.", "coherence_change", "coherence_change_shuffled"
    )
    levels = writer.save(
        "coherence", f"Coherence change in {band}.", "coherence", "coherence_shuffled", "coherence_excess"
    )
    peaks, size, phase, _ = writer.save(
        "coherence_peak", "The peak of each animal's coherence; phase is in degrees.",
        "coherence_peak_frequency", "coherence_at_peak", "phase", "phase_consistency",
    )  # fmt: skip
    subject = f"The change in coherence ({band})"
    if len(levels) > 1:
        writer.describe(subject, levels[0], lead=False)
        subject = "The change in coherence less its shuffled level"
    level_tests = writer.describe(subject, levels[-1])
    odors = [odor for odor in cohort.odors if odor in peaks.groups] or peaks.groups
    peak_tests = writer.describe("The frequency of peak coherence", peaks.only(odors), lead=False)
    phases = mean_phases(cohort)
    report.paragraph(*_phase_sentences([row for row in phases if row.odor in odors], cohort.inputs.sites))
    if blind := blind_pairs(cohort):
        report.warning(
            f"The phase lies within 30° of 0 or 180° for {blind}. wSMI and wPLI are blind to coupling there."
        )
    writer.remarks("coherence")

    drawn = curves[0].drawn()
    shown = [
        m.only([odor for odor in odors if odor in drawn.groups] or None, drawn.places)
        for m in (peaks, size, phase)
    ]
    writer.figure(
        "coherence",
        "Coherence",
        f"(A) After minus before the onset, {writer.spread}; dashed, between different trials. (B) Its mean "
        f"in {band}{', less the shuffled level' if len(levels) > 1 else ''}. (C) The frequency of its peak. "
        f"{writer.dots()}{writer.cut(curves[0], drawn)}",
        5.4, _draw, [m.only(drawn.groups, drawn.places) for m in curves], levels[-1].only(drawn.groups),
        level_tests, shown[0], peak_tests,
    )  # fmt: skip
    writer.figure(
        "phase",
        "Phase at the peak of coherence",
        "The angle is the lead of the pair's second site; the radius is the magnitude of coherency, up to 1. "
        + ("" if cohort.alone else "Small dots are animals, and lines their mean vectors. ")
        + "In the shaded sectors wSMI and wPLI are blind.",
        2.6, _draw_phase, shown[2], shown[1],
    )  # fmt: skip
    writer.show_means(
        "coherence",
        f"Coherence change in {band}",
        dict(zip(("coherence", "shuffled", "difference"), levels, strict=False)),
    )
    text = (
        "Circular mean of the phase over animals; positive where the second site leads. Consistency is 1 "
        "if all animals agree, or all trials of a single animal."
    )
    report.table("phase", Phase._fields, phases, text)


def _phase_sentences(phases: list[Phase], sites: list[str]) -> list[str]:
    sentences = []
    for pair, (first, second) in zip(pair_names(sites), itertools.combinations(sites, 2), strict=True):
        if not (rows := [row for row in phases if row.pair == pair]):
            continue
        steady = [row for row in rows if row.consistency >= _CONSISTENT]
        sign = 1 if sum(row.phase_deg for row in steady) >= 0 else -1
        leader, follower = (second, first)[::sign]
        if angles := [f"{_degrees(sign * row.phase_deg)} with {row.odor}" for row in steady]:
            sentences.append(f"{leader} led {follower} by {listing(angles, 6)}.")
        if scattered := [row.odor for row in rows if row not in steady]:
            sentences.append(f"{pair} had no consistent phase with {listing(scattered, 6)}.")
    return ["Phase was read at the peak of coherence.", *sentences[:12]]


def _draw(
    curves: list[Measure],
    level: Measure,
    level_tests: list[RankTest],
    peaks: Measure,
    peak_tests: list[RankTest],
    figure: Figure,
) -> None:
    panels = drawing.grid(figure, 3, len(curves[0].places))
    for top, pair in zip(panels[0], curves[0].places, strict=True):
        for index, measure in enumerate(curves):
            drawing.curves(top, measure.at(pair), dashed=index > 0)
        top.set(title=drawing.short(pair, 24), xlabel=drawing.FREQUENCY, xlim=(0, highest_hz(peaks)))
        drawing.zero_line(top)
    drawing.same_scale(panels[0])
    drawing.dots(panels[1], level.each(curves[0].places), level_tests)
    drawing.dots(panels[2], peaks.each(curves[0].places), peak_tests)
    labels = (
        "Change in coherence",
        "Change less shuffled" if len(curves) > 1 else "Change in the band",
        "Peak frequency (Hz)",
    )
    for row, label in zip(panels, labels, strict=True):
        row[0].set_ylabel(label)
    drawing.letters(panels[:, 0])
    drawing.legend(figure, curves[0], "trials shuffled" if len(curves) > 1 else "")


def _draw_phase(phase: Measure, coherence: Measure, figure: Figure) -> None:
    panels = figure.subplots(1, len(phase.places), squeeze=False, subplot_kw={"projection": "polar"})[0]
    axes: PolarAxes
    for column, axes in enumerate(panels):
        axes.bar([0, np.pi], 1, width=np.radians(60), color="#ededed", zorder=0)
        for row, color in enumerate(phase.colors):
            angles, radii = np.radians(phase.sample(row, column)), np.sqrt(coherence.sample(row, column))
            if len(angles):
                angle, length = circular_mean(angles, weights=radii)
                axes.plot(angles, radii, "o", color=color, markersize=2.2, markeredgewidth=0, alpha=0.6)
                axes.plot([angle] * 2, [0, length], "-o", color=color, markevery=[1], markersize=3.5)
        axes.set_thetagrids([0, 90, 180, 270], ["0°", "90°", "180°", "−90°"])
        axes.set(ylim=(0, 1.06), yticks=[0.5, 1], yticklabels=[])
        axes.tick_params(pad=0)
        axes.spines["polar"].set_visible(False)
        axes.set_title(drawing.short(phase.places[column], 24))
    drawing.legend(figure, phase)
