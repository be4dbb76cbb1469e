"""Alarms, prompts and notices across the top of the window. None of them blocks anything."""

import time
from collections.abc import Callable, Mapping

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QApplication, QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from olfrig.gui import sound
from olfrig.gui.theme import set_role
from olfrig.gui.widgets import button, label, tooltip

Buttons = Mapping[str, Callable[[], object]]

_REPEAT_MS = 3000
_LONGEST = 420  # characters; the whole message is in the tooltip


class Banner(QFrame):
    def __init__(self, role: str, buttons: Buttons) -> None:
        super().__init__()
        set_role(self, role)
        self.message = ""
        self.label = label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons: dict[str, QPushButton] = {text: button(text, call) for text, call in buttons.items()}
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 5, 6, 5)
        layout.addWidget(self.label, 1)
        for widget in self.buttons.values():
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            layout.addWidget(widget)

    def say(self, message: str) -> None:
        self.message = message
        line = " ".join(message.split())
        self.label.setText(line if len(line) <= _LONGEST else f"{line[:_LONGEST]}… (point here for the rest)")
        self.setToolTip(tooltip(message))


class Banners(QWidget):
    """One banner for each key; a new one replaces the old."""

    told = pyqtSignal(str, str, bool)  # "alarm" or "problem", the message, and whether to write it to the log

    def __init__(self) -> None:
        super().__init__()
        self.shown: dict[str, Banner] = {}
        self._alarms: list[str] = []
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(4)
        self._siren = QTimer(self)
        self._siren.setInterval(_REPEAT_MS)
        self._siren.timeout.connect(lambda: sound.play(sound.ALARM_HZ))
        self.hide()

    @property
    def sounding(self) -> bool:
        return self._siren.isActive()

    def alarm(self, message: str, *, log: bool = False) -> None:
        """Sound until silenced, and stay until dismissed. The recorder logs its own alarms."""
        self._alarms.append(message)
        earlier = f" ({len(self._alarms) - 1} more in the log.)" if len(self._alarms) > 1 else ""
        buttons = {"Silence (S)": self.silence, "Dismiss": self._dismiss_alarm}
        self._put("alarm", "alarm", f"{time.strftime('%H:%M:%S')}  {message}{earlier}", buttons)
        self.told.emit("alarm", message, log)
        if not self.sounding:
            self._siren.start()
            self._call(sound.ALARM_HZ)

    def silence(self) -> None:
        self._siren.stop()
        if "alarm" in self.shown:
            self.shown["alarm"].buttons["Silence (S)"].hide()

    def prompt(self, key: str, message: str, buttons: Buttons) -> None:
        """Ask for something that the run is waiting for."""
        self._put(key, "prompt", message, buttons)
        self._call(sound.PROMPT_HZ)

    def notice(self, key: str, message: str, buttons: Buttons | None = None, *, role: str = "notice") -> None:
        self._put(key, role, message, {**(buttons or {}), "Close": lambda: self.remove(key)})

    def finish(self, key: str, message: str, buttons: Buttons) -> None:
        """A notice with a chime, since an anesthetized animal is waiting."""
        self.notice(key, message, buttons)
        self._call(sound.PROMPT_HZ)

    def problem(self, message: str, *, log: bool = True) -> None:
        """Tell of something that failed, while all else goes on."""
        if "problem" not in self.shown or self.shown["problem"].message != message:
            self.notice("problem", message, role="prompt")
            self.told.emit("problem", message, log)

    def remove(self, *keys: str) -> None:
        for key in keys:
            if banner := self.shown.pop(key, None):
                banner.hide()
                banner.deleteLater()
        self.setVisible(bool(self.shown))

    def _put(self, key: str, role: str, message: str, buttons: Buttons) -> None:
        if old := self.shown.pop(key, None):
            old.hide()
            old.deleteLater()
        self.shown[key] = banner = Banner(role, buttons)
        banner.say(message)
        self._layout.insertWidget(0 if role == "alarm" else -1, banner)
        banner.show()
        self.show()

    def _dismiss_alarm(self) -> None:
        self.silence()
        self._alarms.clear()
        self.remove("alarm")

    def _call(self, notes_hz: tuple[int, ...]) -> None:
        sound.play(notes_hz)
        QApplication.alert(self.window())
