"""The session's trials, each with its odor and its state."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from PyQt5.QtCore import QAbstractTableModel, QModelIndex, QSize, Qt
from PyQt5.QtGui import QColor, QResizeEvent
from PyQt5.QtWidgets import QAction, QFrame, QHeaderView, QTableView, QVBoxLayout

from olfrig.gui import theme
from olfrig.gui.state import State
from olfrig.gui.widgets import action_button, plain_table, row, tooltip
from olfrig.live.player import Player
from olfrig.model.trial import Trial

_HEADINGS = ("Trial", "Odor", "State")


class Line(NamedTuple):
    number: int
    label: str
    state: str
    tone: str  # a color of the theme
    color: str
    tip: str


class _Model(QAbstractTableModel):
    lines: tuple[Line, ...] = ()

    def rowCount(self, _: QModelIndex | None = None) -> int:
        return len(self.lines)

    def columnCount(self, _: QModelIndex | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return (
            _HEADINGS[section]
            if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        line, column = self.lines[index.row()], index.column()
        if role == Qt.ItemDataRole.DisplayRole:
            return str(line[column])
        if role == Qt.ItemDataRole.DecorationRole and column == 1:
            return QColor(line.color)
        if role == Qt.ItemDataRole.ForegroundRole and (column == 2 or line.tone == "muted"):
            return QColor(getattr(theme.current(), line.tone))
        return tooltip(line.tip) if role == Qt.ItemDataRole.ToolTipRole else None


class TrialList(QFrame):
    def __init__(self, state: State, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self._state, self._model = state, _Model(self)
        self.table = table = QTableView()
        table.setModel(self._model)
        columns, line = plain_table(table)
        columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        columns.resizeSection(0, round(line * 2.6))
        columns.resizeSection(2, round(line * 5.6))
        columns.setSectionResizeMode(1, QHeaderView.Stretch)
        table.setIconSize(QSize(line * 2 // 3, line * 2 // 3))
        table.pressed.connect(lambda index: state.select(self.lines[index.row()].number))
        table.doubleClicked.connect(self._play)
        buttons = row(*(action_button(actions[name]) for name in ("mark", "undo", "repeat")), spacing=4)
        buttons.setStretch(0, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 4)
        layout.addWidget(table)
        layout.addLayout(buttons)
        self._selected: int | None = None
        state.changed.connect(self._fill)
        state.warned.connect(self._fill)
        state.selection_changed.connect(self._select)

    @property
    def lines(self) -> tuple[Line, ...]:
        return self._model.lines

    def _fill(self) -> None:
        colors = self._state.colors
        lines = tuple(self._describe(trial, colors[trial.label]) for trial in self._state.listed())
        if lines != self.lines:
            self._model.layoutAboutToBeChanged.emit()  # unlike a reset, this keeps the scroll position
            self._model.lines = lines
            self._model.layoutChanged.emit()
        self._select()

    def _describe(self, trial: Trial, color: str) -> Line:
        sitting = self._state.sitting
        assert sitting is not None
        entry = sitting.entries.get(trial.number)
        warnings = self._state.warnings.get(trial.number)
        if trial.status != "complete":
            state, tone = "incomplete", "alarm"
        elif not sitting.accepted(trial):
            state, tone = "rejected", "alarm"
        elif entry is None:
            state, tone = "to come", "muted"
        elif not entry.finished:
            state, tone = "playing" if isinstance(self._state.feed, Player) else "recording", "text"
        elif warnings is None:
            state, tone = "saved", "text"
        else:
            state, tone = ("flagged", "warning") if warnings else ("good", "good")
        tip = "\n".join(
            filter(None, [f"{trial.odor} {trial.concentration}", trial.remark, *(warnings or ())])
        )
        return Line(trial.number, trial.label, state, tone, color, tip)

    def _select(self) -> None:
        selected = self._state.selected
        index = next((index for index, line in enumerate(self.lines) if line.number == selected), None)
        if index is not None:
            self.table.setAutoScroll(selected != self._selected)
            self.table.selectRow(index)
        self._selected = selected

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self.table.scrollTo(self.table.currentIndex())

    def _play(self, index: QModelIndex) -> None:
        if isinstance(player := self._state.feed, Player):
            player.seek_trial(self.lines[index.row()].number)
