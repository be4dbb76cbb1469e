"""Leave-one-out linear decoding of a label from the first 1, 2, 3, ... dimensions of a subspace."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._checks import as_classes
from olfrig.analysis._subspace.timing import z_scored

FEWEST_TRIALS = 3  # of a label: two are left when one is held out
_RIDGE = 1e-9  # of a dimension's variance; keeps a constant or repeated dimension harmless


@dataclass(frozen=True, eq=False)
class Decoding:
    """Accuracy is the mean over labels of the share decoded rightly, so chance is 1 / labels."""

    accuracy: np.ndarray  # (dimensions,)
    shuffled: np.ndarray  # (shuffles, dimensions), with the labels in random order
    chance: float

    @property
    def p(self) -> np.ndarray:
        return (np.sum(self.shuffled >= self.accuracy - 1e-12, axis=0) + 1) / (len(self.shuffled) + 1)


def decode_dimensions(
    features: np.ndarray,
    labels: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    shuffles: int = 500,
    seed: int = 0,
) -> Decoding:
    """Decode (trials, dimensions) by linear discriminant analysis with equal priors.

    Each of `groups` is decoded on its own and the results are averaged, as for concentration within odor.
    Dimensions stop at half the trials that are left over the labels; beyond, the accuracy collapses.
    """
    labels = np.asarray(labels)
    groups = np.zeros(len(labels)) if groups is None else np.asarray(groups)
    rng = np.random.default_rng(seed)
    parts = [
        _decode(features[groups == name], labels[groups == name], shuffles, rng) for name in np.unique(groups)
    ]
    n_dimensions = min(scores.shape[1] for scores, _ in parts)
    mean = np.mean([scores[:, :n_dimensions] for scores, _ in parts], axis=0)
    return Decoding(mean[0], mean[1:], float(np.mean([chance for _, chance in parts])))


def _decode(
    features: np.ndarray, labels: np.ndarray, shuffles: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    _, classes = as_classes(labels, len(features), least=FEWEST_TRIALS)
    counts = np.bincount(classes)
    features = z_scored(features[:, : (len(labels) - len(counts)) // 2].T).T
    orders = [classes, *(rng.permutation(classes) for _ in range(shuffles))]
    return np.array([_accuracy(features, order, counts) for order in orders]), 1 / len(counts)


def _accuracy(features: np.ndarray, classes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Leave each trial out by a rank-one correction. Cholesky whitening is nested, so one pass serves all."""
    n_trials, n_dimensions = features.shape
    shares = (classes == np.arange(len(counts))[:, None]) / counts[:, None]
    residuals = features - (shares @ features)[classes]
    scatter = residuals.T @ residuals + _RIDGE * n_trials * np.eye(n_dimensions)
    white = features @ np.linalg.inv(np.linalg.cholesky(scatter)).T
    offsets = white[:, None] - shares @ white  # (trials, classes, dimensions)
    trials, growth = np.arange(n_trials), (counts / (counts - 1))[classes, None]
    own = offsets[trials, classes]
    offsets[trials, classes] *= growth  # the trial's own class loses it, and its mean moves away
    along = np.cumsum(offsets * own[:, None], axis=2)
    left = 1 - growth * np.cumsum(own**2, axis=1)
    distances = np.cumsum(offsets**2, axis=2) + along**2 * (growth / left)[:, None]
    return (shares @ (distances.argmin(axis=1) == classes[:, None])).mean(axis=0)
