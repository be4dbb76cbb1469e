"""What the next run will use: the rig, the protocol, the animal and the folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from olfrig.acquire.messages import Record
from olfrig.files.places import documents_folder, new_session_path
from olfrig.files.settings import Kind, SettingsFile, load_protocol, load_rig, shipped
from olfrig.gui import preferences
from olfrig.model.errors import OlfrigError
from olfrig.model.protocol import Protocol
from olfrig.model.rig import Rig
from olfrig.model.subject import Subject

LOADERS: dict[Kind, Callable[[str | Path], SettingsFile]] = {"rig": load_rig, "protocol": load_protocol}


class Setup(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject, rig: SettingsFile[Rig] | None) -> None:
        super().__init__(parent)
        self.problems: list[str] = []
        self.rig: SettingsFile[Rig] = rig or self._last("rig", "sim")
        self.protocol: SettingsFile[Protocol] = self._last("protocol", "trout")
        self.subject = Subject()
        self.subject_is_new = False  # a second run must not take the last animal's ID unasked
        self.folder = Path(preferences.get("sessions_folder", "") or documents_folder())

    def use(self, kind: Kind, file: SettingsFile, *, remember: bool = True) -> None:
        setattr(self, kind, file)
        if remember:  # a shipped file goes by name, since an update may move it
            preferences.put(kind, file.path.stem if file.path in shipped(kind).values() else str(file.path))
        self.changed.emit()

    def use_subject(self, subject: Subject, *, new: bool = True) -> None:
        self.subject, self.subject_is_new = subject, new
        self.changed.emit()

    def use_folder(self, folder: Path) -> None:
        self.folder = folder
        preferences.put("sessions_folder", str(folder))
        self.changed.emit()

    def record_command(self) -> Record:
        """The protocol is read again, since it may have been edited elsewhere."""
        self.use("protocol", load_protocol(self.protocol.path))
        return Record(self.protocol, self.subject, new_session_path(self.folder, self.subject.id))

    def _last(self, kind: Kind, usual: str) -> Any:
        name = preferences.get(kind, usual)
        try:
            return LOADERS[kind](shipped(kind).get(name, name))
        except OlfrigError as error:
            self.problems.append(f'The last {kind} cannot be used, so "{usual}" is chosen instead. {error}')
            return LOADERS[kind](shipped(kind)[usual])
