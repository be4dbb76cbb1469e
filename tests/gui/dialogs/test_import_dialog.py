import numpy as np
import pytest

import olfrig
from olfrig.files.places import documents_folder
from olfrig.gui.dialogs.importing import ImportDialog

TIMES_S = np.arange(1200) / 100
RAMP = np.arange(1200.0)
TRIGGER = 5.0 * (TIMES_S % 4 >= 2) * (TIMES_S % 4 < 2.5)


def table(path, **columns):
    np.savetxt(path, np.column_stack([*columns.values()]), "%g", ",", header=",".join(columns), comments="")
    return path


@pytest.fixture
def imported():
    return []


@pytest.fixture
def start(use, imported):
    def start(*paths):
        user = use(ImportDialog(None, paths, imported.append))
        settle(user)
        return user

    return start


def settle(user):
    user.wait(lambda: not user.dialog.busy)
    return user["notes"].toPlainText()


def cuts(user):
    return [(start, trial.n_samples, trial.onset_s) for start, trial in user.dialog.preview.shown.cuts]


def test_files_are_cut_at_a_trigger_as_the_preview_shows(start, imported, tmp_path):
    first, second = (table(tmp_path / f"{n}.csv", A=RAMP + n, B=-RAMP, V=TRIGGER) for n in (1, 2))
    user = start(first)
    assert "no time column" in user.message and "import it with Rate" in user.message
    user.type("rate_hz", 100)
    user.click("file.add")
    user.pick(second)
    settle(user)
    user.choose("onsets", "A trigger")
    user.choose("trigger", "B")
    settle(user)
    assert "no rising edge" in user.message and user["plot"].shown
    user.choose("trigger", "V")
    typed = {
        "before_s": 1,
        "after_s": "1,5",
        "subject": "old fish",
        "file.0.odor": "AA",
        "file.1.odor": "agua",
    }
    for key, text in {**typed, "channel.0.name": "EOG", "channel.0.unit": "mV"}.items():
        user.type(key, text)
    user.click("file.1.control")
    user.click("channel.1.keep")
    user.choose("mains_hz", "60")
    user.choose("part", "2.")
    notes = settle(user)
    assert "old fish: 6 trials at 100 Hz\nOdors: AA × 3, agua (control) × 3" in notes
    assert user["channel.0.role"].currentText() == "EOG (auto)"
    assert cuts(user) == [(100, 250, 1), (500, 250, 1), (900, 250, 1)]
    user.choose("stretch", "Record 1, cut 2")
    settle(user)
    drawn = dict(user["plot"].columns())["EOG (mV)"]
    assert (np.nanmin(drawn), np.nanmax(drawn)) == (502, 751)
    user.choose("channel.2.role", "Other")
    user.click("accept")  # before the preview has caught up
    user.wait(lambda: imported)
    session = olfrig.read(imported[0])
    assert user.closed and imported == [documents_folder() / "old_fish"] and session.mains_hz == 60
    assert [(c.name, c.unit, c.role) for c in session.channels] == [
        ("EOG", "mV", "eog"),
        ("V", "unknown", "aux"),
    ]
    assert [(t.odor, t.control, t.pulse_s) for t in session.trials[2:4]] == [
        ("AA", False, 0.5),
        ("agua", True, 0.5),
    ]
    assert np.array_equal(session.trials[4].data()[0], np.arange(502, 752))


def test_a_manifest_gives_a_session_for_each_animal(start, imported, tmp_path):
    for name in "ab":
        table(tmp_path / f"{name}.csv", time_s=TIMES_S, OB=RAMP)
    (tmp_path / "all.csv").write_text("file;subject;odor;onset;tank\na.csv;f1;AA;2,5;3\nb.csv;f2;BS;4;3\n")
    user = start()
    user.click("accept")
    assert "nothing to import" in user.message
    user.type("manifest", tmp_path / "all.csv")
    notes = settle(user)
    assert "Odors of f2: BS × 1" in notes and '"tank" is not used' in notes and cuts(user) == [(0, 1200, 2.5)]
    user.run()
    assert user.message.startswith("2 sessions were written") and imported == [
        documents_folder() / "all" / "f1"
    ]
    assert olfrig.read(documents_folder() / "all" / "f2").trials[0].onset_s == 4


def test_what_cannot_be_imported_says_why(start, imported, tmp_path):
    (tmp_path / "x.wcp").write_bytes(b"\0" * 99)
    first = table(tmp_path / "a.csv", time_s=TIMES_S, OB=RAMP)
    user = start(first, table(tmp_path / "b.csv", time_s=TIMES_S, OB=RAMP, Vv=RAMP), tmp_path / "x.wcp")
    user.click("accept")
    assert "no WinWCP file" in user.message
    user.click("file.2.remove")
    assert "not every file has them: Vv" in settle(user) and not user.message
    user.choose("onsets", "A fixed")
    for text, message in [("", "Onset: type a number"), ("99", "beyond the end")]:
        user.type("onset_s", text)
        settle(user)
        user.click("accept")
        assert message in user.message and not user.dialog.job
    user.type("onset_s", 3)
    user.click("channel.0.keep")
    settle(user)
    assert "No channel is kept" in user.message and not imported


def test_tags_give_onsets_and_odors(start, tmp_path):
    import edfio

    tags = [edfio.EdfAnnotation(time_s, 1, text) for time_s, text in [(2, "AA"), (5, "bubble"), (8, "AA")]]
    edfio.Edf([edfio.EdfSignal(RAMP, 100, label="OB")], annotations=tags).write(tmp_path / "a.edf")
    user = start(tmp_path / "a.edf")
    user.choose("onsets", "Tags")
    for key, text in {"tag_text": "AA", "before_s": 1, "after_s": 2}.items():
        user.type(key, text)
    assert "Odors: AA × 2" in settle(user) and cuts(user) == [(100, 300, 1), (700, 300, 1)]


def test_two_of_many_channels_are_picked(start, tmp_path):
    user = start(table(tmp_path / "a.csv", time_s=TIMES_S, **{f"C{n}": RAMP for n in range(20)}))
    assert "first 16 of 20" in user["plot"].shown[0].x_label
    for name in ("channel.none", "channel.1.keep", "channel.19.keep"):
        user.click(name)
    settle(user)
    assert [channel.name for channel in user.dialog.preview.sessions[0].channels] == ["C1", "C19"]
