"""What the protocol's and the rig's editor share: checking as the user types, and saving."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic

from pydantic import ValidationError
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QShortcut, QWidget

from olfrig.files import settings_edit
from olfrig.files.places import safe_name
from olfrig.files.settings import Kind, SettingsFile
from olfrig.files.toml import Model
from olfrig.gui.dialogs.base import Dialog
from olfrig.gui.dialogs.entries import Entry, PathEntry, number_text, unused_file
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.gui.dialogs.rows import Rows
from olfrig.gui.widgets import confirm
from olfrig.model.errors import OlfrigError

_BOUNDS = {"gt": "more than {}", "ge": "{} or more", "lt": "less than {}", "le": "{} or less"}


class Editor(Dialog, Generic[Model]):
    """Entries are named by their place in the file, which is how a fault finds its entry."""

    model: type[Model]
    kind: Kind
    table: Rows  # of odors or channels

    def __init__(
        self,
        parent: QWidget | None,
        file: SettingsFile[Model] | None,
        saved: Callable[[SettingsFile[Model]], object],
        size: tuple[int, int],
    ) -> None:
        title = f"Edit the {self.kind}: {file.path.stem}" if file else f"New {self.kind}"
        super().__init__(parent, f"{self.kind}_editor", title, "Save", size)
        self._file, self._saved = file, saved
        self._own = file if file and not settings_edit.is_protected(file.path) else None
        self._opened: object = None
        QShortcut(QKeySequence.Save, self).activated.connect(self.act)

    def read(self, faults: list[Fault]) -> dict[str, Any]:
        """Return the entries as the file's table."""
        raise NotImplementedError

    def describe(self, value: Model | None) -> str:
        """Show what follows from `value`, which is None while there are faults. Return any caution."""
        raise NotImplementedError

    def finish(self) -> None:
        """Add the file's name below the subclass's entries."""
        folder = self._own.path.parent if self._own else settings_edit.own_folder(self.kind)
        tip = f"A name alone is saved in {folder}. Another name makes a copy. Shipped files never change."
        self.destination = Form("", self.refresh)
        self.file_entry = PathEntry(tip, folder, patterns="Settings (*.toml)", new=True)
        self.destination.add("file", "Save as", self.file_entry)
        self.body.addWidget(self.destination)
        self._opened = self._state()
        self.refresh()

    def refresh(self, *, go: bool = False) -> tuple[Model, Path] | None:
        faults: list[Fault] = []
        table, value = self.read(faults), None
        if not faults:
            try:
                value = self.model.model_validate(table)
            except ValidationError as error:
                faults += [self._locate(fault) for fault in error.errors()]
        self.file_entry.suggest(Path(self._file_name(table.get("name", ""))))
        caution, path = self.describe(value), self.destination.read(faults).get("file")
        if self.show_faults(faults, go=go) or value is None or path is None:
            return None
        self.say(caution, "warning")
        named = path.suffix.lower() == ".toml" or (self._own and path == self._own.path)
        return value, path if named else Path(f"{path}.toml")

    def act(self) -> None:
        if ready := self.refresh(go=True):
            self._save(*ready, force=False)

    def reject(self) -> None:
        if self._state() == self._opened:
            super().reject()
        else:
            confirm(
                self, f"Discard your changes to this {self.kind}?", "Discard", "Keep editing", super().reject
            )

    def _file_name(self, name: str) -> str:
        """A copy is called by the name that the user gives it, else after its original."""
        if self._own:
            return self._own.path.name
        renamed = name and name != getattr(self._file and self._file.value, "name", "")
        stem = safe_name(name) if renamed else f"my-{self._file.path.stem if self._file else self.kind}"
        return unused_file(self.file_entry.folder / stem, ".toml").name

    def _state(self) -> object:
        faults: list[Fault] = []
        return self.read(faults), len(faults)

    def _save(self, value: Model, path: Path, *, force: bool) -> None:
        text = self._file.text if self._file else ""
        if self._file and not self._own:  # its opening lines describe the original, not this copy
            text = re.sub(r"\A(#.*\n)+", "", text)
        seen = self._own.text if self._own and self._own.path == path else None
        try:
            text = settings_edit.edited_text(text, value, [row.origin for row in self.table.rows])
            settings_edit.save(path, text, seen=seen, force=force)
        except settings_edit.WouldReplace as error:
            confirm(
                self,
                f"{error} Replace it?",
                "Replace",
                "Keep it",
                lambda: self._save(value, path, force=True),
            )
        except OlfrigError as error:
            self.show_faults([Fault(str(error), (self.file_entry,))], go=True)
        else:
            self.accept()
            self._saved(SettingsFile(value, path, text))

    def entry_at(self, location: tuple) -> Entry | None:
        return self._entries().get(".".join(map(str, location)))

    def _entries(self) -> dict[str, Entry]:
        return {
            child.objectName(): child
            for child in self.findChildren(QWidget)
            if isinstance(child, Entry) and child.objectName()
        }

    def _locate(self, fault: Any) -> Fault:
        context = fault.get("ctx", {})
        bounds = [words.format(number_text(context[key])) for key, words in _BOUNDS.items() if key in context]
        text = f"it must be {bounds[0]}." if bounds else str(context.get("error", fault["msg"]))
        if fault["type"] == "too_short":
            return Fault(f"There is no {self.table.key}. Add one.")
        if entry := self.entry_at(fault["loc"]):
            return fault_of(entry, text)
        return self.blame(text, "".join(f"{part}." for part in fault["loc"]))

    def blame(self, text: str, section: str) -> Fault:
        """Find the entries that a fault between several is about, and call them by their labels."""
        blamed, labels = [], {}
        for name, entry in self._entries().items():
            *place, key = name.split(".")
            if not name.startswith(section) or not re.search(rf"\b{re.escape(key)}\b", text):
                continue
            if place and place[-1].isdecimal():
                blamed += [entry] * bool(
                    re.search(rf'"{re.escape(str(entry.read()))}[" ]', text) and entry.read()
                )
            elif section or "_" in key:
                blamed.append(entry)
                labels[key] = entry.accessibleName().lower() if "_" in key else key
        plain = re.sub(r'"[^"]*"|\w+', lambda word: labels.get(word[0], word[0]), text)
        plain = plain.replace(" = ", " ").replace("[[odor]]", "odor")
        return Fault(plain[:1].upper() + plain[1:], tuple(blamed))
