"""The fields of a form. Each has `read`, `write` and a signal `edited`; none clamps or rounds."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QLocale, Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QSizePolicy, QWidget

from olfrig.files.foreign import FORMATS
from olfrig.files.numbers import is_number, parse_number
from olfrig.gui.fields import Choice
from olfrig.gui.widgets import button, row, tooltip

ROLES = {"LFP": "lfp", "EOG": "eog", "Valve TTL": "ttl", "Respiration": "respiration", "Other": "aux"}
ROLE_TIP = (
    "LFP: a field potential. EOG: the electro-olfactogram. "
    "Valve TTL: the valve's own signal, from which each onset is measured."
)
_ESCAPES = {"\\": "\\\\", "\r": "\\r", "\n": "\\n", "\t": "\\t"}


def uses_decimal_comma() -> bool:
    return QLocale().decimalPoint() == ","


def number_text(value: float) -> str:
    """Write every digit of `value`, with the system's decimal mark, so that it reads back in any country."""
    text = repr(value).removesuffix(".0")
    text += "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))  # 1.125 could be over a thousand
    return text.replace(".", ",") if uses_decimal_comma() else text


class TextEntry(QLineEdit):
    def __init__(self, tip: str, hint: str = "") -> None:
        super().__init__()
        self.edited = self.textChanged
        self.setToolTip(tooltip(tip))
        self.setPlaceholderText(hint)

    def read(self) -> Any:
        return self.text().strip()

    def write(self, value: Any) -> None:
        self.setText(value)
        self.setCursorPosition(0)


class NumberEntry(TextEntry):
    """Takes a decimal point or comma. With a `hint`, which says what that means, it may be left empty."""

    def __init__(self, tip: str, hint: str = "", *, whole: bool = False) -> None:
        super().__init__(tip, hint)
        self._whole = whole
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 11))

    def read(self) -> float | None:
        text = super().read()
        if not text and self.placeholderText():
            return None
        if not is_number(text):
            raise ValueError(
                f'"{text}" is not a number. Type digits only, with no unit.' if text else "type a number."
            )
        try:
            value = parse_number(text)
        except ValueError as error:
            cause = str(error).partition(". ")[0]
            remedy = f" Leave out the thousands mark, or type {text}0 for the decimal."
            raise ValueError(f"{cause}.{remedy}" if "could mean" in cause else str(error)) from None
        if self._whole and not value.is_integer():
            raise ValueError(f"{text} is not a whole number. Leave out the decimals.")
        return int(value) if self._whole else value

    def write(self, value: float | None) -> None:
        super().write("" if value is None else number_text(value))


class CommandEntry(TextEntry):
    """Text for a serial device, with \\r, \\n, \\t and \\x02 for what cannot be typed. Spaces count."""

    def read(self) -> str:
        characters = {escape: character for character, escape in _ESCAPES.items()}

        def unescape(match: re.Match[str]) -> str:
            if not match[1] and match[0] not in characters:
                raise ValueError(
                    f"{match[0]} is not known. Use \\r, \\n, \\t, \\x02, or \\\\ for a backslash."
                )
            return chr(int(match[1], 16)) if match[1] else characters[match[0]]

        return re.sub(r"\\(?:x([0-9a-fA-F]{2})|.?)", unescape, self.text())

    def write(self, value: str) -> None:
        unprintable = r"[\\\x00-\x1f\x7f-\xa0]"
        super().write(re.sub(unprintable, lambda m: _ESCAPES.get(m[0], f"\\x{ord(m[0]):02x}"), value))


