"""When one thing follows another: cross-correlation, spike-spike histograms and event-triggered activity."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._summaries import z_score
from olfrig.model.errors import InputError


def cross_correlation(
    a: np.ndarray, b: np.ndarray, reach: int, *, spans: ArrayLike | None = None
) -> np.ndarray:
    """Return the mean of z-scored a[t] times b[t + lag], for lags -reach to reach: positive where a leads."""
    spans = sp.as_spans(spans, len(a))
    sizes = sp.lengths(spans)
    if sizes.max() <= reach:
        raise InputError(f"A lag of {reach} samples does not fit in a stretch of {sizes.max()}.")
    gaps = sp.end_to_end(sizes) + reach * np.arange(len(spans))[:, None]  # zeros keep the spans apart
    apart = np.zeros((2, scipy.fft.next_fast_len(gaps[-1, 1] + reach, real=True)))
    apart[:, sp.samples_in(gaps)] = [z_scored(sp.joined(x, spans)) for x in (a, b)]
    of_a, of_b = scipy.fft.rfft(apart)
    lags = np.arange(-reach, reach + 1)
    counts = np.array([np.maximum(sizes - abs(lag), 0).sum() for lag in lags])
    return scipy.fft.irfft(of_a.conj() * of_b, apart.shape[1])[lags] / counts


def z_scored(x: np.ndarray) -> np.ndarray:
    """Return x with mean 0 and SD 1 along its last axis; what is constant becomes 0."""
    return z_score(np.subtract(x, x[..., :1], dtype=np.float64), np.array(True))


def spike_histogram(
    first_s: np.ndarray, second_s: np.ndarray, *, reach_s: float = 0.2, bin_s: float = 0.01
) -> tuple[np.ndarray, np.ndarray]:
    """Return the bins' centers, and the count of delays from a spike of `first_s` to one of `second_s`."""
    n_bins, second_s = round(reach_s / bin_s), np.sort(second_s)
    edges_s = np.arange(-n_bins, n_bins + 1) * bin_s
    low, high = (
        np.searchsorted(second_s, first_s + edge_s) for edge_s in (-reach_s - bin_s, reach_s + bin_s)
    )
    delays_s = second_s[sp.samples_in(np.column_stack([low, high]))] - np.repeat(first_s, high - low)
    # Times on a clock fall exactly on the edges, where rounding would share them out unevenly.
    return edges_s[:-1] + bin_s / 2, np.histogram(delays_s, edges_s - 1e-9)[0]


def triggered(x: np.ndarray, onsets: np.ndarray, before: int, after: int, spans: np.ndarray) -> np.ndarray:
    """Return (events, before + after) of a signal round each onset, with NaN outside the onset's span."""
    samples = onsets[:, None] + np.arange(-before, after)
    own = spans[np.searchsorted(spans[:, 0], onsets, "right") - 1]
    inside = (samples >= own[:, :1]) & (samples < own[:, 1:])
    return np.where(inside, x[samples.clip(0, len(x) - 1)], np.nan)
