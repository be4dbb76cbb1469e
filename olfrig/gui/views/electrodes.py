"""For placing electrodes: each channel's spectrum, RMS and hum right now, and a test pulse."""

import math

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QBoxLayout, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from olfrig.acquire.messages import ManualPulse
from olfrig.gui import theme
from olfrig.gui.fields import Choice, NumberField
from olfrig.gui.state import State
from olfrig.gui.views.base import Job, View
from olfrig.gui.views.spectra import FREQUENCY
from olfrig.gui.widgets import button, plain_table, row, tooltip
from olfrig.live.electrodes import Electrodes
from olfrig.live.measures import unit_of
from olfrig.live.recorder_feed import RecorderFeed
from olfrig.model.rig import Rig

_HEADINGS = {
    "Channel": "Click a channel to see its spectrum",
    "RMS": "About the mean, in the channel's unit",
    "Mains": "RMS at the mains frequency and its harmonics, in the channel's unit",
    "State": "Flat, clipped, hum or movement",
}
_ALIGNMENTS = (Qt.AlignmentFlag.AlignLeft, *[Qt.AlignmentFlag.AlignRight] * 2, Qt.AlignmentFlag.AlignHCenter)
_POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class ElectrodesView(View):
    title = "Electrodes"
    lane = "quick"
    tip = "Each channel's spectrum, RMS and mains level now, and a test pulse"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.table = table = QTableWidget(0, len(_HEADINGS))
        for column, (heading, tip) in enumerate(_HEADINGS.items()):
            item = QTableWidgetItem(heading)
            item.setToolTip(tip)
            item.setTextAlignment(_ALIGNMENTS[column] | Qt.AlignmentFlag.AlignVCenter)
            table.setHorizontalHeaderItem(column, item)
        columns, line = plain_table(table)
        columns.setSectionResizeMode(QHeaderView.Fixed)
        columns.setStretchLastSection(True)
        for column, lines in enumerate((4.4, 6, 6)):
            columns.resizeSection(column, round(line * lines))
        table.itemSelectionChanged.connect(self.redraw)
        self.body.insertWidget(0, table, 1)
        self.body.setStretch(1, 1)

        self.valve = Choice("The valve that the test pulse opens")
        self.duration = NumberField(1.0, (0.001, 10), "s", "The test pulse's length, in seconds", 3)
        self.pulse = button(
            "Test pulse", self._pulse, tip="Open the valve once, while no trial is being recorded"
        )
        self.pulse.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a stray key must not give an odor
        self.pulse_tools = QWidget()
        self.pulse_tools.setLayout(row(self.valve, self.duration, self.pulse))
        self.tools.addWidget(self.pulse_tools)
        state.inspected.connect(self.refresh)

    def tick(self, *, may_draw: bool = True) -> bool:
        feed = self.state.feed
        self.pulse_tools.setVisible(isinstance(feed, RecorderFeed))
        if isinstance(feed, RecorderFeed):
            self._offer_valves(feed.recorder.rig.value)
            resting = feed.progress.phase != "recording" and not (feed.starting or feed.exited)
            self.pulse.setEnabled(bool(feed.stream) and resting)
        return super().tick(may_draw=may_draw)

    def _offer_valves(self, rig: Rig) -> None:
        odors = {valve: f" ({odor})" for odor, valve in rig.picospritzer.valves.items()}
        self.valve.offer(
            {f"Valve {valve}{odors.get(valve, '')}": valve for valve in rig.picospritzer.all_valves}
        )

    def resizeEvent(self, event: object) -> None:
        wide = self.width() > self.height() * 1.5
        self.body.setDirection(QBoxLayout.Direction.LeftToRight if wide else QBoxLayout.Direction.TopToBottom)
        self.table.setMaximumWidth(self.fontMetrics().height() * 23 if wide else self.width())
        super().resizeEvent(event)

    def job(self) -> Job | str:
        electrodes = self.state.electrodes
        if electrodes is None:
            self.table.setRowCount(0)
        return (lambda: electrodes) if electrodes else "Waiting for a second of signal."

    def draw(self, result: Electrodes) -> None:
        self._fill_table(result)
        lfps = (index for index, channel in enumerate(result.channels) if channel.role == "lfp")
        chosen = self.table.currentRow() if self.table.selectedItems() else next(lfps, 0)
        self.table.selectRow(chosen)
        look, channel = theme.current(), result.channels[chosen]
        (panel,) = self.plot.panels(1)
        panel.begin(f"{channel.name} now", FREQUENCY, f"Power ({unit_of(channel, '²/Hz')})")
        logs = np.log10(result.density, out=np.full_like(result.density, np.nan), where=result.density > 0)
        alike = [
            index
            for index, other in enumerate(result.channels)
            if (other.unit, other.role) == (channel.unit, channel.role)
        ]
        others = np.column_stack(
            [logs[alike], np.full(len(alike), np.nan)]
        )  # one line with gaps draws faster
        panel.line(np.tile([*result.freqs_hz, np.nan], len(alike)), others.ravel(), look.line, width=1)
        panel.line(result.freqs_hz, logs[chosen], look.accent, width=1)
        panel.keep_columns(
            result.freqs_hz, {result.channels[index].name: result.density[index] for index in alike}
        )
        seen = others[np.isfinite(others)]
        low, high = (math.floor(seen.min()), math.floor(seen.max()) + 1) if seen.size else (0, 1)
        powers = range(low, high + 1, math.ceil((high - low) / 6))
        panel.name_ticks("left", [(power, f"10{str(power).translate(_POWERS)}") for power in powers])
        panel.set_range((0, result.freqs_hz.max(initial=1)), (low, high))
        method = f"The last {result.duration_s:.2g} s, unfiltered. Gray: the other channels of its kind."
        self.explain("" if result.flags else method, [flag.text for flag in result.flags])

    def _fill_table(self, result: Electrodes) -> None:
        look = theme.current()
        self.table.setRowCount(len(result.channels))
        for index, channel in enumerate(result.channels):
            flags = [flag for flag in result.flags if flag.channel == channel.name]
            unit = unit_of(channel).replace("unknown unit", "?")
            sizes = [
                f"{float(f'{level[index]:.3g}'):g} {unit}" if np.isfinite(level[index]) else "–"
                for level in result.levels
            ]
            for column, text in enumerate(
                [channel.name, *sizes, ", ".join(flag.kind for flag in flags) or "good"]
            ):
                item = self.table.item(index, column)
                if item is None:
                    item = QTableWidgetItem()
                    item.setTextAlignment(_ALIGNMENTS[column] | Qt.AlignmentFlag.AlignVCenter)
                    self.table.setItem(index, column, item)
                item.setText(text)
                item.setToolTip(tooltip("\n".join(flag.text for flag in flags)))
                item.setForeground(QColor(look.warning if flags else look.good if column == 3 else look.text))

    def _pulse(self) -> None:
        self.duration.interpretText()
        if isinstance(feed := self.state.feed, RecorderFeed):
            feed.send(ManualPulse(self.valve.value, self.duration.value()))
