"""The filters that the methods share. All work along the last axis and return double precision."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import scipy

from olfrig.analysis._checks import Band, check_band

ANALYSIS_RATE_HZ = 200.0
LOWPASS_HZ = 50.0
_POLES = 3
_SETTLED_S = 0.25  # the 50 Hz filter has forgotten a sample, to 1e-12 or better, after this long
_HAMMING_CYCLES = 3.3  # a Hamming filter's length times its transition width


@functools.lru_cache(maxsize=32)
def _butterworth(order: int, cutoff_hz: float, rate_hz: float) -> np.ndarray:
    return scipy.signal.butter(order, cutoff_hz, fs=rate_hz, output="sos")


def lowpass(
    x: np.ndarray, rate_hz: float, cutoff_hz: float, order: int, *, zero_phase: bool = True
) -> np.ndarray:
    """Apply a Butterworth low-pass forward and back, or forward only."""
    x = np.asarray(x, np.float64)
    sections = _butterworth(order, float(cutoff_hz), float(rate_hz))
    if not zero_phase:
        return scipy.signal.sosfilt(sections, x - x[..., :1]) + x[..., :1]  # an offset is no step
    padding = min(3 * (order + 1), x.shape[-1] - 1)  # SciPy's own, where the signal is long enough
    return scipy.signal.sosfiltfilt(sections, x, padlen=padding)


def decimation(rate_hz: float, target_hz: float = ANALYSIS_RATE_HZ) -> int:
    """Return the largest factor that leaves about `target_hz` or more: 5 for 1000 and for 999.41 Hz."""
    return max(1, int(rate_hz / target_hz * 1.01))


def downsample(
    x: np.ndarray, rate_hz: float, start: int = 0, stop: int | None = None, *, zero_phase: bool = True
) -> np.ndarray:
    """Low-pass at 50 Hz (3 poles) and keep every `decimation(rate_hz)`th sample.

    `start` and `stop` count kept samples, and give what slicing the whole result would without filtering
    the rest. A signal at 200 Hz or less is taken as prepared, and is not filtered.
    """
    factor = decimation(rate_hz)
    stop = math.ceil(x.shape[-1] / factor) if stop is None else stop
    if rate_hz <= ANALYSIS_RATE_HZ * 1.01:
        return np.array(x[..., start:stop], np.float64)
    block = math.ceil(_SETTLED_S * rate_hz / factor)

    def recursively(start: int, stop: int) -> np.ndarray:
        if stop <= start:
            return np.empty((*x.shape[:-1], 0))
        first = max(0, start - block)
        part = x[..., first * factor : (stop + block) * factor]
        smooth = lowpass(part, rate_hz, LOWPASS_HZ, _POLES, zero_phase=zero_phase)
        return smooth[..., ::factor][..., start - first : stop - first]

    # The trial's first and last block follow SciPy's rule for the ends. Those between need only products.
    first = max(start, block)
    n_blocks = min(math.ceil((stop - first) / block), (x.shape[-1] // factor - first) // block - 1)
    if not zero_phase or n_blocks < 1:
        return np.ascontiguousarray(recursively(start, stop))
    last = first + n_blocks * block
    blocks = np.asarray(x[..., (first - block) * factor : (last + block) * factor], np.float64)
    inward, forward, backward = _block_filter(float(rate_hz), factor, block)
    products = blocks.reshape(*x.shape[:-1], n_blocks + 2, -1) @ inward
    middle = products[..., :-2, block:-_POLES] @ forward
    middle += products[..., 2:, -_POLES:] @ backward
    middle += products[..., 1:-1, :block]
    middle = middle.reshape(*x.shape[:-1], -1)[..., : stop - first]
    return np.concatenate([recursively(start, first), middle, recursively(last, stop)], axis=-1)


@functools.lru_cache(maxsize=8)
def _block_filter(rate_hz: float, factor: int, block: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Write the zero-phase 50 Hz filter as matrices that compute only the kept samples, a block at a time.

    A block reaches only its two neighbors, each through one number a pole. The first matrix gives its own
    share and those numbers; the other two spread them over the next and the previous block.
    """
    width = block * factor
    impulse = lowpass(scipy.signal.unit_impulse(6 * width + 1, "mid"), rate_hz, LOWPASS_HZ, _POLES)
    lags = 3 * width + np.arange(0, width, factor) - np.arange(width)[:, None]
    inward, outward = [impulse[lags]], []
    for shift in (width, -width):
        left, sizes, right = np.linalg.svd(impulse[lags + shift], full_matrices=False)
        inward.append(left[:, :_POLES] * sizes[:_POLES])
        outward.append(right[:_POLES])
    return np.hstack(inward), outward[0], outward[1]


def band_taps(band_hz: Band, rate_hz: float, transition_hz: float) -> np.ndarray:
    """Return a Hamming band-pass of odd length that passes half at the band's edges."""
    half = round(_HAMMING_CYCLES / transition_hz * rate_hz / 2)
    return scipy.signal.firwin(2 * half + 1, band_hz, pass_zero=False, fs=rate_hz)


class AnalyticBands:
    """Zero-phase band-pass and Hilbert transform in one FFT, prepared once for trials of one length.

    A cosine inside a band comes out as exp(i phase) times its amplitude; at the band's edges, half of that.
    """

    def __init__(self, bands_hz: Sequence[Band], rate_hz: float, n_samples: int, *, every: int = 1) -> None:
        for band in bands_hz:
            check_band(band, rate_hz)
        # 1 Hz bands need a 3.3 s filter. Wider ones get a shorter one, which leaks less into the baseline.
        filters = [band_taps((low, high), rate_hz, min(2.0, low, high - low)) for low, high in bands_hz]
        longest = max(map(len, filters))
        self._kept = math.ceil(n_samples / every)
        self._every = every
        self._n_fft = every * scipy.fft.next_fast_len(
            math.ceil((max(n_samples, longest) + longest // 2) / every), True
        )
        # Only positive frequencies below the new Nyquist frequency, so keeping fewer samples aliases nothing.
        self._n_bins = (self._n_fft // every + 1) // 2
        self._gains = np.empty((len(filters), self._n_bins))
        for gain, taps in zip(self._gains, filters, strict=True):
            centered = np.roll(np.pad(taps, (0, self._n_fft - len(taps))), -(len(taps) // 2))
            gain[:] = scipy.fft.rfft(centered)[: self._n_bins].real * 2 / every
        self._gains[:, 0] /= 2  # the only bin without a negative twin

    def __call__(self, trial: np.ndarray) -> np.ndarray:
        """Turn (channels, samples) into complex (channels, bands, kept samples). Flat channels give 0."""
        centered = np.asarray(trial, np.float64) - trial[:, :1]  # exact zeros for a flat channel
        centered -= centered.mean(axis=-1, keepdims=True)
        spectrum = scipy.fft.rfft(centered, self._n_fft)[:, None, : self._n_bins]
        padded = np.zeros((len(trial), len(self._gains), self._n_fft // self._every), complex)
        np.multiply(spectrum, self._gains, out=padded[..., : self._n_bins])
        return scipy.fft.ifft(padded, overwrite_x=True)[..., : self._kept]
