"""The recorder's disk work, on threads of its own so that a slow disk delays no read and no valve."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from olfrig.acquire.messages import Event, Logged, TrialSaved
from olfrig.acquire.ring import Ring
from olfrig.files import log
from olfrig.files.journal import JournalWriter, journal_path
from olfrig.files.trial_file import read_trial, write_trial
from olfrig.model.errors import OlfrigError, StorageError
from olfrig.model.session import LogEntry
from olfrig.model.trial import Trial

SYNC_S = 0.4


def publish(folder: Path, trial: Trial) -> TrialSaved:
    """Write a trial's file and read it back. Only then may its other copies go."""
    path = write_trial(folder, trial)
    stored = read_trial(path)
    if not np.array_equal(stored.raw(), trial.raw()):
        raise StorageError(f"{path} does not read back as it was written. Use another disk.")
    return TrialSaved(stored, path)


class Store:
    """After the first failure nothing more is written, and `unsaved` holds the trials that have no file."""

    def __init__(self, folder: Path, ring: Ring, emit: Callable[[Event], None]) -> None:
        self.folder = folder
        self.failure = ""
        self.unsaved: dict[int, Trial] = {}
        self.entries: list[LogEntry] = []
        self._ring = ring
        self._emit = emit
        self._journaling = ThreadPoolExecutor(1, "journal")
        self._publishing = ThreadPoolExecutor(1, "publish")
        self._journal: JournalWriter | None = None
        self._synced_at = time.monotonic()
        self._latest: Future[None] | None = None

    def begin(self, trial: Trial) -> None:
        def job() -> None:
            self._journal = JournalWriter(journal_path(self.folder, trial.number), trial)

        self._submit(self._journaling, job)

    def describe(self, trial: Trial) -> None:
        self._with_journal(lambda journal: journal.describe(trial))

    def append(self, block: np.ndarray) -> None:
        def job(journal: JournalWriter) -> None:
            journal.append(block)
            if time.monotonic() - self._synced_at >= SYNC_S:
                self._sync(journal)

        self._with_journal(job)

    def finish(self, trial: Trial) -> None:
        """Turn the open trial into its file. One with no samples leaves nothing and uses up no number."""

        def job(journal: JournalWriter) -> None:
            journal.describe(trial)
            self._sync(journal)
            journal.close()
            self._submit(self._publishing, lambda: self._publish(trial, journal.path))

        if trial.n_samples:
            self.unsaved[trial.number] = trial
        self._with_journal(job)

    def log(self, entry: LogEntry) -> None:
        self.entries.append(entry)
        self._emit(Logged(entry))
        with suppress(RuntimeError):  # from a thread that outlived the run
            self._submit(self._journaling, lambda: log.append(self.folder, entry))

    def catch_up(self) -> None:
        """Wait for the disk. Only for a stream that can wait too."""
        if self._latest:
            self._latest.result()
        while len(self.unsaved) > 1 and not self.failure:
            time.sleep(0.002)

    def close(self) -> None:
        self._journaling.shutdown()
        self._publishing.shutdown()
        if self._journal:
            with suppress(OlfrigError):
                self._journal.close()

    def _sync(self, journal: JournalWriter) -> None:
        self._ring.add_saved(journal.sync())
        self._synced_at = time.monotonic()

    def _publish(self, trial: Trial, journal: Path) -> None:
        if trial.n_samples:
            self._emit(publish(self.folder, trial))
            del self.unsaved[trial.number]
        with suppress(OSError):  # a virus scanner may hold it; recovery clears it away
            journal.unlink()

    def _with_journal(self, job: Callable[[JournalWriter], None]) -> None:
        self._latest = self._submit(self._journaling, lambda: job(self._journal) if self._journal else None)

    def _submit(self, thread: ThreadPoolExecutor, job: Callable[[], object]) -> Future[None]:
        def guarded() -> None:
            try:
                if not self.failure:
                    job()
            except OlfrigError as error:
                self.failure = str(error)
            except Exception as error:
                self.failure = f"Saving to {self.folder} failed ({error!r}). Choose another folder."

        return thread.submit(guarded)
