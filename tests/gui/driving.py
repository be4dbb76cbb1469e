"""Working the real window with clicks and keys. The screenshots and the benchmark use this too."""

import time

from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit

from olfrig.acquire.messages import Record
from olfrig.files.settings import load_protocol
from olfrig.model.subject import Subject


def until(condition, timeout_s=90):
    """Run the window until `condition` gives something, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"in {timeout_s} s: {_banners()}"
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.DeferredDelete)
        time.sleep(0.003)
    return value


def _banners():
    windows = [widget for widget in QApplication.topLevelWidgets() if hasattr(widget, "banners")]
    return [banner.message for window in windows for banner in window.banners.shown.values()]


def settle(window):
    window.tick()
    until(lambda: not window.busy)


def click(parent, text):
    """Click the one visible button with this text, once it is enabled."""

    def find():
        buttons = parent.findChildren(QAbstractButton)
        return [b for b in buttons if b.text() == text and b.isVisible() and b.isEnabled()]

    (button,) = until(find)
    QTest.mouseClick(button, Qt.LeftButton)


def press(window, key, modifier=Qt.NoModifier):
    window.tick()
    QApplication.setActiveWindow(window)
    QTest.keyClick(window.focusWidget() or window, key, modifier)
    window.tick()


def type_into(field, text):
    field.setFocus()
    QTest.keyClick(field, Qt.Key_A, Qt.ControlModifier)
    QTest.keyClicks(field, text)


def from_menu(window, name):
    window.tick()
    action = window.menus[name]
    (title,) = [title for title in window.bar.actions() if action in title.menu().actions()]
    QTest.mouseClick(window.bar, Qt.LeftButton, pos=window.bar.actionGeometry(title).center())
    place = title.menu().actionGeometry(action).center()
    QTest.mouseClick(title.menu(), Qt.LeftButton, pos=place)


def dialog(window, kind=QDialog, name=""):
    def find():
        return [each for each in window.findChildren(kind) if each.isVisible() and name in each.objectName()]

    return until(find)[-1]


def choose_path(window, path):
    chooser = dialog(window, QFileDialog)
    field = chooser.findChild(QLineEdit, "fileNameEdit")
    field.setText(str(path))
    QTest.keyClick(field, Qt.Key_Return)


def view(window, title, pane=0):
    """Click a view's tab, and wait until it is drawn."""
    tabs = window.workspace.panes[pane].tabs
    index = [tabs.tabText(index) for index in range(tabs.count())].index(title)
    QTest.mouseClick(tabs, Qt.LeftButton, pos=tabs.tabRect(index).center())
    settle(window)
    return window.workspace.panes[pane].view


def begin(window, protocol, folder, speed, *, yes=True, subject="fish1"):
    start = Record(load_protocol(protocol), Subject(id=subject), folder, yes)
    window.station.begin(start, speed=speed, seed=1, yes=yes)


def write_array_rig(folder, n_channels=16, rate_hz=1000):
    """A simulated rig with an EOG and many LFPs."""
    channels = ['name = "EOG"\nrole = "eog"\ngain = 1000\nunit = "mV"']
    channels += [f'name = "OB{number}"\ngain = 10000\nunit = "µV"' for number in range(1, n_channels)]
    path = folder / "array.toml"
    text = f'[daq]\nkind = "simulated"\nrate_hz = {rate_hz}\n'
    path.write_text(text + "".join(f"[[channel]]\n{keys}\n" for keys in channels), encoding="utf-8")
    return path
