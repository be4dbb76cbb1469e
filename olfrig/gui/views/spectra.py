"""The change in power, coherence and phase with the odor: three views of one computation."""

import math

import numpy as np

from olfrig.analysis._spectra import Spectra
from olfrig.analysis._summaries import PEAK_BAND_HZ, peak_index
from olfrig.gui import theme
from olfrig.gui.fields import Choice
from olfrig.gui.panel import Panel
from olfrig.gui.state import TOP_FREQUENCIES_HZ, State
from olfrig.gui.views.base import NO_TRIALS, Job, View
from olfrig.live.analyst import Averages
from olfrig.live.feed import RESPONSE_S
from olfrig.live.measures import unit_of

FREQUENCY = "Frequency (Hz)"
_COHERENT = 0.5  # unrelated signals stay under 0.37 in 95% of the bins of a single trial


def peak_of(freqs_hz: np.ndarray, change: np.ndarray) -> int | None:
    """Return the bin where the spectrum rose most, if it rose anywhere in the report's band."""
    index = int(peak_index(freqs_hz, change)) if freqs_hz[-1] >= PEAK_BAND_HZ[0] else None
    return index if index is not None and change[index] > 0 else None


def count(spectra: Spectra) -> int:
    return len(spectra.trial_flat)


class SpectralView(View):
    of_pairs = True
    lane = "urgent"

    def job(self) -> Job | str:
        analyst, entries, choices = self.state.analyst, self.state.entries(), self.state.choices
        if not entries:
            return NO_TRIALS
        if not choices.lfp_rows:
            return "No LFP channel is shown. Pick one under Channels."
        if self.of_pairs and not choices.pairs:
            return "This view needs a pair of LFP channels. Pick one under Channels."
        return lambda: analyst.spectra(entries, choices)

    def draw(self, result: Averages[Spectra]) -> None:
        if not result.by_label:
            self.say(" ".join(result.notes[:2]) or "No complete, accepted trial yet.")
            return
        shortest = min(result.by_label.values(), key=lambda spectra: spectra.window_s)
        window_s, notes = shortest.window_s, list(result.notes)
        if window_s < RESPONSE_S * 0.99:
            notes.insert(
                0,
                f"Too short for the usual {RESPONSE_S:g} s; segments last {shortest.segment_s:.3g} s.",
            )
        flat = np.any([spectra.trial_flat.any(axis=0) for spectra in result.by_label.values()], axis=0)
        names = [result.choices.channels[row].name for row in np.array(result.choices.lfp_rows)[flat]]
        notes += [f"Flat in some trials: {', '.join(names)}."] if names else []
        self.explain(self.draw_panels(result, f"{window_s:.3g} s"), notes)
        odors = self.in_order(result.by_label)
        self.plot.legend([(f"{label} (n={count(spectra)})", color) for label, spectra, color in odors])

    def draw_panels(self, result: Averages[Spectra], window: str) -> str:
        """Draw, and return the caption."""
        raise NotImplementedError


class CurveView(SpectralView):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.top = Choice("The highest frequency shown, in Hz", lambda: state.show_up_to(self.top.value))
        self.tools.addWidget(self.top)
        state.changed.connect(self._show_top)
        self._show_top()

    def _show_top(self) -> None:
        self.top.offer({f"to {hz:g} Hz": hz for hz in TOP_FREQUENCIES_HZ}, self.state.top_hz)

    def draw_change(
        self, panel: Panel, label: str, spectra: Spectra, color: str, mean: np.ndarray, sem: np.ndarray
    ) -> None:
        freqs_hz = spectra.freqs_hz
        shown = (freqs_hz >= 1) & (freqs_hz <= self.state.top_hz + 0.2)
        panel.line(freqs_hz[shown], mean[shown], color, label)
        if count(spectra) > 1:
            panel.band(freqs_hz[shown], (mean - sem)[shown], (mean + sem)[shown], color, f"{label} ± SE")
        peak = peak_of(freqs_hz, mean)
        if peak is not None and shown[peak]:
            panel.points([freqs_hz[peak]], [mean[peak]], color)
        where = "no rise" if peak is None else f"{freqs_hz[peak]:.1f} Hz"
        panel.key.append((f"{label}  {where}", color))


class SpectraView(CurveView):
    title = "Spectra"
    tip = "The change in each LFP's power, averaged over each odor's accepted trials"
    of_pairs = False

    def draw_panels(self, result: Averages[Spectra], window: str) -> str:
        rows = self.page(list(enumerate(result.choices.lfp_rows)), 6, 17)
        for panel, (index, row) in zip(self.plot.panels(len(rows)), rows, strict=True):
            channel = result.choices.channels[row]
            panel.begin(channel.name, FREQUENCY, f"Δ power ({unit_of(channel, '²/Hz')})")
            panel.rule(y=0)
            for label, spectra, color in self.in_order(result.by_label):
                self.draw_change(
                    panel, label, spectra, color, spectra.power_change[index], spectra.power_change_sem[index]
                )
            panel.set_range((0, self.state.top_hz))
        return (
            f"Welch power, {window} after the onset minus {window} before: "
            "mean, standard error and peak (3–40 Hz)."
        )


