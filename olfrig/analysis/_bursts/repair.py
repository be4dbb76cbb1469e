"""Which channels of a burst are bad, and their replacement by neighbors."""

from dataclasses import dataclass

import numpy as np

MIN_CORRELATION = 0.2
_MOST_BAD = 10 / 64  # the paper replaced up to 10 channels, and called a burst with more an outlier
_ENOUGH_BURSTS = 10  # to tell a bad electrode from bad luck
_AS_NEAR = 1.2  # takes in a grid's four adjacent electrodes, and not the diagonal ones


@dataclass(frozen=True, eq=False)
class Faults:
    bad: np.ndarray  # (bursts, channels): to be replaced
    outlier: np.ndarray  # (bursts,): too many channels disagree for there to be one waveform


def most_replaced(n_channels: int) -> int:
    return int(_MOST_BAD * n_channels)


def find_faults(correlations: np.ndarray, least: float = MIN_CORRELATION) -> Faults:
    """Judge (bursts, channels) results of `ensemble_correlation`. Dead channels, with NaN, are always bad.

    Noise passes the test in one burst of five, so a channel that fails in most bursts is bad in all. In an
    outlier no other channel is called bad: its neighbors would be no better.
    """
    dead, failing = np.isnan(correlations), correlations < least
    outlier = failing.sum(axis=1) > most_replaced(correlations.shape[1])
    bad = dead | (failing & ~outlier[:, None])
    if (~outlier).sum() >= max(_ENOUGH_BURSTS, len(outlier) / 4):
        bad |= failing[~outlier].mean(axis=0) > 0.5
    return Faults(bad, outlier)


def replace_channels(burst: np.ndarray, bad: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return (channels, samples) with each bad channel the mean of its nearest good ones, two or more.

    `positions` is (channels, 2). At least two channels must be good.
    """
    repaired, good = np.array(burst, np.float64), np.flatnonzero(~bad)
    for channel in np.flatnonzero(bad):
        distances = np.linalg.norm(positions[good] - positions[channel], axis=1)
        repaired[channel] = burst[good[distances <= _AS_NEAR * np.partition(distances, 1)[1]]].mean(axis=0)
    return repaired
