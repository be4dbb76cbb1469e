"""Results over one session's trials so far, from the functions that the report uses. Call it in a thread."""

import dataclasses
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from olfrig.analysis._quality import trial_warnings
from olfrig.analysis._spectra import Spectra, join_spectra, spectra
from olfrig.analysis._wavelets import Scalogram, join_scalograms, scalogram
from olfrig.live.choices import Choices
from olfrig.live.cutting import cut, is_ready
from olfrig.live.feed import RESPONSE_S, Entry
from olfrig.live.measures import Measures, Table, measure
from olfrig.live.memo import Memo, Pools, Value
from olfrig.model.trial import Trial

_KEPT_HZ = 50.0  # the analysis filter's cut-off


@dataclass(frozen=True, eq=False)
class Averages(Generic[Value]):
    """Over each odor's accepted, complete trials. Channels and pairs are in the order of `choices`."""

    by_label: dict[str, Value]
    choices: Choices
    notes: list[str]


class Analyst:
    def __init__(self) -> None:
        self._cancelled = threading.Event()
        self._spectra: Memo[Spectra] = Memo(self._cancelled)
        self._measures: Memo[Measures] = Memo(self._cancelled)
        self._warnings: Memo[list[str]] = Memo(self._cancelled)
        self._maps: Pools[Scalogram] = Pools(self._cancelled, join_scalograms)

    def cancel(self) -> None:
        """Make the calls in progress, and all later ones, raise `Cancelled` at their next trial."""
        self._cancelled.set()

    def spectra(self, entries: Sequence[Entry], choices: Choices) -> Averages[Spectra]:
        rows = choices.lfp_rows
        pairs = [(rows.index(first), rows.index(second)) for first, second in choices.pairs]

        def one(trial: Trial) -> Spectra:
            part = cut(trial, rows, RESPONSE_S)
            whole = spectra(part.x, part.rate_hz, part.onset_s, pairs=pairs, shuffled=False, quiet=True)
            return _on_grid(whole, whole.freqs_hz[whole.freqs_hz <= _KEPT_HZ])

        measured, notes = self._spectra.each(_accepted(entries, RESPONSE_S), (rows, choices.pairs), one)
        by_label = {}
        for label in dict.fromkeys(trial.label for trial, _ in measured):
            parts = [part for trial, part in measured if trial.label == label]
            grid = min((part.freqs_hz for part in parts), key=len)
            by_label[label] = join_spectra([_on_grid(part, grid) for part in parts])
        if len({trial.rate_hz for trial, _ in measured}) > 1:
            notes.append("The trials differ in sampling rate, so their nearest frequencies were averaged.")
        return Averages(by_label, choices, notes)

    def maps(
        self, entries: Sequence[Entry], choices: Choices, row: int, after_s: float
    ) -> Averages[Scalogram]:
        def one(trial: Trial) -> Scalogram:
            part = cut(trial, (row,), after_s)
            return scalogram(part.x, part.rate_hz, part.onset_s, after_s=after_s)

        trials, by_label, notes = _accepted(entries, after_s), {}, []
        for label in dict.fromkeys(trial.label for trial in trials):
            own = [trial for trial in trials if trial.label == label]
            pool, left_out = self._maps.pooled(label, own, (row, after_s), one)
            notes += left_out
            if pool is not None:
                by_label[label] = pool
        return Averages(by_label, choices, notes)

    def measures(self, entries: Sequence[Entry], choices: Choices) -> Table:
        """Measure every complete trial between the cursors, the rejected ones too."""
        trials = [entry.trial for entry in entries if is_ready(entry, choices.cursors_s[1])]
        settings = choices.lfp_rows, choices.eog_row, choices.cursors_s, choices.band_hz
        measured, notes = self._measures.each(trials, settings, lambda trial: measure(trial, choices))
        return Table([trial for trial, _ in measured], [values for _, values in measured], choices, notes)

    def warnings(self, entries: Sequence[Entry], mains_hz: float | None) -> dict[int, list[str]]:
        trials = [entry.trial for entry in entries if entry.finished]
        checked, _ = self._warnings.each(trials, mains_hz, lambda trial: trial_warnings(trial, mains_hz))
        return {trial.number: warnings for trial, warnings in checked}


def _accepted(entries: Sequence[Entry], after_s: float) -> list[Trial]:
    return [entry.trial for entry in entries if entry.trial.accepted and is_ready(entry, after_s)]


def _on_grid(part: Spectra, freqs_hz: np.ndarray) -> Spectra:
    """Keep the first bins only. Every rate's bins are 0.4 Hz apart, to within a fraction of a percent."""
    if np.array_equal(part.freqs_hz, freqs_hz):
        return part
    kept = {
        field.name: values[..., : len(freqs_hz)].copy()
        for field in dataclasses.fields(part)
        if isinstance(values := getattr(part, field.name), np.ndarray) and values.ndim == 3
    }
    return dataclasses.replace(part, freqs_hz=freqs_hz, **kept)  # type: ignore[arg-type]
