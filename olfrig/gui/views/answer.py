"""Is there an answer yet? Each odor against the control, and decoding against the number of trials."""

from itertools import pairwise

from olfrig.analysis._trends import Difference
from olfrig.gui import theme
from olfrig.gui.fields import Choice
from olfrig.gui.panel import Panel
from olfrig.gui.state import State
from olfrig.gui.views.base import NO_TRIALS, Job
from olfrig.gui.views.measured import MeasuredView
from olfrig.live.evidence import DecodingCurve, against_control, decoding_curve
from olfrig.live.measures import Quantity, Table

Result = tuple[Table, dict[Quantity, dict[str, Difference]], DecodingCurve | None]

CAUTION = "Stopping when this looks good inflates false positives: fix the number of trials beforehand."
_BLOCKS = "Odors came in blocks, so slow drift can also be decoded."


class AnswerView(MeasuredView):
    title = "Answer yet?"
    tip = "Each odor against the control, and how well the LFPs tell the odors apart"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.channel = Choice("The LFP whose band power is held against the control", self.refresh)
        self.tools.addWidget(self.channel)

    def job(self) -> Job | str:
        analyst, entries, choices = self.state.analyst, self.state.entries(), self.state.choices
        self.channel.offer((choices.channels[row].name, row) for row in choices.lfp_rows)
        rows = choices.eog_row, self.channel.value

        def work() -> Result:
            table = analyst.measures(entries, choices)
            sizes = [quantity for quantity in table.sizes if quantity.row in rows]
            return table, {size: against_control(table, size) for size in sizes}, decoding_curve(table)

        return work if entries else NO_TRIALS

    def draw(self, result: Result) -> None:
        table, differences, curve = result
        if not table.trials:
            self.say(" ".join(table.notes[:2]) or "No complete trial yet.")
            return
        *panels, last = self.plot.panels(len(differences) + 1)
        for panel, (quantity, by_label) in zip(panels, differences.items(), strict=True):
            self._draw_differences(panel, table, quantity, by_label)
        _draw_decoding(last, curve)
        labels = [trial.label for trial in table.trials if curve and trial.label in curve.labels]
        blocked = curve and sum(a != b for a, b in pairwise(labels)) < 2 * len(curve.labels) - 1
        self.explain("", [CAUTION, *[_BLOCKS] * bool(blocked), *table.notes])

    def _draw_differences(
        self, panel: Panel, table: Table, quantity: Quantity, by_label: dict[str, Difference]
    ) -> None:
        if not by_label:
            panel.say(table.name(quantity), "Needs two accepted trials of an odor and two of the control.")
            return
        unit, odors = table.unit(quantity), self.in_order(by_label)
        panel.begin(
            f"{table.name(quantity)} less {table.controls[0]}", "Mean and 95% confidence interval", unit
        )
        panel.rule(y=0, color=theme.current().muted)
        panel.line([0], [0], theme.current().muted)  # keeps zero in range
        crowded = sum(len(label) + 1 for label, _, _ in odors) * panel.line_height * 0.6 > panel.view.width()
        panel.name_ticks(
            "bottom", [(index, "" if crowded else label) for index, (label, _, _) in enumerate(odors)]
        )
        if crowded:
            self.plot.legend([(label, color) for label, _, color in odors])
        for index, (label, own, color) in enumerate(odors):
            panel.whiskers([index], [own.low], [own.high], color)
            panel.points([index], [own.difference], color, size=9)
            panel.keep(
                f"{panel.title}: {label}: difference, lower, upper ({unit})",
                [own.difference, own.low, own.high],
            )
        panel.set_range((-0.6, len(odors) - 0.4))


def _draw_decoding(panel: Panel, curve: DecodingCurve | None) -> None:
    if curve is None:
        panel.say("Decoding", "Needs an LFP, and three accepted trials of each of two odors.")
        return
    look = theme.current()
    panel.begin(f"Decoding {', '.join(curve.labels)}", "Trials of each odor", "Cross-validated AUC")
    panel.bottom.least_step = 1
    panel.rule(y=0.5)
    panel.band(curve.counts, curve.chance[:, 0], curve.chance[:, 1], look.muted, "shuffled labels")
    if len(curve.counts) == 1:
        panel.box((curve.counts[0] - 0.3, curve.counts[0] + 0.3), tuple(curve.chance[0]), look.muted, 0.22)
    panel.line(curve.counts, curve.auc, look.accent, "odors")
    panel.points(curve.counts, curve.auc, look.accent)
    panel.text(curve.counts[-1] + 0.5, 0, "gray: 95% of shuffled labels", look.muted, (1, 1))
    panel.set_range((curve.counts[0] - 0.5, curve.counts[-1] + 0.5), (0, 1.04))
