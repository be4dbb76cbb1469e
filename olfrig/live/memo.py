"""Each trial is measured once, so a new trial or a rejection costs little however long the session is."""

import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, TypeVar

from olfrig.live.precedence import yielding_thread
from olfrig.model.errors import InputError
from olfrig.model.trial import Trial

Value = TypeVar("Value")

_KEPT_SETTINGS = 3  # several panes may show the same view
_TURNS = yielding_thread("trials")


class Cancelled(Exception):
    """Nobody wants the result any more."""


def _in_turn(measure: Callable[[Trial], Value], trial: Trial, cancelled: threading.Event) -> Value:
    """Measure one trial at a time, whoever asks, so that a core stays free for the window."""

    def work() -> Value:
        if cancelled.is_set():
            raise Cancelled
        return measure(trial)

    return _TURNS.submit(work).result()


def identity(trial: Trial) -> Hashable:
    return trial.number, trial.first_sample, trial.onset_s


def left_out(reasons: dict[int, str]) -> list[str]:
    """Turn each trial's reason for having no result into a sentence for each reason."""
    sentences = []
    for reason in dict.fromkeys(reasons.values()):
        numbers = [str(number) for number, text in reasons.items() if text == reason]
        if len(numbers) == 1:
            sentences.append(f"Trial {numbers[0]} is left out. {reason}")
        else:
            sentences.append(
                f"Trials {', '.join(numbers[:5])}{', …' * (len(numbers) > 5)} are left out. {reason}"
            )
    return sentences


class Memo(Generic[Value]):
    def __init__(self, cancelled: threading.Event) -> None:
        self._cancelled = cancelled
        self._lock = threading.Lock()
        self._settings: Hashable = None
        self._values: dict[Hashable, Value | str] = {}

    def each(
        self, trials: Iterable[Trial], settings: Hashable, measure: Callable[[Trial], Value]
    ) -> tuple[list[tuple[Trial, Value]], list[str]]:
        """Return the trials that could be measured with their values, and sentences about the others."""
        measured, reasons = [], {}
        with self._lock:
            if settings != self._settings:
                self._settings, self._values = settings, {}
            values = self._values
        for trial in trials:
            if (key := identity(trial)) not in values:
                try:
                    values[key] = _in_turn(measure, trial, self._cancelled)
                except InputError as error:
                    values[key] = str(error)
            if isinstance(value := values[key], str):
                reasons[trial.number] = value
            else:
                measured.append((trial, value))
        return measured, left_out(reasons)


class Pools(Generic[Value]):
    """Each odor's pooled result, for values too large to keep one by one. Only a removal starts it again."""

    def __init__(self, cancelled: threading.Event, join: Callable[[Sequence[Value]], Value]) -> None:
        self._cancelled, self._join = cancelled, join
        self._pools: dict[Hashable, dict[str, tuple[set[Hashable], Value | None, dict[int, str]]]] = {}

    def pooled(
        self, label: str, trials: Sequence[Trial], settings: Hashable, measure: Callable[[Trial], Value]
    ) -> tuple[Value | None, list[str]]:
        self._pools[settings] = pools = self._pools.pop(settings, {})
        if len(self._pools) > _KEPT_SETTINGS:
            del self._pools[next(iter(self._pools))]
        known, pool, reasons = pools.pop(label, (set(), None, {}))
        if not known <= set(map(identity, trials)):
            known, pool, reasons = set(), None, {}
        for trial in trials:
            if identity(trial) not in known:
                known.add(identity(trial))
                try:
                    value = _in_turn(measure, trial, self._cancelled)
                    pool = value if pool is None else self._join([pool, value])
                except InputError as error:
                    reasons[trial.number] = str(error)
        pools[label] = known, pool, reasons
        return pool, left_out(reasons)
