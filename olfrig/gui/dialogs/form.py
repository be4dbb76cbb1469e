"""Entries under their keys, and faults shown on the entries that caused them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from PyQt5.QtWidgets import QFormLayout, QGroupBox, QWidget

from olfrig.gui import theme
from olfrig.gui.dialogs.entries import Entry, FlagEntry, NumberEntry, PathEntry
from olfrig.gui.widgets import label, row

AnEntry = TypeVar("AnEntry", bound=Entry)


@dataclass(frozen=True)
class Fault:
    text: str
    entries: tuple[Entry, ...] = ()


def fault_of(entry: Entry, text: str) -> Fault:
    return Fault(f"{entry.accessibleName()}: {text}", (entry,))


def read_entries(entries: Mapping[str, Entry], faults: list[Fault]) -> dict[str, Any]:
    """Return the values that can be read; each of the others adds to `faults`."""
    values = {}
    for key, entry in entries.items():
        try:
            values[key] = entry.read()
        except ValueError as error:
            faults.append(fault_of(entry, str(error)))
    return values


def mark(entries: Iterable[QWidget], faulty: bool) -> None:
    look = theme.current()
    tint = theme.mix(look.panel, look.alarm, 0.25).name()
    style = f"QLineEdit {{ border-color: {look.alarm}; }} QLineEdit, QComboBox {{ background: {tint}; }}"
    for entry in entries:
        entry.setStyleSheet(style * faulty)


class Form(QGroupBox):
    """Labelled entries, one below another. Each entry's object name is `prefix` and its key."""

    def __init__(self, title: str, edited: Callable[[], Any], prefix: str = "") -> None:
        super().__init__(title)
        self.entries: dict[str, Entry] = {}
        self._edited, self._prefix = edited, prefix
        self._lines: dict[str, tuple[QWidget, QWidget]] = {}
        self._layout = QFormLayout(self)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setVerticalSpacing(0)  # a hidden line would keep its spacing; each has a margin instead
        if not title:
            self.setStyleSheet("Form { border: none; margin: 0; padding: 0; }")
            self._layout.setContentsMargins(0, 0, 0, 0)

    def add(self, key: str, title: str, entry: AnEntry, unit: str = "", *more: QWidget) -> AnEntry:
        """Add a line. The widgets in `more` follow the entry and its unit."""
        widgets: list[QWidget | None] = [entry.with_button() if isinstance(entry, PathEntry) else entry]
        widgets += [label(unit, "muted")] * bool(unit) + list(more) + [None] * isinstance(entry, NumberEntry)
        name, line = label("" if isinstance(entry, FlagEntry) else title), QWidget()
        name.setToolTip(entry.toolTip())
        line.setLayout(layout := row(*widgets))
        layout.setContentsMargins(0, 2, 0, 2)
        name.setMinimumHeight(entry.sizeHint().height() + 8)  # level with the entry's text
        self._layout.addRow(name, line)
        self._lines[key] = name, line
        return self.enrol(key, title, entry)

    def enrol(self, key: str, title: str, entry: AnEntry) -> AnEntry:
        """Take an entry that is laid out elsewhere."""
        entry.setObjectName(self._prefix + key)
        entry.setAccessibleName(title)
        entry.edited.connect(lambda *_: self._edited())
        self.entries[key] = entry
        return entry

    def add_wide(self, widget: QWidget) -> None:
        self._layout.addRow(widget)

    def show_only(self, keys: Iterable[str]) -> None:
        keys = set(keys)
        for key, widgets in self._lines.items():
            for widget in widgets:
                widget.setVisible(key in keys)

    def write(self, values: Mapping[str, Any]) -> None:
        """Fill in the entries that `values` names. That is no edit."""
        for key in self.entries.keys() & values.keys():
            blocked = self.entries[key].blockSignals(True)
            self.entries[key].write(values[key])
            self.entries[key].blockSignals(blocked)

    def read(self, faults: list[Fault]) -> dict[str, Any]:
        """Read the entries that are shown."""
        return read_entries({key: e for key, e in self.entries.items() if e.isVisibleTo(self)}, faults)
