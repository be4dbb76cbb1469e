"""The operator's marks and notes. They count at once, and reach the session's log from a thread."""

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from olfrig.files import log
from olfrig.model.errors import InputError, StorageError
from olfrig.model.session import LogEntry


class Logbook:
    """`folder` is None for a foreign file, beside which nothing is ever written."""

    def __init__(self, folder: Path | None, entries: Iterable[LogEntry] = ()) -> None:
        self.folder = folder
        self.entries: list[LogEntry] = []
        self.marks: dict[int | None, bool] = {}
        self.revision = 0  # of `marks`
        self._undo: list[tuple[int, bool]] = []
        self._writer = ThreadPoolExecutor(1, "olfrig log")
        self._writes: list[tuple[Future[LogEntry], LogEntry]] = []
        self.add_earlier(entries)

    def add_earlier(self, entries: Iterable[LogEntry]) -> None:
        """Take in entries that were read from disk."""
        known = {(item.time, item.text) for item in self.entries}
        self.entries = [item for item in entries if (item.time, item.text) not in known] + self.entries
        self.marks = log.marks(self.entries)
        self.revision += 1

    def add_logged(self, item: LogEntry) -> None:
        """Take in an entry that the recorder has written, unless `add_earlier` found it first."""
        if item not in self.entries[-50:]:
            self.entries.append(item)
            if item.kind == "mark":
                self.marks |= log.marks([item])
                self.revision += 1

    def event(self, kind: str, text: str) -> None:
        self._add(log.entry(kind, text))

    def note(self, text: str, trial: int | None) -> None:
        if self.folder is None:
            raise InputError("olfrig never writes beside this file. Import it as a session to keep notes.")
        self._add(log.entry("note", text, trial))

    def mark(self, trial: int, *, accepted: bool) -> None:
        """Reverse a trial's mark, to `accepted`."""
        self._undo.append((trial, not accepted))
        self._mark(trial, accepted)

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    def undo(self) -> None:
        if self._undo:
            self._mark(*self._undo.pop())

    def move_to(self, folder: Path) -> None:
        """Go on in `folder`. The last one may be gone, so whatever the new log lacks is written again."""
        if folder != self.folder:
            self.folder, self._writes = folder, []
            present = {(item.time, item.text) for item in log.read_log(folder)[0]}
            for item in self.entries:
                if (item.time, item.text) not in present:
                    self._write(item)

    def failures(self, *, wait: bool = False) -> list[str]:
        """Return a message for each entry that has failed to reach the disk since the last call."""
        messages = []
        while self._writes and (wait or self._writes[0][0].done()):
            future, item = self._writes.pop(0)
            try:
                future.result()
            except StorageError as error:
                messages.append(f'"{item.text}" is not in the log. {error}')
        return messages

    def _mark(self, trial: int, accepted: bool) -> None:
        self.marks[trial] = accepted
        self.revision += 1
        self._add(log.mark_entry(trial, accepted=accepted))

    def _add(self, item: LogEntry) -> None:
        self.entries.append(item)
        self._write(item)

    def _write(self, item: LogEntry) -> None:
        if self.folder:
            self._writes.append((self._writer.submit(log.append, self.folder, item), item))
