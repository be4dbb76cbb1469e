"""Band-pass and notch filters for the traces on screen. Stored samples and results never pass here."""

from collections.abc import Sequence

import numpy as np
import scipy

from olfrig.model.trial import Channel

NOTCH_Q = 15


class DisplayFilter:
    """Causal, block by block. The band-pass is for LFP channels only, since it would erase the slow EOG."""

    def __init__(
        self,
        channels: Sequence[Channel],
        rate_hz: float,
        band_hz: tuple[float, float] | None,
        notch_hz: float | None,
    ) -> None:
        self._stages: list[_Stage] = []
        self.applied: list[str] = []  # in words; a filter that the rate does not allow is left out
        if band_hz and band_hz[0] < rate_hz / 2:
            low, high = band_hz
            edges, kind = (band_hz, "bandpass") if high < rate_hz / 2 else (low, "highpass")
            sections = scipy.signal.butter(2, edges, kind, fs=rate_hz, output="sos")
            self._stages.append(_Stage(sections, [channel.role == "lfp" for channel in channels]))
            self.applied.append(f"LFP {low:g}–{high:g} Hz" if kind == "bandpass" else f"LFP above {low:g} Hz")
        if notch_hz and notch_hz < rate_hz / 2:
            sections = scipy.signal.tf2sos(*scipy.signal.iirnotch(notch_hz, NOTCH_Q, fs=rate_hz))
            self._stages.append(_Stage(sections, [channel.role != "ttl" for channel in channels]))
            self.applied.append(f"{notch_hz:g} Hz notch")

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Filter the next (channels, samples) in place."""
        for stage in self._stages:
            stage(values)
        return values


class _Stage:
    def __init__(self, sections: np.ndarray, used: list[bool]) -> None:
        self._sections, self._rows = sections, np.flatnonzero(used)
        self._at_rest = scipy.signal.sosfilt_zi(sections)[:, None, :]
        self._state = np.full((len(sections), len(self._rows), 2), np.nan)

    def __call__(self, values: np.ndarray) -> None:
        if len(self._rows):
            # Starting from the first value avoids a step, and lets a channel recover from a missing sample.
            fresh = self._at_rest * values[self._rows, 0][None, :, None]
            state = np.where(np.isfinite(self._state).all(axis=(0, 2), keepdims=True), self._state, fresh)
            values[self._rows], self._state = scipy.signal.sosfilt(
                self._sections, values[self._rows], zi=state
            )
