"""A time-frequency picture in a panel."""

import functools

import numpy as np
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter

from olfrig.gui import theme
from olfrig.gui.axis import tick_text
from olfrig.gui.canvas import Picture, draw_pixels, pg, small_font
from olfrig.gui.panel import Panel, Range
from olfrig.gui.plot import Plot


@functools.cache
def colors() -> np.ndarray:
    """Viridis, which reads the same to color-blind eyes and in gray."""
    return pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True).view(np.uint32).ravel()


class Map:
    def __init__(self, panel: Panel, quantity: str, *, x_name: str = "") -> None:
        self._panel, self._quantity, self._x_name = panel, quantity, x_name or panel.x_label
        self._picture: Picture | None = None

    def show(self, times_s: np.ndarray, freqs_hz: np.ndarray, values: np.ndarray, levels: Range) -> None:
        """Draw (freqs, times) values on even grids. NaN is left blank."""
        blank = ~np.isfinite(values)
        shades = np.clip((np.where(blank, 0, values) - levels[0]) * (255 / (levels[1] - levels[0])), 0, 255)
        picture = colors()[shades.astype(np.uint8)]
        picture[blank] = 0
        if self._picture:
            self._panel.canvas.shapes.remove(self._picture)
        self._picture = Picture(_edges(times_s), _edges(freqs_hz), QColor(), picture)
        self._panel.draw(self._picture)
        title = f"{self._panel.title}: " if self._panel.title else ""
        self._panel.columns = [(self._x_name, times_s)] + [
            (f"{title}{self._quantity} at {hz:.4g} Hz", row)
            for hz, row in zip(freqs_hz.tolist(), values, strict=True)
        ]


def _edges(axis: np.ndarray) -> np.ndarray:
    half = (axis[1] - axis[0]) / 2 if len(axis) > 1 else 0.5
    return np.array([axis[0] - half, axis[-1] + half])


class ColorBar(pg.GraphicsWidget):
    """The scale of a plot's maps, down its right edge."""

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self.levels: Range = (0, 1)
        self._plot, self._name = plot, ""
        plot.set_margin_item(self, plot.fontMetrics().height() * 3)

    def describe(self, levels: Range, name: str) -> None:
        self.levels, self._name = levels, name
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        if not self._plot.shown:
            return
        line, area = self._plot.fontMetrics().height(), self.rect()
        bar = QRectF(
            area.center().x() - line / 3, line * 3.6, line * 2 / 3, max(line, area.height() - line * 6.4)
        )
        draw_pixels(painter, bar, colors()[:, None])
        painter.setFont(small_font())
        painter.setPen(QColor(theme.current().muted))
        for text, top in (
            (self._name, bar.top() - 2 * line),
            (tick_text(self.levels[1]), bar.top() - line),
            (tick_text(self.levels[0]), bar.bottom()),
        ):
            painter.drawText(QRectF(0, top, area.width(), line), Qt.AlignmentFlag.AlignCenter, text)