class FixedEntry(TextEntry):
    """What a row is about. A path is shown by its name, and whole in the tooltip."""

    def __init__(self) -> None:
        super().__init__("")
        self._value: Path | str = ""
        self.setReadOnly(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setStyleSheet("FixedEntry { border: none; background: transparent; }")

    def read(self) -> Any:
        return self._value

    def write(self, value: Path | str) -> None:
        self._value = value
        self.setToolTip(tooltip(str(value)))
        super().write(value.name if isinstance(value, Path) else value)


class FlagEntry(QCheckBox):
    def __init__(self, tip: str, text: str = "") -> None:
        super().__init__(text)
        self.edited = self.toggled
        self.setToolTip(tooltip(tip))

    def read(self) -> bool:
        return self.isChecked()

    def write(self, value: bool) -> None:
        self.setChecked(value)


class ListEntry(Choice):
    """One of some named values. A written value that is not among them joins the list."""

    def __init__(self, tip: str, items: Mapping[str, Any] | Iterable[str]) -> None:
        super().__init__(tip)
        self.edited = self.activated
        self.setMaximumWidth(self.fontMetrics().height() * 40)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_items(items)

    def set_items(self, items: Mapping[str, Any] | Iterable[str]) -> None:
        self._offered = dict(items) if isinstance(items, Mapping) else {text: text for text in items}
        self.offer(self._offered, self.value)

    def read(self) -> Any:
        return self.value

    def write(self, value: Any) -> None:
        extra = {} if value in self._offered.values() else {str(value): value}
        self.offer({**self._offered, **extra}, value)


class OpenListEntry(QComboBox):
    """Free text, with a list of suggestions that may each have a description."""

    def __init__(self, tip: str, hint: str = "", suggestions: Iterable[str] = ()) -> None:
        super().__init__()
        self.setEditable(True)
        self.setCompleter(None)  # it would turn a typed COM1 into COM10
        self.setInsertPolicy(QComboBox.NoInsert)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.setMinimumContentsLength(6)
        self.setToolTip(tooltip(tip))
        if line := self.lineEdit():
            line.setPlaceholderText(hint)
        self.edited = self.editTextChanged
        self.activated.connect(lambda index: self.setEditText(self.itemData(index)))
        self.suggest({text: text for text in suggestions})

    def suggest(self, descriptions: Mapping[str, str]) -> None:
        """Fill the list, and keep what was typed."""
        typed, blocked = self.currentText(), self.blockSignals(True)
        self.clear()
        for text, description in descriptions.items():
            self.addItem(description, text)
        self.setCurrentIndex(-1)
        self.setEditText(typed)
        self.blockSignals(blocked)
        if view := self.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)

    def read(self) -> str:
        return self.currentText().strip()

    def write(self, value: Any) -> None:
        self.setEditText(value)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


class PathEntry(TextEntry):
    """A path, typed or browsed for. One that is not absolute is in `folder`. Lay out `with_button()`."""

    def __init__(
        self, tip: str, folder: Path, hint: str = "", *, patterns: str = "", new: bool = False
    ) -> None:
        super().__init__(tip, hint)
        self.folder, self.patterns, self._new, self._given = folder, patterns, new, False
        self.textChanged.connect(lambda _: setattr(self, "_given", True))

    def with_button(self) -> QWidget:
        holder = QWidget()
        holder.setLayout(row(self, button("Browse…", self._browse)))
        return holder

    def read(self) -> Path | None:
        text = super().read().strip('"')  # as Windows copies a path
        if not text and not self.placeholderText():
            raise ValueError("it is empty. Type a name, or browse.")
        try:
            return self.folder / Path(text).expanduser() if text else None
        except RuntimeError:  # "~" before no user's name
            return self.folder / text

    def write(self, value: Path | str | None) -> None:
        self.setText(str(value or ""))

    def suggest(self, path: Path) -> None:
        """Fill in `path`, unless the user has given one of their own."""
        if not self._given:
            blocked = self.blockSignals(True)
            self.write(path)
            self.blockSignals(blocked)

    def _browse(self) -> None:
        start = self.folder / self.text().strip()
        mode = QFileDialog.AnyFile if self._new else QFileDialog.ExistingFile
        browse(self, self.accessibleName(), start, mode, lambda paths: self.write(paths[0]), self.patterns)


Entry = TextEntry | FlagEntry | ListEntry | OpenListEntry


def unused_file(stem: Path, suffix: str) -> Path:
    """Like `places.unused_path`, with the count before the suffix."""
    paths = (Path(f"{stem}{f'_{number}' * (number > 1)}{suffix}") for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def recording_patterns() -> str:
    every = " ".join(pattern for patterns in FORMATS.values() for pattern in patterns)
    each = [f"{name} ({' '.join(patterns)})" for name, patterns in FORMATS.items()]
    return ";;".join([f"Recordings ({every})", *each, "All files (*)"])


def browse(
    parent: QWidget,
    title: str,
    start: Path,
    mode: QFileDialog.FileMode,
    chosen: Callable[[list[Path]], None],
    patterns: str = "",
) -> None:
    """Open a file dialog at the nearest folder to `start` that exists."""
    folder = next((place for place in (start, *start.parents) if os.path.isdir(place)), Path.home())  # noqa: PTH112
    dialog = QFileDialog(parent.window(), title, str(folder), patterns)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(mode)
    if mode == QFileDialog.AnyFile:
        dialog.setAcceptMode(QFileDialog.AcceptSave)
        dialog.setOption(QFileDialog.DontConfirmOverwrite)  # this only names it
        dialog.selectFile("" if start == folder else start.name)
    dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    dialog.open()
