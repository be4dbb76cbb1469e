"""A burst as a sum of cosines with amplitude and frequency modulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._bursts.cosines import CYCLES, SLOPE, SWEEP, Regression, waves
from olfrig.analysis._bursts.search import find_shapes
from olfrig.analysis._bursts.trend import detrended, without_offset
from olfrig.analysis._checks import Band, as_numbers, check_band, check_count, check_positive
from olfrig.model.errors import InputError

MIN_SAMPLES = 12
MIN_CYCLES = 1.25  # of anything slower, the cubic takes over four fifths


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The components of one burst, dominant first. With t from -1/2 to 1/2 over a burst of T seconds, one is

    amplitude (1 + am t) cos(2 pi frequency_hz T t (1 + fm t / 2) + phase_rad).
    """

    frequency_hz: np.ndarray  # (components,), at the burst's center
    energy_fraction: np.ndarray  # (components,), Equation 3 as a share of 1
    amplitude: np.ndarray  # (components, channels): peak amplitude at the center, in the burst's unit
    phase_rad: np.ndarray  # (components, channels), at the center; the larger one leads
    am: np.ndarray  # (components,): change of amplitude from start to end, as a share of the center's
    fm: np.ndarray  # (components,): the same for the frequency
    signal_to_noise: np.ndarray  # (components,), Equation 2: each against all the rest of the burst
    total_signal_to_noise: float  # Equation 2 for the sum of the components
    residual_fraction: float  # of the energy
    fitted: np.ndarray  # (channels, samples): the sum of the components, without the trend's share
    band_hz: Band  # as searched; a frequency on its edge belongs to something beyond it


def as_burst(burst: ArrayLike) -> np.ndarray:
    """Return (channels, samples) without offsets, having checked that it can be measured."""
    array = as_numbers(burst, "burst", ("channels", "samples"))
    if array.shape[1] < MIN_SAMPLES:
        raise InputError(
            f"burst must be (channels, samples) with at least {MIN_SAMPLES} samples, but its shape is "
            f"{array.shape}. Take a longer stretch, or transpose it."
        )
    return without_offset(array)


def decompose_burst(
    burst: ArrayLike,
    rate_hz: float,
    *,
    n_components: int = 5,
    band_hz: Band | None = None,
    smooth: bool = False,
) -> Decomposition:
    """Fit (channels, samples) with cosines whose frequency and modulation all channels share.

    Each channel's cubic trend is removed first, after three-point smoothing if `smooth`; amplitudes and
    phases are corrected for both. Frequencies are sought in `band_hz`, by default from 1.25 cycles a burst
    to nearly half the rate. Components beyond those that the burst holds describe its noise.
    """
    samples = as_burst(burst)
    check_positive(rate_hz=rate_hz)
    check_count(1, n_components=n_components)
    n_samples = samples.shape[1]
    cycle_hz = float(rate_hz) / n_samples
    limits = _cycle_limits(n_samples, rate_hz, band_hz)
    unit = np.abs(samples).max() or 1.0  # squares must neither overflow nor vanish
    samples = samples / unit
    recorded = detrended(samples)
    if np.abs(recorded).max() < 1e-12:
        raise InputError("The burst is flat, or only a slow drift. Give a stretch that holds an oscillation.")

    regression = Regression(n_samples, limits)
    groups = find_shapes(regression, recorded, n_components)  # unsmoothed, or slow noise would be favoured
    residual = detrended(samples, smooth=smooth)
    fits = []
    for shapes in groups:
        fits.append(regression.solve(residual, shapes, smooth=smooth))
        residual = fits[-1].residual
    shapes, weights = np.concatenate(groups), np.hstack([fit.weights for fit in fits])

    basis = detrended(waves(shapes, regression.times))
    fitted = weights @ basis
    energy, rest = np.empty((2, n_components))
    for index in range(n_components):
        curve = weights[:, 2 * index : 2 * index + 2] @ basis[2 * index : 2 * index + 2]
        energy[index], rest[index] = _energy(curve), _energy(recorded - curve)
    total, left = _energy(recorded), _energy(recorded - fitted)
    order = np.argsort(-energy, kind="stable")
    phasors = (weights[:, 0::2] + 1j * weights[:, 1::2]).T[order]
    floor = 1e-16 * total
    return Decomposition(
        frequency_hz=shapes[order, CYCLES] * cycle_hz,
        # Cosines are not quite orthogonal over a short burst, so their energies can add up to over the whole.
        energy_fraction=energy[order] / max(total, energy.sum() * (1 + 1e-15)),
        amplitude=np.abs(phasors) * unit,
        phase_rad=np.angle(phasors),
        am=shapes[order, SLOPE],
        fm=shapes[order, SWEEP] / shapes[order, CYCLES],
        signal_to_noise=(energy / np.maximum(rest, floor))[order],
        total_signal_to_noise=_energy(fitted) / max(left, floor),
        residual_fraction=left / total,
        fitted=fitted * unit,
        band_hz=(limits[0] * cycle_hz, limits[1] * cycle_hz),
    )


def _energy(x: np.ndarray) -> float:
    return float(np.vdot(x, x))


def _cycle_limits(n_samples: int, rate_hz: float, band_hz: Band | None) -> tuple[float, float]:
    low, high = MIN_CYCLES, n_samples / 2 - 0.5
    if band_hz is None:
        return low, high
    check_band(band_hz, rate_hz)
    duration_s = n_samples / rate_hz
    first, last = max(low, band_hz[0] * duration_s), min(high, band_hz[1] * duration_s)
    if first >= last:
        raise InputError(
            f"A burst of {duration_s:.3g} s can show {low / duration_s:.3g} to {high / duration_s:.3g} Hz, "
            f"not {band_hz[0]:g}-{band_hz[1]:g} Hz. Take a longer stretch, or another band."
        )
    return first, last
