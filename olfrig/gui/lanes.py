"""Channels drawn one above the other, each in its own unit and with its own scale."""

from collections.abc import Iterable, Sequence

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QWheelEvent

from olfrig.gui import theme
from olfrig.gui.axis import round_step, tick_text
from olfrig.gui.canvas import pg, runs, small_font
from olfrig.gui.panel import Panel, Range
from olfrig.gui.plot import Plot
from olfrig.live.envelope import Envelope
from olfrig.live.feed import Mark
from olfrig.live.measures import unit_of
from olfrig.model.trial import Channel
from olfrig.model.units import UNKNOWN

_CLEAR = 3  # pixels around the curves, so that a new frame does not repaint the axis and the names
_PAD = 2  # pixels between a lane's edge and its full scale


def fit_scale(low: float, high: float, current: Range | None) -> Range:
    """Return a round range that holds `low` and `high`; `current` while it serves, to keep lanes still."""
    if not np.isfinite(high - low):
        return current or (-1.0, 1.0)
    extent = high - low or abs(high) or 1.0
    if current and current[0] <= low and high <= current[1] and extent > (current[1] - current[0]) / 4:
        return current
    step = round_step(extent / 6)
    bottom, top = np.floor(low / step - 0.2) * step, np.ceil(high / step + 0.2) * step
    return float(bottom), float(top)


