"""What the sliding coupling measures share: their windows, their trial shuffle and their result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from olfrig.analysis._checks import Pairs, check_positive
from olfrig.model.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Coupling:
    """A coupling measure over time, beside the level that it has without any coupling."""

    times_s: np.ndarray  # each window's center, from the first sample
    values: np.ndarray
    shuffled: np.ndarray | None  # with the pair's second channel from the next trial; None for one trial
    pairs: Pairs
    notes: tuple[str, ...]  # flat channels

    @property
    def excess(self) -> np.ndarray | None:
        """`values` minus `shuffled`: what the two channels share within a trial."""
        return None if self.shuffled is None else self.values - self.shuffled


@dataclass(frozen=True)
class Windows:
    """Sliding windows in samples. The first starts at sample 0, and the last is whole."""

    width: int
    step: int
    count: int
    rate_hz: float

    @classmethod
    def over(cls, n_samples: int, rate_hz: float, window_s: float, step_s: float) -> "Windows":
        """A step shorter than a sample becomes one sample, as `times_s` then shows."""
        check_positive(window_s=window_s, step_s=step_s)
        width, step = max(1, round(window_s * rate_hz)), max(1, round(step_s * rate_hz))
        if n_samples < width:
            raise InputError(
                f"The trials last {n_samples / rate_hz:g} s, too short for a {window_s:g} s window. "
                "Pass longer trials or a shorter window_s."
            )
        return cls(width, step, (n_samples - width) // step + 1, rate_hz)

    @property
    def times_s(self) -> np.ndarray:
        return (np.arange(self.count) * self.step + self.width / 2) / self.rate_hz


def with_next(x: np.ndarray, prepare: Callable[[np.ndarray], T]) -> Iterator[tuple[T, T]]:
    """Yield each trial and the one after it (for the last, the first), each prepared once.

    Neighbors make the fairest shuffle: they share the stimulus and any slow drift, and nothing else.
    """
    first = current = prepare(x[0])
    for trial in x[1:]:
        following = prepare(trial)
        yield current, following
        current = following
    yield current, first
