"""Every action, with its key, its tip and when it applies."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QMenu

from olfrig.acquire import messages
from olfrig.gui import theme
from olfrig.gui.views import VIEWS
from olfrig.gui.widgets import inform, slot, tooltip
from olfrig.model.version import __version__

if TYPE_CHECKING:
    from olfrig.gui.window import Window

_SEEK_S = 5


class Menus(dict[str, QAction]):
    """The actions by name."""

    def __init__(self, window: "Window") -> None:
        super().__init__()
        self._window, self._state, self._station = window, window.state, window.station
        self._conditions: dict[str, Callable[[], object]] = {}
        self._menu = QMenu()
        self._file()
        self._setup()
        self._run()
        self._trial()
        self._replay()
        self._view()
        self._begin("&Help")
        self._add("keys", "&Keys", "F1", self._show_keys)
        about = f"olfrig {__version__}\n\nFree software under the GNU GPL, version 3 or later."
        self._add("about", "&About olfrig", "", lambda: inform(window, about))

    def refresh(self) -> None:
        for name, condition in self._conditions.items():
            self[name].setEnabled(bool(condition()))
        progress, player = self._station.progress, self._station.player
        sitting, trial = self._state.sitting, self._state.selected_trial()
        verb = "Accept" if sitting and trial and not sitting.accepted(trial) else "Reject"
        self["mark"].setIconText(f"{verb} {trial.number}" if trial else verb)
        shown, total = len(self._state.choices.rows), len(self._state.choices.channels)
        self["channels"].setIconText(f"{shown} of {total} channels…" if shown < total else "Channels…")
        self["pause"].setIconText("Go on" if progress.pausing or progress.phase == "paused" else "Pause")
        self["play"].setIconText("Pause" if player and player.playing else "Play")

    def _begin(self, title: str) -> None:
        self._menu = QMenu(title, self._window.bar)
        self._window.bar.addMenu(self._menu)

    def _add(
        self,
        name: str,
        text: str,
        key: str,
        call: Callable[[], object],
        when: Callable[[], object] | None = None,
        tip: str = "",
        short: str = "",
    ) -> QAction:
        """`short` is the text on the action's button."""
        self[name] = action = QAction(text, self._window)
        action.setObjectName(name)
        action.setShortcut(QKeySequence(key))
        action.setAutoRepeat(key in ("Up", "Down", "Left", "Right"))
        action.setIconText(short)
        action.setToolTip(tooltip(f"{tip or text.replace('&', '')}{f' ({key})' if key else ''}"))
        action.triggered.connect(slot(call))
        self._menu.addAction(action)
        if when:
            self._conditions[name] = when
        return action

    def _idle(self) -> bool:
        return not self._station.running

    def _in_run(self) -> bool:
        return self._station.progress.phase != "watching"

    def _file(self) -> None:
        do, add, idle = self._window.commands, self._add, self._idle
        self._begin("&File")
        add("open_session", "Open a &session…", "Ctrl+O", do.open_session, idle)
        add("open_file", "&Open a file…", "Ctrl+Shift+O", do.open_file, idle)
        self.recent = QMenu("Open &recent", self._menu)
        self.recent.aboutToShow.connect(self._list_recent)
        self._menu.addMenu(self.recent)
        add("resume", "Res&ume a session…", "", do.resume_session, idle)
        self._menu.addSeparator()
        add("import", "&Import…", "Ctrl+I", do.import_files)
        add("export", "&Export…", "Ctrl+E", do.export, tip="Write NWB, MATLAB, ATF or CSV files")
        add("analyze", "&Analyze…", "Ctrl+Shift+A", do.analyze, tip="Make the report")
        self._menu.addSeparator()
        add("quit", "&Quit", "Ctrl+Q", self._window.close)

    def _setup(self) -> None:
        do, add, idle = self._window.commands, self._add, self._idle
        self._begin("&Setup")
        add("new_rig", "New ri&g…", "", partial(do.edit_rig, new=True), idle)
        add(
            "edit_rig",
            "Edit the &rig…",
            "",
            do.edit_rig,
            idle,
            "The card, channels and picospritzer",
            "Edit…",
        )
        add("open_rig", "Open a rig &file…", "", partial(do.browse, "rig"), idle)
        add(
            "check",
            "&Check the rig…",
            "Ctrl+K",
            do.check_rig,
            idle,
            "Test the devices and the disk",
            "Check…",
        )
        self._menu.addSeparator()
        add("new_protocol", "&New protocol…", "", partial(do.edit_protocol, new=True), idle)
        add(
            "edit_protocol",
            "Edit the &protocol…",
            "",
            do.edit_protocol,
            idle,
            "Odors, order and timing",
            "Edit…",
        )
        add("open_protocol", "&Open a protocol file…", "", partial(do.browse, "protocol"), idle)
        self._menu.addSeparator()
        add("subject", "&Animal…", "", do.edit_subject, idle, "The animal's ID and details")
        add("folder", "Folder for new &sessions…", "", do.choose_folder, idle)

    def _run(self) -> None:
        do, add, station, banners = self._window.commands, self._add, self._station, self._window.banners
        self._begin("&Run")
        tip = "Show the rig's signals without saving them"
        add("watch", "&Watch", "Ctrl+W", station.watch, lambda: self._idle() and not station.recorder, tip)
        add("record", "&Record", "Ctrl+R", do.record, self._idle, "Check the rig, then run the protocol")
        add("pause", "&Pause after this trial, or go on", "P", do.pause, self._in_run)
        tip = "Close the valves and end the run now. The open trial is kept as incomplete, and you can resume"
        add(
            "stop",
            "&Stop now",
            "Ctrl+.",
            lambda: station.send(messages.Stop()),
            lambda: station.running,
            tip,
            "Stop",
        )
        self._menu.addSeparator()
        add(
            "loaded",
            "The odor is &loaded",
            "L",
            station.confirm_loaded,
            lambda: station.progress.phase == "loading",
        )
        tip = "Drop the remaining trials of this odor"
        add("skip", "S&kip this odor's block…", "", do.skip_block, self._in_run, tip, "Skip block…")
        add("silence", "Silence the &alarm", "S", banners.silence, lambda: banners.sounding)

    def _trial(self) -> None:
        do, add, state = self._window.commands, self._add, self._state
        self._begin("&Trial")
        tip = "Take the selected trial out of the averages, or put it back. Its file is kept"
        add("mark", "&Reject or accept", "X", do.toggle_mark, lambda: state.selected, tip)
        add(
            "undo",
            "&Undo that",
            "Ctrl+Z",
            do.undo_mark,
            lambda: state.sitting and state.sitting.logbook.can_undo,
            "Undo the last rejection or acceptance",
            "Undo",
        )
        tip = "Record one more trial of the selected trial's odor"
        add(
            "repeat",
            "Re&peat its odor",
            "R",
            do.repeat,
            lambda: self._in_run() and state.selected,
            tip,
            "Repeat",
        )
        add("note", "Write a &note", "N", lambda: self._window.log.note.setFocus(), lambda: state.sitting)
        self._menu.addSeparator()
        add(
            "earlier",
            "Select the &earlier trial",
            "Up",
            partial(state.select_next, -1),
            lambda: state.selected,
        )
        add("later", "Select the &later trial", "Down", partial(state.select_next, 1), lambda: state.selected)
        add("newest", "&Follow the newest trial", "End", partial(state.select, None), lambda: state.selected)

    def _replay(self) -> None:
        def seek(by_s: float) -> None:
            if player := station.player:
                player.seek(player.time_s + by_s)

        def toggle() -> None:
            if player := station.player:
                player.toggle()

        add, station = self._add, self._station
        self._begin("Re&play")
        for name, text, key, call in (
            ("play", "&Play or pause", "Space", toggle),
            ("back", f"&Back {_SEEK_S} s", "Left", partial(seek, -_SEEK_S)),
            ("forward", f"&Forward {_SEEK_S} s", "Right", partial(seek, _SEEK_S)),
            ("to_end", "Go to the &end", "Ctrl+End", partial(seek, float("inf"))),
        ):
            add(name, text, key, call, lambda: station.player)
        self["to_end"].setIconText("To the end")

    def _view(self) -> None:
        window, add = self._window, self._add
        self._begin("&View")
        for number, view in enumerate(VIEWS, 1):
            add(
                f"view_{number}",
                view.title,
                str(number),
                partial(self._show_view, view.title),
            )
        self._menu.addSeparator()
        tip = "Choose the channels and pairs that are shown"
        add(
            "channels",
            "&Channels…",
            "C",
            window.commands.pick_channels,
            lambda: self._state.choices.channels,
            tip,
            "Channels…",
        )
        add("beside", "Traces &beside or above the results", "Ctrl+B", lambda: window.workspace.turn())
        add("second", "One or &two result panes", "Ctrl+2", lambda: window.workspace.toggle_second())
        add("extra", "Results in another &window", "Ctrl+N", lambda: window.workspace.open_extra())
        add("theme", "&Light or dark", "Ctrl+T", theme.toggle)
        add(
            "full",
            "&Full screen",
            "F11",
            lambda: window.showNormal() if window.isFullScreen() else window.showFullScreen(),
        )

    def _show_view(self, title: str) -> None:
        self._window.workspace.panes[0].show_view(title)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._window.commands.recent:
            action = QAction(str(path).replace("&", "&&"), self.recent)
            action.triggered.connect(lambda _, path=path: self._station.replay(path))
            action.setEnabled(self._idle())
            self.recent.addAction(action)

    def _show_keys(self) -> None:
        keyed = [
            action
            for name, action in self.items()
            if not action.shortcut().isEmpty() and not name.startswith("view_")
        ]
        lines = [
            f"{action.shortcut().toString():<14}\t{action.text().replace('&', '').rstrip('…')}"
            for action in keyed
        ]
        inform(self._window, "\n".join([*lines, f"{f'1 to {len(VIEWS)}':<14}\tThe result views"]))
