"""Mains hum, which would pass for the most orderly of bursts.

A notch would also take the bursts at 50 or 60 Hz. So only what stays steady for seconds is subtracted.
"""

from collections.abc import Iterable

import numpy as np
import scipy

_BLOCK_S = 0.2  # whole cycles of either mains frequency
_STEADY_BLOCKS = 15  # their median ignores bursts that fill less than half of these 3 s
_LEAST_BLOCKS = 10
_MOST_HARMONICS = 7
_TOLERANCE = 0.005  # of the frequency: the power grid's drift and the recorder's clock


def without_hum(
    x: np.ndarray, rate_hz: float, mains_hz: Iterable[float]
) -> tuple[np.ndarray, dict[float, float]]:
    """Return (channels, samples), which may hold NaN, and the largest amplitude taken out at each frequency.

    Less than 2 s is returned as it is.
    """
    removed: dict[float, float] = {}
    if x.shape[1] < _LEAST_BLOCKS * round(_BLOCK_S * rate_hz):
        return x, removed
    x, times_s = x.copy(), np.arange(x.shape[1]) / rate_hz
    for line_hz in sorted({hz * harmonic for hz in mains_hz for harmonic in range(1, _MOST_HARMONICS + 1)}):
        if not 2 / _BLOCK_S <= line_hz < rate_hz / 2 - 1 / _BLOCK_S:
            continue
        centers_s, phasors = _phasors(x, rate_hz, line_hz)
        true_hz = line_hz + _offset_hz(phasors, centers_s, _TOLERANCE * line_hz)
        phasors *= np.exp(-2j * np.pi * (true_hz - line_hz) * centers_s)
        steady = _running_median(phasors.real) + 1j * _running_median(phasors.imag)
        sizes = np.median(np.abs(steady), axis=1)
        humming = np.flatnonzero(sizes > 1.5 * np.median(np.abs(phasors - steady), axis=1))
        steady[phasors == 0] = 0  # a dropout stays flat
        carrier = np.exp(2j * np.pi * true_hz * times_s)
        for channel in humming:
            x[channel] -= (np.interp(times_s, centers_s, steady[channel]) * carrier).real
        # A filter's rounding, or the leak of a slow wave, is steady too but not worth a word.
        if notable := [sizes[at] for at in humming if sizes[at] > 0.01 * np.nanstd(x[at])]:
            removed[line_hz] = float(max(notable))
    return x, removed


def _phasors(x: np.ndarray, rate_hz: float, line_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each block's time, and the line's complex amplitude in (channels, blocks); 0 if NaN or flat."""
    length = round(_BLOCK_S * rate_hz)
    starts_s = np.arange(x.shape[1] // length) * length / rate_hz
    blocks = x[:, : len(starts_s) * length].reshape(len(x), -1, length)
    taper = np.hanning(length + 2)[1:-1]
    probe = taper * np.exp(-2j * np.pi * line_hz * np.arange(length) / rate_hz) * 2 / taper.sum()
    blocks = blocks - blocks[..., :1]
    parts = (blocks - blocks.mean(axis=2, keepdims=True)) @ np.column_stack([probe.real, probe.imag])
    phasors = np.nan_to_num(parts[..., 0] + 1j * parts[..., 1]) * np.exp(-2j * np.pi * line_hz * starts_s)
    return starts_s + (length - 1) / 2 / rate_hz, phasors


def _offset_hz(phasors: np.ndarray, centers_s: np.ndarray, most_hz: float) -> float:
    """Return how fast the phase turns. A block with a burst counts no more than its channel's usual one."""
    sizes = np.abs(phasors) / (np.abs(phasors).max() or 1.0)
    even = np.exp(1j * np.angle(phasors)) * np.minimum(sizes, np.median(sizes, axis=1, keepdims=True))
    n_fft, block_s = scipy.fft.next_fast_len(16 * len(centers_s)), centers_s[1] - centers_s[0]
    power = sum(np.abs(scipy.fft.fft(row, n_fft)) ** 2 for row in even)
    offsets_hz = scipy.fft.fftfreq(n_fft, block_s)
    peak = int(np.argmax(power * (np.abs(offsets_hz) <= most_hz)))
    before, top, after = np.take(power, [peak - 1, peak, peak + 1], mode="wrap")
    between = (after - before) / (4 * top - 2 * (before + after)) if top > max(before, after) else 0
    return float(offsets_hz[peak] + between / (n_fft * block_s))


def _running_median(values: np.ndarray) -> np.ndarray:
    """Near the ends the window stays inside, so that no block counts twice."""
    length = min(_STEADY_BLOCKS, values.shape[1])
    medians = np.median(np.lib.stride_tricks.sliding_window_view(values, length, axis=1), axis=2)
    return np.pad(medians, ((0, 0), (length // 2, (length - 1) // 2)), "edge")
