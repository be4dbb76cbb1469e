import h5py
import numpy as np
import pytest

from olfrig.gui.dialogs.export import ExportDialog
from tests.support import make_trial, save_session


@pytest.fixture
def user(spanish, use, tmp_path):
    data = np.full((1, 50), 1.5)
    trials = [make_trial(data, number=n, odor="AA", onset_s=0.01, pulse_s=0.01) for n in (1, 2)]
    trials.append(make_trial(data, number=3, odor="AA", status="incomplete"))
    user = use(ExportDialog(None, save_session(tmp_path / "fish.1", trials)))
    user.wait(lambda: user.dialog.session)
    return user


def test_nwb_asks_for_what_is_missing_by_name(user, tmp_path):
    user.type("species", "trout")
    user.click("accept")
    assert user.marked == {"species", "sex", "age"} and "Species: NWB needs the Latin name" in user.message
    user.type("species", "Salmo trutta")
    user.choose("sex", "Unknown")
    assert user.marked == {"age"} and not user.dialog.job
    user.type("age", "90 days or more")
    user.run()
    with h5py.File(tmp_path / "fish.1.nwb") as file:
        stated = [file["general/subject"][key][()] for key in ("subject_id", "species", "sex", "age")]
    assert stated == [b"fish1", b"Salmo trutta", b"U", b"P90D/"]
    assert "3 trials written" in user["notes"].toPlainText() and "--" not in user["notes"].toPlainText()
    assert user["out"].text() == str(tmp_path / "fish.1_2.nwb")


def test_csv_follows_the_system_and_overwrites_nothing(user, tmp_path):
    (tmp_path / "taken.csv").write_text("mine")
    user.choose("to", "CSV")
    user.type("out", "taken")
    user.run()
    assert "never overwrites" in user.message and (tmp_path / "taken.csv").read_text() == "mine"
    user.click("per_trial")
    user.choose("usable_only", "Only")
    user.run()
    files = sorted((tmp_path / "taken").iterdir())
    assert len(files) == 2 and ";1,5" in files[0].read_text(encoding="utf-8")


def test_what_is_no_recording_is_said_so(use, tmp_path):
    user = use(ExportDialog(None, tmp_path / "gone.wcp"))
    user.wait(lambda: "does not exist" in user.message)
    user.click("accept")
    assert not user.dialog.job
