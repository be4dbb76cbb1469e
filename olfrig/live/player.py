"""The feed that plays a recording, its trials end to end."""

import bisect
import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from olfrig.files.session_folder import HEADER_NAME
from olfrig.files.trial_file import is_trial_file
from olfrig.live.envelope import CHUNK_VALUES
from olfrig.live.feed import KEPT_MARKS, Feed, Mark, Sitting, Stream, Stretch, response_samples
from olfrig.live.logbook import Logbook
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.trial import Trial


class Player(Feed):
    """Results cover the trials up to the playing position, as they did when it was recorded."""

    sitting: Sitting

    def __init__(
        self, session: Session, speed: float = 1.0, clock: Callable[[], float] = time.monotonic
    ) -> None:
        super().__init__()
        self.trials = [trial for trial in session.trials if trial.n_samples]
        if not self.trials:
            problems = "".join(f"\n{problem}" for problem in session.problems)
            raise InputError(f"{session.path} has no trial to play. Choose another recording.{problems}")
        self.session = session
        self.speed = speed
        self.playing = True
        self.time_s = 0.0
        self.lacks_onset = any(trial.onset_s is None for trial in self.trials)
        logbook = Logbook(_log_folder(session.path), session.log)
        self.sitting = Sitting(session.path, session.subject, session.labels, logbook)
        self.starts_s = [0.0, *accumulate(trial.duration_s for trial in self.trials)]
        self._starts = [0, *accumulate(trial.n_samples for trial in self.trials)]
        self._clock, self._polled_at = clock, clock()
        self._oldest = 0
        self._shown: tuple[int, int] | None = None  # the open trial's index, and how many samples it has
        self._ahead = -1, 0, np.empty((0, 0))  # a trial's index, a sample, and the codes from there on
        self._unreadable: set[int] = set()
        self._problems = list(session.problems)
        self._move()

    @property
    def duration_s(self) -> float:
        return self.starts_s[-1]

    @property
    def ended(self) -> bool:
        return self.time_s >= self.duration_s

    @property
    def oldest(self) -> int:
        return self._oldest

    @property
    def first_unbroken(self) -> int:
        return self.open_position

    def poll(self) -> list[str]:
        now = self._clock()
        passed_s, self._polled_at = now - self._polled_at, now
        if self.playing:
            self.seek(self.time_s + (passed_s * self.speed if math.isfinite(self.speed) else math.inf))
            self.playing = not self.ended
        problems, self._problems = self._problems, []
        return [" ".join(problems)] if problems else []

    def toggle(self) -> None:
        """Play or pause. At the end, start again."""
        if self.ended:
            self.seek(0)
        self.playing = not self.playing

    def seek(self, time_s: float) -> None:
        self.time_s = min(max(0.0, time_s), self.duration_s)
        self._move()

    def seek_trial(self, number: int) -> None:
        self.seek(self.starts_s[[trial.number for trial in self.trials].index(number)])

    def assume_onset(self, onset_s: float | None) -> None:
        """Give an onset to the trials that state none and are long enough. The file is not changed."""
        self.trials = [
            replace(trial, onset_s=onset_s)
            if trial.onset_s is None and onset_s is not None and onset_s < trial.duration_s
            else trial
            for trial in self.session.trials
            if trial.n_samples
        ]
        self.sitting.entries, self._shown = {}, None
        self._move()

    def read(self, start: int, stop: int, rows: list[int]) -> Stretch | None:
        if not self._oldest <= start < stop <= self.position:
            return None
        first, last = (bisect.bisect_right(self._starts, at) - 1 for at in (start, stop - 1))
        parts = [self._read_trial(index, start, stop, rows) for index in range(first, last + 1)]
        return Stretch(
            np.hstack([part.values for part in parts]), np.hstack([part.clipped for part in parts])
        )

    def close(self) -> list[str]:
        return []

    def _read_trial(self, index: int, start: int, stop: int, rows: list[int]) -> Stretch:
        trial, offset = self.trials[index], self._starts[index]
        start, stop = max(0, start - offset), min(trial.n_samples, stop - offset)
        try:
            return Stretch.of(self._raw(index, start, stop), trial.scale, trial.limits, rows)
        except InputError as error:  # the traces show a gap
            if index not in self._unreadable:
                self._unreadable.add(index)
                self._problems.append(str(error))
            shape = len(rows), stop - start
            return Stretch(np.full(shape, np.nan), np.zeros(shape, bool))

    def _raw(self, index: int, start: int, stop: int) -> np.ndarray:
        """Read ahead, so that playing does not open the file for every frame."""
        trial, (held, first, raw) = self.trials[index], self._ahead
        if held != index or not first <= start <= stop <= first + len(raw):
            first, raw = start, trial.raw(start, max(stop, start + CHUNK_VALUES // len(trial.channels)))
            self._ahead = index, first, raw
        return raw[start - first : stop - first]

    def _move(self) -> None:
        index = min(bisect.bisect_right(self.starts_s, self.time_s), len(self.trials)) - 1
        trial = self.open_trial = self.trials[index]
        arrived = min(trial.n_samples, round((self.time_s - self.starts_s[index]) * trial.rate_hz))
        self.open_position = self._starts[index]
        self.position = self.open_position + arrived
        stage = max(n for n in (0, response_samples(trial), trial.n_samples) if n <= arrived)
        if (index, stage) != self._shown:
            self._shown = index, stage
            self._list_trials(index, stage)
            self._find_stream(index)

    def _list_trials(self, index: int, stage: int) -> None:
        sitting, trial = self.sitting, self.trials[index]
        known, sitting.entries = sitting.entries, {}
        for earlier in self.trials[:index]:
            if earlier.number in known and known[earlier.number].finished:
                sitting.entries[earlier.number] = known[earlier.number]
            else:
                sitting.put(earlier, finished=True)
        sitting.put(replace(trial, n_samples=stage), finished=stage == trial.n_samples)
        self.marks.clear()
        for other in range(max(0, index - KEPT_MARKS), index + 1):
            self.marks.extend(marks_of(self.trials[other], self._starts[other]))

    def _find_stream(self, index: int) -> None:
        rate_hz = self.trials[index].rate_hz
        while index and self.trials[index - 1].rate_hz == rate_hz:
            index -= 1
        if self.stream is None or self._oldest != self._starts[index]:
            self._oldest = self._starts[index]
            self.stream = Stream(
                self.session.channels, rate_hz, self.session.mains_hz, self.session.simulated
            )


def marks_of(trial: Trial, position: int = 0) -> list[Mark]:
    """Return the marks of a trial that starts at `position`: its start, and its pulse if that is known."""
    marks = [Mark(position, 0, f"Trial {trial.number}")]
    if trial.onset_s is not None:
        width = max(1, round((trial.pulse_s or 0) * trial.rate_hz))
        text = trial.label if trial.pulse_s else "Onset"
        marks.append(Mark(position + round(trial.onset_s * trial.rate_hz), width, text, trial.label))
    return marks


def _log_folder(path: Path) -> Path | None:
    if path.is_dir():
        return path
    return path.parent if (path.parent / HEADER_NAME).exists() and is_trial_file(path) else None
