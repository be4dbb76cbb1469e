import psutil
import pytest
from PyQt5 import sip

from olfrig.gui.dialogs.base import WorkingDialog
from tests.gui.dialogs import jobs


@pytest.fixture
def user(use):
    return use(WorkingDialog(None, "test", "Test", "Go", (300, 100)))


@pytest.fixture
def writing(user, tmp_path, request):
    user.dialog.start("Starting", jobs.write_for_ever, tmp_path / "out", request.param, done=print)
    user.wait(lambda: user.message == "Writing")
    assert user["progress"].value() == 500 and not user["accept"].isEnabled() and any(tmp_path.iterdir())
    return user


@pytest.mark.parametrize("writing", [False, True], ids=["reporting", "silent"], indirect=True)
def test_stop_leaves_nothing_and_the_dialog_stays(writing, tmp_path):
    writing.click("cancel")
    writing.wait(lambda: writing.message.startswith("Stopped"))
    assert not any(tmp_path.iterdir()) and writing["accept"].isEnabled() and not writing.closed


@pytest.mark.parametrize("writing", [False], indirect=True)
def test_the_work_ends_with_the_window(writing, tmp_path):
    process = psutil.Process(writing.dialog.job.pid)
    sip.delete(writing.dialog)
    writing.wait(lambda: not process.is_running() or process.status() == psutil.STATUS_ZOMBIE)
    assert not any(tmp_path.iterdir())


def test_a_process_that_dies_is_reported(user):
    user.dialog.start("Starting", jobs.die, done=print)
    user.wait(lambda: not user.dialog.job)
    assert "cut off (exit code 3)" in user.message
