"""The import dialog."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QFileDialog, QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from olfrig.files.importing import ImportOptions
from olfrig.files.places import documents_folder, safe_name, unused_path
from olfrig.gui import preferences
from olfrig.gui.dialogs import work
from olfrig.gui.dialogs.base import WorkingDialog
from olfrig.gui.dialogs.entries import (
    FixedEntry,
    FlagEntry,
    ListEntry,
    NumberEntry,
    PathEntry,
    TextEntry,
    browse,
    recording_patterns,
)
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.gui.dialogs.import_channels import ImportChannels
from olfrig.gui.dialogs.import_preview import Preview, Previewer, Request, draw
from olfrig.gui.dialogs.notes import Notes
from olfrig.gui.dialogs.rows import Column, Rows
from olfrig.gui.plot import Plot
from olfrig.gui.tasks import Task
from olfrig.gui.widgets import label, row

_SETTLE_MS = 200  # after the last key
_TABLES = "Tables (*.csv *.tsv *.txt);;All files (*)"
_ONSETS = {
    "The file, if it states one": (),
    "A fixed time in each record": ("onset_s",),
    "A trigger channel": ("trigger", "falling"),
    "Tags and markers": ("tag_text",),
}
_FILE_COLUMNS = (
    Column("path", "File", FixedEntry, 3),
    Column("odor", "Odor", lambda: TextEntry("Of all this file's records. Empty keeps the file's own."), 2),
    Column("control", "Control", lambda: FlagEntry("This odor is the control.")),
)


class ImportDialog(WorkingDialog):
    enter_acts = False
    flags: ClassVar = {
        "--odor": "the Odor column", "--control": "the Control box", "--onset": "a fixed time",
        "--pulse": "Pulse length", "--trigger": "a trigger channel", "--falling": "Falling edges",
        "--tags": "tags", "--before": "Keep before", "--after": "Keep after", "--channel": "the Keep boxes",
        "--unit": "the Unit column", "--rate": "Rate", "--mains": "Mains", "--series": "Series",
        "--manifest": "the Manifest field",
    }  # fmt: skip

    def __init__(
        self, parent: QWidget | None, paths: Sequence[Path], imported: Callable[[Path], object]
    ) -> None:
        super().__init__(parent, "import", "Import recordings", "Import", (1200, 690))
        self._imported, self._previewer = imported, Previewer()
        self._task: Task | None = None
        self._import_next = False
        self.preview = Preview(Request((), None, ImportOptions()))
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._look)
        self.files = Rows("Files of one animal", "file", _FILE_COLUMNS, self._edited, ("up", "remove"))
        self.files.add_button("add", "Add files…", self._add_files)
        self._build_forms()
        self.channels = ImportChannels(self._edited)
        self.part = ListEntry("The file to look at.", ())
        self.stretch = ListEntry("A whole record with its cuts, or one cut. The arrow keys step through.", ())
        self.plot, self.notes = Plot("import"), Notes("notes")
        for name in ("part", "stretch", "plot"):
            getattr(self, name).setObjectName(name)
        for entry in (self.part, self.stretch):
            entry.edited.connect(lambda _: self._look())
        self.plot.restyled.connect(lambda: draw(self.plot, self.preview))
        self._lay_out()
        self.inputs = [self.files, self.source, self.cutting, self.channels.table, self.destination]
        self.files.write([{"path": path.absolute()} for path in paths])
        self._edited()
        self._show(self.preview)
        self._look()

    @property
    def busy(self) -> bool:
        """Whether the preview is behind the entries."""
        return self._timer.isActive() or self._task is not None

    def _build_forms(self) -> None:
        self.source = source = Form("", self._edited)
        tip = "In place of files: a table of file, subject, odor and onset. Each subject becomes a session."
        source.add("manifest", "Manifest", PathEntry(tip, documents_folder(), "none", patterns=_TABLES))
        source.add("subject", "Subject", TextEntry("The animal's ID.", "from the first file"))
        mains = ListEntry("So that hum is recognized.", {"not stated": None, "50 Hz": 50.0, "60 Hz": 60.0})
        tip = "In Hz, for a table with no time column, or to choose among an EDF file's rates."
        source.enrol("mains_hz", "Mains", mains)
        source.add("rate_hz", "Rate", NumberEntry(tip, "as stated"), "Hz", label("    Mains"), mains)
        source.add(
            "series", "Series", TextEntry("Which series of an NWB file, by its name.", "the usual one")
        )
        self.cutting = cutting = Form("Onsets and cuts", self._edited)
        self._onsets = cutting.add("onsets", "Onset from", ListEntry("When the odor came.", _ONSETS))
        cutting.add("onset_s", "Onset", NumberEntry("In seconds from the start of each record."), "s")
        self._trigger = cutting.add("trigger", "Trigger", ListEntry("Each of its edges is an onset.", ()))
        cutting.add("falling", "Falling edges", FlagEntry("For a trigger that rests high.", "Falling edges"))
        tip = "Each tag is an onset, and its text is the odor. Only tags that contain this are used."
        cutting.add("tag_text", "Tags with", TextEntry(tip, "any text"))
        for key, title, tip, hint in [
            ("before_s", "Keep before", "Seconds of each trial before its onset.", "automatic"),
            ("after_s", "Keep after", "Seconds of each trial after its onset.", "automatic"),
            ("pulse_s", "Pulse length", "How long the valve was open, in seconds.", "as stated"),
        ]:
            cutting.add(key, title, NumberEntry(tip, hint), "s")
        self.destination = Form("", lambda: None)
        self._out = PathEntry(
            "The new folder. The files themselves never change.", documents_folder(), new=True
        )
        self.destination.add("out", "Import into", self._out)

    def _lay_out(self) -> None:
        left, right, both = QVBoxLayout(), QSplitter(Qt.Orientation.Vertical), QHBoxLayout()
        self.body.addLayout(both, 1)
        both.addLayout(left, 1)
        both.addWidget(right, 2)
        for widget, stretch in ((self.files, 1), (self.source, 0), (self.cutting, 0)):
            left.addWidget(widget, stretch)
        upper, lower = QWidget(), QWidget()
        right.addWidget(upper)
        right.addWidget(lower)
        right.setChildrenCollapsible(False)
        right.setSizes([620, 380])
        upper.setLayout(column := QVBoxLayout())
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row(label("Preview", "heading"), self.part, self.stretch, None))
        column.addWidget(self.plot, 1)
        lower.setLayout(beside := row(self.channels.table, self.notes))
        beside.setStretch(0, 3)
        beside.setStretch(1, 2)
        self.body.addWidget(self.destination)

    def _add_files(self) -> None:
        def add(paths: list[Path]) -> None:
            preferences.put("import_folder", str(paths[0].parent))
            self.files.append(*({"path": path} for path in paths))

        start = Path(preferences.get("import_folder", str(Path.home())))
        browse(self, "Files to import", start, QFileDialog.ExistingFiles, add, recording_patterns())

    def _edited(self) -> None:
        self._import_next = False
        self.cutting.show_only(("onsets", *self._onsets.read(), "before_s", "after_s", "pulse_s"))
        manifest = self.source.entries["manifest"].read()
        self.files.setEnabled(not manifest)
        suffixes = [each["path"].suffix.lower() for each in self.files.read([])]
        self.source.show_only(
            ("manifest", "subject", "rate_hz", *["series"] * bool(manifest or ".nwb" in suffixes))
        )
        self._timer.start(_SETTLE_MS)

    def _request(self, faults: list[Fault]) -> Request:
        given: dict[str, Any] = {**self.source.read(faults), **self.cutting.read(faults)}
        manifest, onsets = given.pop("manifest"), given.pop("onsets")
        files = [] if manifest else self.files.read(faults)
        for each, read in zip(self.files.rows, files, strict=False):
            if read["control"] and not read["odor"]:
                faults.append(fault_of(each.entries["odor"], "a control needs a name. Type it."))
        options = ImportOptions(
            **{key: value for key, value in given.items() if value is not None},
            **self.channels.read(faults),
            odors=tuple(each["odor"] for each in files),
            controls=tuple(each["odor"] for each in files if each["control"] and each["odor"]),
            tags="tag_text" in onsets,
        )
        paths = tuple(each["path"] for each in files)
        return Request(paths, manifest, options, self.part.read() or 0, self.stretch.read() or 0)

    def _look(self) -> None:
        self._timer.stop()
        if self._task:  # it looks again when it ends
            return
        request, previewer = self._request([]), self._previewer
        if not request.paths and not request.manifest:
            self._show(Preview(request))
            return
        if not self.job:
            self.say("Reading…", "muted")
        self._task = Task(
            self,
            lambda _: previewer(request),
            done=self._show,
            failed=lambda text: self._show(Preview(request, text)),
        )

    def _show(self, preview: Preview) -> None:
        looked, self._task, self.preview = self._task is not None, None, preview
        if preview.sources or not preview.problem:  # a half-typed rate must not cost the channels' names
            self.channels.offer(preview.sources, preview.sessions)
        self._trigger.set_items({"Choose a channel": "", **{name: name for name in self.channels.names}})
        self.part.set_items({f"{n + 1}. {part.path.name}": n for n, part in enumerate(preview.parts)})
        self.stretch.set_items({each.name: n for n, each in enumerate(preview.stretches)})
        self.part.setVisible(bool(preview.parts))
        self.stretch.setVisible(bool(preview.stretches))
        draw(self.plot, preview)
        self.notes.clear()
        if unshared := ", ".join(self.channels.unshared):
            self.notes.add((f"Left out, since not every file has them: {unshared}.", "warning"))
        for text, role in preview.notes():
            self.notes.add((self.worded(text), role))
        if preview.sessions and not self.job:
            request = preview.request
            name = request.manifest.stem if request.manifest else preview.sessions[0].subject.id
            self._out.suggest(unused_path(documents_folder() / safe_name(name)))
        if looked and self._request([]) != preview.request:
            self._look()
        elif self._import_next:
            self.act()
        elif not self.job:
            self._check()

    def _check(self, *, go: bool = False) -> bool:
        faults: list[Fault] = []
        request = self._request(faults)
        if "trigger" in self._onsets.read() and not request.options.trigger:
            faults.append(fault_of(self._trigger, "choose the channel that carries the valve's signal."))
        if self.preview.problem:
            faults.append(Fault(self.preview.problem))
        if go and not request.paths and not request.manifest:
            faults.append(Fault("There is nothing to import. Add files, or a manifest."))
        elif go and not faults:
            self.destination.read(faults)
        return not self.show_faults(faults, go=go)

    def act(self) -> None:
        """Import what the preview shows, once it has caught up."""
        self._import_next = self.busy
        if not self.busy and self._check(go=True):
            request = self.preview.request
            arguments = request.paths, request.manifest, self._out.read(), request.options
            self.start("Importing…", work.import_, *arguments, done=self._finish)

    def _finish(self, folders: list[Path]) -> None:
        if len(folders) == 1:
            self.accept()
        else:
            self.say(f"{len(folders)} sessions were written into {folders[0].parent}.", "good")
        self._imported(folders[0])
