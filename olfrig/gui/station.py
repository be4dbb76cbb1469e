"""Owns the feed: opens and closes the rig, starts runs and replays, and tells the operator what happens."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QFileDialog, QWidget

from olfrig.acquire import messages
from olfrig.acquire.client import Recorder
from olfrig.acquire.opening import resumable_header
from olfrig.files.places import unused_path
from olfrig.files.read import read
from olfrig.files.session_folder import RIG_NAME
from olfrig.files.settings import load_rig
from olfrig.gui.banners import Banners
from olfrig.gui.dialogs.entries import browse
from olfrig.gui.setup import Setup
from olfrig.gui.state import State
from olfrig.gui.tasks import Task
from olfrig.live.feed import Feed
from olfrig.live.player import Player
from olfrig.live.recorder_feed import RecorderFeed, Stall
from olfrig.model.errors import InputError
from olfrig.model.session import Session

Start = messages.Record | messages.Resume

_PATIENCE_S = 15  # for a recorder to let go of the devices; after that, the rig's lock says what is wrong


class Station(QObject):
    finished = pyqtSignal(Path)  # a run has completed its protocol
    opened = pyqtSignal(Path)  # a recording has begun to play, or a run to record
    unreadable = pyqtSignal(Path, str)
    rig_failed = pyqtSignal(str)

    def __init__(self, window: QWidget, state: State, setup: Setup, banners: Banners) -> None:
        super().__init__(window)
        self.last_run: tuple[messages.Outcome, str] = "stopped", "Nothing was recorded."
        self.opening: Path | None = None  # the recording that is being read
        self._window, self._state, self._setup, self._banners = window, state, setup, banners
        self.speed, self._yes = 1.0, False  # as on the command line, until the operator moves on
        self._seed: int | None = None
        self._leaving: tuple[RecorderFeed, float] | None = None
        self._when_free: Callable[[], object] | None = None
        self._start: Start | None = None  # asked for, and not yet begun or refused
        self.folder: Path | None = None  # of the run that is going on

    @property
    def recorder(self) -> RecorderFeed | None:
        """The feed from the rig, while its devices are open or opening."""
        feed = self._state.feed
        return feed if isinstance(feed, RecorderFeed) and not feed.exited else None

    @property
    def player(self) -> Player | None:
        return self._state.feed if isinstance(self._state.feed, Player) else None

    @property
    def running(self) -> bool:
        """From asking for a run until its last sample is on disk."""
        return bool(self._start or self.folder)

    @property
    def progress(self) -> messages.Progress:
        return self.recorder.progress if self.recorder else messages.Progress("watching")

    def begin(self, start: Start, *, speed: float, seed: int | None, yes: bool) -> None:
        """Carry out what the command line asked for."""
        self.speed, self._seed, self._yes = speed, seed, yes
        if isinstance(start, messages.Record):
            self._setup.use("protocol", start.protocol, remember=False)
        self.watch(start)

    def watch(self, first: Start | None = None) -> None:
        """Open the chosen rig anew."""

        def open_rig() -> None:
            self._start = None  # in case the next line fails
            recorder = Recorder(self._setup.rig, speed=self.speed, seed=self._seed, first=first)
            self._start = first
            self._state.rig_mains_hz = recorder.rig.value.mains_hz
            self._show(RecorderFeed(recorder, starting=first is not None))

        self._start = first
        self.release(open_rig)

    def change_rig(self) -> None:
        self.speed, self._seed, self._yes = 1.0, None, False
        self.watch()

    def release(self, then: Callable[[], object] | None = None) -> None:
        """Close the rig or the replay, and call `then` once the devices are free."""
        if isinstance(feed := self._state.feed, RecorderFeed):
            feed.send(messages.Quit())
            self._leaving = feed, time.monotonic() + _PATIENCE_S
        self.opening, self._when_free = None, then
        self._banners.remove("rig", "file", "finished", "rundown", "warning")
        self._show(None)
        self._see_off()

    def record(self) -> None:
        self._yes = False
        self.run(self._setup.record_command())

    def resume(self, folder: Path) -> None:
        """Go on with any session, on the rig that it was recorded with."""
        if self.running:
            raise InputError(f"A run is going on. Resume {folder} once it has ended.")
        resumable_header(folder)
        self._setup.use("rig", load_rig(folder / RIG_NAME), remember=False)
        self.speed, self._seed, self._yes = 1.0, None, False
        self.watch(messages.Resume(folder))

    def send(self, command: messages.Command) -> None:
        if self.recorder:
            self.recorder.send(command)

    def replay(self, path: Path, speed: float = 1.0) -> None:
        def play(session: Session) -> None:
            if self.opening == path:
                self.opening = None
                player = Player(session, speed)
                self.release()
                self._banners.remove("problem", "owed")
                self._show(player)
                self.opened.emit(path)

        def refuse(message: str) -> None:
            if self.opening == path:
                self.opening = None
                self.unreadable.emit(path, message)

        if self.running:
            self._banners.notice("file", f"{path} can be opened once the run has ended.")
        else:
            self.opening = path
            Task(self, lambda _: read(path), done=play, failed=refuse)

    def tick(self) -> None:
        self._see_off()
        if feed := self._state.feed:
            for event in feed.poll():
                self._hear(event)
        self._check_log(wait=bool(feed and feed.sitting is not self._state.sitting))
        self._state.follow_feed()

    def close(self) -> None:
        """End any run, and wait until its samples are on disk and the valves are closed."""
        self._when_free, self.opening = None, None
        if self._leaving:
            self._leaving[0].close()
            self._leaving = None
        if feed := self._state.feed:
            for event in feed.close():
                self._hear(event)
        self._check_log(wait=True)

    def run(self, start: Start) -> None:
        if self.running:
            return
        self.opening = None
        self._banners.remove("problem")
        if self.recorder and self.recorder.recorder.rig == self._setup.rig:
            self._start = start
            self.send(start)
        else:
            self.watch(start)

    def _show(self, feed: Feed | None) -> None:
        self._check_log(wait=True)
        self._state.feed = feed
        self._state.follow_feed()

    def _see_off(self) -> None:
        if self._leaving:
            feed, deadline = self._leaving
            feed.poll()
            if not feed.exited and time.monotonic() < deadline:
                return
            self._leaving = None
            threading.Thread(target=feed.close, name="olfrig farewell").start()
        then, self._when_free = self._when_free, None
        if then:
            then()

    def _check_log(self, *, wait: bool) -> None:
        if sitting := self._state.sitting:
            for message in sitting.logbook.failures(wait=wait):
                self._banners.problem(message, log=False)

    def _hear(self, event: messages.Event | Stall | str) -> None:
        banners = self._banners
        match event:
            case str():  # what is wrong with a recording that plays
                banners.problem(event)
            case messages.RunStarted(folder, _, subject):
                self._start, self.folder = None, folder
                self._setup.use_subject(subject, new=False)
                banners.remove("owed", "finished", "warning")
                self.opened.emit(folder)
            case messages.Progress(phase) if phase != "loading":
                banners.remove("load")
            case messages.LoadOdor():
                self._ask_for_odor(event)
            case messages.Logged(entry) if entry.kind == "warning":
                banners.notice("warning", entry.text)
            case messages.Alarm(message):
                banners.alarm(message)
            case Stall(message):
                banners.alarm(message, log=True)
            case messages.Refused(message):
                banners.problem(message)
                self._fail_to_start(message)
            case messages.FolderNeeded(message):
                banners.prompt("folder", message, {"Choose a folder…": self._save_elsewhere})
            case messages.RunEnded():
                self._end_run(event)
            case messages.Exited(error):
                self._lose_rig(error)

    def _ask_for_odor(self, event: messages.LoadOdor) -> None:
        strength = f" ({event.concentration})" if event.concentration not in event.label else ""
        message = f"Load {event.label}{strength} into valve {event.valve}. The run waits for you."
        self._banners.prompt("load", message, {"It is loaded (L)": self.confirm_loaded})

    def confirm_loaded(self) -> None:
        self.send(messages.Loaded(self.progress.next_label))

    def _fail_to_start(self, message: str) -> None:
        start, self._start = self._start, None
        if start:
            self.last_run = "stopped", message
        if isinstance(start, messages.Resume):
            self._offer_resume(start.folder, "The session was not resumed.")

    def _end_run(self, ended: messages.RunEnded) -> None:
        self.folder, self.last_run = None, (ended.outcome, ended.message)
        self._banners.remove("load", "folder")
        if ended.owed:
            self._offer_resume(ended.folder, f"{ended.message} Trials still owed: {ended.owed}.")
        else:
            self.finished.emit(ended.folder)

    def _lose_rig(self, error: str) -> None:
        folder = self.folder
        self._banners.remove("load", "folder")
        if folder:
            self.last_run = "failed", error or "The recorder ended before the run."
            self._banners.alarm(self.last_run[1], log=True)
            self.folder = None
            self._offer_resume(folder, "The run was cut off.")
        elif error:
            self._fail_to_start(error)
            self.rig_failed.emit(error)

    def _offer_resume(self, folder: Path, why: str) -> None:
        def resume(move_to: Path | None = None) -> None:
            self.run(messages.Resume(folder, move_to, self._yes))

        def elsewhere() -> None:
            self._ask_for_place(lambda parent: resume(unused_path(parent / folder.name)))

        self._banners.notice("owed", why, {"Resume": resume, "Resume in another folder…": elsewhere})

    def _save_elsewhere(self) -> None:
        if folder := self.folder:
            self._ask_for_place(lambda parent: self.send(messages.SaveTo(unused_path(parent / folder.name))))

    def _ask_for_place(self, then: Callable[[Path], None]) -> None:
        title = "Where should the session go?"
        browse(self._window, title, Path.home(), QFileDialog.Directory, lambda paths: then(paths[0]))
