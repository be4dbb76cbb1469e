"""What the menus and buttons do, where that takes a dialog or a question. Dialogs are imported on use."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtWidgets import QFileDialog, QWidget

from olfrig.acquire import messages
from olfrig.files.settings import Kind, SettingsFile
from olfrig.gui import preferences
from olfrig.gui.banners import Banners
from olfrig.gui.dialogs.entries import browse, recording_patterns
from olfrig.gui.setup import LOADERS, Setup
from olfrig.gui.state import State
from olfrig.gui.station import Station
from olfrig.gui.widgets import confirm
from olfrig.model.subject import Subject

_RECENT = 8
_MOST_FLAGS = 5


class Commands:
    def __init__(
        self, window: QWidget, state: State, setup: Setup, station: Station, banners: Banners, *, demo: bool
    ) -> None:
        self._window, self._state, self._setup, self._station = window, state, setup, station
        self._banners, self._demo = banners, demo
        station.finished.connect(self._offer_report)
        station.opened.connect(self._remember)
        station.unreadable.connect(self._offer_import)
        station.rig_failed.connect(self._offer_check)

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in preferences.get("recent", list[str]()) if isinstance(name, str)]

    def open_session(self) -> None:
        self._ask_for_path("Open a session", self._setup.folder, self._station.replay)

    def open_file(self) -> None:
        patterns = f"{recording_patterns()};;A trial file of olfrig (*.h5)"
        start = next((path.parent for path in self.recent), self._setup.folder)
        self._ask_for_path("Open a recording", start, self._station.replay, patterns)

    def resume_session(self) -> None:
        self._ask_for_path("Resume a session", self._setup.folder, self._station.resume)

    def choose_folder(self) -> None:
        self._ask_for_path("Where new sessions go", self._setup.folder, self._setup.use_folder)

    def import_files(self, *paths: Path) -> None:
        from olfrig.gui.dialogs.importing import ImportDialog

        if not paths and (player := self._station.player) and player.sitting.logbook.folder is None:
            paths = (player.session.path,)
        ImportDialog(self._window, paths, self._station.replay).show()

    def export(self) -> None:
        from olfrig.gui.dialogs.export import ExportDialog

        ExportDialog(self._window, self._state.sitting.path if self._state.sitting else None).show()

    def analyze(self, *, at_once: bool = False) -> None:
        from olfrig.gui.dialogs.analyze import AnalyzeDialog

        sitting = self._state.sitting
        dialog = AnalyzeDialog(self._window, [sitting.path] if sitting else [])
        dialog.show()
        if at_once:
            dialog.act()

    def use(self, kind: Kind, file: SettingsFile) -> None:
        if not self._station.running:
            self._setup.use(kind, file)
            if kind == "rig":
                self._station.change_rig()

    def browse(self, kind: Kind) -> None:
        start, patterns = getattr(self._setup, kind).path.parent, "Settings (*.toml);;All files (*)"
        self._ask_for_path(
            f"Open a {kind}", start, lambda path: self.use(kind, LOADERS[kind](path)), patterns
        )

    def edit_rig(self, *, new: bool = False) -> None:
        from olfrig.gui.dialogs.rig import RigEditor

        file, protocol = None if new else self._setup.rig, self._setup.protocol.value
        RigEditor(self._window, file, protocol, lambda saved: self.use("rig", saved)).open()

    def edit_protocol(self, *, new: bool = False) -> None:
        from olfrig.gui.dialogs.protocol import ProtocolEditor

        file, rig = None if new else self._setup.protocol, self._setup.rig.value
        ProtocolEditor(self._window, file, rig, lambda saved: self.use("protocol", saved)).open()

    def edit_subject(self, *, then_record: bool = False) -> None:
        from olfrig.gui.dialogs.subject import SubjectForm

        def done(subject: Subject) -> None:
            self._setup.use_subject(subject)
            if then_record:
                self.record()

        setup = self._setup
        subject = setup.subject if setup.subject_is_new else None
        action = "Record" if then_record else "OK"
        SubjectForm(self._window, setup.rig.value.channels, done, subject, action).open()

    def check_rig(self) -> None:
        from olfrig.gui.dialogs.check import RigCheck

        def check() -> None:
            dialog = RigCheck(self._window, self._setup.rig.value, self._setup.folder)
            dialog.finished.connect(lambda _: self._station.watch())
            dialog.open()

        self._station.release(check)

    def offer_unfinished(self) -> None:
        from olfrig.gui.dialogs.recovery import offer_unfinished

        offer_unfinished(self._window, self._station.resume, self._station.replay)

    def pick_channels(self) -> None:
        from olfrig.gui.channels import ChannelPicker

        ChannelPicker(self._window, self._state).show()

    def record(self) -> None:
        """The signals' part of the quick check is here; the recorder checks the devices and the disk."""
        electrodes = self._state.electrodes if self._station.recorder else None
        if not self._setup.subject_is_new:
            self.edit_subject(then_record=True)
        elif electrodes and electrodes.flags:
            texts = [flag.text for flag in electrodes.flags]
            more = [f"And {len(texts) - _MOST_FLAGS} more."] * (len(texts) > _MOST_FLAGS)
            question = "\n\n".join(["The signals need a look.", *texts[:_MOST_FLAGS], *more])
            confirm(self._window, question, "Record anyway", "Not yet", self._station.record)
        else:
            self._station.record()

    def pause(self) -> None:
        progress = self._station.progress
        self._station.send(
            messages.Proceed() if progress.pausing or progress.phase == "paused" else messages.Pause()
        )

    def skip_block(self) -> None:
        def current() -> str:
            feed = self._station.recorder
            return feed.open_trial.label if feed and feed.open_trial else self._station.progress.next_label

        def skip() -> None:
            if current() == label:
                self._station.send(messages.SkipBlock())
            else:  # the run went on while the question was open
                self._banners.problem(f"The run has moved on from {label}, so nothing was skipped.")

        label = current()
        question = f"Skip the trials of {label} that are still to come? A trial that has begun is finished."
        confirm(self._window, question, f"Skip {label}".replace("&", "&&"), "Keep them", skip)

    def repeat(self) -> None:
        if trial := self._state.selected_trial():
            self._station.send(messages.Repeat(trial.label))

    def toggle_mark(self) -> None:
        if (sitting := self._state.sitting) and (trial := self._state.selected_trial()):
            sitting.logbook.mark(trial.number, accepted=not sitting.accepted(trial))

    def undo_mark(self) -> None:
        if sitting := self._state.sitting:
            sitting.logbook.undo()

    def _ask_for_path(
        self, title: str, start: Path, then: Callable[[Path], None], patterns: str = ""
    ) -> None:
        """Ask for a folder, or with `patterns` for a file."""
        mode = QFileDialog.ExistingFile if patterns else QFileDialog.Directory
        browse(self._window, title, start, mode, lambda paths: then(paths[0]), patterns)

    def _remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        preferences.put("recent", list(map(str, paths))[:_RECENT])

    def _offer_report(self, folder: Path) -> None:
        buttons = {
            "Analyze…": self.analyze,
            "Export…": self.export,
            "Replay": lambda: self._station.replay(folder),
        }
        self._banners.finish("finished", f"{self._station.last_run[1]} The session is in {folder}", buttons)
        if self._demo:
            self._demo = False
            self.analyze(at_once=True)

    def _offer_import(self, path: Path, message: str) -> None:
        buttons = {"Import…": lambda: self.import_files(path)} if path.is_file() else {}
        self._banners.notice("file", message, buttons, role="prompt")

    def _offer_check(self, message: str) -> None:
        told = self._banners.shown.get("alarm")
        if told and message in told.message:  # the alarm says it, and Resume or Watch opens the rig again
            return
        buttons = {
            "Try again": self._station.watch,
            "Check the rig…": self.check_rig,
            "Edit the rig…": self.edit_rig,
        }
        self._banners.notice("rig", message, buttons, role="prompt")
