"""What the parts of the window share: the feed, the operator's choices and the selected trial."""

import zlib
from dataclasses import replace
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from olfrig.gui import preferences
from olfrig.live.analyst import Analyst
from olfrig.live.choices import Choices, usual_pairs, usual_rows
from olfrig.live.electrodes import Electrodes
from olfrig.live.feed import Entry, Feed, Sitting
from olfrig.live.player import Player
from olfrig.model.trial import Channel, Trial

TOP_FREQUENCIES_HZ = (15.0, 20.0, 30.0, 40.0)


class State(QObject):
    changed = pyqtSignal()  # the trials, their marks or the choices
    selection_changed = pyqtSignal()
    inspected = pyqtSignal()  # `electrodes` is new
    warned = pyqtSignal()  # `warnings` is new
    failed = pyqtSignal(Exception)  # in a view

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.feed: Feed | None = None
        self.sitting: Sitting | None = None
        self.analyst = Analyst()
        self.choices = Choices(
            cursors_s=preferences.get_range("cursors_s", Choices.cursors_s, 0, 3600),
            band_hz=preferences.get_range("band_hz", Choices.band_hz, 0.5, 50),
        )
        self.top_hz = preferences.get_choice("top_hz", TOP_FREQUENCIES_HZ, 30.0)
        self.rig_mains_hz = 50.0
        self.electrodes: Electrodes | None = None
        self.selected: int | None = None
        self.warnings: dict[int, list[str]] = {}  # by trial, as far as they have been looked for
        self._newest: int | None = None
        self._seen: tuple | None = None

    @property
    def stamp(self) -> str:
        return "Simulated" if self.feed and self.feed.stream and self.feed.stream.simulated else ""

    @property
    def mains_hz(self) -> float:
        """As the recording states it; else that of the last rig used."""
        stream = self.feed.stream if self.feed else None
        return stream.mains_hz if stream and stream.mains_hz else self.rig_mains_hz

    @property
    def colors(self) -> dict[str, str]:
        return self.sitting.colors if self.sitting else {}

    def entries(self) -> list[Entry]:
        return self.sitting.snapshot() if self.sitting else []

    def listed(self) -> list[Trial]:
        """Return the trials so far; in a replay, also those still to be played."""
        if isinstance(self.feed, Player):
            return self.feed.trials
        return [entry.trial for _, entry in sorted(self.sitting.entries.items())] if self.sitting else []

    def selected_trial(self) -> Trial | None:
        return next((trial for trial in self.listed() if trial.number == self.selected), None)

    def follow_feed(self) -> None:
        """Notice what has changed in the feed."""
        stream, sitting = (self.feed.stream, self.feed.sitting) if self.feed else (None, None)
        if sitting is not self.sitting:
            self.analyst.cancel()
            self.sitting, self.analyst, self.warnings = sitting, Analyst(), {}
            self.selected = self._newest = None
        if self._seen and stream is not self._seen[0]:
            self.electrodes = None
            self.inspected.emit()
        channels = stream.channels if stream else ()
        if channels != self.choices.channels:
            self.choices = _recall(self.choices, channels)
        seen = stream, sitting, sitting and (sitting.revision, sitting.logbook.revision)
        if seen != self._seen:
            self._seen = seen
            newest = max(sitting.entries, default=None) if sitting else None
            if self.selected == self._newest or self.selected_trial() is None:
                self.selected = newest
            self._newest = newest
            self.changed.emit()

    def select(self, number: int | None) -> None:
        """Select a trial. None is the newest; while that is selected, the selection moves on with the run."""
        number = self._newest if number is None else number
        if number != self.selected:
            self.selected = number
            self.selection_changed.emit()

    def select_next(self, step: int) -> None:
        numbers = [trial.number for trial in self.listed()]
        if self.selected in numbers:
            self.select(numbers[min(max(0, numbers.index(self.selected) + step), len(numbers) - 1)])

    def choose(self, **fields: Any) -> None:
        choices = replace(self.choices, **fields)
        if choices != self.choices:
            self.choices = choices
            preferences.put("cursors_s", choices.cursors_s)
            preferences.put("band_hz", choices.band_hz)
            if "rows" in fields:
                preferences.put(_key(choices.channels), [choices.rows, choices.pairs])
            self.changed.emit()

    def show_up_to(self, top_hz: float) -> None:
        self.top_hz = top_hz
        preferences.put("top_hz", top_hz)
        self.changed.emit()


def _key(channels: tuple[Channel, ...]) -> str:
    return f"channels/{zlib.crc32(ascii(channels).encode()):08x}"


def _recall(choices: Choices, channels: tuple[Channel, ...]) -> Choices:
    """Return `choices` with the channels and pairs that were last picked from these channels."""
    try:
        rows, pairs = preferences.get(_key(channels), list[Any]())
        rows = tuple(range(len(channels))[row] for row in rows)
        pairs = tuple((rows[rows.index(first)], rows[rows.index(second)]) for first, second in pairs)
    except (ValueError, TypeError, IndexError):
        rows = ()
    if not rows:
        rows = usual_rows(channels)
        pairs = usual_pairs(channels, rows)
    return replace(choices, channels=channels, rows=rows, pairs=pairs)
