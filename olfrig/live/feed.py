"""What the views read from, whether the samples come from the recorder or from a file.

A `position` counts samples along the feed, as in the ring buffer.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from olfrig.live.logbook import Logbook
from olfrig.model.colors import odor_colors
from olfrig.model.subject import Subject
from olfrig.model.trial import Channel, Trial, to_units

RESPONSE_S = 10.0
GUARD_S = 0.1  # lets the analysis filter settle past the end of the response window
KEPT_MARKS = 500


@dataclass(frozen=True)
class Stream:
    channels: tuple[Channel, ...]
    rate_hz: float
    mains_hz: float | None
    simulated: bool


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive samples. Both arrays are (channels, samples)."""

    values: np.ndarray  # in each channel's unit
    clipped: np.ndarray

    @classmethod
    def of(cls, raw: np.ndarray, scale: np.ndarray, limits: np.ndarray | None, rows: list[int]) -> "Stretch":
        codes = raw[:, rows]
        if limits is None:
            return cls(to_units(codes, scale[rows]), np.zeros(codes.T.shape, bool))
        low, high = limits[rows].astype(np.float32 if codes.itemsize <= 2 else float).T
        return cls(to_units(codes, scale[rows]), ((codes <= low) | (codes >= high)).T)


@dataclass(frozen=True)
class Mark:
    """A pulse, or with no length the start of a trial."""

    position: int
    n_samples: int
    text: str
    label: str = ""  # of the odor; empty for a test pulse


@dataclass(frozen=True, eq=False)
class Entry:
    """A trial with the samples that have arrived: none, those up to the response window's end, or all."""

    trial: Trial
    finished: bool = False


@dataclass(eq=False)
class Sitting:
    """One session's trials so far. `revision` rises with every change to them."""

    path: Path
    subject: Subject
    labels: tuple[str, ...]
    logbook: Logbook
    entries: dict[int, Entry] = field(default_factory=dict)
    revision: int = 0

    def put(self, trial: Trial, *, finished: bool = False) -> None:
        self.entries[trial.number] = Entry(trial, finished)
        self.revision += 1

    @property
    def colors(self) -> dict[str, str]:
        return odor_colors(self.labels)

    def accepted(self, trial: Trial) -> bool:
        return self.logbook.marks.get(trial.number, trial.accepted)

    def snapshot(self) -> list[Entry]:
        """Return the trials that have samples, in order, each with its latest mark."""
        entries = [entry for _, entry in sorted(self.entries.items()) if entry.trial.n_samples]
        return [
            entry
            if self.accepted(entry.trial) == entry.trial.accepted
            else replace(entry, trial=replace(entry.trial, accepted=not entry.trial.accepted))
            for entry in entries
        ]


def response_samples(trial: Trial) -> int:
    """How many of a trial's samples the online results need."""
    if trial.onset_s is None:
        return trial.n_samples
    return min(trial.n_samples, math.ceil((trial.onset_s + RESPONSE_S + GUARD_S) * trial.rate_hz))


class Feed(ABC):
    """Call `poll` many times a second; no call waits."""

    def __init__(self) -> None:
        self.stream: Stream | None = None  # a new object whenever the samples do not follow on
        self.sitting: Sitting | None = None
        self.position = 0  # after the newest sample
        self.marks: deque[Mark] = deque(maxlen=KEPT_MARKS)
        self.open_trial: Trial | None = None  # at its full length
        self.open_position = 0

    @property
    def elapsed_s(self) -> float:
        """Time since the open trial began."""
        trial = self.open_trial
        return (
            min(max(0, self.position - self.open_position), trial.n_samples) / trial.rate_hz if trial else 0
        )

    @property
    @abstractmethod
    def oldest(self) -> int:
        """The first position that `read` can give."""

    @property
    def first_unbroken(self) -> int:
        """The position from which the samples up to the newest were recorded without a break."""
        return self.oldest

    @abstractmethod
    def read(self, start: int, stop: int, rows: list[int]) -> Stretch | None:
        """Return these channels' samples, or None if some are gone or still to come."""

    @abstractmethod
    def poll(self) -> list:
        """Move on to the present, and return what the operator may have to be told."""

    @abstractmethod
    def close(self) -> list: ...
