"""The first canonical correlation at many lags, in the data and in surrogates of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.moments import as_populations, moments, require_fittable, typical, whitener
from olfrig.model.errors import InputError

_BATCH = 2**19  # numbers transformed at a time
_FEWEST_SERIES = 24  # in a batch; fewer make its matrix products slow


@dataclass(frozen=True, eq=False)
class LagScan:
    lags: np.ndarray  # samples; positive where a leads
    correlations: np.ndarray  # (lags,), of the first pair, refitted at each

    @property
    def best_lag(self) -> int:
        return int(self.lags[self.correlations.argmax()])


@dataclass(frozen=True, eq=False)
class Surrogates:
    correlations: np.ndarray  # (surrogates,): the first pair's, at each surrogate's own best lag

    @property
    def threshold(self) -> float:
        """The 99th percentile, which a significant pair exceeds."""
        return float(np.quantile(self.correlations, 0.99, method="higher"))

    def p(self, correlations: ArrayLike) -> np.ndarray:
        """Return the chance of a first correlation as large as each of these in unrelated populations."""
        reached = np.greater_equal.outer(self.correlations, correlations).sum(axis=0)
        return (reached + 1) / (len(self.correlations) + 1)


def lag_scan(a: ArrayLike, b: ArrayLike, lags: ArrayLike, *, spans: ArrayLike | None = None) -> LagScan:
    """Return the first canonical correlation of a[t] with b[t + lag] for each lag, in samples."""
    scanner = _Scanner(a, b, lags, spans)
    return LagScan(scanner.lags, scanner.correlations(scanner.a, scanner.spectra_of_b()))


def surrogates(
    a: ArrayLike,
    b: ArrayLike,
    *,
    lags: ArrayLike = (0,),
    spans: ArrayLike | None = None,
    count: int = 100,
    seed: int = 0,
    shifts: ArrayLike | None = None,
    whole_spans: bool = False,
) -> Surrogates:
    """Return the first canonical correlations of a[t] with b[t + shift], shifted round in a circle.

    Pass the `lags` that the real lag was chosen from: each surrogate then has the same choice. The shifts
    are random unless given. With `whole_spans`, equally long trials are paired at random instead, which keeps
    whatever is tied to a trial's start and end.
    """
    scanner = _Scanner(a, b, lags, spans)
    a, sizes = scanner.a, sp.lengths(scanner.spans)
    if count < 1:
        raise InputError(f"{count} surrogates cannot be drawn. Ask for 1 or more.")
    if whole_spans:
        if np.ptp(sizes) or len(sizes) < 2:
            raise InputError("Only two or more spans of one length can be paired at random.")
        rng, trials = np.random.default_rng(seed), a.reshape(len(sizes), -1, a.shape[1])
        changed = (rng.permutation(trials).reshape(a.shape) for _ in range(count))
    else:
        if shifts is None:
            shifts = sp.random_shifts(len(a), count, seed, nearest=4 * scanner.reach)
        shifts = np.atleast_1d(shifts) % len(a)
        if not scanner.reach:
            return Surrogates(scanner.shifted_at_no_lag(shifts))
        changed = (np.roll(a, shift, axis=0) for shift in shifts)
    spectra = list(scanner.spectra_of_b())
    return Surrogates(np.array([scanner.correlations(other, spectra).max() for other in changed]))


class _Whitened(NamedTuple):
    """One population's share in one lag."""

    n_samples: int
    mean: np.ndarray
    weights: np.ndarray


def _whiten(x: np.ndarray, origin: np.ndarray, spans: np.ndarray, lags: np.ndarray) -> list[_Whitened]:
    """Whiten x for each lag: a positive one costs every span its last samples, a negative one its first."""
    whole = moments(x, origin=origin)
    starts, stops = spans[:, :1], spans[:, 1:]
    found = {}
    for sign in (1, -1):
        left, done = whole, 0
        for cut in np.unique(np.abs(lags[sign * lags >= 0])).tolist():
            lost = stops - np.array([cut, done]) if sign > 0 else starts + np.array([done, cut])
            left, done = left - moments(sp.joined(x, lost.clip(starts, stops)), origin=origin), cut
            found[sign * cut] = _Whitened(left.count, left.mean, whitener(left.covariance, whole.sd))
    return [found[lag] for lag in lags.tolist()]


def _first_correlation(products: np.ndarray, a: _Whitened, b: _Whitened) -> float:
    require_fittable(a.n_samples, a.weights, b.weights)
    cross = a.weights.T @ (products / a.n_samples - np.outer(a.mean, b.mean)) @ b.weights
    square = cross @ cross.T if len(cross) <= cross.shape[1] else cross.T @ cross
    return min(float(np.linalg.eigvalsh(square)[-1]) ** 0.5, 1.0)


