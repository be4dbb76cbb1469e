"""The rig editor."""

import re
from collections.abc import Callable
from itertools import count
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from olfrig.devices.ni import Card, list_cards
from olfrig.devices.serial_link import Port, list_ports
from olfrig.files.settings import SettingsFile, load_rig
from olfrig.gui import theme
from olfrig.gui.dialogs.editor import Editor
from olfrig.gui.dialogs.entries import (
    ROLE_TIP,
    ROLES,
    Entry,
    ListEntry,
    NumberEntry,
    OpenListEntry,
    TextEntry,
    number_text,
)
from olfrig.gui.dialogs.form import Fault, Form, fault_of
from olfrig.gui.dialogs.picospritzer import PicospritzerForm
from olfrig.gui.dialogs.protocol import loaded_by_hand
from olfrig.gui.dialogs.rows import Column, Rows
from olfrig.gui.tasks import Task
from olfrig.gui.widgets import button, label, row, tooltip
from olfrig.model.errors import OlfrigError
from olfrig.model.protocol import Protocol
from olfrig.model.rig import CARD_INPUTS, CARD_RANGES_V, Rig

_INPUTS = [f"ai{number}" for number in range(CARD_INPUTS)]
_TERMINAL_TIP = (
    "RSE: against the card's ground. NRSE: against AI SENSE. "
    "Diff.: against the input 8 above, which is then taken."
)
_CHANNEL_COLUMNS = (
    Column("name", "Name", lambda: TextEntry("The channel's name in every view and file, such as OB."), 1),
    Column("input", "Input", lambda: ListEntry("The card's analog input.", _INPUTS)),
    Column("role", "Role", lambda: ListEntry(ROLE_TIP, ROLES)),
    Column(
        "terminal",
        "Terminal",
        lambda: ListEntry(_TERMINAL_TIP, {"RSE": "rse", "NRSE": "nrse", "Diff.": "diff"}),
    ),
    Column(
        "range_v",
        "Range",
        lambda: ListEntry(
            "In volts at the card, after the amplifier. A smaller range is finer, and clips sooner.",
            {f"±{number_text(volts)} V": volts for volts in CARD_RANGES_V},
        ),
    ),
    Column(
        "gain", "Gain", lambda: NumberEntry("Of the amplifier, in V/V: 1 for none, negative if it inverts.")
    ),
    Column(
        "unit", "Unit", lambda: ListEntry("In which the signal at the electrode is shown.", ["µV", "mV", "V"])
    ),
)


