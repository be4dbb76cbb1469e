"""The main window. One timer moves all its parts on, and a fault in one part stops no other."""

import os
import time
from pathlib import Path

from PyQt5.QtCore import QByteArray, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent, QResizeEvent
from PyQt5.QtWidgets import QDialog, QMainWindow, QMenuBar, QSizePolicy, QVBoxLayout, QWidget

from olfrig.files.session_folder import RIG_NAME
from olfrig.files.settings import SettingsFile
from olfrig.gui import preferences, theme
from olfrig.gui.banners import Banners
from olfrig.gui.bars import ReplayBar, RigBar
from olfrig.gui.checks import Checks
from olfrig.gui.commands import Commands
from olfrig.gui.header import Header
from olfrig.gui.interpreter import Interpreter
from olfrig.gui.log_panel import LogPanel
from olfrig.gui.menus import Menus
from olfrig.gui.monitor import Monitor
from olfrig.gui.setup import Setup
from olfrig.gui.state import State
from olfrig.gui.station import Station
from olfrig.gui.tasks import explain
from olfrig.gui.trial_list import TrialList
from olfrig.gui.widgets import action_button, confirm, label, row
from olfrig.gui.workspace import Workspace
from olfrig.live.status import Status, speed_text, status_of, with_plan
from olfrig.model.errors import OlfrigError
from olfrig.model.rig import Rig

FRAME_MS = 25
_RETELL_S = 30  # a fault that comes back in every frame is told this often


