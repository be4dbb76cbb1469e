"""A plot as SVG. pyqtgraph's exporter misplaces pictures, and Qt's cannot clip, so each canvas is nested."""

from collections.abc import Callable, Sequence

from PyQt5.QtCore import QBuffer, QRectF
from PyQt5.QtGui import QPainter
from PyQt5.QtSvg import QSvgGenerator

from olfrig.gui.canvas import Canvas, pg


def svg_of(view: pg.GraphicsView, canvases: Sequence[Canvas], background: str) -> bytes:
    whole = QRectF(view.rect())
    parts = [f'<rect width="100%" height="100%" fill="{background}"/>']
    for canvas in canvases:
        parts.append(_nested(canvas.sceneBoundingRect(), view.logicalDpiY(), canvas.paint))
        canvas.hide()
    try:
        parts.append(
            _nested(whole, view.logicalDpiY(), lambda painter: view.scene().render(painter, whole, whole))
        )
    finally:
        for canvas in canvases:
            canvas.show()
    names = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    size = f'width="{view.width()}" height="{view.height()}" viewBox="0 0 {view.width()} {view.height()}"'
    return "\n".join([f"<svg {names} {size}>", *parts, "</svg>"]).encode()


def _nested(area: QRectF, dpi: int, paint: Callable[[QPainter], object]) -> str:
    buffer, generator = QBuffer(), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setResolution(dpi)
    generator.setSize(area.size().toSize())
    with QPainter(generator) as painter:
        paint(painter)
    body = buffer.data().data().decode().partition("</defs>")[2]
    return (
        f'<svg x="{area.x():g}" y="{area.y():g}" width="{area.width():g}" height="{area.height():g}">{body}'
    )
