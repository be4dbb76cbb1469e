"""Transfer entropy between binary series, and the direction that it shows."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._subspace import spans as sp
from olfrig.model.errors import InputError

SHIFTS = 10
_BLOCKS = 10
_CLEAR_SES = 3.25  # Student's t for p < 0.01 from those blocks


@dataclass(frozen=True, eq=False)
class Direction:
    """Transfer entropy in bits, for each bin. The bias is its mean when the source is shifted in time."""

    forward: np.ndarray  # from a to b
    backward: np.ndarray
    bias_forward: np.ndarray
    bias_backward: np.ndarray
    net_se: np.ndarray  # by the jackknife; correlated signals vary more than shifted ones would suggest

    @property
    def net(self) -> np.ndarray:
        """What forward has above its bias, less what backward has: positive where a leads.

        A source that only repeats the target's past scores below a shifted one. That is no flow the other
        way, so it counts as 0.
        """
        forward = np.maximum(self.forward - self.bias_forward, 0)
        return forward - np.maximum(self.backward - self.bias_backward, 0)

    @property
    def clear(self) -> np.ndarray:
        return np.abs(self.net) > _CLEAR_SES * self.net_se


def transfer_entropy(
    source: ArrayLike, target: ArrayLike, history: int = 20, *, source_history: int = 1
) -> float:
    """Return the bits that the source's past tells of the target's next sample, beyond the target's own past.

    Both are series of 0 and 1. `history` samples of the target's past count, and `source_history` of the
    source's: 1 as in PyInform, or `history` as in the equation of Gonzalez et al. Long histories give
    unrelated series more than 0 bits, so compare with a shifted source.
    """
    source, target = _binary(source), _binary(target)
    skipped = _check(source, target, history, source_history, len(target))
    return _bits(_words(source, target, history, source_history)[skipped:], source_history)


def direction(
    a: ArrayLike,
    b: ArrayLike,
    *,
    history: int = 20,
    source_history: int = 1,
    spans: ArrayLike | None = None,
    bins: np.ndarray | None = None,
    n_bins: int = 1,
    seed: int = 0,
) -> Direction:
    """Split two signals at their means and return the transfer entropy both ways, with its shifted baseline.

    `bins` puts each sample in one of `n_bins`, which are counted apart; histories stay whole.
    """
    a, b = np.asarray(a), np.asarray(b)
    spans = sp.as_spans(spans, len(a))
    sizes = sp.lengths(spans)
    skipped = _check(a, b, history, source_history, sizes.max())
    a, b = sp.joined(a, spans), sp.joined(b, spans)
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise InputError("A signal holds NaN or infinity. Leave out those samples.")
    a, b = a > a.mean(), b > b.mean()
    counted = sp.samples_in(sp.trimmed(sp.end_to_end(sizes), skipped))
    groups = [counted]
    if bins is not None:
        bin_of = sp.joined(bins, spans)[counted]
        groups = [counted[bin_of == index] for index in range(n_bins)]
    shifts = sp.random_shifts(len(a), SHIFTS, seed, nearest=2 * skipped)

    def one_way(source: np.ndarray, target: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """Return (rows, bins): the bits, their bias, and the bits without each block in turn."""
        of_target = _words(np.zeros_like(source), target, history, source_history)
        of_source = _words(source, np.zeros_like(target), history, source_history)
        shifted = (of_target | np.roll(of_source, shift) for shift in shifts)
        bias = np.mean(
            [[_bits(words[group], source_history) for group in groups] for words in shifted], axis=0
        )
        found = [_jackknife(of_target[group] | of_source[group], source_history) for group in groups]
        return np.insert(np.transpose(found), 1, bias, axis=0)

    forward, backward = one_way(a, b, shifts), one_way(b, a, -shifts)
    net_se = np.sqrt((_BLOCKS - 1) * np.var(forward[2:] - backward[2:], axis=0))
    return Direction(forward[0], backward[0], forward[1], backward[1], net_se)


def _jackknife(words: np.ndarray, source_history: int) -> list[float]:
    """Return the bits of all the words, then of all but each block."""
    blocks = pairwise(np.linspace(0, len(words), _BLOCKS + 1).astype(int))
    return [_bits(np.delete(words, slice(*block)), source_history) for block in ((0, 0), *blocks)]


def _binary(series: ArrayLike) -> np.ndarray:
    series = np.asarray(series)
    ones = series == 1
    if series.ndim != 1 or np.count_nonzero(ones) != np.count_nonzero(series):
        raise InputError("Transfer entropy needs single series of 0 and 1. Split a signal as x > x.mean().")
    return ones


def _check(source: np.ndarray, target: np.ndarray, history: int, source_history: int, longest: int) -> int:
    """Return how many samples at the start of a stretch have no whole past."""
    if source.shape != target.shape:
        raise InputError(
            f"The series have {source.size} and {target.size} samples. Give the same time of both."
        )
    whole = all(isinstance(length, int | np.integer) and length >= 1 for length in (history, source_history))
    if not whole or history + source_history > 63:
        raise InputError(
            f"Histories of {history} and {source_history} samples cannot be used. Give whole numbers from 1, "
            "together 63 at most."
        )
    skipped = max(history, source_history)
    if longest <= skipped:
        raise InputError(
            f"A stretch of {longest} samples is too short for a history of {skipped}. Use a shorter history."
        )
    return skipped


def _words(source: np.ndarray, target: np.ndarray, history: int, source_history: int) -> np.ndarray:
    """Pack for each sample the target's past, the source's past and the target's value, from the top bit."""
    kind = np.uint32 if history + source_history < 32 else np.uint64
    words: np.ndarray = target.astype(kind)
    words[1:] |= _recent(target, history, kind)[:-1] << kind(source_history + 1)
    words[1:] |= _recent(source, source_history, kind)[:-1] << kind(1)
    return words


