"""The recording light, trial, odor and countdown, large enough to read from two metres."""

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QWidget

from olfrig.gui import theme
from olfrig.gui.canvas import small_font
from olfrig.live.status import NOTHING, Reading, Status

_SHARES = (0.255, 0.19, 0.25, 0.135, 0.17)  # of the width: state, trial, odor, countdown, time left
_RECORDING = "#E5342B"  # no other state is red, so that a fault never looks like recording from afar


class Header(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.status = Status()
        self.setToolTip("The red light shows only while samples are reaching the disk.")

    def show_status(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self.setAccessibleName(", ".join(map(" ".join, (status.state, status.trial, status.odor))))
            self.update()

    def fit(self, window_height: int) -> None:
        self.setFixedHeight(max(self.fontMetrics().height() * 4 + 6, min(104, round(window_height * 0.088))))

    def paintEvent(self, _: QPaintEvent | None) -> None:
        look, status = theme.current(), self.status
        lights = {"off": look.line, "idle": look.accent, "waiting": look.warning, "fault": look.warning}
        light = lights.get(status.light, _RECORDING)
        readings = (status.state, status.trial, status.odor, status.countdown, status.remaining)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            left, total = 0.0, self.width() + 6
            for index, (reading, share) in enumerate(zip(readings, _SHARES, strict=True)):
                card = QRectF(left + 0.5, 0.5, total * share - 7, self.height() - 1)
                left += total * share
                lit = index == 0 and status.light not in ("off", "idle")
                painter.setPen(QColor(light if lit else look.line))
                painter.setBrush(
                    theme.mix(look.panel, light, (0.4 if status.light == "fault" else 0.16) * lit)
                )
                painter.drawRoundedRect(card, 4, 4)
                self._draw(
                    painter, card.adjusted(12, 5, -8, -3), reading, {0: light, 2: status.color}.get(index, "")
                )

    def _draw(self, painter: QPainter, area: QRectF, reading: Reading, color: str) -> None:
        look, (caption, value) = theme.current(), reading
        font = small_font()
        font.setCapitalization(QFont.AllUppercase)
        font.setLetterSpacing(QFont.AbsoluteSpacing, 0.8)
        painter.setFont(font)
        painter.setPen(QColor(look.muted))
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, caption)
        area.setTop(area.top() + painter.fontMetrics().height() - 2)
        size = area.height() * 0.78
        if color and reading is self.status.state and self.status.light == "fault":
            cross = QRectF(
                area.left() + size * 0.08, area.center().y() - size * 0.26, size * 0.52, size * 0.52
            )
            painter.setPen(QPen(QColor(look.text), size * 0.15))
            painter.drawLine(cross.topLeft(), cross.bottomRight())
            painter.drawLine(cross.bottomLeft(), cross.topRight())
            area.setLeft(area.left() + size * 0.95)
        elif color:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(color))
            painter.drawEllipse(
                QPointF(area.left() + size * 0.32, area.center().y()), size * 0.32, size * 0.32
            )
            area.setLeft(area.left() + size * 0.95)
        font = self.font()
        font.setWeight(QFont.DemiBold)
        font.setPixelSize(round(size))
        painter.setFont(font)
        fits = area.width() / max(1, painter.fontMetrics().horizontalAdvance(value))
        font.setPixelSize(int(size * min(1, max(0.55, fits * 0.98))))
        painter.setFont(font)
        painter.setPen(
            QColor(
                look.line if value == NOTHING else look.muted if self.status.dim and not color else look.text
            )
        )
        painter.drawText(
            area,
            Qt.AlignmentFlag.AlignVCenter,
            painter.fontMetrics().elidedText(value, Qt.TextElideMode.ElideRight, int(area.width())),
        )
