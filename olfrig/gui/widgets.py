"""Small builders for widgets that show users' text as text."""

import html
from collections.abc import Callable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHBoxLayout, QLabel, QMessageBox, QPushButton, QWidget

from olfrig.gui.theme import set_role


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as HTML. For `role`, see `theme.set_role`."""
    widget = QLabel()
    widget.setTextFormat(Qt.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    set_role(widget, role)
    return widget


def button(text: str, clicked: Callable[[], object], role: str = "", *, tip: str = "") -> QPushButton:
    widget = QPushButton(text.replace("&", "&&"))
    widget.setAutoDefault(False)
    widget.setToolTip(tooltip(tip))
    widget.clicked.connect(lambda: clicked())
    set_role(widget, role)
    return widget


def tooltip(text: str) -> str:
    """Make `text` a tooltip that wraps and is shown literally."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def row(*widgets: QWidget | None, spacing: int = 6) -> QHBoxLayout:
    """Lay widgets side by side; None is a stretch."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for widget in widgets:
        if widget is None:
            layout.addStretch(1)
        else:
            layout.addWidget(widget)
    return layout


def confirm(parent: QWidget, question: str, yes: str, no: str, then: Callable[[], object]) -> QMessageBox:
    """Ask without blocking, and call `then` on yes. Enter and Escape mean no."""
    box = QMessageBox(QMessageBox.Question, "olfrig", "", QMessageBox.NoButton, parent)
    box.setTextFormat(Qt.PlainText)
    box.setText(question)
    box.setAttribute(Qt.WA_DeleteOnClose)
    box.addButton(yes, QMessageBox.AcceptRole).clicked.connect(lambda: then())
    refuse = box.addButton(no, QMessageBox.RejectRole)
    box.setDefaultButton(refuse)
    box.setEscapeButton(refuse)
    box.open()
    return box
