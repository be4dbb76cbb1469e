"""Nonlinear regression of modulated cosines that all channels share.

Time runs from -1/2 to 1/2 over the burst, so a cosine's `shape` is three pure numbers: its cycles in the
burst at the center frequency, the change of that figure from start to end, and the change of its amplitude
as a share of the center's. Each channel's amplitude and phase enter linearly and are solved for at every
step (variable projection, Golub and Pereyra 1973, with Kaufman's Jacobian).
"""

from dataclasses import dataclass

import numpy as np
import scipy

from olfrig.analysis._bursts.trend import detrended

CYCLES, SWEEP, SLOPE = range(3)
_MAX_FM = 1.5  # the frequency stays well above 0 to the burst's end
_MAX_SLOPE = 2.0  # the amplitude may reach 0 at an end, but not change sign
# Modulation must pay for itself with this share of the residual, per unit squared. That steadies slow and
# weak cosines, whose modulation the data hardly fix, and costs nothing where the fit is exact.
_AM_COST, _FM_COST = 0.002, 0.008
_MAX_STEPS = 15
_TOLERANCE = 2e-4  # of the residual energy
_SWEEP_STEP, _MAX_SWEEPS = 2.0, 30  # the search for a start; a fit converges from within about 2 cycles


@dataclass(frozen=True)
class Fit:
    shapes: np.ndarray  # (cosines, 3)
    basis: np.ndarray  # (2 * cosines, samples): each cosine's pair of waves, filtered
    inverse: np.ndarray  # of the basis' Gram matrix
    weights: np.ndarray  # (rows, 2 * cosines)
    residual: np.ndarray  # (rows, samples)
    error: float  # its energy
    cost: float  # the same, with the price of the modulation


def burst_times(n_samples: int) -> np.ndarray:
    return (np.arange(n_samples) - (n_samples - 1) / 2) / n_samples


