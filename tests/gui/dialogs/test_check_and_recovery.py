import os
import shutil

import psutil
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QWidget

import olfrig
from olfrig.acquire import messages, recovery
from olfrig.files.settings import load_rig
from olfrig.gui.dialogs.check import RigCheck
from olfrig.gui.dialogs.recovery import offer_unfinished
from tests.acquire.rigging import at_trial, new_run, operate, write_protocol, write_rig


@pytest.fixture
def asked(use, device, tmp_path):
    """A check of a serial picospritzer that has come to its question."""
    user = use(RigCheck(None, load_rig(write_rig(tmp_path, **device.settings)).value, tmp_path))
    user.wait(user["question"].isVisible)
    assert device.openings == [] and user.dialog.job.pid != os.getpid()
    return user


def test_the_valve_opens_only_once_it_is_allowed(asked, device):
    assert asked.dialog.focusWidget() is asked["skip"]
    asked.click("fire")
    asked.wait(lambda: not asked.dialog.job)
    assert (device.openings, device.open_valves) == (["ON 1"], [])
    lines = asked["checks"].toPlainText()
    assert (
        "Pass\tClocked read" in lines and "Warn\tCard\tThe card is simulated.\nChoose your own rig" in lines
    )
    assert asked.message.startswith("The rig can record. See the warnings: Card, Picospritzer")


def test_closing_at_the_question_fires_nothing_and_frees_the_devices(asked, device):
    pid = asked.dialog.job.pid
    assert not asked.dialog.close()
    asked.wait(lambda: asked.closed)
    assert device.openings == [] and not psutil.pid_exists(pid)


@pytest.fixture
def unfinished(tmp_path):
    folder = tmp_path / "fish"
    operate(write_rig(tmp_path), new_run(write_protocol(tmp_path), folder), at_trial(2, messages.Stop()))
    recovery.remember(folder)
    return folder


@pytest.fixture
def start(qtbot, use):
    """Start as the window does; give the user of the offer, or None, and the callbacks' calls."""
    window, calls = QWidget(), []

    def start():
        task = offer_unfinished(
            window,
            lambda folder: calls.append(("resume", folder)),
            lambda folder: calls.append(("review", folder)),
        )
        qtbot.waitUntil(lambda: not task.running, timeout=60_000)
        return next((use(each) for each in window.findChildren(QDialog) if each.isVisible()), None), calls

    return start


def test_the_offer_returns_until_it_is_declined(start, unfinished):
    user, calls = start()
    assert user["sessions"].item(0).text() == f"fish: 3 trials still to record\n{unfinished}"
    user.press(Qt.Key_Return)
    user.click("cancel")
    user, _ = start()
    user.click("forget")
    assert user.closed and start() == (None, []) and not calls
    assert olfrig.read(unfinished).trials[0].status == "complete"


@pytest.mark.parametrize(("button", "call"), [("accept", "resume"), ("review", "review")])
def test_a_session_is_recovered_before_it_is_handed_on(start, unfinished, button, call):
    (unfinished / "trial_0003.journal").touch()
    user, calls = start()
    assert "can be recovered" in user["sessions"].item(0).text()
    user.click(button)
    user.wait(lambda: calls)
    assert calls == [(call, unfinished)] and not list(unfinished.glob("*.journal"))


def test_a_session_that_has_gone_is_said_so(start, unfinished):
    user, calls = start()
    shutil.rmtree(unfinished)
    user.click("accept")
    user.wait(user["accept"].isEnabled)
    assert "session.json" in user.message and not calls
