"""Each trial's measures against its number."""

from olfrig.gui import theme
from olfrig.gui.fields import Choice
from olfrig.gui.state import State
from olfrig.gui.views.base import NO_TRIALS, Job
from olfrig.gui.views.measured import MeasuredView
from olfrig.live.measures import EOG_KINDS, LFP_KINDS, Quantity, Table, rundown


class TrendsView(MeasuredView):
    title = "Trends"
    tip = "EOG and LFP measures of each trial, between the cursors, with a warning of rundown"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.channel = Choice("The LFP whose band power and peak frequency are shown", self.redraw)
        self.tools.addWidget(self.channel)

    def job(self) -> Job | str:
        analyst, entries, choices = self.state.analyst, self.state.entries(), self.state.choices

        def work() -> tuple[Table, dict[str, str]]:
            table = analyst.measures(entries, choices)
            return table, rundown(table)

        self.channel.offer((choices.channels[row].name, row) for row in choices.lfp_rows)
        return work if entries else NO_TRIALS

    def draw(self, result: tuple[Table, dict[str, str]]) -> None:
        table, fading = result
        if not table.trials:
            self.say(" ".join(table.notes[:2]) or "No complete trial yet.")
            return
        sources = (EOG_KINDS, table.choices.eog_row), (LFP_KINDS, self.channel.value)
        quantities = self.page(
            [Quantity(kind, row) for kinds, row in sources if row is not None for kind in kinds], 5
        )
        numbers = [trial.number for trial in table.trials]
        odors = self.in_order(dict.fromkeys(table.labels))
        panels = self.plot.panels(len(quantities))
        self.plot.legend([(label, color) for label, _, color in odors])
        for panel, quantity in zip(panels, quantities, strict=True):
            panel.begin(table.name(quantity), "Trial", table.unit(quantity))
            panel.bottom.least_step = 1
            for label, _, color in odors:
                panel.points(*table.column(quantity, label), color, label, size=6)
                rejected = table.column(quantity, label, accepted=False)
                if len(rejected[0]):
                    panel.points(*rejected, theme.current().muted, f"{label}, rejected", symbol="x", size=8)
            margin = max(0.6, (max(numbers) - min(numbers)) * 0.03)
            panel.set_range((min(numbers) - margin, max(numbers) + margin))
        self.explain(
            "Between the cursors, less the baseline. Crosses are rejected trials.",
            [*fading.values(), *table.notes],
        )
