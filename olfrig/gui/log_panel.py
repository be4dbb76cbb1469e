"""The session's log, and the field for a note."""

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor, QFont, QTextCharFormat, QTextCursor
from PyQt5.QtWidgets import QFrame, QLineEdit, QPlainTextEdit, QVBoxLayout

from olfrig.files import log
from olfrig.gui import theme
from olfrig.gui.canvas import small_font
from olfrig.gui.state import State
from olfrig.gui.widgets import tooltip
from olfrig.model.session import LogEntry

_TONES = {
    "note": "text",
    "mark": "text",
    "alarm": "alarm",
    "fault": "alarm",
    "warning": "warning",
    "problem": "warning",
}


class LogPanel(QFrame):
    def __init__(self, state: State) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self._state = state
        self.lines = QPlainTextEdit()
        self.lines.setReadOnly(True)
        self.lines.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.lines.setFont(small_font())
        self.lines.setPlaceholderText("The session's log")
        self.lines.setStyleSheet("QPlainTextEdit { border: none; padding: 0; }")
        self.note = QLineEdit()
        self.note.setPlaceholderText("Note (N), then Enter")
        self.note.setToolTip(tooltip("Goes into the session's log, with the time and the selected trial"))
        self.note.returnPressed.connect(self._add_note)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 4)
        layout.addWidget(self.lines)
        layout.addWidget(self.note)
        self._entries: list[LogEntry] | None = None
        self._count = 0
        self._told: list[LogEntry] = []
        theme.events.changed.connect(self._rewrite)

    def tell(self, kind: str, text: str) -> None:
        """Show what the window has said, whether or not the session's log gets it too."""
        self._told.append(log.entry(kind, text))
        self._append(self._told[-1:])

    def tick(self) -> None:
        entries = self._state.sitting.logbook.entries if self._state.sitting else None
        self.note.setEnabled(entries is not None)
        if entries is not self._entries:
            self._entries = entries
            self._rewrite()
        elif entries and len(entries) > self._count:
            new, self._count = entries[self._count :], len(entries)
            self._append(self._untold(new))

    def _untold(self, entries: list[LogEntry]) -> list[LogEntry]:
        """Leave out what is on screen already: here, or in the list of trials."""
        told = {item.text for item in self._told}
        return [item for item in entries if item.kind != "trial" and item.text not in told]

    def _rewrite(self) -> None:
        entries = self._entries or []
        self._count = len(entries)
        shown = self._untold(entries)
        self.lines.clear()
        self._append(sorted([*shown, *self._told], key=lambda item: str(item.time)) if self._told else shown)

    def _append(self, entries: list[LogEntry]) -> None:
        look, bar = theme.current(), self.lines.verticalScrollBar()
        assert bar is not None
        following = bar.value() >= bar.maximum() - 1
        cursor = QTextCursor(self.lines.document())
        cursor.movePosition(QTextCursor.End)
        cursor.beginEditBlock()
        for item in entries:
            style = QTextCharFormat()
            style.setForeground(QColor(look.muted))
            cursor.insertText("\n" * (not cursor.atStart()) + f"{str(item.time)[11:19]}  ", style)
            style.setForeground(QColor(getattr(look, _TONES.get(item.kind, "muted"))))
            style.setFontWeight(QFont.Bold if item.kind == "note" else QFont.Normal)
            where = f" (trial {item.trial})" if item.kind == "note" and item.trial else ""
            cursor.insertText(f"{item.text}{where}", style)
        cursor.endEditBlock()
        if following:
            self.lines.setTextCursor(cursor)
            bar.setValue(bar.maximum())

    def _add_note(self) -> None:
        if (text := self.note.text().strip()) and (sitting := self._state.sitting):
            sitting.logbook.note(text, self._state.selected)
        self.note.clear()
        self.note.clearFocus()  # so that the one-letter keys work again
