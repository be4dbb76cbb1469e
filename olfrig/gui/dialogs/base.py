"""What all the dialogs share: their frame, their message, and work that runs in another process."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from PyQt5 import sip
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeyEvent, QShowEvent
from PyQt5.QtWidgets import (
    QApplication,
    QDialog,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from olfrig.gui import theme
from olfrig.gui.dialogs.form import Fault, mark
from olfrig.gui.dialogs.job import Job
from olfrig.gui.widgets import button, label, row

_MOST_FAULTS = 3
_FRAME_PX = 40  # room for the title bar


class Dialog(QDialog):
    """Fill `body`; the main button calls `act`."""

    enter_acts = True
    flags: ClassVar[Mapping[str, str]] = {}  # the command line's flags, as this dialog calls them

    def __init__(
        self, parent: QWidget | None, name: str, title: str, action: str, size: tuple[int, int]
    ) -> None:
        super().__init__(parent)
        self.setObjectName(name)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowFlag(Qt.WindowType.WindowContextHelpButtonHint, False)
        self._marked: list[QWidget] = []
        self.body = QVBoxLayout()
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.accept_button = button(action, lambda: self.act(), "primary")
        self.cancel_button = button("Cancel", lambda: self.cancel())
        for key, widget in [
            ("message", self.message),
            ("accept", self.accept_button),
            ("cancel", self.cancel_button),
        ]:
            widget.setObjectName(key)
        self.footer = row(self.message)
        self.footer.setStretch(0, 1)
        for widget in (self.accept_button, self.cancel_button):
            widget.setMinimumWidth(5 * self.fontMetrics().height())
            self.footer.addWidget(widget, 0, Qt.AlignmentFlag.AlignBottom)
        self._layout = QVBoxLayout(self)
        self._layout.addLayout(self.body, 1)
        self._layout.addLayout(self.footer)
        scale = self.fontMetrics().height() / 15
        screen = self.screen()
        assert screen is not None
        room = screen.availableGeometry()
        self.resize(
            min(round(size[0] * scale), room.width()), min(round(size[1] * scale), room.height() - _FRAME_PX)
        )

    def act(self) -> None:
        raise NotImplementedError

    def cancel(self) -> None:
        self.reject()

    def worded(self, text: str) -> str:
        """Name this dialog's fields in a message that was written for the command line."""
        return re.sub(r"(?<!\S)--[a-z-]+", lambda flag: self.flags.get(flag[0], flag[0]), text)

    def say(self, text: str = "", role: str = "") -> None:
        mark([entry for entry in self._marked if not sip.isdeleted(entry)], False)
        self._marked = []
        self.message.setText(self.worded(text))
        theme.set_role(self.message, role)

    def show_faults(self, faults: Sequence[Fault], *, go: bool = False) -> bool:
        """Show `faults`, with `go` also move to the first, and return whether there are any."""
        lines = [fault.text for fault in faults[:_MOST_FAULTS]]
        if len(faults) > _MOST_FAULTS:
            lines[-1] = f"{len(faults) - _MOST_FAULTS + 1} more are marked."
        self.say("\n".join(lines), "error")
        self._marked = [entry for fault in faults for entry in fault.entries]
        mark(self._marked, True)
        if go and self._marked:
            first = self._marked[0]
            first.setFocus(Qt.FocusReason.TabFocusReason)
            for area in self.findChildren(QScrollArea):
                area.ensureWidgetVisible(first)
        return bool(faults)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        last = self.previousInFocusChain()
        for index in range(1, self.footer.count()):  # they were made first, but come last
            item = self.footer.itemAt(index)
            if item and (widget := item.widget()):
                while (
                    last
                    and last is not self
                    and not (last.focusPolicy() & Qt.FocusPolicy.TabFocus and last.window() is self)
                ):
                    last = last.previousInFocusChain()
                QWidget.setTabOrder(last, widget)
                last = widget

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Enter presses the button that has the focus, else the main one."""
        focused = QApplication.focusWidget()
        if not event or event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused, QPushButton | QToolButton):
            focused.click()
        elif self.enter_acts:
            self.accept_button.click()


class WorkingDialog(Dialog):
    """Runs one `Job` at a time. Closing stops the job first, and waits until it has tidied up."""

    def __init__(
        self, parent: QWidget | None, name: str, title: str, action: str, size: tuple[int, int]
    ) -> None:
        super().__init__(parent, name, title, action, size)
        self.job: Job | None = None
        self.inputs: list[QWidget] = []  # locked while it works
        self._closing = False
        self.bar = QProgressBar()
        self.bar.setObjectName("progress")
        self.bar.setTextVisible(False)
        self.bar.setFixedHeight(6)
        self.bar.hide()
        self._layout.insertWidget(1, self.bar)
        self.cancel_button.setText("Close")

    def start(
        self, text: str, work: Callable[..., Any], *arguments: Any, done: Callable[[Any], object]
    ) -> None:
        """Run `work`, one of the functions in `olfrig.gui.dialogs.work`."""
        self.job = Job(self, work, arguments)
        self.job.reported.connect(self._hear)
        self.job.ended.connect(lambda outcome, value: self._end(outcome, value, done))
        self.bar.setRange(0, 0)
        self._lock(True)
        self.say(text)

    def hear(self, *values: Any) -> None:
        """Take what the work reports: by default the share that is done, and a text."""
        share, text = values
        self.bar.setRange(0, 1000)
        self.bar.setValue(round(1000 * share))
        self.say(text)

    def stopped(self) -> None:
        self.say("Stopped. Nothing was written.")

    def cancel(self) -> None:
        if self.job:
            self.job.stop()
            self.say("Stopping…")
        else:
            self.reject()

    def reject(self) -> None:
        if self.job:
            self._closing = True
            self.cancel()
        else:
            super().reject()

    def _hear(self, values: tuple) -> None:
        if self.job and not self.job.stopping:
            self.hear(*values)

    def _lock(self, working: bool) -> None:
        if working:
            self.setFocus()  # or it would move on to Stop, and a second Enter would press that
        for widget in (*self.inputs, self.accept_button):
            widget.setEnabled(not working)
        self.bar.setVisible(working)
        self.cancel_button.setText("Stop" if working else "Close")

    def _end(self, outcome: str, value: Any, done: Callable[[Any], object]) -> None:
        self.job = None
        self._lock(False)
        if outcome == "done":
            done(value)
        elif outcome == "failed":
            self.say(value, "error")
        else:
            self.stopped()
        if self._closing and self.isVisible():
            self.reject()
