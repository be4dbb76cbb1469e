"""Cross-validated linear discriminant decoding of the odor, at every point of a map at once."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.analysis._clusters import ClusterFinder, ClusterTest
from olfrig.model.errors import InputError

Divisor = Literal["n", "n-classes"]

LEAST_TRIALS = 3  # of each label: two to learn a spread from, and one to test
_FOLDS = 10
_RIDGE = 1e-13  # of each channel's variance: enough to make a flat or a doubled channel harmless
_BLOCK_VALUES = 400_000  # of features at a time
_FEW_CHANNELS = 6  # up to here, eliminating along the points beats LAPACK's loop over them


@dataclass(frozen=True, eq=False)
class LabelPermutationTest:
    auc: np.ndarray  # as `decode` gives it
    mean_auc: float  # over the map
    p: float  # that shuffled labels reach `mean_auc`
    chance_band: tuple[float, float]  # holds 95% of the mean AUCs of shuffled labels
    clusters: ClusterTest  # of AUC minus 0.5, above chance only


def decode(
    features: ArrayLike,
    labels: ArrayLike,
    seed: int = 0,
    *,
    n_folds: int | None = None,
    divisor: Divisor = "n",
) -> np.ndarray:
    """Return how well the channels tell the labels apart: an AUC for each point of (trials, channels, ...).

    Labels are balanced by dropping trials at random. There are 10 folds, or as many as the rarest label has
    trials. The AUC is Hand and Till's, of the posteriors, averaged over folds; 0.5 is chance. The pooled
    scatter is divided by "n", as in scikit-learn, or by "n-classes", as in MATLAB.
    """
    points, shape, trials, folds = _prepare(features, labels, _checks.generator(seed), n_folds, divisor)
    return _auc(points, trials[None], folds, divisor)[0].reshape(shape)


def label_permutation_test(
    features: ArrayLike,
    labels: ArrayLike,
    seed: int = 0,
    *,
    n_permutations: int = 199,
    n_folds: int | None = None,
    divisor: Divisor = "n",
    diagonal: bool = False,
) -> LabelPermutationTest:
    """Test one animal's decoding against the same decoding with its labels shuffled.

    It takes the trials as exchangeable. Where odors came in blocks, slow drift passes this test too.
    """
    _checks.check_count(1, n_permutations=n_permutations)
    rng = _checks.generator(seed)
    points, shape, trials, folds = _prepare(features, labels, rng, n_folds, divisor)
    shuffles = [rng.permutation(trials.ravel()).reshape(trials.shape) for _ in range(n_permutations)]
    aucs = _auc(points, np.stack([trials, *shuffles]), folds, divisor)
    means = aucs.mean(axis=1)
    low, high = np.quantile(means[1:], [0.025, 0.975])

    # The observed map is among those that set the threshold, which keeps the test exact.
    effects = aucs - 0.5
    threshold = max(0.0, float(np.quantile(effects, 0.95)) - 1e-9)
    finder = ClusterFinder(shape, diagonal)
    null = finder.largest(effects > threshold, effects[effects > threshold])
    return LabelPermutationTest(
        auc=aucs[0].reshape(shape).copy(),
        mean_auc=float(means[0]),
        p=float(np.mean(means >= means[0] - 1e-12)),
        chance_band=(float(low), float(high)),
        clusters=finder.test(effects[0].copy(), threshold, null, exact=False, two_sided=False),
    )


def fold_count(labels: ArrayLike) -> int:
    """Return the number of folds that `decode` uses for these labels."""
    return min(_FOLDS, balanced_trials(labels, np.random.default_rng(0)).shape[1])


def balanced_trials(labels: ArrayLike, rng: np.random.Generator, n_trials: int | None = None) -> np.ndarray:
    """Return (labels, trials of each) indices in random order. The folds take the columns in turn."""
    _, classes = _checks.as_classes(
        labels, np.size(labels) if n_trials is None else n_trials, least=LEAST_TRIALS
    )
    order = rng.permutation(len(classes))  # one draw for all labels, so that renaming them changes nothing
    counts = np.bincount(classes)
    rows = [order[classes[order] == index][: counts.min()] for index in range(len(counts))]
    return np.array(sorted(rows, key=min))


def _prepare(
    features: ArrayLike, labels: ArrayLike, rng: np.random.Generator, n_folds: int | None, divisor: str
) -> tuple[np.ndarray, tuple[int, ...], np.ndarray, int]:
    """Return (trials, channels, points) features, the map's shape, `balanced_trials` and the fold count."""
    features = _checks.as_numbers(features, "features", ("trials", "channels"), more_axes=True)
    if divisor not in ("n", "n-classes"):
        raise InputError(f'divisor is {divisor!r}. Use "n" or "n-classes".')
    trials = balanced_trials(labels, rng, len(features))
    n_folds = min(_FOLDS, trials.shape[1]) if n_folds is None else n_folds
    _checks.check_count(2, n_folds=n_folds)
    if n_folds > trials.shape[1] or trials.shape[1] - math.ceil(trials.shape[1] / n_folds) < 2:
        raise InputError(
            f"The rarest label has {trials.shape[1]} trials, too few for {n_folds} folds. Omit n_folds."
        )
    return features.reshape(*features.shape[:2], -1), features.shape[2:], trials, n_folds


