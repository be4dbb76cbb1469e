"""A scrolling list of lines, each in the color of how much it matters."""

from PyQt5.QtGui import QColor, QFont, QTextBlockFormat, QTextCharFormat, QTextCursor, QTextOption
from PyQt5.QtWidgets import QTextEdit

from olfrig.gui import theme


class Notes(QTextEdit):
    """Its text can be selected and copied, and is never read as HTML."""

    def __init__(self, name: str, columns_em: tuple[int, ...] = ()) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setReadOnly(True)
        self.setTabChangesFocus(True)
        stops = [em * self.fontMetrics().height() for em in columns_em]
        self._line = QTextBlockFormat()  # the last column wraps under itself
        self._line.setLeftMargin(max(stops, default=0))
        self._line.setTextIndent(-max(stops, default=0))
        self._line.setTabPositions([QTextOption.Tab(stop, QTextOption.LeftTab) for stop in stops])
        self._line.setBottomMargin(4)

    def add(self, *pieces: tuple[str, str]) -> None:
        """Add a line of (text, role) pieces. A role is one of the theme's colors, or "heading"."""
        cursor = QTextCursor(self.document())
        cursor.movePosition(QTextCursor.End)
        if cursor.position():
            cursor.insertBlock()
        cursor.setBlockFormat(self._line)
        for text, role in pieces:
            style = QTextCharFormat()
            if role == "heading":
                style.setFontWeight(QFont.Bold)
            elif role:
                style.setForeground(QColor(getattr(theme.current(), role)))
            cursor.insertText(text.replace("\n", "\u2028"), style)
