"""How far the channels of a burst share one waveform."""

import numpy as np

from olfrig.analysis._bursts.trend import detrended, without_offset

_MAX_R = 0.999  # the paper's bound, which keeps z finite
_MAX_WEIGHT = 2.5  # in the ensemble, as a multiple of the median channel's rms


def filtered(burst: np.ndarray) -> np.ndarray:
    """Return (channels, samples) smoothed and without trend, as the paper looks at a burst."""
    return detrended(without_offset(burst), smooth=True)


def fisher_z(rows: np.ndarray) -> np.ndarray:
    """Return Equation 1 for each pair of rows that are not flat, in `itertools.combinations` order."""
    centered = rows - rows.mean(axis=1, keepdims=True)
    directions = _directions(centered[np.ptp(rows, axis=1) > 0])
    correlations = (directions @ directions.T)[np.triu_indices(len(directions), 1)]
    return np.arctanh(np.clip(correlations, -_MAX_R, _MAX_R))


def ensemble_correlation(burst: np.ndarray) -> np.ndarray:
    """Return each filtered channel's correlation with the average of the others; NaN if flat or missing.

    A very large channel counts in that average only as a large one, or its noise would be the ensemble.
    """
    traces = filtered(np.where(np.isfinite(burst).all(axis=1, keepdims=True), burst, 0))
    traces /= np.abs(traces).max() or 1.0
    sizes = np.linalg.norm(traces, axis=1)
    alive = sizes > 0
    correlation = np.full(len(burst), np.nan)
    if alive.any():
        directions, sizes = _directions(traces[alive]), sizes[alive]
        shares = directions * np.minimum(sizes, _MAX_WEIGHT * np.median(sizes))[:, None]
        correlation[alive] = (directions * _directions(shares.sum(axis=0) - shares)).sum(axis=1)
    return correlation


def _directions(rows: np.ndarray) -> np.ndarray:
    rows = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1)
