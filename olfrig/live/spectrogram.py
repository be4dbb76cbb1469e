"""The scrolling spectrogram of one channel."""

import math

import numpy as np

WINDOW_S = 1.0
COLUMNS = 300
SHORTEST_HOP_S = 0.04


class Spectrogram:
    """`decibels` is (freqs, columns), re 1 unit²/Hz, and NaN where nothing has arrived."""

    def __init__(self, rate_hz: float, span_s: float, top_hz: float) -> None:
        self.hop = max(1, round(max(span_s / COLUMNS, SHORTEST_HOP_S) * rate_hz))
        self._length = max(4, round(WINDOW_S * rate_hz))
        self._n_fft = self._length * (2 if rate_hz < 5000 else 1)  # padding only smooths the picture
        freqs_hz = np.fft.rfftfreq(self._n_fft, 1 / rate_hz)
        self.freqs_hz = freqs_hz[freqs_hz <= top_hz]
        taper = np.hanning(self._length + 1)[:-1]
        self._taper = taper * math.sqrt(2 / (rate_hz * (taper**2).sum()))
        n_columns = math.ceil(span_s * rate_hz / self.hop) + 1
        self.decibels = np.full((len(self.freqs_hz), n_columns), np.nan, np.float32)
        self.n_made = 0
        self._waiting = np.empty(0)
        self._next: int | None = None  # the position at which the next column's window starts

    @property
    def positions(self) -> np.ndarray:
        """Of the middle of each column's window."""
        newest = (self._next or 0) - self.hop + self._length / 2
        return newest - self.hop * np.arange(self.decibels.shape[1])[::-1]

    def add(self, position: int, values: np.ndarray) -> None:
        """Take samples that start at `position`, right after those before them."""
        if self._next is None:
            self._next = position
        self._waiting = np.concatenate([self._waiting, values[max(0, self._next - position) :]])
        if len(self._waiting) < self._length:
            return
        segments = np.lib.stride_tricks.sliding_window_view(self._waiting, self._length)[:: self.hop]
        self._waiting = self._waiting[len(segments) * self.hop :]
        self._next += len(segments) * self.hop
        self.n_made += len(segments)
        segments = segments[-self.decibels.shape[1] :]
        with np.errstate(all="ignore"):  # a flat or missing stretch stays blank
            tapered = (segments - segments.mean(axis=1, keepdims=True)) * self._taper
            columns = 20 * np.log10(np.abs(np.fft.rfft(tapered, self._n_fft)[:, : len(self.freqs_hz)])).T
        columns[~np.isfinite(columns)] = np.nan
        self.decibels = np.hstack([self.decibels[:, len(segments) :], columns], dtype=np.float32)