def _recent(series: np.ndarray, length: int, kind: type[np.unsignedinteger]) -> np.ndarray:
    """Pack each sample with the `length` - 1 before it, doubling the bits at each step."""
    packed, have = series.astype(kind), 1
    while have < length:
        step = min(have, length - have)
        packed[step:] |= packed[:-step] << kind(step)
        have += step
    return packed


def _bits(words: np.ndarray, source_history: int) -> float:
    if not len(words):
        return float("nan")
    n_pasts = (int(words.max()) >> int(source_history + 1)) + 1
    if source_history == 1 and n_pasts <= 16 * len(words):  # a table of all words is quicker than a sort
        starts = np.flatnonzero(np.append(True, words[1:] != words[:-1]))  # a smooth signal repeats its words
        runs = words[starts].astype(np.intp)
        table, seen = np.zeros((n_pasts, 4), np.uint32), np.zeros(n_pasts, bool)
        np.add.at(table.ravel(), runs, np.diff(starts, append=len(words)).astype(np.uint32))
        seen[runs >> 2] = True
        low, high, low_after_one, high_after_one = table.take(np.flatnonzero(seen), axis=0).T
        given_own = _uncertainty(low + low_after_one, high + high_after_one)
        given_both = _uncertainty(low, high) + _uncertainty(low_after_one, high_after_one)
    else:
        words = np.sort(words)
        given_own = _uncertainty(*_outcomes(words, source_history + 1))
        given_both = _uncertainty(*_outcomes(words, 1))
    return max((given_own - given_both) / len(words), 0.0)


def _outcomes(ordered: np.ndarray, below: int) -> tuple[np.ndarray, np.ndarray]:
    """Count the 0s and 1s that follow each past, which is all of a word but its `below` lowest bits."""
    pasts = ordered >> int(below)
    lasts = np.flatnonzero(np.append(pasts[1:] != pasts[:-1], True))
    ones = np.diff(np.cumsum(ordered & 1, dtype=np.int64)[lasts], prepend=0)
    return np.diff(lasts, prepend=-1) - ones, ones


def _uncertainty(zeros: np.ndarray, ones: np.ndarray) -> float:
    """Return the summed bits of the outcomes of some pasts. One that always ends alike adds none."""
    mixed = np.flatnonzero((zeros > 0) & (ones > 0))
    zeros, ones = zeros[mixed].astype(np.float64), ones[mixed].astype(np.float64)
    return float(zeros @ np.log2(1 + ones / zeros) + ones @ np.log2(1 + zeros / ones))
