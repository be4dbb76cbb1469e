"""Each odor's trial-averaged Morlet map, with the track of its peak."""

import numpy as np

from olfrig.analysis._wavelets import Scalogram
from olfrig.gui.axis import round_step
from olfrig.gui.fields import Choice
from olfrig.gui.maps import ColorBar, Map
from olfrig.gui.state import State
from olfrig.gui.views.base import NO_TRIALS, Job, View
from olfrig.live.analyst import Averages
from olfrig.live.feed import RESPONSE_S

_BEFORE_S = 3.0  # shown; the baseline is longer
_TRACK_HZ = (5.0, 20.0)


class TimeFrequencyView(View):
    title = "Wavelets"
    tip = "Morlet power in standard deviations of the baseline, averaged over each odor's accepted trials"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.channel = Choice("The channel that is mapped", self.refresh)
        self.length = Choice(
            "How long after the onset. Past 10 s, a trial is added when it ends.", self.refresh
        )
        self.length.offer({f"to {s:g} s": s for s in (RESPONSE_S, 15.0, 30.0)})
        self.bar = ColorBar(self.plot)
        for widget in (self.channel, self.length):
            self.tools.addWidget(widget)

    def job(self) -> Job | str:
        analyst, entries, choices = self.state.analyst, self.state.entries(), self.state.choices
        self.channel.offer((choices.channels[row].name, row) for row in choices.lfp_rows)
        row, after_s = self.channel.value, self.length.value
        if not entries or row is None:
            return "No LFP channel is shown. Pick one under Channels." if entries else NO_TRIALS
        return lambda: (choices.channels[row].name, analyst.maps(entries, choices, row, after_s))

    def draw(self, result: tuple[str, Averages[Scalogram]]) -> None:
        name, maps = result
        if not maps.by_label:
            self.say(" ".join(maps.notes[:2]) or "No complete, accepted trial yet.")
            return
        top_hz = self.state.top_hz
        highest = max(
            np.quantile(own.z[0][own.freqs_hz <= top_hz][:, ::4], 0.99) for own in maps.by_label.values()
        )
        step = round_step(max(5.0, highest) / 10)
        top_z = float(np.ceil(max(5.0, highest) / step) * step)
        odors = self.page(self.in_order(maps.by_label), 6)
        panels = self.plot.panels(len(odors))
        for panel, (label, own, _) in zip(panels, odors, strict=True):
            times, freqs = own.times_s >= -_BEFORE_S, own.freqs_hz <= top_hz
            panel.begin(f"{name}, {label} (n={own.n_trials})", "From onset (s)", "Frequency (Hz)")
            z = np.where(own.edge, np.nan, own.z[0])[freqs][:, times]
            Map(panel, "z").show(own.times_s[times], own.freqs_hz[freqs], z, (0, top_z))
            panel.rule(x=0, color="#FFFFFF")
            if own.freqs_hz[-1] > _TRACK_HZ[0]:
                track_hz = np.where(
                    own.edge[np.searchsorted(own.freqs_hz, _TRACK_HZ[0])],
                    np.nan,
                    own.peak_track(_TRACK_HZ)[0],
                )
                panel.points(own.times_s[times], track_hz[times], "#FF4D4D", "peak", size=2)
            panel.set_range(
                (own.times_s[times][0], own.times_s[-1]), (own.freqs_hz[0], own.freqs_hz[freqs][-1])
            )
        self.bar.describe((0, top_z), "z")
        self.explain(
            "Morlet power as a z-score of the baseline. Red: its peak (5–20 Hz) while z is over 5.",
            maps.notes,
        )
