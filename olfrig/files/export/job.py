"""What every export is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

import numpy as np

from olfrig.model.session import Session
from olfrig.model.trial import Trial

SIMULATED = "SIMULATED: these are not recordings from an animal."

Progress = Callable[[int, int], None]
"""Is told the samples written and their total. An exception raised in it cancels the export."""

_CLOCK_SLACK_S = 5.0


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """The animal's details, where given, replace the session's. Empty leaves them."""

    usable_only: bool | None = None  # only complete, accepted trials; None: for ATF alone
    decimal_comma: bool = False  # CSV
    subject: str = ""
    species: str = ""
    sex: str = ""
    age: str = ""
    sites: Mapping[str, str] = field(default_factory=dict)  # channel -> where its electrode is
    date: str = ""  # ISO 8601, for NWB where the source states none


@dataclass
class Job:
    session: Session  # with only the trials to write
    options: ExportOptions
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)  # for the user, afterwards
    _done: int = 0

    def __post_init__(self) -> None:
        self._total = sum(trial.n_samples for trial in self.session.trials)
        self.starts_s = dict(zip(self.session.trials, start_times_s(self.session.trials), strict=True))

    def pieces(self, trials: Sequence[Trial], n_values: int = 2**19) -> Iterator[tuple[int, np.ndarray]]:
        """Give the first sample and the values, (samples, trials × channels), of trials side by side."""
        step = max(1, n_values // (len(trials) * len(self.session.channels)))
        for start in range(0, trials[0].n_samples, step):
            values = np.concatenate([trial.data(start, start + step) for trial in trials]).T
            yield start, values
            self._done += len(values) * len(trials)
            if self.progress:
                self.progress(self._done, self._total)


def is_precise(trial: Trial) -> bool:
    """Whether single precision, with its 24 bits, would lose something of the stored samples."""
    dtype = trial.raw(0, 1).dtype
    return dtype.itemsize > (4 if dtype.kind == "f" else 2)


def format_rows(row_format: str, rows: np.ndarray) -> str:
    """Print all rows in one step, which is several times faster than one by one."""
    return (row_format * len(rows) % tuple(rows.ravel().tolist())).replace("nan", "NaN")


def start_times_s(trials: Sequence[Trial]) -> list[float]:
    """Place the trials on one rising clock that starts with the first.

    The sample count gives the gaps. Where it began again, as after a resume, the PC's clock does.
    """
    times_s = [0.0]
    for before, trial in pairwise(trials):
        gap_s = trial.first_sample / trial.rate_hz - before.first_sample / before.rate_hz
        pause = round((gap_s - before.duration_s) * before.rate_hz)
        origins = [
            [each.details.get(f"source_{part}") for part in ("file", "record")] for each in (before, trial)
        ]
        if pause < 0 and not (gap_s > 0 and origins[0] == origins[1] and all(origins[0])):
            gap_s = before.duration_s  # only cuts from one record can overlap
        with suppress(ValueError, TypeError):
            waited = datetime.fromisoformat(trial.started_at) - datetime.fromisoformat(before.started_at)
            if pause and waited.total_seconds() > gap_s + _CLOCK_SLACK_S:
                gap_s = waited.total_seconds()
        times_s.append(times_s[-1] + gap_s)
    return times_s
