"""Measuring mains hum, and telling a movement artifact from an odor response."""

from collections.abc import Iterable

import numpy as np
import scipy

from olfrig.analysis._filters import decimation
from olfrig.analysis._wavelets import morlet

_HARMONICS = 5
_BLOCK_S = 0.25
_LARGE = 5.0  # robust SDs that neither a rhythm nor a slow response accounts for
_RHYTHM_MARGIN = 1.6  # times its wavelet amplitude covers a rhythm's crests, harmonics included
_SLOW_MARGIN = 0.35  # of a slow wave is left at its peak by a running median
_RESPONSE_S = (-1.75, 20.0)  # from the onset; the early part is the reach of the 3 s mean


def mains_by_segment(
    signal: np.ndarray, rate_hz: float, candidates_hz: Iterable[float]
) -> dict[float, tuple[np.ndarray, np.ndarray]]:
    """Return each measurable mains frequency's power, and the remaining power, in each second.

    The power of the neighbouring frequencies is subtracted, so noise alone gives about 0, of either sign.
    """
    length = min(len(signal), round(rate_hz))
    measurable = [hz for hz in sorted(candidates_hz) if hz < rate_hz / 2 and hz * length / rate_hz >= 9.9]
    if not measurable:
        return {}
    starts = np.linspace(0, len(signal) - length, -(-len(signal) // length)).astype(int)
    segments = np.lib.stride_tricks.sliding_window_view(signal, length)[starts]
    segments = segments - segments.mean(axis=1, keepdims=True)
    taper = np.hanning(length + 1)[:-1]
    power = np.abs(scipy.fft.rfft(segments * taper)) ** 2 * (2 / length / (taper**2).sum())
    total, bins = segments.var(axis=1), np.arange(power.shape[1])
    result = {}
    for hz in measurable:
        line = np.zeros(len(power))
        for harmonic_hz in hz * np.arange(1, _HARMONICS + 1):
            if harmonic_hz < rate_hz / 2:
                distance = np.abs(bins - harmonic_hz * length / rate_hz)
                on, beside = distance <= 2, (distance > 2) & (distance <= 5)
                line += power[:, on].sum(axis=1) - on.sum() * power[:, beside].mean(axis=1)
        # Hum is steady, so the rest is best read from the same taper; drift within a second is added to it.
        tapered = power.sum(axis=1)
        rest = np.maximum(tapered - line, total - line - 0.01 * tapered)
        result[hz] = line, np.maximum(rest, 1e-12 * total + np.finfo(float).tiny)
    return result


def find_movement(
    signal: np.ndarray, rate_hz: float, onset_s: float | None, *, eog: bool
) -> tuple[float, float] | None:
    """Return the time and the size, in robust SDs, of the largest deflection that is no odor response.

    A rhythm of 3 Hz or more passes anywhere, however large. A smooth wave that lasts about a second or more
    passes after the onset, and on an EOG also where the onset is unknown. Steps, spikes and bumps never do.
    """
    if len(signal) < rate_hz or rate_hz < 20:
        return None
    factor = decimation(rate_hz, 500)
    rate_hz /= factor
    x = signal[: len(signal) // factor * factor].reshape(-1, factor).mean(axis=1)
    starts = np.arange(0, len(x), round(_BLOCK_S * rate_hz))
    since_s = None if onset_s is None else starts / rate_hz - onset_s
    if since_s is None:
        slow_passes = np.full(len(starts), eog)
    else:
        slow_passes = (since_s >= _RESPONSE_S[0]) & ((since_s <= _RESPONSE_S[1]) | eog)

    def block_max(values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, starts)

    slow = scipy.ndimage.median_filter(x, round(rate_hz) | 1, mode="nearest")
    fast = x - slow
    lag = max(1, round(0.01 * rate_hz))
    jump = np.pad(np.abs(slow[lag:] - slow[:-lag]), (lag, 0))  # a median follows a step, and ignores a rhythm
    swing = scipy.ndimage.maximum_filter1d(block_max(slow), 9) + scipy.ndimage.maximum_filter1d(
        block_max(-slow), 9
    )
    sharp = np.maximum(np.abs(fast), jump)
    wander = np.abs(x - _running_mean(x, min(round(1.5 * rate_hz), len(x) - 1)))
    # The median's own residual is 0 wherever the signal runs one way, so the mean's sets the usual level.
    usual = 1.4826 * float(np.median(wander))
    if usual == 0:
        return None
    peak = np.where(slow_passes, block_max(sharp), block_max(np.maximum(sharp, wander)))
    excess = peak - _SLOW_MARGIN * swing * slow_passes
    if excess.max() <= _LARGE * usual:
        return None

    every = max(1, int(rate_hz / 100))
    freqs_hz = np.geomspace(3, min(90, 0.4 * rate_hz), 20)
    rhythm = np.abs(morlet(fast[None, None], rate_hz, freqs_hz, every=every)[0, 0]).max(axis=0) / 0.941
    rhythm = scipy.ndimage.maximum_filter1d(np.maximum.reduceat(rhythm, starts // every), 3)
    excess -= _RHYTHM_MARGIN * rhythm
    if excess.max() <= _LARGE * usual:
        return None
    worst = int(np.argmax(np.where(excess > _LARGE * usual, peak, 0)))
    return starts[worst] / rate_hz + _BLOCK_S / 2, float(peak[worst] / usual)


def _running_mean(x: np.ndarray, reach: int) -> np.ndarray:
    return scipy.ndimage.uniform_filter1d(x, 2 * reach + 1, mode="reflect")
