"""The trials that a session still owes, in order."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from olfrig.files.session_folder import SessionHeader
from olfrig.model.session import LogEntry


@dataclass(frozen=True)
class Slot:
    """A place in the plan. It is owed until one complete trial has filled it."""

    id: int
    odor: int  # index into the protocol's odors


class Schedule:
    """The stored plan, with the log's repeats and skips applied and the filled slots taken out."""

    def __init__(self, header: SessionHeader, log: Iterable[LogEntry], filled: Iterable[int | None]) -> None:
        self.owed = [Slot(*slot) for slot in enumerate(header.plan)]
        self._next_id = len(header.plan)
        for entry in log:
            self.apply(entry.kind, entry.details)
        done = set(filled) - {None}
        self.owed = [slot for slot in self.owed if slot.id not in done]
        self._next_id = max([self._next_id, *(slot_id + 1 for slot_id in done if slot_id is not None)])
        self.done = len(done)

    def apply(self, kind: str, change: Mapping[str, Any]) -> None:
        """Carry out a logged change. Other kinds of entry are passed over."""
        if kind == "skip":
            self.owed = [slot for slot in self.owed if slot.id not in change["slots"]]
        elif kind == "repeat":
            ids = [slot.id for slot in self.owed]
            place = ids.index(change["before"]) if change["before"] in ids else len(ids)
            self.owed.insert(place, Slot(change["slot"], change["odor"]))
            self._next_id = max(self._next_id, change["slot"] + 1)

    def fill(self, slot: Slot) -> None:
        self.owed.remove(slot)
        self.done += 1

    def repeat(self, odor: int, *, first_is_open: bool, blocked: bool) -> dict[str, Any]:
        """Return the change that adds a trial of `odor`: after its block, or else as soon as can be."""
        later = [index + 1 for index, slot in enumerate(self.owed) if blocked and slot.odor == odor]
        place = max([int(first_is_open), *later])
        before = self.owed[place].id if place < len(self.owed) else None
        return {"slot": self._next_id, "odor": odor, "before": before}

    def skip(self, *, first_is_open: bool) -> dict[str, Any]:
        """Return the change that drops the trials to come of the first odor in line."""
        odor = self.owed[0].odor
        return {"slots": [slot.id for slot in self.owed[int(first_is_open) :] if slot.odor == odor]}
