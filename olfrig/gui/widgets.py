"""Small builders for widgets that show users' text as text."""

import html
from collections.abc import Callable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import (
    QAction,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QTableView,
    QToolButton,
    QWidget,
)

from olfrig.gui.theme import set_role


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as HTML. For `role`, see `theme.set_role`."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    set_role(widget, role)
    return widget


def button(text: str, clicked: Callable[[], object], role: str = "", *, tip: str = "") -> QPushButton:
    widget = QPushButton(text.replace("&", "&&"))
    widget.setAutoDefault(False)
    widget.setToolTip(tooltip(tip))
    widget.clicked.connect(slot(clicked))
    set_role(widget, role)
    return widget


def slot(call: Callable[[], object]) -> Callable[..., None]:
    """Make `call` fit any signal: it gets none of the signal's values."""

    def receive(*_: object) -> None:
        call()

    return receive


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
    box = _box(parent, question)
    agree = box.addButton(yes, QMessageBox.AcceptRole)
    assert agree is not None
    agree.clicked.connect(slot(then))
    refuse = box.addButton(no, QMessageBox.RejectRole)
    box.setDefaultButton(refuse)
    box.setEscapeButton(refuse)
    box.open()
    return box


def inform(parent: QWidget, text: str) -> None:
    box = _box(parent, text)
    box.addButton("Close", QMessageBox.RejectRole)
    box.setModal(False)
    box.show()


def _box(parent: QWidget, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.NoIcon, "olfrig", "", QMessageBox.NoButton, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def action_button(action: QAction, role: str = "") -> QToolButton:
    """A button that keeps the keys for the window's shortcuts."""
    widget = QToolButton()
    widget.setDefaultAction(action)
    widget.setObjectName(action.objectName())
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Fixed)
    set_role(widget, role)
    return widget


def plain_table(table: QTableView) -> tuple[QHeaderView, int]:
    """Make `table` a list of whole rows, and return its column header and a line's height."""
    columns, rows, line = table.horizontalHeader(), table.verticalHeader(), table.fontMetrics().height()
    assert columns is not None and rows is not None
    rows.hide()
    rows.setMinimumSectionSize(line)
    rows.setDefaultSectionSize(line + 6)
    columns.setHighlightSections(False)
    table.setStyleSheet("QTableView { border: none; }")
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    table.setEditTriggers(QTableView.NoEditTriggers)
    table.setSelectionBehavior(QTableView.SelectRows)
    table.setSelectionMode(QTableView.SingleSelection)
    return columns, line
