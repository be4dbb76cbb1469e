"""The EOG against concentration, and the concentration that matches a reference odor."""

import numpy as np

from olfrig.gui import theme
from olfrig.gui.fields import Choice
from olfrig.gui.panel import Panel
from olfrig.gui.state import State
from olfrig.gui.views.base import NO_TRIALS, Job
from olfrig.gui.views.measured import MeasuredView
from olfrig.gui.widgets import label
from olfrig.live.evidence import Series, dose_series
from olfrig.live.measures import Quantity, Table
from olfrig.model.units import Concentration

Result = tuple[Table, Quantity, list[Series]]


class DoseView(MeasuredView):
    title = "Dose"
    tip = "The EOG against concentration, and the concentration that matches a reference odor"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.band.hide()
        self.reference = Choice("The odor whose EOG is to be matched", self._pick)
        self._picked = False
        self.tools.addWidget(label("Reference", "muted"))
        self.tools.addWidget(self.reference)

    def job(self) -> Job | str:
        analyst, entries, choices = self.state.analyst, self.state.entries(), self.state.choices
        if not entries or choices.eog_row is None:
            return "A dose-response curve needs a channel with the role EOG." if entries else NO_TRIALS
        quantity = Quantity("amplitude", choices.eog_row)

        def work() -> Result:
            table = analyst.measures(entries, choices)
            return table, quantity, dose_series(table, quantity)

        return work

    def draw(self, result: Result) -> None:
        table, quantity, found = result
        dosed = {name for series in found for name in series.labels}
        labels = [name for name in table.labels if len(table.column(quantity, name)[1])]
        labels.sort(key=lambda name: (name in table.controls, name in dosed))
        single = labels[0] if labels and labels[0] not in (*dosed, *table.controls) else None
        self.reference.offer(
            [("none", None), *((name, name) for name in labels)], ... if self._picked else single
        )
        if not found:
            self.say('A curve needs an odor at two concentrations, written like "10 µM" or "1:500".')
            return
        shown = self.page(found, 4)
        for panel, series in zip(self.plot.panels(len(shown)), shown, strict=True):
            self._draw_series(panel, series, table, quantity)
        self.explain("Mean and standard error. The match is interpolated, never extrapolated.", table.notes)

    def _draw_series(self, panel: Panel, series: Series, table: Table, quantity: Quantity) -> None:
        look, curve, colors = theme.current(), series.curve, self.state.colors
        logs, y_label = np.log10(curve.concentrations), f"Size of the EOG ({table.unit(quantity)})"
        panel.begin(series.odor, "Concentration", y_label)
        names = [str(Concentration(value, series.unit)) for value in curve.concentrations]
        panel.name_ticks("bottom", list(zip(logs.tolist(), names, strict=True)))
        panel.line(logs, curve.mean, look.text)
        panel.whiskers(logs, curve.mean - curve.sem, curve.mean + curve.sem, look.text)
        panel.columns = [
            (f"{series.odor}: concentration ({series.unit})", curve.concentrations),
            (f"{y_label}, mean", curve.mean),
            (f"{y_label}, standard error", curve.sem),
        ]
        for name, dose in series.labels.items():
            sizes = np.abs(table.column(quantity, name)[1])
            panel.points(np.full(len(sizes), np.log10(dose)), sizes, colors[name])
        highest = panel.highest
        if reference := self.reference.value:
            size = float(np.abs(table.column(quantity, reference)[1]).mean())
            highest, match = max(highest, size), series.matching(size)
            panel.rule(y=size, color=colors[reference])
            if match:
                panel.rule(x=np.log10(match.value), color=colors[reference])
            verdict = f"{match} matches" if match else "no concentration tried matches"
            panel.title = f"{series.odor}: {verdict} {reference} ({size:.3g} {table.unit(quantity)})"
        margin = np.ptp(logs) * 0.08
        panel.set_range((logs[0] - margin, logs[-1] + margin), (0, highest * 1.1 or 1))

    def _pick(self) -> None:
        self._picked = True
        self.redraw()
