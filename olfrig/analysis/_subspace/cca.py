"""Canonical correlation analysis in closed form."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._subspace.moments import (
    Moments,
    as_populations,
    moments,
    require_fittable,
    typical,
    whitener,
)
from olfrig.analysis._subspace.spans import as_spans, paired
from olfrig.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Subspace:
    """The canonical pairs of two populations, the most correlated first."""

    correlations: np.ndarray  # (pairs,)
    weights_a: np.ndarray  # (units, pairs), for activity as it was given; times `sd_a` for z-scored activity
    weights_b: np.ndarray
    mean_a: np.ndarray  # (units,), in the samples that were fitted
    mean_b: np.ndarray
    sd_a: np.ndarray
    sd_b: np.ndarray

    def project(self, a: ArrayLike, b: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the activity of each pair, (samples, pairs), for the same units in any period.

        It has mean 0 and variance 1 in the samples that were fitted.
        """
        a, b = as_populations(a, b)
        if (a.shape[1], b.shape[1]) != (len(self.mean_a), len(self.mean_b)):
            raise InputError(
                f"The weights are for {len(self.mean_a)} + {len(self.mean_b)} units, not for "
                f"{a.shape[1]} + {b.shape[1]}. Give the units that were fitted, in the same order."
            )
        return (
            a @ self.weights_a - self.mean_a @ self.weights_a,
            b @ self.weights_b - self.mean_b @ self.weights_b,
        )


def cca(a: ArrayLike, b: ArrayLike, *, lag: int = 0, spans: ArrayLike | None = None) -> Subspace:
    """Find the weights that correlate a[t] best with b[t + lag], for two (samples, units) arrays.

    There are as many pairs as the smaller population has independent units. Each pair's sign makes the
    largest z-scored weight of `a` positive. `spans`, (spans, 2) samples, limits the fit to those stretches.
    """
    a, b, origin = aligned(a, b, lag, spans)
    summed = moments(a, b, origin=origin)
    return fit_moments(summed, origin, a.shape[1], summed.sd)


def held_out_correlations(
    a: ArrayLike, b: ArrayLike, *, lag: int = 0, spans: ArrayLike | None = None, folds: int = 5
) -> np.ndarray:
    """Return each pair's correlation in samples that its weights have not seen, averaged over `folds`.

    The folds are consecutive stretches, since neighboring samples are alike. A fold in which a pair does
    not vary counts as 0.
    """
    a, b, origin = aligned(a, b, lag, spans)
    if folds < 2 or len(a) < 3 * folds:
        raise InputError(f"{len(a)} samples cannot be held out in {folds} folds. Use a longer period.")
    edges = np.linspace(0, len(a), folds + 1).astype(int)
    parts = [moments(a[start:stop], b[start:stop], origin=origin) for start, stop in pairwise(edges)]
    whole = sum(parts[1:], parts[0])
    found = [_correlations(fit_moments(whole - part, origin, a.shape[1], whole.sd), part) for part in parts]
    n_pairs = min(map(len, found))
    return np.mean([fold[:n_pairs] for fold in found], axis=0)


def applied_correlations(
    subspace: Subspace, a: ArrayLike, b: ArrayLike, *, lag: int = 0, spans: ArrayLike | None = None
) -> np.ndarray:
    """Return each pair's correlation when the weights of `subspace` are applied to another period."""
    a, b, origin = aligned(a, b, lag, spans)
    return _correlations(subspace, moments(a, b, origin=origin))


def aligned(
    a: ArrayLike, b: ArrayLike, lag: int, spans: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the samples that meet at this lag, and an origin for their moments."""
    a, b = as_populations(a, b)
    a, b = paired(a, b, lag, as_spans(spans, len(a)))
    if not len(a):
        raise InputError(
            f"No sample is left at a lag of {lag} samples. Use a shorter lag or a longer period."
        )
    return a, b, np.concatenate([typical(a), typical(b)])


def fit_moments(summed: Moments, origin: np.ndarray, n_a: int, scale: np.ndarray) -> Subspace:
    """Solve CCA from the moments of both populations; `scale` is as in `whitener`."""
    covariance = summed.covariance
    white_a = whitener(covariance[:n_a, :n_a], scale[:n_a])
    white_b = whitener(covariance[n_a:, n_a:], scale[n_a:])
    require_fittable(summed.count, white_a, white_b)
    cross = white_a.T @ covariance[:n_a, n_a:] @ white_b
    left, correlations, right = np.linalg.svd(cross, full_matrices=False)
    weights_a, weights_b = white_a @ left, white_b @ right.T
    mean, sd = origin + summed.mean, summed.sd
    strongest = np.abs(weights_a * sd[:n_a, None]).argmax(axis=0)
    signs = np.sign(weights_a[strongest, np.arange(len(strongest))])
    correlations = np.minimum(correlations, 1.0)  # rounding can pass it
    return Subspace(
        correlations, weights_a * signs, weights_b * signs, mean[:n_a], mean[n_a:], sd[:n_a], sd[n_a:]
    )


def _correlations(subspace: Subspace, summed: Moments) -> np.ndarray:
    covariance, w_a, w_b = summed.covariance, subspace.weights_a, subspace.weights_b
    n_a = len(w_a)
    shared = np.sum(w_a * (covariance[:n_a, n_a:] @ w_b), axis=0)
    variance_a = np.sum(w_a * (covariance[:n_a, :n_a] @ w_a), axis=0)
    variance_b = np.sum(w_b * (covariance[n_a:, n_a:] @ w_b), axis=0)
    varies = np.minimum(variance_a, variance_b) > 1e-12  # both are 1 where the weights were fitted
    return np.where(varies, shared / np.sqrt(np.where(varies, variance_a * variance_b, 1)), 0)
