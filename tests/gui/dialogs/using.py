"""What a user does to a dialog: clicks and keys on what is visible."""

from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QCheckBox, QComboBox, QFileDialog, QLineEdit, QMessageBox, QWidget

PATIENCE_MS = 120_000


class User:
    def __init__(self, qtbot, dialog):
        self.qtbot, self.dialog, self.closed = qtbot, dialog, False
        dialog.finished.connect(lambda _: setattr(self, "closed", True))
        dialog.show()
        dialog.activateWindow()
        QApplication.processEvents()

    def __getitem__(self, name):
        widget = self.dialog.findChild(QWidget, name)
        assert widget is not None, name
        return widget

    @property
    def message(self):
        return self["message"].text()

    @property
    def marked(self):
        return {w.objectName() for w in self.dialog.findChildren(QWidget) if "border-color" in w.styleSheet()}

    def reach(self, name):
        widget = self[name]
        assert widget.isVisible() and widget.isEnabled(), name
        return widget

    def click(self, name):
        widget = self.reach(name)
        on_box = QPoint(6, widget.height() // 2) if isinstance(widget, QCheckBox) else QPoint()
        QTest.mouseClick(widget, Qt.LeftButton, pos=on_box)

    def type(self, name, text):
        widget = self.reach(name)
        _replace_text(widget.lineEdit() if isinstance(widget, QComboBox) else widget, str(text))

    def choose(self, name, text):
        widget = self.reach(name)
        steps = widget.findText(text, Qt.MatchStartsWith)
        assert steps >= 0, text
        steps -= widget.currentIndex()
        for _ in range(abs(steps)):
            QTest.keyClick(widget, Qt.Key_Down if steps > 0 else Qt.Key_Up)

    def press(self, key, modifier=Qt.NoModifier):
        QTest.keyClick(self.dialog.focusWidget() or self.dialog, key, modifier)

    def answer(self, text):
        """Click a button of the open question, and return the question."""
        (box,) = [box for box in self.dialog.findChildren(QMessageBox) if box.isVisible()]
        question = box.text()
        QTest.mouseClick(next(each for each in box.buttons() if each.text() == text), Qt.LeftButton)
        return question

    def pick(self, path):
        """Type `path` into the open file dialog."""
        (picker,) = [each for each in self.dialog.findChildren(QFileDialog) if each.isVisible()]
        picker.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        picker.accept()

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def run(self):
        """Press the main button, and wait for the work that it starts."""
        self.click("accept")
        self.wait(lambda: self.closed or not self.dialog.job)


def _replace_text(line, text):
    QTest.keyClick(line, Qt.Key_A, Qt.ControlModifier)
    QTest.keyClick(line, Qt.Key_Delete)
    if text:  # one key event: QTest knows only ASCII
        QApplication.sendEvent(line, QKeyEvent(QKeyEvent.KeyPress, Qt.Key_unknown, Qt.NoModifier, text))
