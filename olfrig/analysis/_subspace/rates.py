"""Smoothed firing rates and multi-unit activity."""

from collections.abc import Sequence

import numpy as np
import scipy

from olfrig.model.errors import InputError

SPIKE_RATE_HZ = 2000.0  # spike times are rounded to this clock
SMOOTH_S = 0.010
_REACH = 5  # SDs of the Gaussian on each side
_BATCH = 2**21  # kernel values laid down at a time


def smoothed_rates(
    spikes_s: Sequence[np.ndarray], n_samples: int, *, smooth_s: float = SMOOTH_S, every: int = 1
) -> np.ndarray:
    """Return (samples, units) in spikes/s: each unit's spikes on the 2 kHz clock, under a Gaussian.

    Only each `every`-th of the `n_samples` is computed. Up to `lossless_step` that loses nothing.
    """
    kernel = _kernel(smooth_s)
    half, n_kept = len(kernel) // 2, -(-n_samples // every)
    taps = np.arange(2 * half // every + 1)
    kernel = np.append(kernel, np.zeros(every))
    rates = np.empty((n_kept, len(spikes_s)))
    for unit, times_s in enumerate(spikes_s):
        samples = _on_clock(times_s, n_samples)
        padded = np.zeros(n_kept + 2 * len(taps))
        for batch in np.array_split(samples, 1 + len(samples) * len(taps) // _BATCH):
            reached = -((half - batch[:, None]) // every) + taps
            values = kernel[reached * every - batch[:, None] + half]
            padded += np.bincount(reached.ravel() + len(taps), values.ravel(), len(padded))
        rates[:, unit] = padded[len(taps) : -len(taps)]
    return rates


def weighted_rate(
    spikes_s: Sequence[np.ndarray], weights: np.ndarray, n_samples: int, *, smooth_s: float = SMOOTH_S
) -> np.ndarray:
    """Return `smoothed_rates(...) @ weights` without holding the rates. Weights of 1 give the MUA."""
    samples = [_on_clock(times_s, n_samples) for times_s in spikes_s]
    train = np.bincount(np.concatenate(samples), np.repeat(weights, list(map(len, samples))), n_samples)
    return scipy.signal.oaconvolve(train, _kernel(smooth_s), "same")


def lossless_step(smooth_s: float) -> int:
    """Return how many samples of the 2 kHz clock make half an SD; the gain at that Nyquist rate is 3e-9."""
    return max(1, int(smooth_s * SPIKE_RATE_HZ / 2 + 1e-9))


def smoothed(x: np.ndarray, sd_samples: float, spans: np.ndarray) -> np.ndarray:
    """Return (samples, units) with each span under a Gaussian."""
    x = x.astype(np.float64)
    for start, stop in spans:
        x[start:stop] = scipy.ndimage.gaussian_filter1d(x[start:stop], sd_samples, axis=0, truncate=_REACH)
    return x


def _kernel(smooth_s: float) -> np.ndarray:
    if not 0 < smooth_s <= 10:
        raise InputError(f"Spikes cannot be smoothed over {smooth_s:g} s. Give more than 0, up to 10 s.")
    sd = smooth_s * SPIKE_RATE_HZ
    half = round(_REACH * sd)
    kernel = np.exp(-0.5 * (np.arange(-half, half + 1) / sd) ** 2)
    return kernel * SPIKE_RATE_HZ / kernel.sum()


def _on_clock(times_s: np.ndarray, n_samples: int) -> np.ndarray:
    samples = np.rint(np.asarray(times_s) * SPIKE_RATE_HZ)
    return samples[(samples >= 0) & (samples < n_samples)].astype(np.int64)
