"""The feed from a running recorder."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from olfrig.acquire import messages
from olfrig.acquire.client import Recorder
from olfrig.files.session_folder import read_header, read_session
from olfrig.live.feed import Feed, Mark, Sitting, Stream, Stretch, response_samples
from olfrig.live.logbook import Logbook
from olfrig.live.watchdog import Watchdog
from olfrig.model.errors import InputError
from olfrig.model.protocol import Protocol
from olfrig.model.session import Session


@dataclass(frozen=True)
class Stall:
    """An alarm that the recorder knows nothing of."""

    message: str


class RecorderFeed(Feed):
    """A trial's response comes from the ring buffer, or from its file if the ring has moved on."""

    def __init__(
        self, recorder: Recorder, *, starting: bool = False, clock: Callable[[], float] = time.monotonic
    ) -> None:
        super().__init__()
        self.recorder = recorder
        self.progress = messages.Progress("watching")
        self.protocol: Protocol | None = None
        self.starting = starting  # a run has been asked for, and the recorder is checking the rig
        self.running = False  # from `RunStarted` to `RunEnded`
        self.stranded = False  # the run is over, and its samples wait for a folder
        self.exited = False
        self.watchdog = Watchdog(clock)
        self._ready: messages.Ready | None = None
        self._awaited: list[messages.PulseChecked] = []
        self._earlier: Future[list[Session]] | None = None

    @property
    def oldest(self) -> int:
        return self.recorder.ring.oldest

    def read(self, start: int, stop: int, rows: list[int]) -> Stretch | None:
        raw = self.recorder.ring.read(start, stop) if stop <= self.position else None
        if raw is None or self._ready is None:
            return None
        return Stretch.of(raw, self._ready.scale, self._ready.limits, rows)

    def send(self, command: messages.Command) -> None:
        self.starting |= isinstance(command, messages.Record | messages.Resume)
        self.recorder.send(command)

    def poll(self) -> list[messages.Event | Stall]:
        events: list[messages.Event | Stall] = [*self._take(self.recorder.events())]
        ring = self.recorder.ring
        if self.stream:
            self.position = ring.written
        self._collect_responses()
        if self._earlier and self._earlier.done():
            self._add_earlier()
        if not self.stream or self.starting or self.exited or self.stranded:
            self.watchdog.rest()
        else:
            alarms = self.watchdog.look(ring.written, ring.saved, saving=self.open_trial is not None)
            events += map(Stall, alarms)
        return events

    def close(self) -> list[messages.Event]:
        return self._take(self.recorder.close())

    def _take(self, events: list[messages.Event]) -> list[messages.Event]:
        for event in events:
            match event:
                case messages.Ready():
                    self._ready = event
                    mains_hz = self.recorder.rig.value.mains_hz
                    self.stream = Stream(event.channels, event.rate_hz, mains_hz, event.simulated)
                case messages.RunStarted():
                    self._begin(event)
                case messages.Progress():
                    self.progress = event
                    if event.phase != "recording":
                        self.open_trial = None
                case messages.ValvePulsed(valve, position, n_samples):
                    trial = self.open_trial
                    own = trial and position < self.open_position + trial.n_samples
                    label = trial.label if trial and own else ""
                    self.marks.append(Mark(position, n_samples, label or f"Valve {valve}", label))
                case messages.FolderNeeded():
                    self.stranded, self.open_trial = True, None
                case messages.Refused():
                    self.starting = False
                case messages.RunEnded() | messages.Exited():
                    self._end(event)
                case _ if self.sitting:
                    self._follow_trials(event, self.sitting)
        return events

    def _follow_trials(self, event: messages.Event, sitting: Sitting) -> None:
        match event:
            case messages.TrialStarted(trial, position):
                self.open_trial, self.open_position = trial, position
                self.marks.append(Mark(position, 0, f"Trial {trial.number}"))
                sitting.put(replace(trial, n_samples=0))
            case messages.PulseChecked(trial):
                if self.open_trial and self.open_trial.number == trial.number:
                    self.open_trial = trial
                self._awaited.append(event)
                sitting.put(replace(trial, n_samples=0))
            case messages.TrialSaved(trial):
                self._awaited = [other for other in self._awaited if other.trial.number != trial.number]
                sitting.put(trial, finished=True)
            case messages.Logged(entry):
                sitting.logbook.add_logged(entry)

    def _collect_responses(self) -> None:
        for event in list(self._awaited):
            needed = response_samples(event.trial)
            if self.sitting and self.position >= event.position + needed:
                self._awaited.remove(event)
                if trial := self.recorder.peek(event.trial, event.position, needed):
                    self.sitting.put(trial)

    def _begin(self, event: messages.RunStarted) -> None:
        self.starting, self.running, self.protocol = False, True, event.protocol
        self.sitting = Sitting(event.folder, event.subject, event.protocol.labels, Logbook(event.folder))
        reader = ThreadPoolExecutor(1, "olfrig reader")
        self._earlier = reader.submit(_read_with_earlier_folders, event.folder)
        reader.shutdown(wait=False)

    def _add_earlier(self) -> None:
        assert self._earlier and self.sitting
        sessions, self._earlier = self._earlier.result(), None
        for session in sessions:
            self.sitting.logbook.add_earlier(session.log)
            for trial in session.trials:
                if trial.number not in self.sitting.entries:
                    self.sitting.put(trial, finished=True)

    def _end(self, event: messages.RunEnded | messages.Exited) -> None:
        self.starting, self.running, self.open_trial, self._awaited = False, False, None, []
        self.progress = messages.Progress("watching")
        self.stranded, self.exited = False, isinstance(event, messages.Exited)
        if sitting := self.sitting:
            # A trial that got no file was never begun, or waits in its journal: it must not be averaged.
            sitting.entries = {number: entry for number, entry in sitting.entries.items() if entry.finished}
            sitting.revision += 1
            if isinstance(event, messages.RunEnded):
                sitting.path = event.folder
                sitting.logbook.move_to(event.folder)


def _read_with_earlier_folders(folder: Path) -> list[Session]:
    """Read a session and those that it continues, newest first, as far as they can still be read."""
    sessions: list[Session] = []
    while folder not in [session.path for session in sessions]:
        try:
            sessions.append(read_session(folder))
            folder = Path(read_header(folder).continues or folder)
        except InputError:
            break
    return sessions
