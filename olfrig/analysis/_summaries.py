"""Curves to numbers: peaks, band power, means over a period, standard errors and circular means."""

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._checks import Band, as_numbers
from olfrig.model.errors import InputError

_ROUNDING = 1e-12
PEAK_BAND_HZ = (3.0, 40.0)
OSCILLATION_BAND_HZ = (5.0, 10.0)  # the paper's spectral peaks lie in 5-9 Hz, its coupling band is 6-10 Hz


def within(axis: np.ndarray, limits: tuple[float, float], unit: str) -> slice:
    """Return the part of a rising axis between two limits, both included."""
    low, high = limits
    first, stop = np.searchsorted(axis, [low - 1e-9, high + 1e-9])
    if stop <= first:
        raise InputError(
            f"Nothing was measured from {low:g} to {high:g} {unit}. "
            f"Choose a wider range between {axis[0]:g} and {axis[-1]:g} {unit}."
        )
    return slice(first, stop)


def peak_index(freqs_hz: np.ndarray, values: np.ndarray, band_hz: Band = PEAK_BAND_HZ) -> np.ndarray:
    """Return the bin of the largest of (..., freqs) values inside the band."""
    band = within(freqs_hz, band_hz, "Hz")
    return band.start + np.argmax(values[..., band], axis=-1)


def peak_frequency(freqs_hz: ArrayLike, values: ArrayLike, band_hz: Band = PEAK_BAND_HZ) -> np.ndarray:
    """Return the frequency of the largest of (..., freqs) values in the band; NaN where none is above 0."""
    freqs_hz = as_numbers(freqs_hz, "freqs_hz", ("freqs",))
    values = as_numbers(values, "values", ("freqs",), more_axes=True)
    if values.shape[-1] != len(freqs_hz) or np.any(freqs_hz[1:] <= freqs_hz[:-1]):
        raise InputError(
            f"There are {len(freqs_hz)} frequencies for values of shape {values.shape}. "
            "Give one for each value along the last axis, in rising order."
        )
    index = peak_index(freqs_hz, values, band_hz)
    return np.where(at_index(values, index) > 0, freqs_hz[index], np.nan)


def at_index(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Pick one of (..., freqs) values for each (...) index, such as the phase at the coherence peak."""
    return np.take_along_axis(values, np.asarray(index)[..., None], axis=-1)[..., 0]


def band_power(freqs_hz: np.ndarray, density: np.ndarray, band_hz: Band = OSCILLATION_BAND_HZ) -> np.ndarray:
    """Integrate a (..., freqs) density, or a change in one, over the band: the signal's unit squared."""
    return density[..., within(freqs_hz, band_hz, "Hz")].sum(axis=-1) * (freqs_hz[1] - freqs_hz[0])


def period_mean(times_s: np.ndarray, values: np.ndarray, period_s: tuple[float, float]) -> np.ndarray:
    """Average (..., times) values over a period, such as 1-5 s after the onset, in the times' own clock."""
    return values[..., within(times_s, period_s, "s")].mean(axis=-1)


def z_score(values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Express (..., times) values in SDs from the mean of those in the `baseline` mask; 0 if it is flat."""
    baseline = np.broadcast_to(baseline, values.shape)
    mean = values.mean(axis=-1, where=baseline, keepdims=True)
    change = values - mean
    spread = values.std(axis=-1, where=baseline, keepdims=True)
    return np.divide(change, spread, out=np.zeros_like(change), where=spread > _ROUNDING * np.abs(mean))


def mean_and_sem(values: np.ndarray, used: ArrayLike = True) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and its standard error over the first axis, of the values that are `used`.

    The mean of nothing is NaN, and so is the standard error of fewer than two.
    """
    used = np.broadcast_to(np.asarray(used, bool), values.shape)
    count = used.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = values.sum(axis=0, where=used) / count
        variance = ((values - mean) ** 2).sum(axis=0, where=used) / (count - 1)
        return mean, np.where(count > 1, np.sqrt(variance / count), np.nan)


def circular_mean(phase_rad: ArrayLike, *, weights: ArrayLike | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Average angles over the first axis. Return the mean vector's angle and its length.

    With unit weights the length is 1 where all angles agree and near 0 where the mean means nothing.
    Weighting by the square root of coherence gives the paper's mean complex coherence.
    """
    angles = as_numbers(phase_rad, "phase_rad", ("angles",), more_axes=True)
    vectors = np.exp(1j * angles.astype(float))
    if weights is not None:
        lengths = as_numbers(weights, "weights", ("angles",), more_axes=True)
        if lengths.shape != angles.shape:
            raise InputError(f"weights is {lengths.shape}, but phase_rad {angles.shape}. Give one an angle.")
        vectors *= lengths
    vector = vectors.mean(axis=0)
    return np.angle(vector), np.abs(vector)


def near_blind_phase(phase_rad: ArrayLike, within_deg: float = 30.0) -> np.ndarray:
    """Return where a phase lies so near 0 or 180 degrees that wSMI and wPLI miss true coupling."""
    return np.abs(np.sin(np.asarray(phase_rad))) <= np.sin(np.radians(within_deg)) + 1e-12
