"""One trial at rest, to look back at while recording goes on, with the cursors that the measures use."""

import math
from dataclasses import dataclass

from olfrig.gui import theme
from olfrig.gui.axis import tick_text
from olfrig.gui.canvas import pg
from olfrig.gui.lanes import LanePlot
from olfrig.gui.state import State
from olfrig.gui.views.base import Job
from olfrig.gui.views.measured import MeasuredView
from olfrig.live.envelope import Envelope, envelope_of
from olfrig.live.feed import Entry
from olfrig.live.measures import EOG_KINDS, LFP_KINDS, Table
from olfrig.live.player import Player, marks_of
from olfrig.model.errors import InputError
from olfrig.model.trial import Trial


@dataclass(frozen=True, eq=False)
class _Picture:
    trial: Trial
    envelope: Envelope
    table: Table


class TrialView(MeasuredView):
    title = "Trial"
    lane = "quick"
    tip = "The selected trial, with the cursors. The wheel zooms."
    plot: LanePlot

    def __init__(self, state: State) -> None:
        super().__init__(state, LanePlot("trial"))
        self.region: pg.LinearRegionItem | None = None
        self._drawn: object = None
        self._zoom_s: tuple[float, float] | None = None
        self.plot.panel.view.setMouseEnabled(True, False)
        self.plot.panel.view.sigRangeChangedManually.connect(self._zoomed)
        self.plot.unzoomed.connect(self._unzoomed)
        self.plot.restyled.connect(lambda: setattr(self, "_drawn", None))
        state.selection_changed.connect(self.refresh)
        state.warned.connect(self.redraw)

    def job(self) -> Job | str:
        state, columns = self.state, max(200, round(self.plot.width() * self.devicePixelRatioF()))
        entries = (
            [Entry(trial, True) for trial in state.listed()]
            if isinstance(state.feed, Player)
            else state.entries()
        )
        entry = next((e for e in reversed(entries) if e.trial.number <= (state.selected or 0)), None)
        if entry is None:
            return "The selected trial shows here once its response window has ended."
        trial, analyst, choices = entry.trial, state.analyst, state.choices
        if self.result is None or isinstance(self.result, str) or self.result.trial.number != trial.number:
            self._zoom_s = None
        start, stop = 0, trial.n_samples
        if self._zoom_s:
            start = min(max(0, math.floor(self._zoom_s[0] * trial.rate_hz)), stop - 1)
            stop = max(start + 1, min(stop, math.ceil(self._zoom_s[1] * trial.rate_hz) + 1))

        def work() -> _Picture | str:
            try:
                envelope = envelope_of(trial, list(choices.rows), start, stop, columns)
            except InputError as error:
                return str(error)
            return _Picture(trial, envelope, analyst.measures([entry], choices))

        return work

    def draw(self, result: _Picture | str) -> None:
        if isinstance(result, str):
            self.say(result)
            return
        trial, choices = result.trial, result.table.choices
        drawn = self.state.sitting, trial.number, trial.n_samples, trial.onset_s, choices.rows
        if drawn != self._drawn or not self.plot.shown:  # else a cursor that is being dragged would be lost
            self._drawn = drawn
            channels = [trial.channels[row] for row in choices.rows]
            title = f"Trial {trial.number}: {trial.odor} {trial.concentration}"
            self.plot.scales.clear()
            self.plot.begin(channels, "Time in the trial (s)", (0, trial.duration_s), title)
            self.plot.panel.view.setLimits(
                xMin=0, xMax=trial.duration_s, minXRange=min(10, trial.n_samples) / trial.rate_hz
            )
            self._add_cursors(trial)
        if self.region and trial.onset_s is not None and not self._dragging():
            self.region.blockSignals(True)
            self.region.setRegion([trial.onset_s + time_s for time_s in choices.cursors_s])
            self.region.blockSignals(False)
        self.plot.show_traces(result.envelope, 0, trial.rate_hz, marks_of(trial)[1:], self.state.colors)
        notes = [trial.remark or "This trial is incomplete."] if trial.status != "complete" else []
        if self.state.selected != trial.number:
            notes.append(f"Trial {self.state.selected} is selected, and shows once its response is in.")
        self.explain(
            _summary(result.table), notes + self.state.warnings.get(trial.number, list(trial.warnings))
        )

    def _add_cursors(self, trial: Trial) -> None:
        self.region = None
        if (onset_s := trial.onset_s) is not None:
            accent = theme.current().accent
            self.region = region = pg.LinearRegionItem(
                brush=theme.translucent(accent, 0.07),
                hoverBrush=theme.translucent(accent, 0.14),
                pen=pg.mkPen(accent, width=2),
                hoverPen=pg.mkPen(accent, width=4),
                bounds=(onset_s, onset_s + 3600),
            )
            region.sigRegionChangeFinished.connect(lambda: self._moved(onset_s))
            self.plot.panel.add(region, 5)

    def _dragging(self) -> bool:
        return bool(self.region and (self.region.moving or any(line.moving for line in self.region.lines)))

    def _moved(self, onset_s: float) -> None:
        assert self.region
        start_s, stop_s = (round(time_s - onset_s, 2) for time_s in self.region.getRegion())
        if start_s < stop_s:
            self.state.choose(cursors_s=(start_s, stop_s))
        self.refresh()

    def _zoomed(self) -> None:
        self._zoom_s = tuple(self.plot.panel.view.viewRange()[0])
        self.refresh()

    def _unzoomed(self) -> None:
        self._zoom_s = None
        self.refresh()


def _summary(table: Table) -> str:
    rows = (table.choices.eog_row, *table.choices.lfp_rows[:1])
    parts = [
        f"{table.name(quantity)} {tick_text(float(f'{value:.3g}'))} {table.unit(quantity)}"
        for measures in table.measures
        for quantity, value in measures.items()
        if quantity.row in rows and quantity.kind in EOG_KINDS | LFP_KINDS and math.isfinite(value)
    ]
    return f"{', '.join(parts)}." if parts else " ".join(table.notes)
