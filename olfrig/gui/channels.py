"""Choosing the channels and pairs that are shown. Every channel is recorded, whatever is chosen here."""

import itertools
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QGridLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from olfrig.gui.dialogs.base import Dialog
from olfrig.gui.state import State
from olfrig.gui.widgets import button, label, row
from olfrig.live.choices import MOST_CHANNELS, MOST_PAIRS, usual_pairs


class _Ticks(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSpacing(2)
        self.entries: dict[Any, QListWidgetItem] = {}

    def fill(self, names: dict[Any, str], ticked: tuple) -> None:
        self.clear()
        self.entries = {key: QListWidgetItem(name) for key, name in names.items()}
        for key, item in self.entries.items():
            item.setCheckState(Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked)
            self.addItem(item)

    @property
    def ticked(self) -> tuple:
        return tuple(key for key, item in self.entries.items() if item.checkState() == Qt.CheckState.Checked)


class ChannelPicker(Dialog):
    def __init__(self, parent: QWidget, state: State) -> None:
        super().__init__(parent, "channels", "Channels", "Show", (560, 480))
        self._state, self._choices = state, state.choices
        self.search, self.rows, self.pairs = QLineEdit(), _Ticks(), _Ticks()
        self.search.setPlaceholderText("Find a channel")
        self.search.textChanged.connect(self._filter)
        names = [f"{channel.name}  ({channel.role.upper()})" for channel in state.choices.channels]
        self.rows.fill(dict(enumerate(names)), state.choices.rows)
        self.rows.itemChanged.connect(lambda _: self._list_pairs())
        self._paired_by_hand = state.choices.pairs != usual_pairs(state.choices.channels, state.choices.rows)
        self.pairs.itemChanged.connect(lambda _: setattr(self, "_paired_by_hand", True))
        self._list_pairs(state.choices.pairs)
        grid = QGridLayout()
        grid.addLayout(
            row(
                self.search,
                button("All", lambda: self._tick(True)),
                button("None", lambda: self._tick(False)),
            ),
            0,
            0,
        )
        grid.addWidget(label("Pairs, for coherence and phase", "muted"), 0, 1)
        for column, ticks in enumerate((self.rows, self.pairs)):
            grid.addWidget(ticks, 1, column)
            grid.setColumnStretch(column, 1)
        self.body.addLayout(grid)
        self.say("This changes only what is shown. Every channel is recorded.", "muted")
        self.search.setFocus()

    def act(self) -> None:
        rows, pairs = self.rows.ticked, self.pairs.ticked
        if not 0 < len(rows) <= MOST_CHANNELS:
            self.say(f"{len(rows)} channels are ticked. Tick 1 to {MOST_CHANNELS}.", "error")
        elif len(pairs) > MOST_PAIRS:
            self.say(f"{len(pairs)} pairs are ticked. Tick {MOST_PAIRS} at most.", "error")
        else:
            if self._state.choices.channels == self._choices.channels:
                self._state.choose(rows=rows, pairs=pairs)
            self.accept()

    def _filter(self, text: str) -> None:
        for index, item in self.rows.entries.items():
            item.setHidden(text.strip().casefold() not in self._choices.channels[index].name.casefold())

    def _tick(self, on: bool) -> None:
        self.rows.blockSignals(True)
        for item in self.rows.entries.values():
            if not item.isHidden():
                item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
        self.rows.blockSignals(False)
        self._list_pairs()

    def _list_pairs(self, ticked: tuple | None = None) -> None:
        choices, rows = self._choices, self.rows.ticked[:MOST_CHANNELS]
        if ticked is None:
            ticked = self.pairs.ticked if self._paired_by_hand else usual_pairs(choices.channels, rows)
        lfps = [index for index in rows if choices.channels[index].role == "lfp"]
        self.pairs.fill({pair: choices.pair_name(pair) for pair in itertools.combinations(lfps, 2)}, ticked)
