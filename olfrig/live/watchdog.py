"""Notices when samples stop arriving or stop reaching the disk, even if the recorder cannot say so."""

from collections.abc import Callable

STALLED_S = 4.0
LIGHT_S = 1.5  # the journal is synced more often than this


class Watchdog:
    def __init__(self, clock: Callable[[], float]) -> None:
        self.stalled = False  # no samples arrive
        self.saving = False  # samples have just reached the disk
        self._clock = clock
        self._written = self._saved = 0
        self._written_at = self._owed_since = clock()
        self._saved_at = -LIGHT_S + clock()
        self._unsaved = False

    def rest(self) -> None:
        """Expect no samples for now."""
        self._written_at = self._owed_since = self._clock()
        self.stalled = self.saving = False

    def look(self, written: int, saved: int, *, saving: bool) -> list[str]:
        """Take the ring's counters and whether a trial is open; return each new alarm once."""
        now = self._clock()
        if written != self._written:
            self._written, self._written_at = written, now
        if saved != self._saved:
            self._saved, self._saved_at, self._owed_since = saved, now, now
        stalled = now - self._written_at > STALLED_S
        if not saving or stalled:
            self._owed_since = now
        unsaved = now - self._owed_since > STALLED_S
        alarms = []
        if stalled and not self.stalled:
            alarms.append(
                f"No samples have arrived for {STALLED_S:g} s. Check that the valve is closed, "
                "then the card. Finished trials are safe."
            )
        if unsaved and not self._unsaved:
            alarms.append(
                f"Nothing has reached the disk for {STALLED_S:g} s, and samples are waiting in memory. "
                "Check the session's drive."
            )
        self.stalled, self._unsaved, self.saving = stalled, unsaved, now - self._saved_at < LIGHT_S
        return alarms
