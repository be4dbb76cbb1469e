import numpy as np
import pytest
from PyQt5.QtGui import QDesktopServices

from olfrig.gui.dialogs.analyze import AnalyzeDialog
from olfrig.model.trial import Channel
from tests.support import make_trial, save_session


@pytest.fixture
def opened(monkeypatch):
    urls = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: urls.append(url.toLocalFile()) or True)
    return urls


def test_a_folder_of_sessions_goes_to_a_report(spanish, use, opened, tmp_path):
    data, eog = np.random.default_rng(0).normal(size=(1, 3000)), [Channel("EOG", "mV", "eog")]
    trial = make_trial(data, eog, rate_hz=100.0, odor="AA", onset_s=10.0, pulse_s=1.0)
    for name in ("f1", "f2", "f3"):
        save_session(tmp_path / "fish" / name, [trial], subject=name)
    (tmp_path / "mine.toml").write_text("alpha = 0.01")
    user = use(AnalyzeDialog(None, []))
    user.click("accept")
    assert "no session to analyze" in user.message
    for folder in (tmp_path, tmp_path / "fish" / "f2", tmp_path / "fish"):
        user.click("session.add")
        user.pick(folder)
        assert ("holds none" in user.message) == (folder == tmp_path)
    user.click("session.2.remove")
    assert [path.name for path in user.dialog.paths] == ["f2", "f1"]
    user.type("parameters", tmp_path / "mine.toml")
    user.type("seed", 4242)
    user.run()
    report = tmp_path / "fish" / "report" / "report.html"
    user.click("open")
    assert opened == [report.as_posix()] * 2
    text = report.read_text(encoding="utf-8")
    assert "4242" in text and "0.01" in text
    assert ";" in next((report.parent / "tables").iterdir()).read_text(encoding="utf-8").splitlines()[0]


def test_enter_starts_on_the_session_that_was_given(use, tmp_path):
    user = use(AnalyzeDialog(None, [tmp_path / "fish"]))
    assert user.dialog.focusWidget() is user["accept"] and user["out"].text() == str(tmp_path / "fish_report")
