"""Kruskal-Wallis with Dunn's and the Dwass-Steel-Critchlow-Fligner comparisons, one value an animal."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis._checks import as_numbers
from olfrig.model.errors import InputError


@dataclass(frozen=True)
class Comparison:
    """Two groups, by index. `z` and `w` are positive where the second is larger; every p is two-sided."""

    first: int
    second: int
    z: float
    p_dunn: float  # adjusted for all comparisons by Holm's method
    p_dunn_unadjusted: float
    w: float
    p_dscf: float  # adjusted by the studentized range of all groups
    p_dscf_unadjusted: float  # as if there were two groups, which is what the trout paper prints


@dataclass(frozen=True)
class GroupComparison:
    h: float  # corrected for ties; 0 if all values are equal
    df: int
    p: float
    sizes: tuple[int, ...]
    comparisons: tuple[Comparison, ...]  # in itertools.combinations order


def compare_groups(groups: Iterable[ArrayLike]) -> GroupComparison:
    """Compare groups by their ranks. The p values are asymptotic, and rough below 5 values a group."""
    samples = [as_numbers(x, f"Group {index}", ("animals",)).astype(float) for index, x in enumerate(groups)]
    if len(samples) < 2:
        raise InputError("A comparison needs at least two groups. Pass the values of two or more odors.")
    sizes = np.array([len(sample) for sample in samples])
    means, variance = _mean_ranks(samples)
    h = float(sizes @ (means - (sizes.sum() + 1) / 2) ** 2 / variance)
    pairs = list(itertools.combinations(range(len(samples)), 2))
    z = np.array([_z(means[[a, b]], sizes[[a, b]], variance) for a, b in pairs])
    w = np.zeros(len(pairs))
    for index, (a, b) in enumerate(pairs):  # unlike Dunn's test, DSCF ranks each pair afresh
        pair_means, pair_variance = _mean_ranks([samples[a], samples[b]])
        w[index] = math.sqrt(2) * _z(pair_means, sizes[[a, b]], pair_variance)
    dunn, plain = 2 * scipy.special.ndtr(-np.abs(z)), 2 * scipy.special.ndtr(-np.abs(w) / math.sqrt(2))
    dscf = np.clip(scipy.stats.studentized_range.sf(np.abs(w), len(samples), np.inf), plain, 1)
    columns = np.column_stack([z, holm(dunn), dunn, w, dscf, plain]).tolist()
    return GroupComparison(
        h=h,
        df=len(samples) - 1,
        p=float(scipy.special.chdtrc(len(samples) - 1, h)),
        sizes=tuple(sizes.tolist()),
        comparisons=tuple(Comparison(*pair, *row) for pair, row in zip(pairs, columns, strict=True)),
    )


def _mean_ranks(samples: list[np.ndarray]) -> tuple[np.ndarray, float]:
    """Return each sample's mean rank, and the variance of all ranks: that is the correction for ties."""
    ranks = scipy.stats.rankdata(np.concatenate(samples))
    parts = np.split(ranks, np.cumsum([len(sample) for sample in samples[:-1]]))
    return np.array([part.mean() for part in parts]), float(ranks.var(ddof=1)) or math.inf


def _z(means: np.ndarray, sizes: np.ndarray, variance: float) -> float:
    return float(means[1] - means[0]) / math.sqrt(variance * (1 / sizes).sum())


def holm(p: np.ndarray) -> np.ndarray:
    """Adjust a family of p values by Holm's step-down method."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return adjusted
