"""The scrolling traces, the spectrogram under them, and the controls of both."""

import math

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QCheckBox, QFrame, QVBoxLayout

from olfrig.gui import preferences, theme
from olfrig.gui.fields import Choice, RangeField
from olfrig.gui.lanes import LanePlot
from olfrig.gui.maps import Map
from olfrig.gui.plot import Plot
from olfrig.gui.state import State
from olfrig.gui.widgets import label, row
from olfrig.live.player import Player
from olfrig.live.scope import Scope, ScopeSettings

SPANS_S = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 50.0, 60.0)
_DEPTH_DB = 35


class Monitor(QFrame):
    def __init__(self, state: State) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self._state = state
        self.scope: Scope | None = None
        self.traces, self.spectrogram = LanePlot("traces"), Plot("spectrogram")
        self.spectrogram.setMinimumHeight(self.fontMetrics().height() * 4)
        self._map: Map | None = None
        self._mapped: object = None
        self._loudest_db = -np.inf

        self.span = Choice("How many seconds of signal are shown", self._remember)
        self.span.offer({f"{s:g} s": s for s in SPANS_S}, preferences.get_choice("span_s", SPANS_S, 50.0))
        self.band_on, self.notch_on = QCheckBox("Band-pass"), QCheckBox("Notch")
        self.band_on.setToolTip(
            "Filter the LFP traces on screen. Stored data and results are never filtered."
        )
        self.notch_on.setToolTip("Hide mains hum on screen. Stored data and results are never filtered.")
        band_hz = preferences.get_range("display_band_hz", (3.0, 30.0), 0.1, 5000)
        self.band = RangeField(band_hz, (0.1, 5000), "Hz", "The band-pass's edges, in Hz", self._remember)
        for box in (self.band_on, self.notch_on):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.band.hide()
        self.band_on.toggled.connect(self.band.setVisible)
        self.source = Choice("The channel whose spectrogram is shown, over 35 dB")

        self._caption = caption = label(role="muted")
        caption.setAlignment(Qt.Alignment(Qt.AlignmentFlag.AlignRight) | Qt.AlignmentFlag.AlignVCenter)
        caption.setMinimumWidth(1)  # the first to give way; see `tick`
        self.controls = row(
            self.span,
            self.band_on,
            self.band,
            self.notch_on,
            caption,
            self.source,
            spacing=8,
        )
        self.controls.setStretchFactor(caption, 1)
        self.controls.setContentsMargins(6, 4, 6, 0)
        self._layout = layout = QVBoxLayout(self)
        layout.setContentsMargins(1, 1, 1, 2)
        layout.setSpacing(0)
        layout.addLayout(self.controls)
        layout.addWidget(self.traces, 4)
        layout.addWidget(self.spectrogram, 1)
        state.changed.connect(self._offer_channels)
        state.inspected.connect(self._show_flags)
        self.traces.restyled.connect(self._forget)

    def tick(self) -> None:
        fits = self._caption.width() >= self._caption.fontMetrics().horizontalAdvance("Spectrogram")
        self._caption.setText("Spectrogram" * fits)
        feed, choices = self._state.feed, self._state.choices
        if not (feed and feed.stream and choices.rows):
            if not self.traces.message:
                self.traces.say("No signal yet.")
                self.spectrogram.say("")
            self.scope = None
            return
        pixels = self.traces.width() * self.devicePixelRatioF()
        settings = ScopeSettings(
            rows=choices.rows,
            span_s=min(self.span.value, feed.duration_s) if isinstance(feed, Player) else self.span.value,
            columns=256 * math.ceil(pixels / 256),  # so that dragging a divider does not start it again
            band_hz=self.band.value if self.band_on.isChecked() else None,
            notch_hz=self._state.mains_hz if self.notch_on.isChecked() else None,
            spectrogram_row=self.source.value if self.source.value in choices.rows else None,
            top_hz=self._state.top_hz,
        )
        scope = self.scope
        fresh = not (
            scope and scope.feed is feed and scope.stream is feed.stream and scope.settings == settings
        )
        if fresh or scope is None:
            self.scope = scope = Scope(feed, feed.stream, settings)
            self._begin(scope)
        if scope.advance() or fresh:
            marks = [mark for mark in feed.marks if mark.position > feed.position - 2 * scope.span]
            self.traces.show_traces(
                scope.envelope, feed.position, scope.stream.rate_hz, marks, self._state.colors
            )
            self._show_spectrogram(scope)

    def _begin(self, scope: Scope) -> None:
        x_range, filters = (-scope.settings.span_s, 0), ", ".join(scope.filter.applied)
        x_label = f"Seconds before now{f'  ·  display filter: {filters}' if filters else ''}"
        self.traces.begin(scope.channels, x_label, x_range)
        self.traces.stamp(self._state.stamp, on_screen=False)
        self.spectrogram.setVisible(scope.spectrogram is not None)
        self._layout.setStretchFactor(self.traces, 4 if len(scope.channels) <= 8 else 7)
        self._map, self._mapped, self._loudest_db = None, -1, -np.inf
        if scope.spectrogram:
            (panel,) = self.spectrogram.panels(1)
            panel.left_width = self.traces.panel.left_width
            panel.begin(y_label=f"{self.source.currentText()} (Hz)")
            panel.bottom.hide()
            panel.place()
            panel.view.setMouseEnabled(False, False)
            self._map = Map(panel, "power (dB)", x_name="Seconds before now")
            panel.set_range(x_range, (0, min(scope.settings.top_hz, scope.stream.rate_hz / 2)))
            self.spectrogram.stamp(self._state.stamp, on_screen=False)

    def _show_spectrogram(self, scope: Scope) -> None:
        spectrogram = scope.spectrogram
        if not (spectrogram and self._map) or (spectrogram.n_made, id(spectrogram)) == self._mapped:
            return
        self._mapped = spectrogram.n_made, id(spectrogram)
        loudest_db = np.fmax.reduce(spectrogram.decibels[min(4, len(spectrogram.freqs_hz) - 1) :], axis=None)
        if abs(loudest_db - self._loudest_db) > 6:  # else the colors would never keep still
            self._loudest_db = loudest_db
        top_db = self._loudest_db if np.isfinite(self._loudest_db) else 0
        times_s = (spectrogram.positions - scope.feed.position) / scope.stream.rate_hz
        self._map.show(times_s, spectrogram.freqs_hz, spectrogram.decibels, (top_db - _DEPTH_DB, top_db))

    def _show_flags(self) -> None:
        kinds: dict[str, list[str]] = {}
        for flag in self._state.electrodes.flags if self._state.electrodes else ():
            kinds.setdefault(flag.channel, []).append(flag.kind)
        self.traces.flag({name: ", ".join(own) for name, own in kinds.items()})

    def _offer_channels(self) -> None:
        choices = self._state.choices
        rows = sorted(choices.rows, key=lambda row: choices.channels[row].role != "lfp")
        self.source.offer(
            [*((choices.channels[row].name, row) for row in rows), ("off", None)] if rows else []
        )

    def _remember(self) -> None:
        preferences.put("span_s", self.span.value)
        preferences.put("display_band_hz", self.band.value)

    def _forget(self) -> None:
        self.scope = None
