"""The rig editor's part for the picospritzer and its valves."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from olfrig.files.settings import load_rig
from olfrig.gui.dialogs.entries import CommandEntry, Entry, ListEntry, NumberEntry, OpenListEntry, TextEntry
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.gui.dialogs.rows import Column, Rows
from olfrig.gui.widgets import label
from olfrig.model.protocol import Protocol
from olfrig.model.rig import PicospritzerSettings

_KINDS = {
    "Arduino with olfrig's firmware": "firmware",
    "Serial device with its own commands": "commands",
    "TTL pulse from the card": "ttl",
    "Simulated": "simulated",
}
_KEYS = {
    "firmware": ("port", "baud", "startup_s", "line", "n_valves"),
    "commands": ("port", "baud", "example", "open", "close", "reply", "startup_s", "n_valves"),
    "ttl": ("line",),
    "simulated": ("line", "n_valves"),
}
_EXAMPLES = {"Choose a known device…": "", "LCUS relay board": "lcus", "ValveLink 8": "valvelink"}
_COMMAND_TIP = "{valve} is the valve's number, {valve0} counts from 0, and \\r is a carriage return."
_HEX_TIP = (
    "In place of text: bytes in hex. {valve} is the valve's number, {sum} the sum of the bytes before it."
)
_LINES = {f"port0/line{number}": f"port0/line{number}" for number in range(8)}


class PicospritzerForm:
    def __init__(self, values: Mapping[str, Any], protocol: Protocol, edited: Callable[[], Any]) -> None:
        self._opened, self._protocol, self._edited = values, protocol, edited
        self.form = form = Form("Picospritzer", edited, "picospritzer.")
        kind = ListEntry(
            "How the valves are driven. The firmware and the TTL pulse are timed by hardware.", _KINDS
        )
        kind.edited.connect(self._change_kind)  # before the form reads it
        self._kind = form.add("kind", "Kind", kind)
        tip = "The serial port, such as COM3. Ports are listed without being opened."
        self.port = form.add("port", "Port", OpenListEntry(tip, "choose or type"))
        tip = "In bits per second. The default is 9600 for commands, and 115200 for the firmware."
        form.add("baud", "Baud", NumberEntry(tip, "default", whole=True), "bit/s")
        self._example = form.add(
            "example", "Fill in for", ListEntry("Takes that device's commands.", _EXAMPLES)
        )
        self._example.edited.connect(self._fill_in)
        for key, title in (("open", "Open"), ("close", "Close")):
            as_hex = form.enrol(f"{key}_hex", f"{title} in hex", TextEntry(_HEX_TIP, "hex bytes"))
            entry = CommandEntry(f"The text that {key}s a valve. {_COMMAND_TIP}", "text")
            form.add(key, title, entry, "or", as_hex)
        tip = "What the device's answer to each command contains, such as OK."
        form.add("reply", "Reply", CommandEntry(tip, "it gives none"))
        tip = "Seconds to wait after opening the port, for a device that restarts then."
        form.add("startup_s", "Start-up wait", NumberEntry(tip), "s")
        self._line = ListEntry("The card's digital output, which times each pulse to the sample.", {})
        form.add("line", "Trigger line", self._line)
        tip = "How many valves the device has, so that those with no odor are closed too."
        form.add("n_valves", "Valve count", NumberEntry(tip, "as listed", whole=True))
        self._sends = label(role="muted", wrap=True)
        self._sends.setObjectName("picospritzer.sends")
        form.add_wide(self._sends)
        odor_tip = "The odor's name in the protocol, with its concentration if it has several."
        columns = (
            Column("odor", "Odor", lambda: OpenListEntry(odor_tip, suggestions=protocol.labels), 1),
            Column("valve", "Valve", lambda: NumberEntry("The valve's number, from 1.", whole=True)),
        )
        self.valves = Rows("Valves", "picospritzer.valve", columns, edited, tools=("remove",))
        self.valves.add_button("add", "Add a valve", self._add_valve)
        self.valves.write([{"odor": odor, "valve": valve} for odor, valve in values["valves"].items()])
        self._kind.write(values["kind"])
        self._show_kind()
        form.write(values)

    def read(self, faults: list[Fault]) -> dict[str, Any]:
        """Keys that the kind does not show stay, unless another real device takes this one's place."""
        kept = self._opened if self._kind.read() in (self._opened["kind"], "simulated") else {}
        values = {**kept, **self.form.read(faults), "valves": {}}
        values.pop("example", None)
        if self.port.isVisibleTo(self.form) and not values["port"]:
            faults.append(fault_of(self.port, "choose the picospritzer's serial port, or type its name."))
        for row, read in zip(self.valves.rows, self.valves.read(faults), strict=True):
            odor = read["odor"]
            if not odor or odor in values["valves"]:
                cause = f'"{odor}" has a valve already' if odor else "it is empty"
                faults.append(fault_of(row.entries["odor"], f"{cause}. Name an odor, or remove the row."))
            values["valves"][odor] = read.get("valve")
        return values

    def valve_entry(self, odor: str) -> Entry:
        return next(row.entries["valve"] for row in self.valves.rows if row.entries["odor"].read() == odor)

    def entries_for(self, valve: int) -> tuple[Entry, ...]:
        counts = [self.form.entries["n_valves"]] * ("n_valves" in _KEYS[self._kind.read()])
        return tuple(
            e for e in [*(row.entries["valve"] for row in self.valves.rows), *counts] if e.read() == valve
        )

    def describe(self, settings: PicospritzerSettings | None) -> None:
        self._sends.setVisible(self._kind.read() == "commands")
        if settings and settings.kind == "commands":
            opens, closes = (settings.command(1, opens=each).hex(" ").upper() for each in (True, False))
            self._sends.setText(f"Valve 1 opens on {opens}\nand closes on {closes}")
        else:
            self._sends.setText("")

    def _show_kind(self) -> None:
        kind = self._kind.read()
        self._line.set_items(
            {"Default: port0/line0" if kind == "ttl" else "None: the PC times it": "", **_LINES}
        )
        self.form.show_only(("kind", *_KEYS[kind]))

    def _change_kind(self) -> None:
        """One device's speed would garble another's."""
        self._show_kind()
        self.form.write({"baud": self._opened["baud"] if self._kind.read() == self._opened["kind"] else None})

    def _fill_in(self) -> None:
        if name := self._example.read():
            example = load_rig(name).value.picospritzer
            self.form.write(example.model_dump(exclude={"port", "valves"}))
            self._edited()

    def _add_valve(self) -> None:
        rows = self.valves.read([])
        odors, valves = ([row.get(key) for row in rows] for key in ("odor", "valve"))
        odor = next((name for name in self._protocol.labels if name not in odors), "")
        self.valves.append({"odor": odor, "valve": next(n for n in count(1) if n not in valves)})
