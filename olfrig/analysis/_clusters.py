"""Cluster permutation tests on maps, such as decoding AUC over frequency and time."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.model.errors import InputError

_BLOCK_VALUES = 200_000  # of flipped maps at a time: they stay in the processor's cache


@dataclass(frozen=True, eq=False)
class ClusterTest:
    """Clusters in order of their p. A cluster's p is about the cluster as a whole, not about its borders."""

    statistic: np.ndarray  # the map that was thresholded
    threshold: float
    labels: np.ndarray  # shaped like the map: 0 outside clusters, else the cluster's index plus 1
    masses: np.ndarray  # (clusters,): the statistic's sum; negative below chance
    p: np.ndarray  # (clusters,), corrected for the whole map
    null: np.ndarray  # the largest absolute mass of each permutation, the observed one first
    exact: bool  # every permutation was tried

    @property
    def smallest_p(self) -> float:
        """The least p that this test could give. Five animals cannot reach 0.05."""
        return 1 / len(self.null)

    def significant(self, alpha: float = 0.05) -> np.ndarray:
        """Return the mask of the clusters whose p is `alpha` or less."""
        return np.concatenate([[False], self.p <= alpha])[self.labels]


def cluster_test(
    auc: ArrayLike, seed: int = 0, *, chance: float = 0.5, n_permutations: int = 1000, diagonal: bool = False
) -> ClusterTest:
    """Test (animals, ...) maps against `chance`, two-sided, by flipping the sign of whole animals.

    Clusters are neighbors whose t passes p = 0.05; `diagonal` joins corner neighbors too, as ADAM does.
    All flips are tried where there are at most `n_permutations`.
    """
    auc = _checks.as_numbers(auc, "auc", ("animals", "points"), more_axes=True)
    _checks.check_count(1, n_permutations=n_permutations)
    n_animals, shape = len(auc), auc.shape[1:]
    if n_animals < 2:
        raise InputError("The cluster test compares animals and has one. Use label_permutation_test instead.")
    exact = 2 ** (n_animals - 1) <= n_permutations
    if exact:  # the last animal keeps its sign: flipping all of them changes nothing in a two-sided test
        flips = np.arange(2 ** (n_animals - 1))[:, None] >> np.arange(n_animals) & 1
    else:
        flips = _checks.generator(seed).integers(0, 2, (n_permutations + 1, n_animals))
        flips[0] = 0

    # A flip leaves each point's sum of squares as it is, so t is a function of one scaled, signed sum.
    effect = auc.reshape(n_animals, -1).astype(float) - chance
    length = np.sqrt(n_animals * (effect**2).sum(axis=0))
    effect /= np.where(length > 0, length, 1)
    threshold = float(scipy.special.stdtrit(n_animals - 1, 0.975))
    cut = threshold / math.sqrt(threshold**2 + n_animals - 1)

    def t_of(sums: np.ndarray) -> np.ndarray:
        # The floor keeps t finite where all animals agree exactly, as they do at an AUC of 1.
        return sums * np.sqrt((n_animals - 1) / np.maximum(1 - sums**2, 1e-12))

    finder = ClusterFinder(shape, diagonal)
    null = np.zeros(len(flips))
    block = max(1, _BLOCK_VALUES // effect.shape[1])
    for start in range(0, len(flips), block):
        sums = (1.0 - 2 * flips[start : start + block]) @ effect
        for signed in (sums, -sums):
            above = signed > cut
            largest = finder.largest(above, t_of(signed[above]))
            np.maximum(null[start : start + block], largest, out=null[start : start + block])
    return finder.test(t_of(effect.sum(axis=0)), threshold, null, exact=exact, two_sided=True)


class ClusterFinder:
    """Finds clusters in flattened maps of one shape."""

    def __init__(self, shape: tuple[int, ...], diagonal: bool) -> None:
        self._shape, self._map_shape = shape, shape or (1,)
        rank = len(self._map_shape)
        self._neighbors = np.zeros((3,) * (rank + 1), bool)  # none along the first axis, which counts maps
        self._neighbors[1] = scipy.ndimage.generate_binary_structure(rank, rank if diagonal else 1)

    def largest(self, above: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return each map's largest mass, from (maps, points) booleans and the values where they are true."""
        labels = self._label(above)[above]
        largest = np.zeros(len(above))
        owners = np.repeat(np.arange(len(above)), np.count_nonzero(above, axis=1))
        np.maximum.at(largest, owners, np.bincount(labels, values)[labels])
        return largest

    def test(
        self, statistic: np.ndarray, threshold: float, null: np.ndarray, *, exact: bool, two_sided: bool
    ) -> ClusterTest:
        """Hold the clusters of the observed (points,) statistic against the null."""
        labels = self._label(statistic[None] > threshold)[0]
        if two_sided:
            below = self._label(statistic[None] < -threshold)[0]
            labels = np.where(below > 0, below + labels.max(), labels)
        masses = np.bincount(labels, statistic)[1:]
        order = np.argsort(-np.abs(masses), kind="stable")
        masses = masses[order]
        null[0] = np.abs(masses).max(initial=0)
        # The margin counts a permutation that repeats the observed one, however its sum was rounded.
        p = (len(null) - np.searchsorted(np.sort(null), np.abs(masses) * (1 - 1e-9))) / len(null)
        labels = np.concatenate([[0], np.argsort(order) + 1])[labels].reshape(self._shape)
        return ClusterTest(statistic.reshape(self._shape), threshold, labels, masses, p, null, exact)

    def _label(self, above: np.ndarray) -> np.ndarray:
        maps = above.reshape(-1, *self._map_shape)
        return scipy.ndimage.label(maps, self._neighbors)[0].reshape(above.shape)
