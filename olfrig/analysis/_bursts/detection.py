"""Where the bursts are: the windows in which the whole array is strongest in a band."""

import numpy as np
import scipy

from olfrig.analysis._checks import Band, check_band, check_count

THRESHOLD = 1.2  # the paper's bursts had 1.3 to 2.3 times the rms of the stretches between them
THINNING_REACH = 12  # in kept samples: a piece with this margin is thinned as the whole would be
_QUIET_PERCENTILE = 25
_CHUNK_VALUES = 2_000_000
_IGNORED_SHARE = 0.05  # of the channels, the strongest in each window: one electrode's pop is no burst


def thinned(x: np.ndarray, factor: int) -> np.ndarray:
    """Keep every `factor`th of (channels, samples). The gain is 1, within 0.001, to 0.35 of the new rate.

    A flat channel stays exactly flat. What is computed from a missing sample is NaN.
    """
    finite = np.isfinite(x)
    x = np.where(finite, x, np.nan)
    if factor == 1:
        return x
    level = np.nan_to_num(np.take_along_axis(x, finite.argmax(axis=1)[:, None], axis=1))
    window = ("kaiser", 8.0)
    return level + scipy.signal.resample_poly(x - level, 1, factor, axis=1, window=window, padtype="edge")


def window_strength(x: np.ndarray, rate_hz: float, band_hz: Band, n_window: int) -> np.ndarray:
    """Return the band's rms in the window that starts at each sample, in multiples of the quiet level.

    `x` is (channels, samples) and may hold NaN. The quiet level is the lower quartile of all windows.
    """
    check_band(band_hz, rate_hz)
    if x.shape[1] < n_window:
        return np.zeros(0)
    sections = scipy.signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    padding = min(n_window, x.shape[1] - 1)
    taper = scipy.signal.windows.tukey(n_window + 2)[1:-1]  # so that a short burst is centered
    unit = np.abs(x).max(where=np.isfinite(x), initial=0) or 1.0
    power = np.empty((len(x), x.shape[1] - n_window + 1))
    step = max(1, _CHUNK_VALUES // x.shape[1])
    for first in range(0, len(x), step):
        traces = np.array([_bridged(trace) for trace in x[first : first + step]])
        passed = scipy.signal.sosfiltfilt(sections, (traces - traces[:, :1]) / unit, padlen=padding)
        power[first : first + step] = scipy.signal.oaconvolve(passed**2, taper[None], "valid", axes=1).clip(0)
    usual = np.median(power, axis=1, keepdims=True)
    power /= np.maximum(usual, max(np.median(usual), 1e-12 * power.max(), 1e-300))  # tames noisy channels
    power.sort(axis=0)
    rms = np.sqrt(power[: len(x) - int(_IGNORED_SHARE * len(x))].mean(axis=0))
    return rms / max(np.percentile(rms, _QUIET_PERCENTILE), 1e-3 * rms.max(), 1e-300)


def strongest_windows(
    strength: np.ndarray, n_window: int, period: tuple[int, int], most: int, threshold: float = THRESHOLD
) -> np.ndarray:
    """Return the first samples of the `most` strongest bursts wholly inside a period, in order of time.

    A burst is a peak of `window_strength` that reaches the threshold. No two overlap.
    """
    check_count(1, most=most)
    peaks = scipy.signal.find_peaks(strength, height=threshold, distance=n_window)[0]
    peaks = peaks[(peaks >= period[0]) & (peaks + n_window <= period[1])]
    return np.sort(peaks[np.argsort(-strength[peaks], kind="stable")[:most]])


def _bridged(trace: np.ndarray) -> np.ndarray:
    """Draw straight lines across missing samples, which adds nothing to the band."""
    known = np.flatnonzero(np.isfinite(trace))
    if len(known) == len(trace):
        return trace
    return np.interp(np.arange(len(trace)), known, trace[known]) if len(known) else np.zeros(len(trace))
