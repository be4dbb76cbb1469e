"""One pair of axes in a `Plot`, which keeps the numbers that were drawn in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QPainter
from PyQt5.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem

from olfrig.gui import theme
from olfrig.gui.axis import Axis
from olfrig.gui.canvas import Area, Canvas, Line, Points, Shape, Words, pg, small_font

Range = tuple[float, float]


class Panel(pg.GraphicsWidget):
    """Call `begin`, then the drawing methods, then `set_range`. A range that the user zoomed to is kept."""

    def __init__(self) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemUsesExtendedStyleOption)
        self.columns: list[tuple[str, np.ndarray]] = []
        self.title = self.x_label = self.y_label = ""
        self.key: list[tuple[str, str]] = []  # (text, color) written in the top right corner
        self.left_width: float | None = None
        self.right_width = 0.0  # room for the key beside the axes; without it, the key lies over them
        self.view = pg.ViewBox(self, enableMenu=False)
        self.view.disableAutoRange()
        self.view.sigRangeChangedManually.connect(self._note_zoom)
        self.left, self.bottom = Axis(self.view, upright=True), Axis(self.view, upright=False)
        self._metrics = QFontMetrics(small_font())
        self._items: list[Any] = []
        self._extent: list[tuple[float, float, float, float]] = []
        self._home: tuple[Range, Range] = ((0, 1), (0, 1))
        self._zoomed, self._titled, self._x_axis, self.note = False, True, True, ""
        self.line_height = self._metrics.height()
        self.canvas, self._key_item = Canvas(self.view), _Key(self)

    def begin(
        self,
        title: str = "",
        x_label: str = "",
        y_label: str = "",
        *,
        axes: bool = True,
        x_axis: bool = True,
        titled: bool = True,
    ) -> None:
        """Empty the panel. Units go in the labels; those that are hidden still head the copied numbers."""
        self._titled, self._x_axis, self.note = titled, x_axis, ""
        if (title, x_label, y_label) != (self.title, self.x_label, self.y_label):
            self._zoomed = False
        self.title, self.x_label, self.y_label = title, x_label, y_label
        for item in self._items:
            self.view.removeItem(item)
        self._items, self._extent, self.columns, self.key = [], [], [], []
        self.canvas.shapes = []
        for axis in (self.left, self.bottom):
            axis.setVisible(axes and (x_axis or axis is self.left))
            axis.named, axis.least_step = None, 0.0
        self.place()

    def key_width(self) -> float:
        return max((self._metrics.horizontalAdvance(text) + 16 for text, _ in self.key), default=0)

    def say(self, title: str, note: str) -> None:
        """Show a sentence in place of the axes."""
        self.begin(title, axes=False)
        self.note = note
        self.update()

    @property
    def highest(self) -> float:
        return max((extent[3] for extent in self._extent), default=0.0)

    def add(self, item: Any, z: float = 0) -> Any:
        """Add any pyqtgraph item, until the next `begin`."""
        self.view.addItem(item, ignoreBounds=True)
        item.setZValue(z)
        self._items.append(item)
        return item

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        color: str,
        name: str = "",
        *,
        width: float = 1.6,
        dashed: bool = False,
    ) -> None:
        self.draw(Line(*self._keep(name, x, y), QColor(color), width, dashed))

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, color: str, name: str = "") -> None:
        x, low, high = self._keep_limits(name, x, low, high)
        outline = np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])
        self.draw(Area(*outline, theme.translucent(color, 0.22)))

    def points(
        self, x: ArrayLike, y: ArrayLike, color: str, name: str = "", *, symbol: str = "o", size: float = 7
    ) -> None:
        self.draw(Points(*self._keep(name, x, y), QColor(color), size, symbol == "x"))

    def whiskers(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, color: str, name: str = "") -> None:
        for at, *ends in zip(*self._keep_limits(name, x, low, high), strict=True):
            self.draw(Line(np.full(2, at), np.array(ends), QColor(color), 2))

    def box(self, x: Range, y: Range, color: str, alpha: float = 1.0) -> None:
        """Fill a rectangle."""
        self._extent.append((*x, *y))
        self.draw(Area(np.repeat(x, 2), np.array([*y, *y[::-1]]), theme.translucent(color, alpha)))

    def rule(self, *, x: float | None = None, y: float | None = None, color: str = "") -> None:
        """Draw a line right across the panel."""
        xs, ys = (np.array([-np.inf, np.inf] if at is None else [at, at]) for at in (x, y))
        self.draw(Line(xs, ys, QColor(color or theme.current().line), dashed=bool(color)))

    def text(self, x: float, y: float, text: str, color: str, anchor: Range = (0.5, 0.5)) -> None:
        self.draw(Words(np.array([x]), np.array([y]), QColor(color), text, anchor))

    def name_ticks(self, side: str, ticks: Sequence[tuple[float, str]]) -> None:
        (self.left if side == "left" else self.bottom).named = list(ticks)

    def set_range(self, x: Range | None = None, y: Range | None = None) -> None:
        """Set the axes' ranges; None fits what was drawn."""
        extent = np.array(self._extent or [(0, 1, 0, 1)])
        self._home = (x or _padded(extent[:, :2], 0.04), y or _padded(extent[:, 2:], 0.08))
        if not self._zoomed:
            self.go_home()
        self.update()

    def go_home(self) -> None:
        self._zoomed = False
        self.view.setRange(xRange=self._home[0], yRange=self._home[1], padding=0)

    def _note_zoom(self) -> None:
        self._zoomed = True

    def _keep(self, name: str, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.asarray(x, float), np.asarray(y, float)
        good = np.isfinite(x) & np.isfinite(y)
        if good.any():
            self._extent.append((x[good].min(), x[good].max(), y[good].min(), y[good].max()))
        if name:
            self.keep_columns(x, {name: y})
        return x, y

    def _keep_limits(
        self, name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike
    ) -> tuple[np.ndarray, ...]:
        x, low = self._keep(name and f"{name}, lower", x, low)
        x, high = self._keep(name and f"{name}, upper", x, high)
        good = np.isfinite(low + high)
        return x[good], low[good], high[good]

    def draw(self, shape: Shape) -> None:
        self.canvas.shapes.append(shape)
        self.canvas.update()

    def keep(self, heading: str, values: ArrayLike) -> None:
        """Add one column to the numbers that the plot copies."""
        self.columns.append((heading, np.asarray(values, float)))

    def keep_columns(self, x: np.ndarray, columns: dict[str, np.ndarray]) -> None:
        """Add to the numbers that the plot copies; `x` is not repeated."""
        earlier = [values for heading, values in self.columns if heading == self.x_label]
        if not earlier or not np.array_equal(earlier[-1], x):
            self.columns.append((self.x_label, x))
        for name, values in columns.items():
            self.columns.append((": ".join(filter(None, [self.title, name, self.y_label])), values))

    def place(self) -> None:
        """Share out the panel's area."""
        line, size = self._metrics.height(), self.size()
        ticks: float = self._metrics.horizontalAdvance("−0.000") + 4 if self.left.isVisible() else 0
        left = self.left_width or ticks + (line + 2 if self.y_label else 4)
        ticks = ticks and max(ticks, left - (line + 2 if self.y_label else 4))
        top = line + 5 if self.title and self._titled else 6
        below = (line + 5) * self.bottom.isVisible() + (
            line if self.x_label and self._x_axis else line // 2 - 1
        )
        area = QRectF(
            left,
            top,
            max(1, size.width() - left - 14 - self.right_width),
            max(1, size.height() - top - below),
        )
        self.view.setGeometry(area)
        self.canvas.resize(area.size())
        self.left.setGeometry(area.left() - ticks, top, ticks, area.height())
        self.bottom.setGeometry(left, area.bottom(), area.width(), line + 5)
        self._key_item.setGeometry(
            area.adjusted(0, 0, self.right_width + 4, self.right_width and size.height())
        )

    def resizeEvent(self, _: object) -> None:
        self.place()

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, *_: object) -> None:
        look, area, line = theme.current(), self.view.geometry(), self._metrics.height()
        if not self.note and area.adjusted(-3, -3, 3, 3).contains(option.exposedRect):
            return
        painter.setFont(small_font(bold=True))
        painter.setPen(QColor(look.text))
        title = painter.fontMetrics().elidedText(
            self.title * self._titled, Qt.TextElideMode.ElideRight, int(area.width())
        )
        painter.drawText(QRectF(area.left(), 0, area.width(), line + 3), Qt.AlignmentFlag.AlignVCenter, title)
        painter.setFont(small_font())
        painter.setPen(QColor(look.muted))
        height = self.size().height()
        painter.drawText(
            QRectF(area.left(), height - line, area.width(), line),
            Qt.AlignmentFlag.AlignCenter,
            self.x_label * self._x_axis,
        )
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.note)
        painter.translate(0, height)
        painter.rotate(-90)
        y_label = self._metrics.elidedText(self.y_label, Qt.TextElideMode.ElideLeft, int(height))
        spare = max(0.0, height - self._metrics.horizontalAdvance(y_label))
        start = min(max(0.0, spare / 2 + height / 2 - area.center().y()), spare)
        painter.drawText(QRectF(start, 0, height, line), Qt.AlignmentFlag.AlignVCenter, y_label)


class _Key(pg.GraphicsWidget):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self._panel = panel
        self.setZValue(10)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setFont(small_font())
        metrics, width = painter.fontMetrics(), self.size().width()
        line = metrics.height()
        key, room = self._panel.key, max(1, int(self.size().height() // line))
        if len(key) > room:
            key = [*key[: room - 1], (f"and {len(key) - room + 1} more", "transparent")]
        for index, (text, color) in enumerate(key):
            backing = QRectF(width, index * line, -metrics.horizontalAdvance(text) - 14, line)
            painter.fillRect(backing, theme.translucent(theme.current().panel, 0.7))
            painter.fillRect(QRectF(width - 8, (index + 0.5) * line - 4, 8, 8), QColor(color))
            painter.setPen(QColor(theme.current().text))
            painter.drawText(
                QRectF(0, index * line, width - 12, line),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                text,
            )


def _padded(values: np.ndarray, share: float) -> Range:
    low, high = float(values.min()), float(values.max())
    pad = (high - low) * share or abs(high) * share or 0.5
    return low - pad, high + pad
