"""What the views of per-trial measures share: the cursors and the band."""

from olfrig.gui.fields import RangeField
from olfrig.gui.plot import Plot
from olfrig.gui.state import State
from olfrig.gui.views.base import View
from olfrig.gui.widgets import label


class MeasuredView(View):
    def __init__(self, state: State, plot: Plot | None = None) -> None:
        super().__init__(state, plot)
        self.cursors = RangeField(
            state.choices.cursors_s,
            (0, 3600),
            "s",
            "The cursors, in seconds from the onset. You can also drag them in the Trial view.",
            lambda: state.choose(cursors_s=self.cursors.value),
        )
        self.band = RangeField(
            state.choices.band_hz,
            (0.5, 50),
            "Hz",
            "The band whose power is measured, in Hz",
            lambda: state.choose(band_hz=self.band.value),
        )
        self.tools.setSpacing(10)
        for name, field in (("Cursors", self.cursors), ("Band", self.band)):
            field.row.insertWidget(0, label(name, "muted"))
            self.tools.addWidget(field)
        state.changed.connect(self._show_choices)

    def _show_choices(self) -> None:
        self.cursors.show_value(self.state.choices.cursors_s)
        self.band.show_value(self.state.choices.band_hz)
