"""A figure of one or more panels. Its menu saves it as PNG or SVG and copies its numbers."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PyQt5.QtCore import QBuffer, QLocale, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QContextMenuEvent, QFontMetrics, QMouseEvent, QPainter, QPixmap
from PyQt5.QtWidgets import QApplication, QFileDialog, QFrame, QMenu, QWidget

from olfrig.files.csv_out import csv_text
from olfrig.files.durable import storing
from olfrig.files.places import documents_folder, safe_name
from olfrig.gui import preferences, theme
from olfrig.gui.canvas import pg, small_font
from olfrig.gui.panel import Panel

_USUAL_PANELS = 6


class Plot(pg.GraphicsView):
    """Ask for `panels(n)` and draw in them, again on `restyled`. The wheel zooms; a double click resets."""

    restyled = pyqtSignal()
    unzoomed = pyqtSignal()

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        self._pool: list[Panel] = []
        self.shown: list[Panel] = []
        self._columns: int | None = None
        self._heights: Sequence[float] = ()
        self._margin, self._margin_item = 0, None
        self._message = _Message()
        super().__init__(parent)
        self.name, self._stamp = name, ""
        self.addItem(self._message)
        self._message.setZValue(100)
        self._message.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setFrameShape(QFrame.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(160, 90)
        self.setBackground(theme.current().panel)
        theme.events.changed.connect(self._restyle)

    def panels(self, count: int, *, columns: int | None = None, heights: Sequence[float] = ()) -> list[Panel]:
        """Show `count` panels, in the grid that suits the plot's shape unless `columns` is given."""
        while len(self._pool) < count:
            self._add_panel()
        for index, panel in enumerate(self._pool):
            panel.setVisible(index < count)
        self.shown, self._columns, self._heights = self._pool[:count], columns, heights
        self._message.text, self._message.legend = "", ()
        self._message.update()
        self._arrange()
        return self.shown

    def prepare(self) -> None:
        """Make one panel ahead of need, which takes that time off the first drawing."""
        if len(self._pool) < _USUAL_PANELS:
            self._add_panel()

    def _add_panel(self) -> None:
        self._pool.append(panel := Panel())
        panel.hide()
        self.addItem(panel)

    def legend(self, entries: Sequence[tuple[str, str]]) -> None:
        """Name colors in a line above the panels, until the next `panels`."""
        self._message.legend = entries
        self._arrange()

    def set_margin_item(self, item: pg.GraphicsWidget, width: int) -> None:
        """Keep room for `item` to the right of the panels."""
        self._margin_item, self._margin = item, width
        self.addItem(item)

    def say(self, message: str) -> None:
        """Show a sentence in place of the panels."""
        self.panels(0)
        self._message.text = message
        self._message.update()

    @property
    def message(self) -> str:
        return self._message.text

    def stamp(self, text: str, *, on_screen: bool = True) -> None:
        """Write a word such as "Simulated" in the corner, where it marks every saved picture too."""
        self._stamp, shown = text, text * on_screen
        if shown != self._message.stamp:
            self._message.stamp = shown
            self._message.update()

    def columns(self) -> list[tuple[str, np.ndarray]]:
        return [column for panel in self.shown for column in panel.columns]

    def numbers(self) -> str:
        """Return what is drawn as tab-separated columns, with the system's decimal sign."""
        columns, note = self.columns(), f" ({self._stamp.lower()})" if self._stamp else ""
        return csv_text(
            [heading + note * (index == 0) for index, (heading, _) in enumerate(columns)],
            zip_longest(*(values.tolist() for _, values in columns)),
            decimal_comma=QLocale.system().decimalPoint() == ",",
            delimiter="\t",
        )

    def copy_numbers(self) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText(self.numbers())

    def save(self, path: Path) -> None:
        """Write the picture as SVG if `path` ends so, else as PNG at twice the size on screen."""
        on_screen, self._message.stamp = self._message.stamp, self._stamp
        try:
            content = self._svg() if path.suffix.lower() == ".svg" else self._png()
        finally:
            self._message.stamp = on_screen
        with storing(path):
            path.write_bytes(content)

    def _svg(self) -> bytes:
        from olfrig.gui.svg import svg_of

        return svg_of(self, [panel.canvas for panel in self.shown], theme.current().panel)

    def _png(self) -> bytes:
        picture = QPixmap(self.size() * 2)
        picture.setDevicePixelRatio(2)
        QWidget.render(self, picture)
        buffer = QBuffer()
        picture.save(buffer, "PNG")
        return buffer.data().data()

    def ask_to_save(self, suffix: str) -> None:
        folder = preferences.get("pictures_folder", str(documents_folder()))
        dialog = QFileDialog(self, "Save the plot", folder, f"{suffix.upper()} picture (*.{suffix})")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setAcceptMode(QFileDialog.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile(f"{safe_name(self.name)}.{suffix}")
        dialog.fileSelected.connect(self._save_chosen)
        dialog.open()

    def _save_chosen(self, name: str) -> None:
        preferences.put("pictures_folder", str(Path(name).parent))
        self.save(Path(name))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save as PNG…", lambda: self.ask_to_save("png"))
        menu.addAction("Save as SVG…", lambda: self.ask_to_save("svg"))
        menu.addAction("Copy numbers", self.copy_numbers)
        menu.addAction("Reset zoom", self.reset_zoom)
        menu.popup(event.globalPos())

    def mouseDoubleClickEvent(self, _: QMouseEvent) -> None:
        self.reset_zoom()

    def reset_zoom(self) -> None:
        for panel in self.shown:
            panel.go_home()
        self.unzoomed.emit()

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        if not self.closed:
            self._arrange()

    def _restyle(self) -> None:
        self.setBackground(theme.current().panel)
        self.restyled.emit()

    def _arrange(self) -> None:
        top = 4 + self._message.place_legend(self.width())
        width, height, count = self.width() - 8 - self._margin, self.height() - top - 2, len(self.shown)
        self._message.setGeometry(0, 0, self.width(), self.height())
        if self._margin_item:
            self._margin_item.setGeometry(width, 0, self._margin, self.height())
        if not count:
            return
        columns = self._columns or max(
            range(1, count + 1), key=lambda n: min(width / n / 1.25, height / math.ceil(count / n))
        )
        n_rows = math.ceil(count / columns)
        edges = np.rint(top + height * np.cumsum([0, *(self._heights or [1 / n_rows] * n_rows)]))
        for index, panel in enumerate(self.shown):
            row, column = divmod(index, columns)
            panel.setGeometry(
                4 + column * (width // columns), edges[row], width // columns, edges[row + 1] - edges[row]
            )


class _Message(pg.GraphicsWidget):
    """What is written over the panels."""

    text = stamp = ""
    legend: Sequence[tuple[str, str]] = ()
    _places: Sequence[tuple[int, int]] = ()

    def place_legend(self, width: int) -> int:
        """Break the legend into lines that leave room for the stamp, and return their height."""
        metrics, x, y, places = QFontMetrics(small_font()), 12, 0, list[tuple[int, int]]()
        for text, _ in self.legend:
            step = metrics.horizontalAdvance(text) + 26
            if places and x + step > width - metrics.horizontalAdvance(self.stamp) - 10:
                x, y = 12, y + metrics.height()
            places.append((x, y))
            x += step
        self._places = places
        return y + metrics.height() if places else 0

    def paint(self, painter: QPainter, *_: object) -> None:
        look = theme.current()
        if self.text:
            painter.setFont(QApplication.font())
            painter.setPen(QColor(look.muted))
            painter.drawText(
                self.rect().adjusted(30, 0, -30, 0),
                Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                self.text,
            )
            return
        painter.setFont(small_font())
        metrics = painter.fontMetrics()
        painter.setPen(QColor(look.warning))
        painter.drawText(
            self.rect().adjusted(0, 3, -18, 0),
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop,
            self.stamp,
        )
        painter.setPen(QColor(look.text))
        for (text, color), (x, y) in zip(self.legend, self._places, strict=False):
            painter.fillRect(x, y + metrics.height() // 2 - 1, 8, 8, QColor(color))
            painter.drawText(x + 12, y + 3 + metrics.ascent(), text)
