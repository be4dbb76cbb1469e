"""What passes between the recorder process and whoever started it.

A `position` counts samples since the recorder started. It indexes the ring buffer and never goes back.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from olfrig.files.settings import SettingsFile
from olfrig.model.protocol import Protocol
from olfrig.model.session import LogEntry
from olfrig.model.subject import Subject
from olfrig.model.trial import Channel, Trial

Phase = Literal["watching", "recording", "loading", "paused"]
Outcome = Literal["finished", "stopped", "failed"]


# Commands, to the recorder. One that does not apply is answered with `Refused`.


@dataclass(frozen=True)
class Record:
    """Start a session in the new folder `folder`."""

    protocol: SettingsFile[Protocol]
    subject: Subject
    folder: Path
    yes: bool = False  # take each odor as loaded, without asking


@dataclass(frozen=True)
class Resume:
    """Recover the session in `folder` and record what it still owes, there or in the new folder `move_to`."""

    folder: Path
    move_to: Path | None = None
    yes: bool = False


@dataclass(frozen=True)
class Pause:
    """Wait after this trial."""


@dataclass(frozen=True)
class Proceed:
    """Go on after a pause, or take back a `Pause` that has not begun."""


@dataclass(frozen=True)
class Loaded:
    """The operator has loaded the odor that `LoadOdor` asked for."""

    label: str


@dataclass(frozen=True)
class Stop:
    """End the run now; the open trial is kept as incomplete. Watching goes on."""


@dataclass(frozen=True)
class Repeat:
    """Record one more trial of this odor: at the end of its block if that is still to come, else next."""

    label: str


@dataclass(frozen=True)
class SkipBlock:
    """Drop the trials still owed of the odor that is being recorded or waited for. An open trial finishes."""


@dataclass(frozen=True)
class ManualPulse:
    """Give one test pulse, while no trial is open."""

    valve: int
    duration_s: float


@dataclass(frozen=True)
class SaveTo:
    """Answer `FolderNeeded` with a new folder."""

    folder: Path


@dataclass(frozen=True)
class Quit:
    """Stop, close the devices and end the process."""


Command = Record | Resume | Pause | Proceed | Loaded | Stop | Repeat | SkipBlock | ManualPulse | SaveTo | Quit


# Events, from the recorder. None is dropped, however long the reader stalls.


@dataclass(frozen=True, eq=False)
class Ready:
    """The devices are open and samples flow into the ring buffer."""

    channels: tuple[Channel, ...]
    rate_hz: float
    scale: np.ndarray  # as in `Trial`
    limits: np.ndarray
    simulated: bool
    identity: str


@dataclass(frozen=True)
class RunStarted:
    """After a resume, `folder` holds the earlier trials."""

    folder: Path
    protocol: Protocol
    subject: Subject


@dataclass(frozen=True)
class Progress:
    """Sent whenever one of its fields changes."""

    phase: Phase
    done: int = 0  # complete trials
    total: int = 0
    next_label: str = ""  # of the trial after the open one, or of the one waited for
    pausing: bool = False  # a pause will follow the open trial


@dataclass(frozen=True)
class LoadOdor:
    """The run waits, in the phase "loading", for `Loaded`."""

    label: str
    concentration: str
    valve: int


@dataclass(frozen=True)
class TrialStarted:
    """`trial` is as planned and has no samples yet; `Recorder.peek` gives it those that have arrived."""

    trial: Trial
    position: int


@dataclass(frozen=True)
class PulseChecked:
    """Sent just after the pulse: `trial` now has the onset, warnings and `accepted` that will be stored."""

    trial: Trial
    position: int


@dataclass(frozen=True)
class ValvePulsed:
    """A pulse, of a trial or a manual one, has begun at `position`."""

    valve: int
    position: int
    n_samples: int


@dataclass(frozen=True)
class TrialSaved:
    """`trial` reads from its file. This may come after the next trial's `TrialStarted`."""

    trial: Trial
    path: Path


@dataclass(frozen=True)
class Logged:
    """The recorder has added `entry` to the session's log."""

    entry: LogEntry


@dataclass(frozen=True)
class Alarm:
    """The operator must look now."""

    message: str


@dataclass(frozen=True)
class Refused:
    """A command was not carried out, and nothing has changed."""

    message: str


@dataclass(frozen=True)
class FolderNeeded:
    """Samples are in memory that no disk would take. The recorder holds them until `SaveTo`."""

    message: str


@dataclass(frozen=True)
class RunEnded:
    """Every trial of the run is on disk. `folder` is the one to resume: a new one after a disk fault."""

    outcome: Outcome
    message: str
    folder: Path
    owed: int


@dataclass(frozen=True)
class Exited:
    """The last event. `error` is empty after `Quit`; else the devices failed or the process died."""

    error: str = ""


Event = (
    Ready | RunStarted | Progress | LoadOdor | TrialStarted | PulseChecked | ValvePulsed | TrialSaved | Logged
    | Alarm | Refused | FolderNeeded | RunEnded | Exited
)  # fmt: skip
