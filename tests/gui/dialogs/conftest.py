import pytest
from PyQt5 import sip
from PyQt5.QtCore import QLocale

from olfrig.gui.tasks import Task
from tests.gui.dialogs.using import User


@pytest.fixture
def use(qtbot):
    """Show a dialog, and give the `User` in front of it."""
    dialogs = []

    def use(dialog):
        dialogs.append(dialog)
        return User(qtbot, dialog)

    yield use
    for dialog in dialogs:
        if not sip.isdeleted(dialog):
            for task in dialog.findChildren(Task):
                task.wait()
            sip.delete(dialog)


@pytest.fixture(autouse=True)
def english():
    QLocale.setDefault(QLocale(QLocale.English))
    yield
    QLocale.setDefault(QLocale.system())


@pytest.fixture
def spanish(english):
    QLocale.setDefault(QLocale(QLocale.Spanish, QLocale.Chile))
