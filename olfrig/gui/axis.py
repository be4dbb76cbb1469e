"""An axis with round ticks that show the true values. pyqtgraph's is slow, and misreads units like µV²/Hz."""

import math
from collections.abc import Sequence

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter

from olfrig.gui import theme
from olfrig.gui.canvas import pg, small_font

Ticks = Sequence[tuple[float, str]]

_TICK_PX = 3


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10, 20, ... (at any power of ten) that is `least` or more."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def tick_text(value: float) -> str:
    return f"{value + 0.0:.7g}".replace("-", "−")


class Axis(pg.GraphicsWidget):
    """Lies against the left or the lower edge of `view`. The wheel over it zooms that direction alone."""

    def __init__(self, view: pg.ViewBox, *, upright: bool) -> None:
        super().__init__(view.parentItem())
        self.named: Ticks | None = None
        self.least_step = 0.0
        self._view, self._upright = view, upright
        view.sigRangeChanged.connect(self._follow)

    def ticks(self, line: int) -> Ticks:
        low, high = self._view.viewRange()[self._upright]
        size = self._view.height() if self._upright else self._view.width()
        if self.named is not None:
            return [(value, text) for value, text in self.named if low <= value <= high]
        room = line * (1.7 if self._upright else 2.2 if self.least_step else 4)
        room = min(room, max(line, size / 3.5))  # a lone tick gives no scale
        step = max(round_step((high - low) * room / max(size, 1)), self.least_step)
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [(count * step, tick_text(count * step)) for count in counts]

    def boundingRect(self) -> QRectF:
        """The end ticks' words reach past the ends."""
        return self.rect().adjusted(0, -10, 0, 10) if self._upright else self.rect().adjusted(-50, 0, 50, 0)

    def wheelEvent(self, event: object) -> None:
        self._view.wheelEvent(event, axis=int(self._upright))

    def _follow(self) -> None:
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        look, area, (low, high) = theme.current(), self.rect(), self._view.viewRange()[self._upright]
        painter.setFont(small_font())
        painter.setPen(QColor(look.muted))
        metrics, ink, edge = painter.fontMetrics(), QColor(look.line), area.width()
        painter.fillRect(
            QRectF(edge - 1, 0, 1, area.height()) if self._upright else QRectF(0, 0, edge, 1), ink
        )
        taken = -math.inf
        for value, text in self.ticks(metrics.height()):
            share, width = (value - low) / (high - low), metrics.horizontalAdvance(text)
            if self._upright:
                y = round((1 - share) * area.height())
                painter.fillRect(QRectF(edge - _TICK_PX, y - 1, _TICK_PX, 1), ink)
                box = QRectF(0, y - 10, edge - _TICK_PX - 2, 20)
                painter.drawText(
                    box,
                    Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip,
                    text,
                )
            else:
                x = round(share * (edge - 1))
                painter.fillRect(QRectF(x, 0, 1, _TICK_PX), ink)
                if x - width / 2 > taken:
                    painter.drawText(QPointF(x - width / 2, _TICK_PX + 1 + metrics.ascent()), text)
                    taken = x + width / 2 + 4