class LanePlot(Plot):
    """The wheel over the channel names changes one lane's scale; a double click makes all automatic again."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setOptimizationFlag(self.OptimizationFlag.DontAdjustForAntialiasing)
        self.panel: Panel = self.panels(1)[0]
        self.channels: Sequence[Channel] = ()
        self.scales: dict[str, Range] = {}
        self.flags: dict[str, str] = {}  # channel name -> what is wrong with it
        self.times_s = np.empty(0)
        self.envelope: Envelope | None = None
        self.spans: list[tuple[float, float, str, str]] = []  # start, stop, text, color
        self._by_hand: set[str] = set()
        self._curves, self._names = _Curves(self), _Names(self)
        self.panel.view.sigResized.connect(self._place)
        self.panel.view.setMouseEnabled(False, False)

    def begin(self, channels: Sequence[Channel], x_label: str, x_range: Range, title: str = "") -> None:
        self.panels(1)
        if list(channels) != list(self.channels):
            self.scales, self._by_hand = {}, set()
        self.channels, self.envelope = channels, None
        metrics = self.fontMetrics()
        names = max((metrics.horizontalAdvance(channel.name) for channel in channels), default=0)
        self.panel.left_width = min(max(names * 1.15, metrics.height() * 2.6), 130) + metrics.height() * 4.6
        self.panel.begin(title, x_label)
        self.panel.left.hide()
        self.panel.set_range(x_range, (0, 1))
        self._place()

    def show_traces(
        self, envelope: Envelope, origin: float, rate_hz: float, marks: Iterable[Mark], colors: dict[str, str]
    ) -> None:
        """Draw `envelope`, with the position `origin` at time 0."""
        self.envelope, self.times_s = envelope, (envelope.positions - origin) / rate_hz
        self.spans = []
        for mark in marks:
            start_s, stop_s = ((mark.position + n - origin) / rate_hz for n in (0, mark.n_samples))
            if stop_s >= self.times_s[0] and start_s <= self.times_s[-1] + envelope.step / rate_hz:
                self.spans.append((start_s, stop_s, mark.text, colors.get(mark.label, theme.current().muted)))
        lows, highs = np.fmin.reduce(envelope.low, axis=1), np.fmax.reduce(envelope.high, axis=1)
        for channel, low, high in zip(self.channels, lows.tolist(), highs.tolist(), strict=True):
            scale = self.scales.get(channel.name)
            if channel.name not in self._by_hand and (fitted := fit_scale(low, high, scale)) != scale:
                self.scales[channel.name] = fitted
                self._names.update()
        self._curves.update(self._curves.rect().adjusted(0, 0, 0, -_CLEAR))

    def flag(self, flags: dict[str, str]) -> None:
        if flags != self.flags:
            self.flags = flags
            self.panel.update()

    def columns(self) -> list[tuple[str, np.ndarray]]:
        if self.envelope is None or not self.shown:
            return []
        filled = np.isfinite(self.envelope.low).any(axis=0)
        columns = [(self.panel.x_label, self.times_s[filled])]
        for channel, low, high in zip(self.channels, self.envelope.low, self.envelope.high, strict=True):
            columns += [
                (f"{channel.name}, {side} ({unit_of(channel)})", values[filled])
                for side, values in (("lowest", low), ("highest", high))
            ]
        return columns

    def lanes(self) -> list[tuple[Channel, float, float]]:
        """Return each channel with its lane's top and height, in the pixels of the panel's plotting area."""
        top = self.fontMetrics().height() - 2  # room for the marks' names
        height = (self.panel.view.height() - top - _CLEAR) / max(1, len(self.channels))
        return [(channel, top + index * height, height) for index, channel in enumerate(self.channels)]

    def wheelEvent(self, event: QWheelEvent) -> None:
        point = self.panel.view.mapFromScene(QPointF(event.pos()))
        if point.x() > 0 and self.panel.view.mouseEnabled()[0]:
            super().wheelEvent(event)
            return
        for channel, top, height in self.lanes():
            if top <= point.y() < top + height and channel.name in self.scales and event.angleDelta().y():
                low, high = self.scales[channel.name]
                middle = 0.0 if low < 0 < high and channel.role == "lfp" else (low + high) / 2
                half = (high - low) * (0.25 if event.angleDelta().y() > 0 else 1.0)
                if 1e-12 < half < 1e12:
                    self.scales[channel.name] = middle - half, middle + half
                self._by_hand.add(channel.name)
                self.panel.update()

    def reset_zoom(self) -> None:
        super().reset_zoom()
        self._by_hand.clear()
        if self.envelope:
            for channel, low, high in zip(self.channels, self.envelope.low, self.envelope.high, strict=True):
                self.scales[channel.name] = fit_scale(np.fmin.reduce(low), np.fmax.reduce(high), None)
        self.panel.update()

    def _place(self) -> None:
        area = self.panel.view.geometry()
        self._curves.setGeometry(area)
        self._names.setGeometry(QRectF(0, area.top(), area.left() - _CLEAR, area.height()))


class _Part(pg.GraphicsWidget):
    def __init__(self, plot: LanePlot) -> None:
        super().__init__(plot.panel)
        self._plot = plot
        self.setZValue(-200)  # under the cursors
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)


class _Curves(_Part):
    def paint(self, painter: QPainter, *_: object) -> None:
        plot, look, area = self._plot, theme.current(), self.rect()
        if plot.envelope is None:
            return
        left_s, right_s = plot.panel.view.viewRange()[0]
        per_s = area.width() / (right_s - left_s)
        painter.setClipRect(area, Qt.ClipOperation.IntersectClip)
        painter.setFont(small_font())
        metrics, taken = painter.fontMetrics(), 2 * area.width()
        for start_s, stop_s, text, color in sorted(plot.spans, reverse=True):
            if stop_s < left_s or start_s > right_s:
                continue
            x = max(0, start_s - left_s) * per_s
            width = (min(stop_s, right_s) - left_s) * per_s - x
            fill = theme.mix(color, look.panel, 0.55) if width else QColor(look.line)
            painter.fillRect(QRectF(x, 0, max(2 if width else 1, width), area.height() - _CLEAR), fill)
            painter.setPen(QColor(look.text if width else look.muted))
            room, taken = int(taken - x - width - 6), x  # a name ends before the next mark
            name = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room)
            painter.drawText(QPointF(x + width + 4, metrics.ascent() - 1), name)
        xs = ((plot.times_s - left_s) * per_s).repeat(2)
        for (channel, top, height), ys in zip(plot.lanes(), self._heights(plot.envelope), strict=True):
            painter.fillRect(QRectF(0, top + height - 1, area.width(), 1), QColor(look.grid))
            # A pen wider than a pixel, or a translucent one, takes Qt a hundred times longer.
            painter.setPen(QPen(QColor(look.warning if channel.name in plot.flags else look.trace), 0))
            for polygon in runs(xs, ys):
                painter.drawPolyline(polygon)
            if flag := plot.flags.get(channel.name):
                tag = QRectF(2, top + 1, metrics.horizontalAdvance(flag) + 10, metrics.height())
                painter.fillRect(tag, QColor(look.warning))
                painter.setPen(QColor(look.panel))
                painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, flag)

    def _heights(self, envelope: Envelope) -> np.ndarray:
        """Return each channel's pixels, up one column and down the next: half the way of a zigzag."""
        values = np.stack([envelope.low, envelope.high], axis=-1)
        down = slice(1 - envelope.positions[0] // envelope.step % 2, None, 2)
        values[:, down] = values[:, down, ::-1]
        lanes = [
            (top, height, *self._plot.scales[channel.name]) for channel, top, height in self._plot.lanes()
        ]
        top, height, bottom, full = np.array(lanes).T[..., None]
        share = ((values.reshape(len(lanes), -1) - bottom) / (full - bottom)).clip(0, 1)
        return top + height - _PAD - share * (height - 2 * _PAD)


class _Names(_Part):
    def paint(self, painter: QPainter, *_: object) -> None:
        plot, look, width = self._plot, theme.current(), self.size().width()
        line = plot.fontMetrics().height()
        for channel, top, height in plot.lanes():
            low, high = plot.scales.get(channel.name, (-1, 1))
            tall, flag = height > 2.3 * line, plot.flags.get(channel.name, "")
            font = small_font(bold=True)
            if height < line * 0.9:
                font.setPixelSize(max(6, round(height * 0.9)))
            painter.setFont(font)
            painter.setPen(QColor(look.warning if flag else look.text))
            name = painter.fontMetrics().elidedText(
                channel.name, Qt.TextElideMode.ElideRight, int(width - line * 4.4)
            )
            middle = top + height / 2 - (line * 0.45 if tall else 0)
            painter.drawText(QRectF(4, middle - line / 2, width, line), Qt.AlignmentFlag.AlignVCenter, name)
            font.setBold(False)
            painter.setFont(font)
            painter.setPen(QColor(look.muted))
            unit, right = (
                "?" if channel.unit == UNKNOWN else channel.unit,
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
            )
            if tall:
                painter.drawText(
                    QRectF(4, middle + line * 0.4, width, line), Qt.AlignmentFlag.AlignVCenter, unit
                )
                for value, y in ((high, top + line * 0.5), (low, top + height - line * 0.5)):
                    painter.drawText(QRectF(0, y - line / 2, width - 9, line), right, tick_text(value))
            else:
                span = f"{tick_text(float(f'{high - low:.3g}'))} {unit}"
                painter.drawText(QRectF(0, middle - line / 2, width - 9, line), right, span)
            painter.fillRect(QRectF(width - 3, top + _PAD, 2, height - 2 * _PAD), QColor(look.muted))