def _auc(features: np.ndarray, assignments: np.ndarray, n_folds: int, divisor: Divisor) -> np.ndarray:
    """Return (assignments, points) for (assignments, labels, trials of each) indices of the same trials."""
    n_channels, n_points = features.shape[1:]
    used, assignments = np.unique(assignments, return_inverse=True)
    block = max(1, _BLOCK_VALUES // (max(len(used), n_channels) * n_channels))
    together = max(1, block // n_points)  # small maps: several assignments side by side, as more points
    auc = np.empty((len(assignments), n_points))
    for start in range(0, n_points, block):
        x = _standardize(features[used, :, start : start + block])
        for first in range(0, len(assignments), together):
            stacked = np.moveaxis(x[assignments[first : first + together]], 0, 3)
            scores = _cross_validate(stacked.reshape(*stacked.shape[:3], -1), n_folds, divisor)
            auc[first : first + together, start : start + block] = scores.reshape(stacked.shape[3:])
    return auc


def _standardize(features: np.ndarray) -> np.ndarray:
    """Scale each channel and point. It changes no discriminant, so nothing leaks; it only keeps precision."""
    x = np.asarray(features, np.float64) - features[0]  # exact zeros for a flat channel
    x -= x.mean(axis=0)
    spread = np.sqrt(np.einsum("tcp,tcp->cp", x, x) / len(x))
    x /= np.where(spread > 0, spread, 1)
    return x


def _cross_validate(x: np.ndarray, n_folds: int, divisor: Divisor) -> np.ndarray:
    """Return (points,) for (labels, trials of each, channels, points). A fold's sums are subtracted."""
    n_labels, n_each, n_channels, n_points = x.shape
    sums, squares = x.sum(axis=1), np.einsum("ktcp,ktdp->cdp", x, x)
    diagonal = np.arange(n_channels)
    auc = np.zeros(n_points)
    for fold in range(n_folds):
        test = x[:, fold::n_folds]
        n_train = n_each - test.shape[1]
        means = (sums - test.sum(axis=1)) / n_train
        scatter = squares - np.einsum("ktcp,ktdp->cdp", test, test)
        scatter -= n_train * np.einsum("kcp,kdp->cdp", means, means)
        scatter /= n_labels * (n_train - (divisor == "n-classes"))
        scatter[diagonal, diagonal] += _RIDGE
        weights = _solve(scatter, means)
        scores = np.einsum("ktcp,jcp->jktp", test, weights)
        scores -= np.einsum("jcp,jcp->jp", means, weights)[:, None, None] / 2
        auc += _hand_till(scores)
    return auc / n_folds


def _solve(matrix: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Solve (channels, channels, points) for (labels, channels, points) sides. `matrix` is used up."""
    n = len(matrix)
    if n > _FEW_CHANNELS:
        return np.ascontiguousarray(np.linalg.solve(matrix.T, sides.T).T)
    solution = sides.copy()
    for row in range(n):  # Gauss-Jordan; a covariance needs no pivoting
        pivot = np.maximum(matrix[row, row], _RIDGE / 2)
        solution[:, row] /= pivot
        matrix[row, row + 1 :] /= pivot
        for other in range(n):
            if other != row:
                solution[:, other] -= matrix[other, row] * solution[:, row]
                matrix[other, row + 1 :] -= matrix[other, row] * matrix[row, row + 1 :]
    return solution


def _hand_till(scores: np.ndarray) -> np.ndarray:
    """Return (points,) for (scored label, true label, trials, points) log posteriors, up to a constant."""
    n_labels, _, n_each, n_points = scores.shape
    scores -= scores.max(axis=0)
    posterior = np.exp(scores, out=scores)
    posterior /= posterior.sum(axis=0)
    balance = np.zeros(n_points)  # wins minus losses; comparisons within a label cancel
    for label in range(n_labels):
        everyone = posterior[label].reshape(-1, n_points)
        for own in posterior[label, label]:
            balance += ((own > everyone).view(np.int8) - (own < everyone).view(np.int8)).sum(
                axis=0, dtype=np.int32
            )
    return 0.5 + balance / (2 * n_labels * (n_labels - 1) * n_each**2)
