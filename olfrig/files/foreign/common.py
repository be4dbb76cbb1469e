"""What the readers of other programs' files share: limits, channels, and samples that stay on disk."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

import numpy as np

from olfrig.files.foreign.tags import with_lone_tag_as_onset
from olfrig.model.errors import InputError
from olfrig.model.session import LogEntry, Session
from olfrig.model.trial import Channel, Role, Trial
from olfrig.model.units import UNKNOWN

MAX_CHANNELS = 1024
MAX_TRIALS = 100_000
RATES_HZ = (1e-3, 1e8)
WHAT_TO_GIVE = "Give a session, or a WinWCP, ABF, EDF, NWB, ATF or CSV file."
NOTE = "import"  # the kind of log entry that says how a file was read
LONE_TAG_NOTE = "Where a trial has a single tag, its time is taken as the onset."

_ROLES: dict[Role, re.Pattern[str]] = {
    "eog": re.compile(r"(?i)(?<![a-z])eog(?![a-z])"),
    "ttl": re.compile(r"(?i)^(ttl|trig|trigger|valve)[ _\d]*$"),
    "respiration": re.compile(r"(?i)^(resp|respiration|breathing)$"),
    "aux": re.compile(r"(?i)^(stim|stimulus|sync|e[ck]g[lr]?)[ _\d]*$"),
}


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged: {cause}. Copy it again from its source, or from a backup.")


def check_size(path: Path, n_channels: int, n_trials: int = 1) -> None:
    """Refuse a header's counts before anything of their size is built."""
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise damaged(path, f"it claims {n_channels} channels, and olfrig reads 1 to {MAX_CHANNELS}")
    if not 0 <= n_trials <= MAX_TRIALS:
        raise damaged(path, f"it claims {n_trials} records, and olfrig reads up to {MAX_TRIALS}")


def check_rate(path: Path, rate_hz: float) -> float:
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise damaged(path, f"its sampling rate would be {rate_hz:g} Hz")
    return rate_hz


def rate_from_float32(interval: float, per_s: float = 1.0) -> float:
    """Return the rate for an interval kept in single precision, without the digits that this made up."""
    rate_hz = per_s / float(str(np.float32(interval)))
    return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) < 1.2e-7 * rate_hz else rate_hz


@lru_cache  # every record has the same few
def ansi(field: bytes) -> str:
    """Decode a fixed-width Windows text field."""
    return re.sub(r"[\x00-\x1f]", " ", field.split(b"\0")[0].decode("cp1252", "replace")).strip()


def role_for(name: str) -> Role:
    return next((role for role, pattern in _ROLES.items() if pattern.search(name)), "lfp")


def make_channels(names: Iterable[str], units: Iterable[str]) -> tuple[Channel, ...]:
    """Give each channel a name of its own, and the role that its name implies."""
    channels: dict[str, Channel] = {}
    for number, (name, unit) in enumerate(zip(names, units, strict=True), 1):
        stem = name = name.strip() or f"Ch{number}"
        count = 1
        while name in channels:
            count += 1
            name = f"{stem}_{count}"
        channels[name] = Channel(name, unit.strip() or UNKNOWN, role_for(name))
    return tuple(channels.values())


def restore_channels(names: Sequence[str], units: Sequence[str], roles: Sequence[Any]) -> tuple[Channel, ...]:
    """Return the channels of one of our own exports."""
    return tuple(
        replace(channel, role=role) if role in get_args(Role) else channel
        for channel, role in zip(make_channels(names, units), roles, strict=True)
    )


def note(text: str) -> LogEntry:
    return LogEntry("", NOTE, text)


def make_session(
    path: Path,
    kind: str,
    channels: tuple[Channel, ...],
    trials: Sequence[Trial],
    *,
    notes: Iterable[str] = (),
    problems: Iterable[str] = (),
    **fields: Any,
) -> Session:
    """Finish what a reader found. `kind` names the format for people."""
    marked = tuple(with_lone_tag_as_onset(trial) for trial in trials)
    notes = [f"{path.name} was read as {kind}.", *notes]
    if any(new is not old for new, old in zip(marked, trials, strict=True)):
        notes.append(LONE_TAG_NOTE)
    return Session(
        path=path,
        channels=channels,
        trials=marked,
        log=tuple(map(note, notes)),
        problems=tuple(problems),
        **fields,
    )


def numbered(trials: Iterable[Trial]) -> list[Trial]:
    return [replace(trial, number=number) for number, trial in enumerate(trials, 1)]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn an `OSError` met while reading `path` into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check your access, and that its drive is "
            "connected."
        ) from None


def read_values(path: Path, offset: int, shape: tuple[int, int], dtype: str) -> np.ndarray:
    """Read an array into memory. A memory map would keep the file locked, and count as memory used."""
    values = np.empty(shape, dtype)
    with reading(path), path.open("rb") as file:
        file.seek(offset)
        if file.readinto(values.data) < values.nbytes:
            raise InputError(f"{path} has become shorter since it was opened. Open it again.")
    return values


@dataclass(frozen=True)
class InterleavedSource:
    """A `Source` over frames that lie one after another in a file."""

    path: Path
    offset: int
    n_columns: int
    dtype: str = "<i2"
    columns: tuple[int, ...] | None = None  # of each channel in the frame, where they are out of order

    def __call__(self, start: int, stop: int) -> np.ndarray:
        offset = self.offset + start * self.n_columns * np.dtype(self.dtype).itemsize
        frames = read_values(self.path, offset, (stop - start, self.n_columns), self.dtype)
        return frames if self.columns is None else frames[:, self.columns]
