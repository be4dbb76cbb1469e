"""Weighted symbolic mutual information (King et al. 2013) in sliding windows, with symbols of 3 samples."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis import _checks, _filters
from olfrig.analysis._sliding import Coupling, Windows, with_next
from olfrig.model.errors import InputError

_SYMBOLS = 6
# The three comparisons of (a, b, c), as the bits (a > b, a > c, b > c), name a symbol; two cannot occur.
# Symbols are numbered so that the one with every comparison reversed, the opposite, is 5 minus it.
_SYMBOL_OF_BITS = np.array([0, 1, -1, 2, 3, -1, 4, 5])


@dataclass(frozen=True, eq=False)
class SymbolicCoupling(Coupling):
    """All arrays but `times_s` are (trials, pairs, windows). Unweighted SMI also sees 0 and 180 degrees."""

    unweighted: np.ndarray
    unweighted_shuffled: np.ndarray | None


def wsmi(
    x: ArrayLike,
    rate_hz: float,
    lowpass: bool = True,
    *,
    window_s: float = 0.5,
    step_s: float = 0.002,
    tau_s: float = 0.032,
    pairs: Iterable[Sequence[int]] | None = None,
    shuffled: bool = True,
    absolute: bool = False,
    quiet: bool = False,
) -> SymbolicCoupling:
    """Return the wSMI of (trials, channels, samples) as (trials, pairs, windows), signed unless `absolute`.

    `tau_s` separates a symbol's samples, and is rounded to whole samples. `lowpass` first filters each whole
    trial at 1 / (3 tau), 10.4 Hz. Two unrelated rhythms score about 0.26, so read `.values` against
    `.shuffled`. The weights make it blind at 0 and 180 degrees; `.unweighted` is not.
    """
    x, rate_hz = _checks.as_trials(x), _checks.as_rate(rate_hz)
    windows = Windows.over(x.shape[-1], rate_hz, window_s, step_s)
    chosen = _checks.channel_pairs(x.shape[1], pairs)
    _checks.check_positive(tau_s=tau_s)
    tau = round(tau_s * rate_hz)
    if tau < 1 or windows.width < 2 * tau + 2:
        raise InputError(
            f"tau_s is {tau_s:g} s, but must be from one sample ({1 / rate_hz:g} s) to less than half of the "
            f"{window_s:g} s window. Change tau_s or window_s."
        )
    counter = _Counter(windows, windows.width - 2 * tau)

    def prepare(trial: np.ndarray) -> _Symbols:
        smooth = _filters.lowpass(trial, rate_hz, rate_hz / (3 * tau), 6) if lowpass else trial
        a, b, c = smooth[:, : -2 * tau], smooth[:, tau:-tau], smooth[:, 2 * tau :]
        symbols = _SYMBOL_OF_BITS[4 * (a > b).view(np.uint8) + 2 * (a > c).view(np.uint8) + (b > c)]
        symbols[_checks.is_flat(trial)] = 0  # the filter's rounding noise is no signal
        return counter.symbols(symbols)

    kinds = 2 if shuffled and len(x) > 1 else 1
    weighted, plain = (np.empty((kinds, len(x), len(chosen), windows.count)) for _ in range(2))
    for number, partners in enumerate(with_next(x, prepare)):
        for kind in range(kinds):
            for index, (first, second) in enumerate(chosen):
                where = kind, number, index
                weighted[where], plain[where] = counter.information(
                    partners[0], first, partners[kind], second
                )
    if absolute:
        np.abs(weighted, out=weighted)

    notes = _checks.flat_notes(_checks.is_flat(x), "its pairs score 0 there")
    if abs(tau / rate_hz / tau_s - 1) > 0.01:
        notes.append(f"At {rate_hz:g} samples a second, wSMI uses a tau of {1000 * tau / rate_hz:.3g} ms.")
    return SymbolicCoupling(
        times_s=windows.times_s,
        values=weighted[0],
        shuffled=weighted[1] if kinds > 1 else None,
        pairs=chosen,
        notes=_checks.announce(notes, quiet),
        unweighted=plain[0],
        unweighted_shuffled=plain[1] if kinds > 1 else None,
    )


@dataclass(frozen=True, eq=False)
class _Symbols:
    codes: np.ndarray  # (channels, samples)
    logs: np.ndarray  # (channels, 6, windows): the logarithm of each symbol's count
    entropy_term: np.ndarray  # (channels, windows): the sum of count times log count


class _Counter:
    """Counts symbols in all windows by a running sum of those that enter and leave."""

    def __init__(self, windows: Windows, length: int) -> None:
        self._length, self._count = length, windows.count
        positions = np.arange((windows.count - 1) * windows.step + length)
        self._enters = np.maximum(0, (positions - length) // windows.step + 1)  # the first window to hold it
        self._leaves = positions[: (windows.count - 1) * windows.step] // windows.step + 1
        self._log = np.log(np.maximum(np.arange(length + 1), 1))
        self._n_log = self._log * np.arange(length + 1)
        symbols = np.arange(_SYMBOLS)
        self._dropped = np.concatenate([symbols * _SYMBOLS + symbols, symbols * _SYMBOLS + symbols[::-1]])

    def symbols(self, codes: np.ndarray) -> _Symbols:
        counts = np.stack([self._counts(channel, _SYMBOLS) for channel in codes])
        return _Symbols(codes, self._log[counts], self._n_log[counts].sum(axis=1))

    def information(self, x: _Symbols, first: int, y: _Symbols, second: int) -> tuple[np.ndarray, np.ndarray]:
        """Return weighted and unweighted SMI. The first is the second less its 12 same and opposite cells."""
        joint = self._counts(x.codes[first] * _SYMBOLS + y.codes[second], _SYMBOLS**2)
        n_log = self._n_log[joint]
        plain = n_log.sum(axis=0) - x.entropy_term[first] - y.entropy_term[second] + self._n_log[-1]
        same, opposite = joint[self._dropped].reshape(2, _SYMBOLS, -1)
        rest = self._log[-1] - x.logs[first]
        dropped = n_log[self._dropped].sum(axis=0)
        dropped += (same * (rest - y.logs[second]) + opposite * (rest - y.logs[second, ::-1])).sum(axis=0)
        norm = self._length * math.log(_SYMBOLS)
        return (plain - dropped) / norm, plain / norm

    def _counts(self, codes: np.ndarray, n_codes: int) -> np.ndarray:
        cells = codes * self._count
        change = np.bincount(cells[: len(self._enters)] + self._enters, minlength=n_codes * self._count)
        np.subtract.at(change, cells[: len(self._leaves)] + self._leaves, 1)
        return np.cumsum(change.reshape(n_codes, -1), axis=1, out=change.reshape(n_codes, -1))
