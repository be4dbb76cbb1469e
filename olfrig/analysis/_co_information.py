"""Co-information between two sites and the odor, by the Gaussian copula (Ince et al. 2017)."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.model.errors import InputError

LEAST_TRIALS = 4  # of each label; the bias correction needs more than three
_RIDGE = 1e-13  # for a label whose trials are all tied
_ON_A_LINE = 1e-8
_BLOCK_VALUES = 100_000


def co_information(
    power: ArrayLike,
    labels: ArrayLike,
    *,
    pairs: Iterable[Sequence[int]] | None = None,
    shuffled: bool = False,
) -> np.ndarray:
    """Return I(X;S) + I(Y;S) - I(X,Y;S) in bits, as (pairs, samples), for (trials, channels, samples) power.

    Positive is redundancy, negative synergy. It is bias-corrected, so it scatters around 0 with no effect.
    `shuffled` gives the level without coupling: the second channel comes from the next trial of the label.
    """
    power = _checks.as_trials(power, "power")
    names, classes = _checks.as_classes(labels, len(power), least=LEAST_TRIALS)
    chosen = _checks.channel_pairs(power.shape[1], pairs)
    still = _checks.is_flat(power, axis=0)
    for channel in sorted({channel for pair in chosen for channel in pair}):
        if still[channel].all():
            raise InputError(
                f"Channel {channel} (counting from 0) is flat: it is the same in every trial. Leave it out."
            )

    order = np.argsort(classes, kind="stable")
    sizes = np.bincount(classes, minlength=len(names))
    edges = np.concatenate([[0], np.cumsum(sizes)])
    groups = [slice(None), *map(slice, edges[:-1], edges[1:])]
    following = np.concatenate([np.roll(np.arange(len(power))[group], -1) for group in groups[1:]])
    # The sites' own entropies cancel, which leaves their information overall minus that within each label.
    weights = np.concatenate([[1], -sizes / len(power)])
    counts = np.concatenate([[len(power)], sizes])
    bias = weights @ (scipy.special.psi((counts - 1) / 2) - scipy.special.psi((counts - 2) / 2)) / 2

    rounding = 2 * (2 * math.pi / (len(power) + 1) ** 2) / 12  # the variance of two scores, a rank wide

    result = np.zeros((len(chosen), power.shape[2]))
    block = max(1, _BLOCK_VALUES // (power.shape[0] * power.shape[1]))
    for start in range(0, power.shape[2], block):
        scores = _normal_scores(power[order, :, start : start + block])
        for group, weight in zip(groups, weights, strict=True):
            own = scores[group] - scores[group].mean(axis=0)
            partner = own[following[group] - (group.start or 0)] if shuffled else own
            squares = np.einsum("tcs,tcs->cs", own, own) + _RIDGE * len(own)
            for index, (first, second) in enumerate(chosen):
                r2 = np.einsum("ts,ts->s", own[:, first], partner[:, second]) ** 2
                product = squares[first] * squares[second]
                unshared = 1 - r2 / product
                # Ranks that fall on one line agree only as far as ranks can tell, not infinitely well.
                line = unshared < _ON_A_LINE
                unshared[line] = np.minimum(1, rounding * len(own) / np.sqrt(product[line]))
                result[index, start : start + block] -= weight / 2 * np.log(unshared)
    result = (result - bias) / math.log(2)
    for index, pair in enumerate(chosen):
        result[index, still[list(pair)].any(axis=0)] = 0  # a sample that no trial changes tells nothing
    return result


def _normal_scores(x: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank along the first axis. Ties share their rank."""
    n = len(x)
    rows = np.ascontiguousarray(x.reshape(n, -1).T)
    order = np.argsort(rows, axis=-1)
    order += np.arange(0, rows.size, n)[:, None]
    scores = np.empty(rows.shape)
    scores.ravel()[order] = scipy.special.ndtri(np.arange(1, n + 1) / (n + 1))
    rising = rows.take(order)
    if (tied := (rising[:, 1:] == rising[:, :-1]).any(axis=-1)).any():
        ranks = scipy.stats.rankdata(rows[tied].astype(float), axis=-1)  # SciPy keeps a narrow float's type
        scores[tied] = scipy.special.ndtri(ranks / (n + 1))
    return np.ascontiguousarray(scores.T).reshape(x.shape)
