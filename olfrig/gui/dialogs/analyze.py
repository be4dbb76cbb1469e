"""The dialog that takes sessions to the report."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from PyQt5.QtCore import Qt, QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QFileDialog, QWidget

from olfrig.files.places import documents_folder, safe_name, unused_path
from olfrig.files.session_folder import HEADER_NAME
from olfrig.gui import preferences
from olfrig.gui.dialogs import work
from olfrig.gui.dialogs.base import WorkingDialog
from olfrig.gui.dialogs.entries import (
    FixedEntry,
    FlagEntry,
    NumberEntry,
    PathEntry,
    browse,
    uses_decimal_comma,
)
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.gui.dialogs.rows import Column, Rows
from olfrig.gui.widgets import button

_COLUMNS = (Column("path", "Session", FixedEntry, 1), Column("place", "In", FixedEntry, 2))


class AnalyzeDialog(WorkingDialog):
    flags: ClassVar = {"--out": "Report into", "--seed": "Seed", "--parameters": "Parameters"}

    def __init__(self, parent: QWidget | None, sessions: Sequence[Path]) -> None:
        super().__init__(parent, "analyze", "Analyze", "Analyze", (720, 480))
        self.report: Path | None = None
        self.sessions = Rows("Sessions", "session", _COLUMNS, self._edited, ("remove",))
        tip = "Choose one session's folder, or a folder that holds several."
        add = self.sessions.add_button("add", "Add sessions…", self._choose, tip)
        self.form = form = Form("", self._read)
        self._out = PathEntry(
            "A new folder, for the report, figures and tables.", documents_folder(), new=True
        )
        form.add("out", "Report into", self._out)
        tip = "A TOML file of values. Every report holds a parameters.toml to start from."
        patterns = "Parameters (*.toml);;All files (*)"
        form.add(
            "parameters", "Parameters", PathEntry(tip, documents_folder(), "the paper's", patterns=patterns)
        )
        tip = "Of the folds and shuffles. The same seed gives the same numbers."
        form.add("seed", "Seed", NumberEntry(tip, "default", whole=True))
        text = "Tables with semicolons and decimal commas"
        form.add("decimal_comma", text, FlagEntry("For Excel in Spanish and other such languages.", text))
        form.write(
            {"decimal_comma": uses_decimal_comma(), "parameters": preferences.get("analysis_parameters", "")}
        )
        self._open_button = button("Open the report", self._open_report)
        self._open_button.setObjectName("open")
        self._open_button.hide()
        self.footer.insertWidget(1, self._open_button, 0, Qt.AlignmentFlag.AlignBottom)
        self.body.addWidget(self.sessions, 1)
        self.body.addWidget(form)
        self.inputs = [self.sessions, form]
        self.sessions.write([_row(path.absolute()) for path in dict.fromkeys(sessions)])
        self._edited()
        (self.accept_button if sessions else add).setFocus()

    @property
    def paths(self) -> list[Path]:
        return [row["path"] for row in self.sessions.read([])]

    def act(self) -> None:
        if given := self._read(go=True):
            preferences.put("analysis_parameters", str(given["parameters"] or ""))
            self._open_button.hide()
            arguments = [given[key] for key in ("out", "parameters", "seed", "decimal_comma")]
            self.start("Starting…", work.analyze, self.paths, *arguments, done=self._finish)

    def _choose(self) -> None:
        start = self.paths[-1].parent if self.paths else documents_folder()
        browse(
            self,
            "A session, or a folder of them",
            start,
            QFileDialog.Directory,
            lambda paths: self._add(paths[0]),
        )

    def _add(self, folder: Path) -> None:
        found: list[Path] = []
        with suppress(OSError):
            found = [
                header.parent for depth in ("", "*/") for header in sorted(folder.glob(depth + HEADER_NAME))
            ]
        if not found:
            self.say(f"{folder} is no session and holds none. Import old files first.", "error")
        elif new := [path for path in found if path not in self.paths]:
            self.sessions.append(*map(_row, new))

    def _edited(self) -> None:
        paths = self.paths
        name = f"{safe_name(paths[0].name)}_report" if len(paths) == 1 else "report"
        self._out.suggest(unused_path((paths[0].parent if paths else documents_folder()) / name))
        self.sessions.setTitle(f"Sessions ({len(paths)})")
        self._read()

    def _read(self, *, go: bool = False) -> dict | None:
        faults = [Fault("There is no session to analyze. Add one.")] * (go and not self.paths)
        given = self.form.read(faults)
        if not 0 <= (given.get("seed") or 0) < 2**53:
            faults.append(
                fault_of(self.form.entries["seed"], "it must be 0 or more, with at most 15 digits.")
            )
        return None if self.show_faults(faults, go=go) else given

    def _finish(self, report: Path) -> None:
        self.report = report
        self._edited()
        self._open_button.show()
        self._open_button.setFocus()
        self._open_report()

    def _open_report(self) -> None:
        if QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.report))):
            self.say(f"The report is {self.report}", "good")
        else:
            self.say(f"No browser could be started. Open {self.report} in one.", "warning")


def _row(path: Path) -> dict[str, Path | str]:
    return {"path": path, "place": str(path.parent)}
