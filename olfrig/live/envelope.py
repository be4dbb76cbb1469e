"""Traces reduced to the lowest and highest value under each pixel, so that no spike is lost."""

import math

import numpy as np

from olfrig.model.trial import Trial, to_units

CHUNK_VALUES = 2**18  # what is worked on at a time


class Envelope:
    """The latest `n_samples` in about `columns` bins. Bins are tied to positions, so nothing shimmers."""

    def __init__(self, n_channels: int, n_samples: int, columns: int) -> None:
        self.step = max(1, n_samples // columns)
        n_bins = math.ceil(n_samples / self.step) + 1
        self.low = np.full((n_channels, n_bins), np.nan)
        self.high = np.full((n_channels, n_bins), np.nan)
        self._last_bin = 0

    @property
    def positions(self) -> np.ndarray:
        """Of each bin's first sample."""
        return np.arange(self._last_bin + 1 - self.low.shape[1], self._last_bin + 1) * self.step

    def add(self, position: int, values: np.ndarray) -> None:
        """Take (channels, samples) that start at `position`, later than all before them."""
        first, last = position // self.step, (position + values.shape[1] - 1) // self.step
        edges = np.maximum(np.arange(first, last + 1) * self.step - position, 0)
        n_bins = self.low.shape[1]
        shift, kept = min(last - self._last_bin, n_bins), min(len(edges), n_bins)
        for bins, extreme in ((self.low, np.fmin), (self.high, np.fmax)):
            if shift:
                bins[:, :-shift] = bins[:, shift:]
                bins[:, -shift:] = np.nan
            extreme(bins[:, -kept:], extreme.reduceat(values, edges, axis=1)[:, -kept:], out=bins[:, -kept:])
        self._last_bin = last


def envelope_of(trial: Trial, rows: list[int], start: int, stop: int, columns: int) -> Envelope:
    """Reduce part of a trial, which may be far too long to hold in memory."""
    envelope = Envelope(len(rows), stop - start, columns)
    chunk = max(1, 4 * CHUNK_VALUES // len(trial.channels))
    for at in range(start, stop, chunk):
        envelope.add(at, to_units(trial.raw(at, min(stop, at + chunk))[:, rows], trial.scale[rows]))
    return envelope