def _carriers(shapes: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    turns = (shapes[:, CYCLES, None] + 0.5 * shapes[:, SWEEP, None] * times) * times
    return np.exp(2j * np.pi * turns), 1 + shapes[:, SLOPE, None] * times


def _pairs(waves: np.ndarray) -> np.ndarray:
    """Lay complex (..., samples) out as real rows, so that weights (a, b) mean Re((a + ib) wave)."""
    rows = np.empty((*waves.shape[:-1], 2, waves.shape[-1]))
    rows[..., 0, :], rows[..., 1, :] = waves.real, -waves.imag
    return rows.reshape(-1, waves.shape[-1])


def waves(shapes: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return each cosine's pair of waves, (2 * cosines, samples), unfiltered."""
    carrier, envelope = _carriers(shapes, times)
    return _pairs(carrier * envelope)


def _prices(shapes: np.ndarray) -> np.ndarray:
    prices = np.zeros(shapes.shape)
    prices[:, SWEEP], prices[:, SLOPE] = _FM_COST / shapes[:, CYCLES] ** 2, _AM_COST
    return prices


class Regression:
    """Fits detrended (rows, samples) data. The cosines pass the same filters, which undoes their effect."""

    def __init__(self, n_samples: int, cycles: tuple[float, float]):
        self.times = burst_times(n_samples)
        self._cycles = cycles

    def solve(self, data: np.ndarray, shapes: np.ndarray, *, smooth: bool = False) -> Fit:
        """Find the best amplitudes and phases for these shapes, in data that are `smooth`ed or not."""
        basis = detrended(waves(shapes, self.times), smooth=smooth)
        gram = basis @ basis.T
        gram.flat[:: len(gram) + 1] += 1e-13 * len(self.times)  # two cosines may meet during a search
        inverse = np.linalg.inv(gram)
        weights = data @ basis.T @ inverse
        residual = data - weights @ basis
        error = float(np.vdot(residual, residual))
        price = float(np.vdot(_prices(shapes), shapes**2))
        return Fit(shapes, basis, inverse, weights, residual, error, error * (1 + price))

    def refine(self, data: np.ndarray, shapes: np.ndarray, *, modulated: bool = True) -> Fit:
        """Improve the shapes by Levenberg-Marquardt steps within their limits."""
        fit = self.solve(data, self._limited(shapes))
        exact = 1e-20 * float(np.vdot(data, data))
        damping = 1e-3
        for _ in range(_MAX_STEPS):
            if fit.error <= exact:
                break
            curvature, gradient = self._normal_equations(fit, modulated)
            scale = np.diag(curvature.diagonal() + 1e-12 * curvature.trace() + 1e-300)
            while True:
                step = np.linalg.solve(curvature + damping * scale, gradient)
                if step @ gradient < _TOLERANCE * fit.error:
                    return fit
                trial = self.solve(data, self._limited(fit.shapes + step.reshape(-1, 3)))
                if trial.cost < fit.cost:
                    break
                damping = max(10 * damping, 0.03)
            fit, gain, damping = trial, 1 - trial.cost / fit.cost, damping / 10 + 1e-9
            if gain < _TOLERANCE:
                break
        return fit

    def strongest(self, data: np.ndarray, *, swept: bool) -> np.ndarray:
        """Return a (1, 3) shape to start from: the peak of the summed spectra, if `swept` over chirps too."""
        n_samples = len(self.times)
        n_fft = scipy.fft.next_fast_len(4 * n_samples, real=True)
        first, last = (round(limit * n_fft / n_samples) for limit in self._cycles)
        spectra = scipy.fft.rfft(data, n_fft)[:, first : last + 1]
        peak = int((spectra.real**2 + spectra.imag**2).sum(axis=0).argmax())
        cycles = (first + peak) * n_samples / n_fft
        if not swept:
            return np.array([[cycles, 0.0, 0.0]])
        # One cosine has two spatial patterns, those of its real and imaginary parts; they suffice here.
        pattern = spectra[:, peak]
        traces = np.linalg.qr(np.column_stack([pattern.real, pattern.imag]))[0].T @ data
        last = min(last, 4 * (first + peak) + 16)  # a sweep's center is no further from any part of it
        count = min(_MAX_SWEEPS, int(_MAX_FM * cycles / _SWEEP_STEP))
        sweeps = np.arange(-count, count + 1) * max(_SWEEP_STEP, cycles / _MAX_SWEEPS)
        parts = []
        for some in np.array_split(sweeps, min(len(sweeps), 1 + n_fft // 10_000)):  # to spare memory
            unswept = traces * np.exp(-1j * np.pi * some[:, None, None] * self.times**2)
            parts.append((np.abs(scipy.fft.fft(unswept, n_fft)[..., first : last + 1]) ** 2).sum(axis=1))
        power = np.concatenate(parts)
        power[np.abs(sweeps)[:, None] > _MAX_FM * np.arange(first, last + 1) * n_samples / n_fft] = 0
        sweep, peak_bin = np.unravel_index(power.argmax(), power.shape)
        return np.array([[(first + peak_bin) * n_samples / n_fft, sweeps[sweep], 0.0]])

    def _limits(self, cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        high = np.empty((len(cycles), 3))
        # The sweep also stops short of the Nyquist frequency.
        high[:, SWEEP] = np.minimum(_MAX_FM * cycles, len(self.times) - 2 * cycles)
        high[:, SLOPE] = _MAX_SLOPE
        high[:, CYCLES] = self._cycles[1]
        low = -high
        low[:, CYCLES] = self._cycles[0]
        return low, high

    def _limited(self, shapes: np.ndarray) -> np.ndarray:
        low, high = self._limits(np.minimum(np.maximum(shapes[:, CYCLES], self._cycles[0]), self._cycles[1]))
        return np.minimum(np.maximum(shapes, low), high)

    def _normal_equations(self, fit: Fit, modulated: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return J'J and J'r. The Jacobian is a product of a time part and a channel part, never formed."""
        n_cosines = len(fit.shapes)
        carrier, envelope = _carriers(fit.shapes, self.times)
        changes = np.empty((n_cosines, 3, len(self.times)), complex)
        changes[:, SLOPE] = carrier * self.times
        changes[:, CYCLES] = 2j * np.pi * envelope * changes[:, SLOPE]
        changes[:, SWEEP] = 0.5 * self.times * changes[:, CYCLES]
        slopes = detrended(_pairs(changes))
        slopes -= slopes @ fit.basis.T @ fit.inverse @ fit.basis
        weights = np.repeat(fit.weights.T.reshape(n_cosines, 2, -1), 3, axis=0).reshape(len(slopes), -1)
        size = 3 * n_cosines
        curvature = ((slopes @ slopes.T) * (weights @ weights.T)).reshape(size, 2, size, 2).sum(axis=(1, 3))
        gradient = ((weights @ fit.residual) * slopes).reshape(size, -1).sum(axis=1)
        prices = fit.error * _prices(fit.shapes).ravel()
        curvature.flat[:: size + 1] += prices
        gradient -= prices * fit.shapes.ravel()
        # A parameter that presses against its limit sits this step out.
        (low, high), push = self._limits(fit.shapes[:, CYCLES]), gradient.reshape(-1, 3)
        free = ~(((fit.shapes <= low) & (push < 0)) | ((fit.shapes >= high) & (push > 0)))
        free[:, SWEEP:] &= modulated
        return curvature * np.outer(free, free), gradient * free.ravel()
