"""A table whose cells are entries, so that each takes a click, a key or Tab at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QFrame, QGridLayout, QGroupBox, QScrollArea, QToolButton, QVBoxLayout, QWidget

from olfrig.gui.dialogs.entries import Entry, FlagEntry
from olfrig.gui.dialogs.form import Fault, read_entries
from olfrig.gui.widgets import button, label, row, tooltip


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    make: Callable[[], Entry]
    stretch: int = 0


@dataclass(eq=False)
class Row:
    entries: dict[str, Entry]
    tools: dict[str, QToolButton]
    origin: int | None  # its place when the table was filled

    @property
    def widgets(self) -> list[QWidget]:
        return [*self.entries.values(), *self.tools.values()]


class Rows(QGroupBox):
    """Cells are named like "odor.0.name". `tools` are among "up", "down" and "remove"."""

    def __init__(
        self,
        title: str,
        key: str,
        columns: Sequence[Column],
        edited: Callable[[], Any],
        tools: Sequence[str] = ("up", "down", "remove"),
    ) -> None:
        super().__init__(title)
        self.rows: list[Row] = []
        self.key, self._columns, self._edited, self._tools = key, columns, edited, tools
        self._inner, self._area = QWidget(), QScrollArea()
        self._grid = QGridLayout(self._inner)
        self._grid.setContentsMargins(0, 0, 2, 0)
        self._grid.setVerticalSpacing(2)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        for place, column in enumerate(columns):
            self._grid.addWidget(label(column.title, "muted"), 0, place)
            self._grid.setColumnStretch(place, column.stretch)
        self._inner.setStyleSheet("TextEntry { padding: 2px; } QToolButton { padding: 1px 3px; }")
        self._area.setWidget(self._inner)
        self._area.setWidgetResizable(True)
        self._area.setFrameShape(QFrame.NoFrame)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.footer = row(None)
        layout = QVBoxLayout(self)
        layout.addWidget(self._area, 1)
        layout.addLayout(self.footer)

    def add_button(self, name: str, text: str, clicked: Callable[[], object], tip: str = "") -> QWidget:
        widget = button(text, clicked, tip=tip)
        widget.setObjectName(f"{self.key}.{name}")
        self.footer.insertWidget(self.footer.count() - 1, widget)
        return widget

    def write(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Replace all rows. That is no edit."""
        for old in list(self.rows):
            self._discard(old)
        self.rows = [self._make(values, origin) for origin, values in enumerate(rows)]
        self._arrange()

    def append(self, *rows: Mapping[str, Any]) -> None:
        """Add rows for the user, and take them to the last."""
        self.rows += [self._make(values, None) for values in rows]
        self._arrange()
        self.rows[-1].widgets[0].setFocus()
        QTimer.singleShot(20, self._scroll_to_end)  # once it has been laid out
        self._edited()

    def read(self, faults: list[Fault]) -> list[dict[str, Any]]:
        return [read_entries(each.entries, faults) for each in self.rows]

    def _scroll_to_end(self) -> None:
        self._area.ensureVisible(0, self._inner.height())

    def _make(self, values: Mapping[str, Any], origin: int | None) -> Row:
        made = Row({column.key: column.make() for column in self._columns}, {}, origin)
        for key, entry in made.entries.items():
            if key in values:
                entry.write(values[key])
            entry.edited.connect(lambda *_: self._edited())
        for name in self._tools:
            sign, tip, act = {
                "up": ("↑", "Move up", partial(self._move, made, -1)),
                "down": ("↓", "Move down", partial(self._move, made, 1)),
                "remove": ("×", "Remove", partial(self._remove, made)),
            }[name]
            made.tools[name] = tool = QToolButton()
            tool.setText(sign)
            tool.setToolTip(tooltip(tip))
            tool.setAccessibleName(tip)
            tool.clicked.connect(lambda _, act=act: act())
        return made

    def _move(self, moved: Row, step: int) -> None:
        place = self.rows.index(moved)
        self.rows.insert(place + step, self.rows.pop(place))
        self._arrange()
        self._edited()

    def _remove(self, removed: Row) -> None:
        self._discard(removed)
        self._arrange()
        self._edited()

    def _discard(self, old: Row) -> None:
        self.rows.remove(old)
        for widget in old.widgets:
            self._grid.removeWidget(widget)
            widget.setObjectName("")
            widget.hide()
            widget.deleteLater()

    def _arrange(self) -> None:
        noun = self.key.rpartition(".")[2].capitalize()
        for place, each in enumerate(self.rows):
            for name, widget in {**each.entries, **each.tools}.items():
                widget.setObjectName(f"{self.key}.{place}.{name}")
            for column in self._columns:
                each.entries[column.key].setAccessibleName(f"{noun} {place + 1}, {column.title.lower()}")
            for index, widget in enumerate(each.widgets):
                self._grid.removeWidget(widget)
                centered = (
                    Qt.Alignment(Qt.AlignmentFlag.AlignHCenter)
                    if isinstance(widget, FlagEntry)
                    else Qt.Alignment()
                )
                self._grid.addWidget(widget, place + 1, index, centered)
                widget.show()
            for name, end in (("up", 0), ("down", len(self.rows) - 1)):
                if name in each.tools:
                    each.tools[name].setEnabled(place != end)
        self._area.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # only what takes focus can anchor the tab order
        for before, after in pairwise([self._area, *(w for each in self.rows for w in each.widgets)]):
            QWidget.setTabOrder(before, after)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
