"""The export dialog."""

from dataclasses import asdict
from pathlib import Path
from typing import ClassVar

from PyQt5.QtWidgets import QFileDialog, QWidget

from olfrig.files.export import TARGETS, ExportOptions, missing_metadata
from olfrig.files.places import documents_folder, safe_name
from olfrig.files.read import read
from olfrig.gui import preferences
from olfrig.gui.dialogs import work
from olfrig.gui.dialogs.base import WorkingDialog
from olfrig.gui.dialogs.entries import (
    FixedEntry,
    FlagEntry,
    ListEntry,
    PathEntry,
    TextEntry,
    browse,
    recording_patterns,
    unused_file,
    uses_decimal_comma,
)
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.gui.dialogs.notes import Notes
from olfrig.gui.dialogs.subject import add_nwb_entries
from olfrig.gui.tasks import Task
from olfrig.gui.widgets import button
from olfrig.model.session import Session

_TRIALS = {"All, marked where the format can": False, "Only complete, accepted ones": True}
_SHOWN = {"csv": ("per_trial", "decimal_comma"), "atf": ("per_trial",)}
_NEEDS = {
    "species": "NWB needs the Latin name, such as Oncorhynchus mykiss.",
    "sex": "NWB needs it. Choose Unknown if it is not known.",
    "age": 'NWB needs it. "90 days or more" will do.',
}


class ExportDialog(WorkingDialog):
    flags: ClassVar = {
        "--all-trials": "the Trials list", "--usable-only": "the Trials list", "--date": "Date",
        "--subject": "ID", "--out": "the destination (tick A file for each trial)",
        "--rate": "a Rate (in Import)",
    }  # fmt: skip

    def __init__(self, parent: QWidget | None, path: Path | None) -> None:
        super().__init__(parent, "export", "Export", "Export", (700, 500))
        self.session: Session | None = None
        self._path, self._problem = path, "Choose what to export."
        self.form = form = Form("", self._edited)
        self._source = form.add(
            "source",
            "Recording",
            FixedEntry(),
            "",
            button("Session…", lambda: self._choose(QFileDialog.Directory), tip="Choose a session's folder."),
            button(
                "File…", lambda: self._choose(QFileDialog.ExistingFile), tip="Choose another program's file."
            ),
        )
        titles = {title: name for name, title in TARGETS.items()}
        self._to = ListEntry("Every format holds values in physical units.", titles)
        self._to.edited.connect(self._change_format)  # before the form reads it
        form.add("to", "Format", self._to)
        form.add(
            "usable_only", "Trials", ListEntry("What to do with rejected and incomplete trials.", _TRIALS)
        )
        text = "A file for each trial"
        form.add("per_trial", text, FlagEntry("They go into a new folder.", text))
        text = "Semicolons and decimal commas"
        form.add("decimal_comma", text, FlagEntry("For Excel in Spanish and other such languages.", text))
        self._out = PathEntry("A new name. Nothing is ever overwritten.", documents_folder(), new=True)
        form.add("out", "Export to", self._out)
        self.animal = animal = Form("What NWB needs", self._edited)
        animal.add("subject", "ID", TextEntry("The animal's name or number.", "the recording's name"))
        add_nwb_entries(animal)
        tip = "Of the recording, as 2019-05-14 or 2019-05-14T12:30. Only for an old file that states none."
        animal.add("date", "Date", TextEntry(tip, "as recorded, or YYYY-MM-DD"))
        self.notes = Notes("notes")
        for widget, stretch in ((form, 0), (animal, 0), (self.notes, 1)):
            self.body.addWidget(widget, stretch)
        self.inputs = [form, animal]
        to = preferences.get_choice("export_format", list(TARGETS), "nwb")
        form.write({"to": to, "decimal_comma": uses_decimal_comma()})
        self._change_format()
        self._edited()
        self._to.setFocus()
        if path:
            self._open(path)

    def act(self) -> None:
        if ready := self._read(go=True):
            preferences.put("export_format", ready[0])
            self.start("Exporting…", work.export, self._path, *ready, done=self._finish)

    def _choose(self, mode: QFileDialog.FileMode) -> None:
        start = self._path.parent if self._path else documents_folder()
        patterns = recording_patterns() * (mode != QFileDialog.Directory)
        browse(self, "What to export", start, mode, lambda paths: self._open(paths[0]), patterns)

    def _open(self, path: Path) -> None:
        def show(session: Session | None, problem: str = "") -> None:
            if self._path != path:  # another has been chosen since
                return
            self.session, self._problem = session, problem
            self.notes.clear()
            if session:
                self.animal.write({**asdict(session.subject), "subject": session.subject.id})
                self._describe(session)
            self._edited()

        self._path = path = path.absolute()
        self._source.write(path)
        self._out.folder = path.parent
        show(None, "")
        Task(self, lambda _: read(path), done=show, failed=lambda text: show(None, text))

    def _describe(self, session: Session) -> None:
        left = sum(not trial.accepted or trial.status != "complete" for trial in session.trials)
        channels = ", ".join(channel.name for channel in session.channels[:16]) + ", …" * bool(
            session.channels[16:]
        )
        stamp = "Simulated. " * session.simulated
        self.notes.add((f"{stamp}Trials: {len(session.trials)}, of which {left} rejected or incomplete.", ""))
        self.notes.add((f"Channels: {channels}", ""))
        for problem in session.problems:
            self.notes.add((self.worded(problem), "warning"))

    def _change_format(self) -> None:
        to = self._to.read()
        self.form.show_only(("source", "to", "usable_only", "out", *_SHOWN.get(to, ())))
        self.form.write({"usable_only": to == "atf"})  # which cannot mark trials
        self.animal.setVisible(to == "nwb")

    def _suffix(self) -> str:
        per_trial = self.form.entries["per_trial"]
        return "" if per_trial.isVisibleTo(self) and per_trial.read() else f".{self._to.read()}"

    def _edited(self) -> None:
        if self._path:
            stem = safe_name(self._path.name if self._path.is_dir() else self._path.stem)
            stem = stem if self._suffix() else f"{stem.replace('.', '_')}_{self._to.read()}"
            self._out.suggest(unused_file(self._path.parent / stem, self._suffix()))
        self._read()

    def _read(self, *, go: bool = False) -> tuple[str, Path, ExportOptions] | None:
        if self.session is None:
            self.say(self._problem or "Reading…", "error" if self._problem and self._path else "muted")
            return None
        faults: list[Fault] = []
        given = self.form.read(faults)
        to, out = given["to"], given.get("out")
        animal = self.animal.read(faults) if to == "nwb" else {}
        options = ExportOptions(
            usable_only=given["usable_only"], decimal_comma=given.get("decimal_comma", False), **animal
        )
        missing = [name for name in missing_metadata(self.session, options) if name in animal]
        faults += [fault_of(self.animal.entries[name], _NEEDS[name]) for name in missing]
        if out and self._suffix() and out.suffix.lower()[1:] not in TARGETS:
            out = Path(f"{out}{self._suffix()}")
        elif out and not self._suffix() and out.suffix:
            faults.append(
                fault_of(self._out, "this names a folder, so leave out the dot and what follows it.")
            )
        return None if self.show_faults(faults, go=go) or not out else (to, out, options)

    def _finish(self, notes: list[str]) -> None:
        self.notes.clear()
        for note in notes:
            self.notes.add((self.worded(note), ""))
        self._edited()
        self.say("The export is done.", "good")
        self.cancel_button.setFocus()
