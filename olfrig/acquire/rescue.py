"""Going on in another folder when the session's own is full or gone."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from olfrig.acquire.locks import session_lock
from olfrig.acquire.messages import TrialSaved
from olfrig.acquire.recovery import dismiss, from_journal
from olfrig.acquire.store import publish
from olfrig.files import log
from olfrig.files.durable import new_file, require_unused
from olfrig.files.journal import read_journal
from olfrig.files.places import state_folder, unused_path
from olfrig.files.session_folder import (
    JOURNAL_SUFFIX,
    PROTOCOL_NAME,
    RIG_NAME,
    SessionHeader,
    create_session,
    read_header,
)
from olfrig.files.text import read_text
from olfrig.files.trial_file import numbered_files, trial_path
from olfrig.model.errors import OlfrigError
from olfrig.model.session import LogEntry
from olfrig.model.trial import Trial


@dataclass(frozen=True)
class Rescue:
    """All that a session needs to go on without its folder."""

    origin: Path
    header: SessionHeader
    copies: Mapping[str, str]
    slots: dict[str, int | None]
    trials: Sequence[Trial]
    entries: Sequence[LogEntry]

    def places(self) -> list[Path]:
        """Folders to try before asking the operator."""
        parents = [state_folder() / "rescued"]
        with suppress(OSError):
            parents.append(Path(tempfile.gettempdir()) / "olfrig-rescued")
        return [unused_path(parent / self.origin.name) for parent in parents]

    def save_to(self, folder: Path) -> list[TrialSaved]:
        require_unused(folder)
        try:
            create_session(
                folder, replace(self.header, continues=str(self.origin), earlier=self.slots), self.copies
            )
            saved = [publish(folder, trial) for trial in self.trials]
            _merge_log(folder, [*log.read_log(self.origin)[0], *self.entries])
        except OlfrigError:
            shutil.rmtree(folder, ignore_errors=True)  # it holds nothing that is not still in memory
            raise
        return saved


def move_session(source: Path, folder: Path) -> None:
    """Copy a session into the new `folder`, leaving `source` as it is."""
    header = read_header(source)
    with session_lock(source):
        create_session(folder, header, {name: read_text(source / name) for name in (PROTOCOL_NAME, RIG_NAME)})
        gather(source, folder)
    dismiss(source)


def gather(source: Path, folder: Path) -> None:
    """Copy into `folder` the trials and log entries that only `source` has."""
    for number, path in numbered_files(source).items():
        if not trial_path(folder, number).exists():
            with new_file(trial_path(folder, number)) as part:
                shutil.copyfile(path, part)
    for number, path in numbered_files(source, JOURNAL_SUFFIX).items():
        if not trial_path(folder, number).exists() and (trial := read_journal(path).trial):
            publish(folder, from_journal(trial))
    _merge_log(folder, log.read_log(source)[0])


def _merge_log(folder: Path, entries: Sequence[LogEntry]) -> None:
    present = log.read_log(folder)[0]
    for entry in entries:
        if entry not in present:
            present.append(log.append(folder, entry))
