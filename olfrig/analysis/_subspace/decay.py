"""How fast the canonical correlations fall off, against the variances of each area's principal components."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis._subspace.cca import aligned, fit_moments
from olfrig.analysis._subspace.moments import Moments, moments
from olfrig.model.errors import InputError

_DRAWS = 20


@dataclass(frozen=True, eq=False)
class Decay:
    curves: np.ndarray  # (3, components): correlations, variances of a, variances of b; each over its first
    rates: np.ndarray  # (3,): k of the least-squares exp(-k (component - 1))


def decay(
    a: ArrayLike, b: ArrayLike, *, lag: int = 0, spans: ArrayLike | None = None, seed: int = 0
) -> Decay:
    """Compare CCA with the PCA of z-scored units, for equally many units of each population.

    The larger population is drawn down to the smaller's size, several times, and the curves are averaged.
    """
    a, b, origin = aligned(a, b, lag, spans)
    summed = moments(a, b, origin=origin)
    active = np.flatnonzero(summed.sd > 0)
    both = active[active < a.shape[1]], active[active >= a.shape[1]]
    size = min(map(len, both))
    if size < 3:
        raise InputError("It needs 3 active units or channels in each population.")
    rng = np.random.default_rng(seed)
    curves = np.zeros((3, size))
    for _ in range(_DRAWS if len(both[0]) != len(both[1]) else 1):
        units = np.concatenate([rng.choice(each, size, replace=False) for each in both])
        drawn = Moments(summed.count, summed.sums[units], summed.products[np.ix_(units, units)])
        correlations = fit_moments(drawn, origin[units], size, drawn.sd).correlations
        standard = drawn.covariance / np.outer(drawn.sd, drawn.sd)
        curves[0, : len(correlations)] += correlations
        curves[1] += np.linalg.eigvalsh(standard[:size, :size])[::-1]
        curves[2] += np.linalg.eigvalsh(standard[size:, size:])[::-1]
    curves /= curves[:, :1]
    return Decay(curves, np.array([_rate(curve) for curve in curves]))


def _rate(curve: np.ndarray) -> float:
    steps = np.arange(len(curve))
    ratio = scipy.optimize.minimize_scalar(  # of one component to the one before
        lambda ratio: np.sum((ratio**steps - curve) ** 2), bounds=(1e-6, 1), options={"xatol": 1e-9}
    ).x
    return float(-np.log(ratio))
