"""The filters that the methods share. All work along the last axis and return double precision."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import scipy

from olfrig.analysis._checks import Band, check_band

ANALYSIS_RATE_HZ = 200.0
LOWPASS_HZ = 50.0
_SETTLED_S = 0.25  # the 50 Hz filter has forgotten a sample, to 1e-17, after this long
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
        return scipy.signal.sosfilt(sections, x)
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
    margin = math.ceil(_SETTLED_S * rate_hz / factor)
    first = max(0, start - margin)
    smooth = lowpass(
        x[..., first * factor : (stop + margin) * factor], rate_hz, LOWPASS_HZ, 3, zero_phase=zero_phase
    )
    return np.ascontiguousarray(smooth[..., ::factor][..., start - first : stop - first])


def band_taps(band_hz: Band, rate_hz: float, transition_hz: float) -> np.ndarray:
    """Return a Hamming filter: the real part is the band-pass, the imaginary part its Hilbert pair."""
    low, high = band_hz
    half = round(_HAMMING_CYCLES / transition_hz * rate_hz / 2)
    prototype = scipy.signal.firwin(2 * half + 1, (high - low) / 2, fs=rate_hz)
    return 2 * prototype * np.exp(1j * np.pi * (low + high) * np.arange(-half, half + 1) / rate_hz)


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
            centred = np.roll(np.pad(taps, (0, self._n_fft - len(taps))), -(len(taps) // 2))
            gain[:] = scipy.fft.fft(centred)[: self._n_bins].real / every

    def __call__(self, trial: np.ndarray) -> np.ndarray:
        """Turn (channels, samples) into complex (channels, bands, kept samples). Flat channels give 0."""
        centred = np.asarray(trial, np.float64) - trial[:, :1]  # exact zeros for a flat channel
        centred -= centred.mean(axis=-1, keepdims=True)
        spectrum = scipy.fft.rfft(centred, self._n_fft)[:, None, : self._n_bins]
        padded = np.zeros((len(trial), len(self._gains), self._n_fft // self._every), complex)
        np.multiply(spectrum, self._gains, out=padded[..., : self._n_bins])
        return scipy.fft.ifft(padded, overwrite_x=True)[..., : self._kept]
