"""The import dialog's table of channels."""

from collections.abc import Callable, Sequence
from typing import Any

from olfrig.gui.dialogs.entries import (
    ROLE_TIP,
    ROLES,
    FixedEntry,
    FlagEntry,
    ListEntry,
    OpenListEntry,
    TextEntry,
)
from olfrig.gui.dialogs.form import Fault
from olfrig.gui.dialogs.rows import Column, Rows
from olfrig.gui.widgets import tooltip
from olfrig.model.session import Session
from olfrig.model.units import UNKNOWN

_UNIT_TIP = "Only where the file states none. Left empty, it stays unknown."
_COLUMNS = (
    Column("keep", "Keep", lambda: FlagEntry("Import this channel.")),
    Column("old", "In the file", FixedEntry, 1),
    Column("name", "New name", lambda: TextEntry("A channel named EOG gets that role.", "the same"), 1),
    Column("role", "Role", lambda: ListEntry(ROLE_TIP, {"auto": "", **ROLES})),
    Column("unit", "Unit", lambda: OpenListEntry(_UNIT_TIP, UNKNOWN, ("µV", "mV", "V"))),
)
_FEW_ROWS = 6
_MOST_ROWS = 128  # more would take the window too long to build


class ImportChannels:
    def __init__(self, edited: Callable[[], Any]) -> None:
        self.table = Rows("Channels", "channel", _COLUMNS, edited, tools=())
        self.names: list[str] = []
        self._stated: dict[
            str, str | None
        ] = {}  # each name's unit: "" if a file has none, None if not shared
        self._all_or_none = [
            self.table.add_button("all", "Keep all", lambda: self._keep(True)),
            self.table.add_button("none", "Keep none", lambda: self._keep(False)),
        ]
        self._rebuild({})

    def offer(self, sources: Sequence[Session], sessions: Sequence[Session]) -> None:
        """List the files' channels, and keep what the user has said of those that were there before."""
        units = [{channel.name: channel.unit for channel in source.channels} for source in sources]
        stated: dict[str, str | None] = {}
        for name, unit in (item for each in units for item in each.items()):
            found = [each.get(name) for each in units]
            stated.setdefault(name, None if None in found else "" if UNKNOWN in found else unit)
        if stated != self._stated:
            self._rebuild(stated)
        roles = {channel.name: channel.role for session in sessions[:1] for channel in session.channels}
        titles = {role: title for title, role in ROLES.items()}
        for row, read in zip(self.table.rows, self.table.read([]), strict=True):
            entry, role = row.entries["role"], roles.get(read["name"] or read["old"])
            if isinstance(entry, ListEntry) and role and not read["role"]:
                entry.set_items({f"{titles[role]} (auto)": "", **ROLES})

    def read(self, faults: list[Fault]) -> dict[str, Any]:
        """Return the part of `ImportOptions` that is about channels."""
        rows = self.table.read(faults)
        kept = {row["old"]: row for row in rows if row["keep"]}
        if rows and not kept and any(unit is not None for unit in self._stated.values()):
            faults.append(Fault("No channel is kept. Tick at least one."))
        picks = (*kept, *self.names[_MOST_ROWS:])
        return {
            "channels": picks if len(kept) < len(rows) else (),
            "names": {old: row["name"] for old, row in kept.items() if row["name"]},
            "roles": {old: row["role"] for old, row in kept.items() if row["role"]},
            "units": {old: row["unit"] for old, row in kept.items() if row["unit"] and not self._stated[old]},
        }

    def _keep(self, kept: bool) -> None:
        for row, unit in zip(self.table.rows, self._stated.values(), strict=False):
            row.entries["keep"].write(kept and unit is not None)

    def _rebuild(self, stated: dict[str, str | None]) -> None:
        earlier = {row["old"]: row for row in self.table.read([])}
        rows = []
        for name, unit in list(stated.items())[:_MOST_ROWS]:
            row = {"old": name, "keep": unit is not None, "unit": unit or ""}
            if name in earlier and unit == self._stated[name]:
                row = earlier[name]
            rows.append(row)
        self._stated, self.names = stated, list(stated)
        self.table.write(rows)
        for widget in self._all_or_none:
            widget.setVisible(len(rows) > _FEW_ROWS)
        self.table.setTitle(
            "Channels" + f" (the first {_MOST_ROWS}; the rest are kept)" * (len(stated) > _MOST_ROWS)
        )
        for made, unit in zip(self.table.rows, stated.values(), strict=False):
            made.entries["unit"].setEnabled(unit == "")
            if unit is None:
                for key in ("keep", "name", "role"):
                    made.entries[key].setEnabled(False)
                made.entries["keep"].setToolTip(tooltip("Not every file has this channel."))

    @property
    def unshared(self) -> list[str]:
        return [name for name, unit in self._stated.items() if unit is None]
