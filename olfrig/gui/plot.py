"""A figure of one or more panels. Its menu saves it as PNG or SVG and copies its numbers."""

import math
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PyQt5.QtCore import QBuffer, QLocale, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QContextMenuEvent, QImage, QMouseEvent, QPainter
from PyQt5.QtWidgets import QApplication, QFileDialog, QFrame, QMenu, QWidget

from olfrig.files.durable import storing
from olfrig.files.places import documents_folder, safe_name
from olfrig.gui import preferences, theme
from olfrig.gui.panel import Panel, pg, small_font


class Plot(pg.GraphicsView):
    """Ask for `panels(n)` and draw in them; draw again on `restyled`. The wheel zooms; a double click undoes it."""

    restyled = pyqtSignal()

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        self._pool: list[Panel] = []
        self.shown: list[Panel] = []
        self._columns: int | None = None
        self._message = _Message()
        super().__init__(parent)
        self.name = name
        self.addItem(self._message)
        self.setFrameShape(QFrame.NoFrame)
        self.setFocusPolicy(Qt.ClickFocus)
        self.setMinimumSize(160, 90)
        self.setBackground(theme.current().panel)
        theme.events.changed.connect(self._restyle)

    def panels(self, count: int, *, columns: int | None = None) -> list[Panel]:
        """Show `count` panels, in the grid that suits the plot's shape unless `columns` is given."""
        while len(self._pool) < count:
            self._pool.append(Panel())
            self.addItem(self._pool[-1])
        for index, panel in enumerate(self._pool):
            panel.setVisible(index < count)
        self.shown, self._columns = self._pool[:count], columns
        self._message.text = ""
        self._arrange()
        return self.shown

    def say(self, message: str) -> None:
        """Show a sentence in place of the panels."""
        self.panels(0)
        self._message.text = message
        self._message.update()

    @property
    def message(self) -> str:
        return self._message.text

    def stamp(self, text: str) -> None:
        """Write a word such as "Simulated" in the corner, where it also marks every saved picture."""
        if text != self._message.stamp:
            self._message.stamp = text
            self._message.update()

    def columns(self) -> list[tuple[str, np.ndarray]]:
        return [column for panel in self.shown for column in panel.columns]

    def numbers(self) -> str:
        """Return what is drawn as tab-separated columns, with the system's decimal sign, for a spreadsheet."""
        columns, point = self.columns(), QLocale.system().decimalPoint()
        note = f" ({self._message.stamp.lower()})" if self._message.stamp else ""
        headings = [" ".join((heading + note).replace('"', "'").split()) for heading, _ in columns]
        lines = ["\t".join(f"'{text}" if text[:1] in tuple("=+-@") else text for text in headings)]
        for values in zip_longest(*(values.tolist() for _, values in columns), fillvalue=math.nan):
            cells = "\t".join(f"{value:.8g}" if math.isfinite(value) else "" for value in values)
            lines.append(cells.replace(".", point))
        return "\n".join(lines) + "\n"

    def copy_numbers(self) -> None:
        QApplication.clipboard().setText(self.numbers())

    def save(self, path: Path) -> None:
        """Write the picture as SVG if `path` ends so, else as PNG at twice the size on screen."""
        if path.suffix.lower() == ".svg":
            from pyqtgraph.exporters import SVGExporter

            content = SVGExporter(self.scene()).export(toBytes=True)
        else:
            image = QImage(self.size() * 2, QImage.Format_RGB32)
            image.fill(QColor(theme.current().panel))
            with QPainter(image) as painter:
                self.scene().render(painter, QRectF(image.rect()), QRectF(self.rect()))
            buffer = QBuffer()
            image.save(buffer, "PNG")
            content = buffer.data().data()
        with storing(path):
            path.write_bytes(content)

    def ask_to_save(self, suffix: str) -> None:
        folder = preferences.get("pictures_folder", str(documents_folder()))
        dialog = QFileDialog(self, "Save the plot", folder, f"{suffix.upper()} picture (*.{suffix})")
        dialog.setAttribute(Qt.WA_DeleteOnClose)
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
        menu.setAttribute(Qt.WA_DeleteOnClose)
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

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _restyle(self) -> None:
        self.setBackground(theme.current().panel)
        self.restyled.emit()

    def _arrange(self) -> None:
        width, height, count = self.width() - 8, self.height() - 8, len(self.shown)
        self._message.setGeometry(0, 0, self.width(), self.height())
        if not count:
            return
        columns = self._columns or max(
            range(1, count + 1), key=lambda n: min(width / n / 1.25, height / math.ceil(count / n))
        )
        cell = width // columns, height // math.ceil(count / columns)
        for index, panel in enumerate(self.shown):
            panel.setGeometry(4 + index % columns * cell[0], 4 + index // columns * cell[1], *cell)


class _Message(pg.GraphicsWidget):
    text = stamp = ""

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.text:
            painter.setFont(QApplication.font())
            painter.setPen(QColor(theme.current().muted))
            painter.drawText(self.rect().adjusted(30, 0, -30, 0), Qt.AlignCenter | Qt.TextWordWrap, self.text)
        elif self.stamp:
            painter.setFont(small_font())
            painter.setPen(QColor(theme.current().warning))
            painter.drawText(self.rect().adjusted(0, 0, -6, -3), Qt.AlignRight | Qt.AlignBottom, self.stamp)
