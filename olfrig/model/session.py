"""A session: one animal's trials, and the log that was kept beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from olfrig.model.subject import Subject
from olfrig.model.trial import Channel, Trial


@dataclass(frozen=True)
class LogEntry:
    """A note, a mark or an automatic event."""

    time: str  # ISO 8601 by the PC's clock
    kind: str
    text: str
    trial: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Session:
    """What `olfrig.read` returns. Samples stay on disk until a trial's `data()` is called."""

    path: Path
    channels: tuple[Channel, ...]
    trials: tuple[Trial, ...] = field(repr=False)
    subject: Subject = field(default_factory=Subject)
    protocol_name: str = ""
    labels: tuple[str, ...] = ()  # of the odors, in the protocol's order, else as they first appear
    mains_hz: float | None = None
    started_at: str = ""  # ISO 8601, where known
    log: tuple[LogEntry, ...] = field(default=(), repr=False)
    problems: tuple[str, ...] = ()  # damaged or unfinished files, each by name and with its remedy

    def __post_init__(self) -> None:
        labels = dict.fromkeys([*self.labels, *(trial.label for trial in self.trials)])
        object.__setattr__(self, "labels", tuple(labels))

    @property
    def simulated(self) -> bool:
        return any(trial.simulated for trial in self.trials)

    def to_mne(self) -> Any:
        """Return the complete, accepted trials as `mne.EpochsArray`, with time 0 at the onset.

        Voltages are in volts, and each label is an event. Needs the package mne.
        """
        from olfrig.model.handover import to_mne

        return to_mne(self)

    def to_neo(self) -> Any:
        """Return a `neo.Block` with a segment for every trial and a signal for every channel. Needs neo."""
        from olfrig.model.handover import to_neo

        return to_neo(self)