class CoherenceView(CurveView):
    title = "Coherence"
    tip = "The change in each pair's coherence, and its phase"

    def draw_panels(self, result: Averages[Spectra], window: str) -> str:
        line = self.fontMetrics().height()
        low = self.height() < line * 22 or self.width() < line * 51  # the key would lie over the curves
        columns = min(3, max(1, self.width() // (line * (21 if low else 17))))
        pairs = self.pager.page(
            list(enumerate(result.choices.pairs)),
            columns * max(1, min(3 // columns, self.height() // (line * 11))),
        )
        columns = min(columns, len(pairs))
        n_rows = math.ceil(len(pairs) / columns)
        panels = self.plot.panels(
            2 * len(pairs), columns=columns, heights=[0.55 / n_rows, 0.45 / n_rows] * n_rows
        )
        for place, (index, pair) in enumerate(pairs):
            first = place + place // columns * columns
            upper, lower = panels[first], panels[first + columns]
            name = result.choices.pair_name(pair)
            upper.begin(name, FREQUENCY, "Δ coherence", x_axis=False)
            lower.begin(name, FREQUENCY, "Phase (°)", titled=False)
            lower.name_ticks("left", [(-180, "−180"), (0, "0"), (180, "180")])
            for panel in (upper, lower):
                panel.rule(y=0)
            for label, spectra, color in self.in_order(result.by_label):
                change, sem = spectra.coherence_change[index], spectra.coherence_change_sem[index]
                self.draw_change(upper, label, spectra, color, change, sem)
                degrees, coherent = (
                    np.degrees(spectra.phase_rad[index]),
                    spectra.coherence_after[index] > _COHERENT,
                )
                lower.points(spectra.freqs_hz[coherent], degrees[coherent], color, size=5)
                lower.keep_columns(spectra.freqs_hz, {label: degrees})
            for panel in (upper, lower):
                panel.right_width = upper.key_width() * low
                panel.place()
            upper.set_range((0, self.state.top_hz))
            lower.set_range((0, self.state.top_hz), (-205, 205))
        return (
            f"Coherence, {window} after the onset minus {window} before. Phase where coherence exceeds "
            f"{_COHERENT:g}; positive if the second channel leads."
        )


class PhaseView(SpectralView):
    title = "Phase"
    tip = "The phase between two sites at each odor's coherence peak"

    def draw_panels(self, result: Averages[Spectra], window: str) -> str:
        pairs = self.page(list(enumerate(result.choices.pairs)), 6, 18)
        for panel, (index, pair) in zip(self.plot.panels(len(pairs)), pairs, strict=True):
            panel.begin(result.choices.pair_name(pair), axes=False)
            _draw_dial(panel)
            for label, spectra, color in self.in_order(result.by_label):
                if (peak := peak_of(spectra.freqs_hz, spectra.coherence_change[index])) is None:
                    panel.key.append((f"{label}  no rise", color))
                    continue
                used = ~spectra.trial_flat[:, spectra.pairs[index]].any(axis=1)
                angles = spectra.trial_phase_rad[used, index, peak]
                trials = spectra.trial_coherence_after[used, index, peak] * np.exp(1j * angles)
                angle = spectra.phase_rad[index, peak]
                mean = spectra.phase_consistency[index, peak] * np.exp(1j * angle)
                panel.points(trials.real, trials.imag, color, size=5)
                panel.line([0, mean.real], [0, mean.imag], color, width=2.5)
                where = f"{spectra.freqs_hz[peak]:.1f} Hz"
                panel.key.append((f"{label} {np.degrees(angle):+.0f}°, {where}".replace("-", "−"), color))
                name = f"{panel.title}: {label} at {where}"
                panel.columns += [
                    (f"{name}: phase (°)", np.degrees(angles)),
                    (f"{name}: coherence", abs(trials)),
                ]
        for panel in self.plot.shown:
            panel.right_width = max(other.key_width() for other in self.plot.shown)
            panel.place()
            panel.set_range((-1.5, 1.3), (-1.25, 1.25))
        return (
            "Dots are trials, at their coherence from the center. Lines are mean phases, "
            "long where trials agree. Positive: the second channel leads."
        )


def _draw_dial(panel: Panel) -> None:
    look, circle = theme.current(), np.exp(2j * np.pi * np.linspace(0, 1, 73))
    panel.view.setAspectLocked()
    for path in (circle, circle / 2, np.array([-1, 1, np.nan, -1j, 1j])):
        panel.line(path.real, path.imag, look.line, width=1)
    for x, y, text, anchor in (
        (1, 0, "0°", (0, 0.5)), (0, 1, "90°", (0.5, 0.9)), (-1, 0, "180°", (0.95, 0.5)),
        (0, -1, "−90°", (0.5, 0.1)),
    ):  # fmt: skip
        panel.text(x, y, text, look.muted, anchor)
