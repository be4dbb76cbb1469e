import pytest

from olfrig.gui.window import Window
from tests.gui.driving import until


@pytest.fixture
def open_window(qapp, private_home):
    """Opens windows at the size of a small laptop. An error that one of them only logged fails the test."""
    windows = []
    font = qapp.font()
    font.setPointSizeF(9)
    qapp.setFont(font)

    def open_one(*arguments, **options):
        window = Window(*arguments, **options)
        window.showNormal()
        window.resize(1366, 740)
        windows.append(window)
        return window

    yield open_one
    for window in windows:
        window.close_soon()
        until(window.isHidden)
        window.deleteLater()
    errors = private_home / "state" / "errors.log"
    assert not errors.exists(), errors.read_text(encoding="utf-8")


@pytest.fixture
def window(open_window):
    return open_window()