class RigEditor(Editor[Rig]):
    model, kind = Rig, "rig"

    def __init__(
        self,
        parent: QWidget | None,
        file: SettingsFile[Rig] | None,
        protocol: Protocol,
        saved: Callable[[SettingsFile[Rig]], object],
    ) -> None:
        super().__init__(parent, file, saved, (1180, 680))
        self._protocol, self._cards = protocol, list[Card]()
        values = (file or load_rig("pci6221")).value.model_dump(by_alias=True)
        self.card = card = Form("Card", self.refresh, "daq.")
        kinds = {"National Instruments": "ni", "Simulated": "simulated"}
        card.add("kind", "Kind", ListEntry("A simulated card records a simulated fish.", kinds))
        self.device = card.add("device", "Device", OpenListEntry("The card's name in NI MAX, such as Dev1."))
        self.timing = timing = Form("Sampling", self.refresh, "daq.")
        timing.add("rate_hz", "Rate", NumberEntry("Samples per second of each channel, in Hz."), "Hz")
        tip = "Steps from channel to channel, in Hz. Slower lets less of one leak into the next."
        timing.add("convert_rate_hz", "Convert rate", NumberEntry(tip, "automatic"), "Hz")
        self.room = Form("Room", self.refresh)
        self.room.add("mains_hz", "Mains", NumberEntry("The frequency of the hum, 50 or 60 Hz."), "Hz")
        self.table = Rows("Channels", "channel", _CHANNEL_COLUMNS, self.refresh)
        self._add = self.table.add_button("add", "Add a channel", self._add_channel)
        self.picospritzer = PicospritzerForm(values["picospritzer"], protocol, self.refresh)
        self.found = label(role="muted", wrap=True)
        self.found.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.found.setObjectName("found")
        self._look_button = button("Look again", self._look, tip="List the cards and ports. None is opened.")
        self._look_button.setObjectName("look")
        self._lay_out()
        for form, table in ((card, values["daq"]), (timing, values["daq"]), (self.room, values)):
            form.write(table)
        self.table.write(values["channel"])
        if not file:  # a port that is only an example could belong to another device
            self.picospritzer.form.write({"port": ""})
        self.finish()
        card.entries["kind"].setFocus()
        self._look()

    def _lay_out(self) -> None:
        left, right, both = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        self.body.addLayout(both, 1)
        both.addLayout(left, 5)
        both.addLayout(right, 3)
        left.addLayout(top := row(self.card, self.timing, self.room))
        top.setStretch(0, 1)
        left.addWidget(self.table, 1)
        right.addWidget(self.picospritzer.form)
        right.addWidget(self.picospritzer.valves, 1)
        self.table.footer.takeAt(1)  # its stretch: the room beside the button is free
        self.table.footer.addWidget(self.found, 1)
        self.table.footer.addWidget(self._look_button)

    def read(self, faults: list[Fault]) -> dict[str, Any]:
        self.device.setEnabled(self.card.entries["kind"].read() == "ni")
        self._add.setEnabled(len(self.table.rows) < CARD_INPUTS)
        return {
            "daq": {**self.card.read(faults), **self.timing.read(faults)},
            **self.room.read(faults),
            "channel": self.table.read(faults),
            "picospritzer": self.picospritzer.read(faults),
        }

    def entry_at(self, location: tuple) -> Entry | None:
        if location[:2] == ("picospritzer", "valves"):
            return self.picospritzer.valve_entry(location[2])
        return super().entry_at(location)

    def blame(self, text: str, section: str) -> Fault:
        fault = super().blame(text, section)
        if match := re.match(r"valves \D+(\d+)", text):
            return Fault(fault.text, self.picospritzer.entries_for(int(match[1])))
        return fault

    def describe(self, value: Rig | None) -> str:
        self.picospritzer.describe(value.picospritzer if value else None)
        if value is None:
            return ""
        cautions = [loaded_by_hand(self._protocol, value)]
        if value.simulated:
            cautions.append("Part of this rig is simulated, and what it records is labelled so.")
        if value.daq.kind == "ni" and self._cards and value.daq.device not in [c.name for c in self._cards]:
            cautions.append(fault_of(self.device, f"{value.daq.device} is not among the cards found.").text)
        return " ".join(filter(None, cautions))

    def _add_channel(self) -> None:
        rows = self.table.read([])
        taken = {each["input"] for each in rows}
        taken |= {f"ai{int(each['input'][2:]) + 8}" for each in rows if each["terminal"] == "diff"}
        names = (f"Ch{number}" for number in count(len(rows) + 1))
        like = next((each for each in reversed(rows) if each["role"] == "lfp"), {"gain": 1, "unit": "V"})
        self.table.append(
            {
                **like,
                "name": next(name for name in names if name not in [each["name"] for each in rows]),
                "input": next((name for name in _INPUTS if name not in taken), _INPUTS[-1]),
            }
        )

    def _look(self) -> None:
        self.found.setText("Looking for cards and serial ports…")
        self._look_button.setEnabled(False)
        Task(
            self, lambda _: _find_devices(), done=self._offer, failed=lambda text: self._offer(([], [], text))
        )

    def _offer(self, found: tuple[list[Card], list[Port], str]) -> None:
        self._cards, ports, problem = found
        self.device.suggest({card.name: str(card) for card in self._cards})
        self.picospritzer.port.suggest(
            {port.name: f"{port.name}  {port.description}".strip() for port in ports}
        )
        counts = f"Cards found: {len(self._cards)}. Serial ports found: {len(ports)}."
        self.found.setText(f"{counts} {''.join(problem.partition('. ')[:2])}".strip())
        self.found.setToolTip(tooltip(problem))
        theme.set_role(self.found, "warning" if problem else "muted")
        self._look_button.setEnabled(True)
        self.refresh()


def _find_devices() -> tuple[list[Card], list[Port], str]:
    try:
        return list_cards(), list_ports(), ""
    except OlfrigError as error:
        return [], list_ports(), str(error)
