"""Measuring mains hum, and telling a movement artifact from an odor response."""

from collections.abc import Iterable

import numpy as np
import scipy

from olfrig.analysis._filters import decimation
from olfrig.analysis._wavelets import UNIT_COSINE, morlet

_HARMONICS = 5
_BLOCK_S = 0.25
_SHORTEST_S = 2.0  # a shorter stretch shows no usual level
_SMALLEST = 10.0  # robust SDs; the brain's own sharp waves stay below
_UNEXPLAINED = 5.0  # of those, that neither a rhythm nor a slow response accounts for
_LASTING_S = 1.75  # a shorter rhythm may be a jolt that rings, or a muscle
_WANING_S = 1.0  # a rhythm may pause this long
_RHYTHM_MARGIN = 1.6  # times its wavelet amplitude covers a rhythm's crests, harmonics included
_LASTING_MARGIN = 3.0  # the same for its sustained amplitude, which misses its swells
_SLOW_MARGIN = 0.35  # of a slow wave is left at its peak by a running median
_LEAD_S = 1.75  # a response is felt this long before its onset, through the 3 s mean
_ARRIVAL_S = 2.0  # after the onset, an EOG may rise as steeply as it likes
EARLY_S = 5.0  # it may still be rising
RESPONSE_S = 20.0  # it may still go on


def mains_by_segment(
    signal: np.ndarray, rate_hz: float, candidates_hz: Iterable[float]
) -> dict[float, tuple[np.ndarray, np.ndarray]]:
    """Return each measurable mains frequency's power, and the remaining power, in each second.

    The power of the neighboring frequencies is subtracted, so noise alone gives about 0, of either sign.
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
    signal: np.ndarray, rate_hz: float, onset_s: float | None, *, slow_s: float
) -> tuple[float, float] | None:
    """Return the time and the size, in robust SDs, of the largest deflection that is no odor response.

    A rhythm of 3 Hz or more passes however large, but outside the response it must last. A smooth wave
    of about a second or more passes for `slow_s` after the onset; where that is unknown, only if `slow_s` is
    infinite. Steps, spikes and short bumps pass only as the rise of an EOG, which a long `slow_s` allows for.
    """
    if len(signal) < _SHORTEST_S * rate_hz or rate_hz < 20:
        return None
    factor = decimation(rate_hz, 500)
    rate_hz /= factor
    x = signal[: len(signal) // factor * factor].reshape(-1, factor).mean(axis=1)
    starts = np.arange(0, len(x), round(_BLOCK_S * rate_hz))
    if onset_s is None:
        slow_passes, brief_passes = np.full(len(starts), slow_s == np.inf), np.ones(len(starts), bool)
    else:
        since_s = starts / rate_hz - onset_s
        slow_passes = (since_s >= -_LEAD_S) & (since_s <= slow_s)
        brief_passes = (since_s >= -_BLOCK_S) & (since_s <= RESPONSE_S)
        brief_passes |= (starts < rate_hz) | (starts > len(x) - rate_hz)  # it may go on beyond the ends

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
    suspect = (peak > _SMALLEST * usual) & (excess > _UNEXPLAINED * usual)
    if onset_s is not None and slow_s > EARLY_S:
        suspect &= (since_s < -2 * _BLOCK_S) | (since_s > _ARRIVAL_S)
    if suspect.any():  # the wavelets cost more than all the rest
        brief, lasting = _rhythm_amplitudes(fast, rate_hz, starts)
        excess -= np.maximum(_RHYTHM_MARGIN * brief * brief_passes, _LASTING_MARGIN * lasting)
        suspect &= excess > _UNEXPLAINED * usual
    if not suspect.any():
        return None
    worst = int(np.argmax(peak * suspect))
    return starts[worst] / rate_hz + _BLOCK_S / 2, float(peak[worst] / usual)


def _rhythm_amplitudes(x: np.ndarray, rate_hz: float, starts: np.ndarray) -> np.ndarray:
    """Return (2, blocks): the largest amplitude of any rhythm near each block, and of one that lasts."""
    every = max(1, int(rate_hz / 100))
    freqs_hz = np.geomspace(3, min(90, 0.4 * rate_hz), 20)
    envelope = np.abs(morlet(x[None, None], rate_hz, freqs_hz, every=every)[0, 0]).max(axis=0) / UNIT_COSINE
    bridged = scipy.ndimage.grey_closing(envelope, round(_WANING_S * rate_hz / every))
    lasting = scipy.ndimage.grey_opening(bridged, round(_LASTING_S * rate_hz / every))
    largest = np.maximum.reduceat([envelope, lasting], starts // every, axis=1)
    return scipy.ndimage.maximum_filter1d(largest, 3)


def _running_mean(x: np.ndarray, reach: int) -> np.ndarray:
    return scipy.ndimage.uniform_filter1d(x, 2 * reach + 1, mode="reflect")