class _Scanner:
    """Sums the cross-products of all lags at once, as cross-spectra of blocks. Surrogates change only a.

    Lags in steps of n pair a sample only with every n-th, so each block is dealt into n interleaved
    series, whose transforms are short enough for the cache.
    """

    def __init__(self, a: ArrayLike, b: ArrayLike, lags: ArrayLike, spans: ArrayLike | None) -> None:
        a, b = as_populations(a, b)
        spans = sp.as_spans(spans, len(a))
        self.a, self.b = sp.joined(a, spans), sp.joined(b, spans)
        self.spans, self.lags = sp.end_to_end(sp.lengths(spans)), np.atleast_1d(lags)
        if self.lags.dtype.kind not in "iu" or self.lags.ndim != 1 or not self.lags.size:
            raise InputError("Lags must be a list of whole numbers of samples.")
        self.lags = self.lags.astype(np.int64)
        self.reach, longest = int(np.abs(self.lags).max()), int(sp.lengths(spans).max())
        if self.reach >= longest:
            raise InputError(
                f"A lag of {self.reach} samples does not fit in a stretch of {longest}. Use shorter lags."
            )
        self._origin_a, self._origin_b = typical(self.a), typical(self.b)
        self._whitened_b = _whiten(self.b, self._origin_b, self.spans, -self.lags)

        self._step = max(1, int(np.gcd.reduce(self.lags)))
        steps = self.reach // self._step
        enough = scipy.fft.next_fast_len(-(-longest // self._step) + 2 * steps, True)
        self._n_fft = min(enough, 1 << max(6 * steps, 127).bit_length())
        size = self._n_fft * self._step - 2 * self.reach
        blocks = [
            (start, min(start + size, last), first, last)
            for first, last in self.spans.tolist()
            for start in range(first, last, size)
        ]
        at_once = max(_FEWEST_SERIES // self._step, _BATCH // (size * (a.shape[1] + b.shape[1])), 1)
        self._batches = [blocks[index : index + at_once] for index in range(0, len(blocks), at_once)]

    def _spectra(self, x: np.ndarray, origin: np.ndarray, margin: int) -> Iterator[np.ndarray]:
        """Yield (freqs, series, units) for each batch; a block takes `margin` more samples of its span."""
        padded = np.empty((len(self._batches[0]), self._n_fft * self._step, x.shape[1]))
        for batch in self._batches:
            for block, (start, stop, first, last) in zip(padded, batch, strict=False):
                low, high = max(start - margin, first), min(stop + margin, last)
                offset = self.reach - start
                block[: low + offset] = block[high + offset :] = 0
                np.subtract(x[low:high], origin, out=block[low + offset : high + offset])
            dealt = padded[: len(batch)].reshape(len(batch), self._n_fft, -1).swapaxes(0, 1)
            yield scipy.fft.rfft(dealt, axis=0).reshape(self._n_fft // 2 + 1, -1, x.shape[1])

    def spectra_of_b(self) -> Iterator[np.ndarray]:
        return self._spectra(self.b, self._origin_b, self.reach)

    def correlations(self, a: np.ndarray, spectra_of_b: Iterable[np.ndarray]) -> np.ndarray:
        cross = np.zeros((self._n_fft // 2 + 1, a.shape[1], self.b.shape[1]), complex)
        term = np.empty_like(cross)
        for of_a, of_b in zip(self._spectra(a, self._origin_a, 0), spectra_of_b, strict=True):
            cross += np.matmul(np.conjugate(of_a, out=of_a).transpose(0, 2, 1), of_b, out=term)
        products = scipy.fft.irfft(cross, self._n_fft, axis=0)[self.lags // self._step]
        whitened_a = _whiten(a, self._origin_a, self.spans, self.lags)
        return np.array(list(map(_first_correlation, products, whitened_a, self._whitened_b)))

    def shifted_at_no_lag(self, shifts: np.ndarray) -> np.ndarray:
        n, size = len(self.a), min(512, len(self.a))
        ring = np.concatenate([self.a, self.a[:size]]) - self._origin_a
        products = np.zeros((len(shifts), ring.shape[1], self.b.shape[1]))
        for start in range(0, n, size):  # each block of b meets every shift while it is in the cache
            block = self.b[start : start + size] - self._origin_b
            for total, first in zip(products, ((start - shifts) % n).tolist(), strict=True):
                total += ring[first : first + len(block)].T @ block
        whitened_a = _whiten(self.a, self._origin_a, self.spans, self.lags)[0]  # which no shift changes
        return np.array([_first_correlation(total, whitened_a, self._whitened_b[0]) for total in products])
