"""The protocol editor."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHBoxLayout, QWidget

from olfrig.files.settings import SettingsFile, load_protocol
from olfrig.gui import theme
from olfrig.gui.dialogs.editor import Editor
from olfrig.gui.dialogs.entries import FlagEntry, ListEntry, NumberEntry, TextEntry, number_text
from olfrig.gui.dialogs.form import Fault, Form
from olfrig.gui.dialogs.rows import Column, Rows
from olfrig.gui.plot import Plot
from olfrig.gui.widgets import label
from olfrig.model.colors import odor_colors
from olfrig.model.protocol import Protocol
from olfrig.model.rig import LOADED_VALVE, Rig
from olfrig.model.units import parse_concentration

_MOST_DRAWN = 240  # boxes in the timeline
_ORDERS = {"In blocks": "blocked", "Interleaved": "interleaved", "Shuffled": "shuffled"}
_ORDER_TIP = (
    "In blocks: all of one odor, then the next. Interleaved: the odors in turn. "
    "Shuffled: each odor once per round, in a new order each round."
)
_ODOR_COLUMNS = (
    Column("name", "Name", lambda: TextEntry("A short name, such as AA. The rig's valves go by it."), 2),
    Column(
        "concentration",
        "Concentration",
        lambda: TextEntry("With its unit, such as 100 µM, 100 uM, 2 mg/L or 1:500. It may be empty."),
        2,
    ),
    Column("control", "Control", lambda: FlagEntry("The other odors are compared with this one.")),
)


class ProtocolEditor(Editor[Protocol]):
    model, kind = Protocol, "protocol"

    def __init__(
        self,
        parent: QWidget | None,
        file: SettingsFile[Protocol] | None,
        rig: Rig,
        saved: Callable[[SettingsFile[Protocol]], object],
    ) -> None:
        super().__init__(parent, file, saved, (860, 620))
        self._rig = rig
        self.form = form = Form("Trials", self.refresh)
        form.add("name", "Name", TextEntry("The protocol's name, as sessions and reports show it."))
        form.add("trial_s", "Trial length", NumberEntry("Of one trial, in seconds."), "s")
        form.add("onset_s", "Onset", NumberEntry("Seconds from a trial's start until the valve opens."), "s")
        form.add("pulse_s", "Pulse length", NumberEntry("How long the valve stays open, in seconds."), "s")
        form.add("repeats", "Repeats", NumberEntry("Trials of each odor.", whole=True), "per odor")
        form.add("order", "Order", ListEntry(_ORDER_TIP, _ORDERS))
        self.table = Rows("Odors", "odor", _ODOR_COLUMNS, self.refresh)
        self.table.add_button("add", "Add an odor", lambda: self.table.append({}))
        self.totals = label(role="heading")
        self.totals.setObjectName("totals")
        self.timeline = Plot("timeline")
        self.timeline.setObjectName("timeline")
        self.timeline.restyled.connect(self._redraw)
        top = QHBoxLayout()
        top.addWidget(form, 2)
        top.addWidget(self.table, 3)
        self.body.addLayout(top, 1)
        self.body.addWidget(self.totals)
        self.body.addWidget(self.timeline, 1)
        values = (file or load_protocol("trout")).value.model_dump(by_alias=True)
        form.write(values if file else {**values, "name": "my protocol"})
        self.table.write(values["odor"])
        self.finish()
        form.entries["name"].setFocus()

    def _redraw(self) -> None:
        self.refresh()

    def read(self, faults: list[Fault]) -> dict[str, Any]:
        return {**self.form.read(faults), "odor": self.table.read(faults)}

    def describe(self, value: Protocol | None) -> str:
        if value is None:
            self.totals.setText("")
            self.timeline.say("The timeline returns once what is marked has been corrected.")
            return ""
        size = _size_text(value.duration_s * self._rig.bytes_per_s)
        self.totals.setText(
            f"{value.n_trials} trial{'s' * (value.n_trials > 1)}, {_duration_text(value.duration_s)} in all, "
            f"about {size} on disk with this rig"
        )
        _draw(self.timeline, value)
        return " ".join(_cautions(value, self._rig))


def loaded_by_hand(protocol: Protocol, rig: Rig) -> str:
    """Return a sentence that names the odors with no valve of their own, if there are any."""
    odors = zip(protocol.odors, protocol.labels, strict=True)
    names = [name for odor, name in odors if rig.picospritzer.valve_of(odor, name) is None]
    if not names:
        return ""
    listed = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
    often = ", which in this order can be before every trial" * (protocol.order != "blocked")
    return f"No valve has {listed}: the run will ask you to load valve {LOADED_VALVE}{often}."


def _cautions(protocol: Protocol, rig: Rig) -> list[str]:
    cautions = [loaded_by_hand(protocol, rig)]
    if not any(odor.control for odor in protocol.odors):
        cautions.append("No odor is a control, so responses have nothing to be compared with.")
    for odor, name in zip(protocol.odors, protocol.labels, strict=True):
        if name != odor.name and parse_concentration(odor.concentration) is None:
            cautions.append(f'"{name}" cannot go on a dose-response curve; write it like 100 µM or 1:500.')
    return [caution for caution in cautions if caution][:3]


def _duration_text(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    minutes, rest = divmod(round(seconds), 60)
    parts = zip((*divmod(minutes, 60), rest), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def _size_text(n_bytes: float) -> str:
    unit, size = ("GB", n_bytes / 1e9) if n_bytes >= 1e9 else ("MB", n_bytes / 1e6)
    return f"{number_text(float(f'{size:.2g}'))} {unit}"


def _draw(plot: Plot, protocol: Protocol) -> None:
    labels, look = protocol.labels, theme.current()
    if protocol.order == "blocked":
        runs = [(index, protocol.repeats) for index in range(len(labels))]
    else:
        rounds = min(protocol.repeats, max(1, _MOST_DRAWN // len(labels)))
        plan = protocol.model_copy(update={"repeats": rounds}).plan(seed=0)
        runs = [(index, len(list(group))) for index, group in groupby(plan)]
    drawn = sum(count for _, count in runs)
    title = "The session" if drawn == protocol.n_trials else f"The first {drawn} trials"
    title += " (one possible order)" * (protocol.order == "shuffled")
    unit, step = ("min", protocol.trial_s / 60) if drawn * protocol.trial_s > 300 else ("s", protocol.trial_s)
    session, trial = plot.panels(2, columns=1, heights=(0.68, 0.32))
    names = [plot.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 130) for name in labels]
    session.left_width = trial.left_width = (
        max(map(plot.fontMetrics().horizontalAdvance, ["Valve", *names])) + 16
    )
    session.begin(title, f"Time ({unit})")
    colors, start = odor_colors(labels), 0
    for index, count in runs:
        session.box(
            (start * step, (start + count) * step), (-index - 0.4, -index + 0.4), colors[labels[index]]
        )
        start += count
    session.name_ticks("left", [(-index, name) for index, name in enumerate(names)])
    session.set_range((0, drawn * step), (0.5 - len(labels), 0.5))
    trial.begin("One trial", "Time (s)")
    opens_s, closes_s = protocol.onset_s, protocol.onset_s + protocol.pulse_s
    trial.box((opens_s, closes_s), (0, 1), look.accent, 0.5)
    trial.line(
        [0, opens_s, opens_s, closes_s, closes_s, protocol.trial_s], [0, 0, 1, 1, 0, 0], look.accent, "Valve"
    )
    trial.name_ticks("left", [(0.5, "Valve")])
    trial.set_range((0, protocol.trial_s), (-0.2, 1.1))