class Window(QMainWindow):
    def __init__(self, rig: SettingsFile[Rig] | None = None, *, demo: bool = False) -> None:
        theme.apply(preferences.get("theme", "dark"))
        super().__init__()
        self.state, self.setup, self.banners = State(self), Setup(self, rig), Banners()
        if rig and not demo and rig.path.name != RIG_NAME:
            self.setup.use("rig", rig)
        self.station = Station(self, self.state, self.setup, self.banners)
        self.commands = Commands(self, self.state, self.setup, self.station, self.banners, demo=demo)
        self.bar = QMenuBar()
        self.checks, self.menus = Checks(self.state, self.banners), Menus(self)
        self.header, self.monitor, self.log = Header(), Monitor(self.state), LogPanel(self.state)
        self.rig_bar, self.replay_bar = RigBar(self.setup, self.commands, self.menus), ReplayBar(self.menus)
        self.trials = TrialList(self.state, self.menus)
        self._restore_geometry()
        self.workspace = Workspace(
            self.state, self.monitor, [self.trials, self.log], list(self.menus.values()), self.width()
        )
        self._lay_out()
        self._interpreter = Interpreter()
        self._told_at: dict[str, float] = {}
        self._leaving = self._closed = False
        self.banners.told.connect(self._log)
        self.state.failed.connect(self.report)
        self.station.opened.connect(self.workspace.show_results)
        self.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
        self.setAcceptDrops(True)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick_unless_behind)
        self._timer.start(FRAME_MS)
        self._show_status()
        if self.setup.problems:
            self.banners.problem(" ".join(self.setup.problems))

    @property
    def busy(self) -> bool:
        """Whether any result is still to be drawn."""
        return (
            bool(self.station.opening) or self.checks.busy or any(view.busy for view in self.workspace.shown)
        )

    def start_the_day(self) -> None:
        self.station.watch()
        self.commands.offer_unfinished()

    def _tick_unless_behind(self) -> None:
        """A slow frame drops the next one, which leaves the computing threads their turn."""
        if not self._interpreter.in_frame:
            self.tick()

    def tick(self) -> None:
        if self._leaving:
            self.close()
            return
        self._interpreter.hold_threads()
        for step in (
            self.station.tick, self._show_status, self.monitor.tick, self.workspace.tick, self.checks.tick,
            self.log.tick, self._interpreter.tick,
        ):  # fmt: skip
            try:
                step()
            except Exception as error:
                self.report(error)

    def report(self, error: BaseException) -> None:
        """Show and log a fault. The recorder is not touched."""
        key, now = repr(error), time.monotonic()
        if isinstance(error, OlfrigError) or now - self._told_at.get(key, -_RETELL_S) >= _RETELL_S:
            self._told_at[key] = now
            self.banners.problem(explain(error) + " The recording goes on." * self.station.running)

    def close_soon(self) -> None:
        """Close without asking. A signal handler may call this."""
        self._leaving = True

    def shut_down(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._timer.stop()
        self.station.blockSignals(True)  # its last events must open no dialog
        try:
            self.station.close()
        finally:
            self.state.analyst.cancel()
            self.banners.silence()
            preferences.put("geometry", self.saveGeometry().data().hex())
            self.workspace.shut_down()
            self._interpreter.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        asks = not (self._leaving or self._closed)
        if asks and self.station.running:
            question = (
                "A run is going on. Quitting closes the valves and keeps the open trial as incomplete. "
                "You can resume the session later."
            )
            if "folder" in self.banners.shown:
                question = "Samples are waiting in memory for a folder. If you quit now, they may be lost."
            confirm(self, question, "Stop and quit", "Stay", self.close_soon)
            event.ignore()
            return
        if asks and not all(dialog.close() for dialog in self.findChildren(QDialog) if dialog.isVisible()):
            event.ignore()
            return
        for dialog in self.findChildren(QDialog):
            dialog.hide()
        self.shut_down()

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self.header.fit(self.height())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Escape leaves a field, so that the one-letter keys work again."""
        if event and event.key() == Qt.Key.Key_Escape:
            self.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped(event)):
            self.station.replay(path)

    def _restore_geometry(self) -> None:
        if not self.restoreGeometry(QByteArray.fromHex(preferences.get("geometry", "").encode())):
            screen = self.screen()
            assert screen is not None
            self.resize(screen.availableSize())
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _lay_out(self) -> None:
        self.monitor.controls.addWidget(action_button(self.menus["channels"]))
        self.badge, self.place = label("SIMULATED", "badge"), label(role="muted")
        self.badge.setToolTip("These signals do not come from an animal")
        self.place.setAlignment(Qt.Alignment(Qt.AlignmentFlag.AlignRight) | Qt.AlignmentFlag.AlignVCenter)
        self.place.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.bar.setSizePolicy(QSizePolicy.Maximum, QSizePolicy.Fixed)
        top = QWidget()
        top.setLayout(corner := row(self.bar, self.place, self.badge, spacing=10))
        corner.setStretchFactor(self.place, 1)
        corner.setContentsMargins(0, 2, 6, 0)
        self.setMenuWidget(top)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(6, 3, 6, 6)
        for widget in (self.rig_bar, self.replay_bar, self.header, self.banners):
            layout.addWidget(widget)
        layout.addWidget(self.workspace, 1)
        self.setCentralWidget(body)
        self.setFocus()

    def _show_status(self) -> None:
        station, sitting = self.station, self.state.sitting
        status = status_of(self.state.feed)
        if station.opening:
            status = Status("waiting", ("Reading the file", "Opening"))
        if not (station.running or station.player):
            status = with_plan(status, self.setup.protocol.value)
        self.header.show_status(status)
        self.menus.refresh()
        shown, hidden = (self.replay_bar, self.rig_bar) if station.player else (self.rig_bar, self.replay_bar)
        hidden.hide()
        shown.show()
        place = f"New sessions go to {_from_home(self.setup.folder)}"
        if sitting and station.player:
            self.replay_bar.follow(station.player)
            place = _from_home(sitting.path) + "  ·  rejections last until it is closed" * (
                sitting.logbook.folder is None
            )
        elif station.folder:
            place = f"Saving to {_from_home(station.folder)}"
        self.place.setText(
            self.fontMetrics().elidedText(place, Qt.TextElideMode.ElideMiddle, self.place.width())
        )
        hurried = station.recorder and station.speed != 1
        self.badge.setText(
            f"SIMULATED, {speed_text(station.speed)} SPEED".upper() if hurried else "SIMULATED"
        )
        self.badge.setVisible(bool(self.state.stamp))
        words = [sitting.path.name if sitting else "", self.state.stamp, "olfrig"]
        self.setWindowTitle(" – ".join(filter(None, words)))

    def _log(self, kind: str, text: str, to_session: bool) -> None:
        self.log.tell(kind, text)
        if to_session and self.station.folder and self.state.sitting:
            self.state.sitting.logbook.event(kind, text)


def _from_home(path: Path) -> str:
    inside = os.name == "posix" and path.is_relative_to(Path.home())
    return str("~" / path.relative_to(Path.home()) if inside else path)


def _dropped(event: QDropEvent) -> Path | None:
    content = event.mimeData()
    urls = content.urls() if content else []
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None
