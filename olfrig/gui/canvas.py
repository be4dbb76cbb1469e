"""A panel's lines, areas, points and words, as one item. An item for each costs three times more."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import PyQt5  # noqa: F401  (first, so that pyqtgraph takes this binding and no other)
import pyqtgraph as pg
from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QImage, QPaintEngine, QPainter, QPen, QPolygonF
from PyQt5.QtWidgets import QApplication

_FAR_PX = 1e5  # Qt misdraws what lies much further out, as after a deep zoom
_SMOOTH_POINTS = 600


def small_font(*, bold: bool = False) -> QFont:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.92)
    font.setBold(bold)
    return font


def runs(xs: np.ndarray, ys: np.ndarray) -> Iterator[QPolygonF]:
    """Give a polygon for each stretch without NaN."""
    for run in re.finditer(b"\x01+", np.isfinite(xs + ys).tobytes()):
        start, stop = run.span()
        polygon = pg.functions.create_qpolygonf(stop - start)
        points = pg.functions.ndarray_from_qpolygonf(polygon)
        points[:, 0], points[:, 1] = xs[start:stop], ys[start:stop]
        yield polygon


@dataclass(frozen=True, eq=False)
class Shape:
    """`x` and `y` are in the axes' units; infinity is the panel's edge."""

    x: np.ndarray
    y: np.ndarray
    color: QColor

    layer = 0

    def paint(self, painter: QPainter, xs: np.ndarray, ys: np.ndarray) -> None:
        """Draw at these pixels."""
        raise NotImplementedError


class Area(Shape):
    def paint(self, painter: QPainter, xs: np.ndarray, ys: np.ndarray) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self.color)
        painter.setRenderHint(QPainter.Antialiasing, False)
        for polygon in runs(xs, ys):
            painter.drawPolygon(polygon)


@dataclass(frozen=True, eq=False)
class Picture(Shape):
    """`x` and `y` are its edges, and the first row of `pixels` is the lowest."""

    pixels: np.ndarray  # (rows, columns) of RGBA in 32 bits

    def paint(self, painter: QPainter, xs: np.ndarray, ys: np.ndarray) -> None:
        draw_pixels(painter, QRectF(QPointF(xs[0], ys[1]), QPointF(xs[1], ys[0])), self.pixels)


def draw_pixels(painter: QPainter, area: QRectF, pixels: np.ndarray) -> None:
    content, (height, width) = pixels[::-1].tobytes(), pixels.shape
    painter.drawImage(area, QImage(content, width, height, QImage.Format_RGBA8888))


@dataclass(frozen=True, eq=False)
class Line(Shape):
    width: float = 1.0
    dashed: bool = False

    layer = 1

    def paint(self, painter: QPainter, xs: np.ndarray, ys: np.ndarray) -> None:
        painter.setRenderHint(QPainter.Antialiasing, 2 < len(xs) < _SMOOTH_POINTS or self.width > 2)
        style = Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine
        engine, device = painter.paintEngine(), painter.device()
        assert engine and device
        width, shifts = self.width, [(0.0, 0.0)]
        if engine.type() == QPaintEngine.Raster and len(xs) > 2:  # hairlines are far faster than a wide pen
            count = round(width * device.devicePixelRatioF())
            steps = np.linspace(-1, 1, count) * (width - 1 / device.devicePixelRatioF()) / 2
            width, shifts = 0, [(0.0, 0.0)] if count < 2 else [(s, t) for s in steps for t in {s, -s}]
        painter.setPen(QPen(self.color, width, style, Qt.PenCapStyle.FlatCap))
        for polygon in runs(xs, ys):
            for shift in shifts:
                painter.drawPolyline(polygon.translated(*shift))


@dataclass(frozen=True, eq=False)
class Points(Shape):
    size: float = 7.0
    crosses: bool = False

    layer = 2

    def paint(self, painter: QPainter, xs: np.ndarray, ys: np.ndarray) -> None:
        painter.setRenderHint(QPainter.Antialiasing, self.size > 2)
        painter.setPen(QPen(self.color, 1.5) if self.crosses else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(self.color)
        known, reach = np.isfinite(xs + ys), self.size / 2
        for x, y in zip(xs[known].tolist(), ys[known].tolist(), strict=True):
            if self.crosses:
                for slope in (reach, -reach):
                    painter.drawLine(QLineF(x - reach, y - slope, x + reach, y + slope))
            else:
                painter.drawEllipse(QPointF(x, y), reach, reach)


@dataclass(frozen=True, eq=False)
class Words(Shape):
    text: str = ""
    anchor: tuple[float, float] = (0.5, 0.5)  # the point of the text's box that lies at x, y

    layer = 3

    def paint(self, painter: QPainter, xs: np.ndarray, ys: np.ndarray) -> None:
        painter.setFont(small_font())
        painter.setPen(self.color)
        metrics = painter.fontMetrics()
        width, height = metrics.horizontalAdvance(self.text) + 8, metrics.height() + 4
        box = QRectF(xs[0] - width * self.anchor[0], ys[0] - height * self.anchor[1], width, height)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.text)


class Canvas(pg.GraphicsWidget):
    """Lies over `view`, and follows its zoom."""

    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__(view)
        self.shapes: list[Shape] = []
        self._view = view
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view.sigRangeChanged.connect(self._follow)

    def _follow(self) -> None:
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        if not self.shapes:
            return
        area, (x_range, y_range) = self.rect(), self._view.viewRange()
        for shape in sorted(self.shapes, key=lambda shape: shape.layer):
            xs = _pixels(shape.x, x_range, area.width())
            shape.paint(painter, xs, area.height() - _pixels(shape.y, y_range, area.height()))


def _pixels(values: np.ndarray, limits: list[float], size: float) -> np.ndarray:
    pixels = ((values - limits[0]) * (size / (limits[1] - limits[0]))).clip(-_FAR_PX, _FAR_PX)
    return np.where(np.isinf(values), (values > 0) * size, pixels)
