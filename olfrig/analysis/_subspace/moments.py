"""Sums and products of two populations, from which every form of CCA follows without the samples."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._checks import as_numbers
from olfrig.model.errors import InputError

_WHICH = ("first", "second")
_CHUNK = 1024  # samples at a time: they stay in the cache, and no population is copied whole
_RANK_TOLERANCE = 1e-11  # of the largest variance; below it a direction is rounding error


def as_populations(a: ArrayLike, b: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return both as (samples, units); a one-dimensional array is one unit."""
    both = []
    for which, given in zip(_WHICH, (a, b), strict=True):
        x = as_numbers(given, f"The {which} population", ("samples",), more_axes=True)
        if x.ndim > 2:
            raise InputError(f"The {which} population is shaped {x.shape}. Give it as (samples, units).")
        both.append(x.reshape(len(x), -1))
    if len(both[0]) != len(both[1]):
        raise InputError(
            f"The populations have {len(both[0])} and {len(both[1])} samples. Give both as (samples, units), "
            "over the same time."
        )
    return both[0], both[1]


def typical(x: np.ndarray) -> np.ndarray:
    """Return one middling value of each unit: subtracting it keeps sums exact and makes a silent unit 0."""
    rows = np.sort(x[:: max(1, len(x) // 64)], axis=0)
    return rows[len(rows) // 2].astype(np.float64)


@dataclass(frozen=True)
class Moments:
    """The count, sums and products of samples, each less an origin."""

    count: int
    sums: np.ndarray
    products: np.ndarray

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.count + other.count, self.sums + other.sums, self.products + other.products)

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(self.count - other.count, self.sums - other.sums, self.products - other.products)

    @property
    def mean(self) -> np.ndarray:
        return self.sums / self.count

    @property
    def covariance(self) -> np.ndarray:
        return self.products / self.count - np.outer(self.mean, self.mean)

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.maximum(np.diag(self.products) / self.count - self.mean**2, 0))


def moments(*populations: np.ndarray, origin: np.ndarray) -> Moments:
    """Sum over the samples of (samples, units) arrays, side by side."""
    n_samples, n_units = len(populations[0]), len(origin)
    edges = np.cumsum([0, *(x.shape[1] for x in populations)])
    buffer = np.ones((min(_CHUNK, n_samples), n_units + 1))  # the column of ones yields the sums
    products = np.zeros((n_units + 1, n_units + 1))
    for start in range(0, n_samples, _CHUNK):
        chunk = buffer[: n_samples - start]
        for x, (first, last) in zip(populations, pairwise(edges), strict=True):
            np.subtract(x[start : start + _CHUNK], origin[first:last], out=chunk[:, first:last])
        with np.errstate(over="ignore", invalid="ignore"):
            products += chunk.T @ chunk
    if not np.isfinite(products).all():
        raise InputError("The activity holds values too large to be squared. Give it in a larger unit.")
    return Moments(n_samples, products[-1, :-1], products[:-1, :-1])


def whitener(covariance: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return the (units, rank) weights that give uncorrelated signals of variance 1.

    A silent unit gets no weight, and repeated units share theirs. `scale` is each unit's SD in the whole of
    which these samples may be a part, so that what rounding leaves of a unit that is silent here counts as 0.
    """
    active = scale > 0
    sd = scale[active]
    variances, axes = np.linalg.eigh(covariance[np.ix_(active, active)] / np.outer(sd, sd))
    kept = variances > _RANK_TOLERANCE * variances.max(initial=1)
    weights = np.zeros((len(scale), kept.sum()))
    weights[active] = axes[:, kept] / np.sqrt(variances[kept]) / sd[:, None]
    return weights


def require_fittable(count: int, white_a: np.ndarray, white_b: np.ndarray) -> None:
    """Refuse what has no canonical correlation, or one that is 1 whatever the data."""
    ranks = white_a.shape[1], white_b.shape[1]
    if count <= max(sum(ranks), 2):
        raise InputError(
            f"{count} samples are too few for {len(white_a)} + {len(white_b)} units: even unrelated "
            "populations would correlate perfectly. Use a longer period or fewer units, and check that rows "
            "are samples and columns are units."
        )
    if 0 in ranks:
        raise InputError(
            f"Every unit of the {_WHICH[ranks.index(0)]} population is silent or constant. Choose other "
            "units, or another period."
        )
