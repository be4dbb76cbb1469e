import h5py
import numpy as np
import pytest

import olfrig
from olfrig.files import log
from olfrig.files.places import safe_name
from olfrig.files.trial_file import write_trial
from tests.support import make_trial, save_session

RAW = np.random.default_rng(0).integers(-32768, 32767, (2, 500), np.int16)
SCALE = np.array([[0.07, 3.2e-4, 1e-12, -2e-16], [-5.0, 0.03, 0, 0]])


@pytest.fixture
def folder(tmp_path):
    trials = [make_trial(RAW, number=n, odor="<b>ñ/$", onset_s=0.1, scale=SCALE) for n in (1, 2, 10000)]
    return save_session(tmp_path / "pez ñ", trials)


def test_data_are_the_polynomial_of_the_codes(folder):
    trial = olfrig.read(str(folder)).trials[2]
    expected = [
        np.polynomial.polynomial.polyval(codes.astype(float), scale)
        for codes, scale in zip(RAW, SCALE, strict=True)
    ]
    assert trial.data().dtype == np.float64
    np.testing.assert_allclose(trial.data(), expected, rtol=1e-14)
    assert np.array_equal(trial.data(10, 20), trial.data()[:, 10:20])
    assert (trial.number, trial.odor, trial.pulse_s) == (10000, "<b>ñ/$", None)


def test_reading_writes_nothing_and_a_trial_is_never_overwritten(folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    olfrig.read(folder).trials[0].data()
    with pytest.raises(olfrig.OlfrigError, match="never overwritten"):
        write_trial(folder, make_trial(RAW * 0))
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_last_mark_counts_even_after_a_torn_line(folder):
    log.mark_trial(folder, 1, accepted=False)
    log.mark_trial(folder, 2, accepted=False)
    with (folder / log.LOG_NAME).open("ab") as file:
        file.write(b'{"time": "20')
    log.mark_trial(folder, 1, accepted=True)
    log.add_note(folder, "two\nlines \u2028 µ")
    session = olfrig.read(folder)
    assert [trial.accepted for trial in session.trials] == [True, False, True]
    assert session.log[-1].text == "two\nlines \u2028 µ"
    assert ["line 3" in problem for problem in session.problems] == [True]
    assert not olfrig.read(folder / "trial_0002.h5").trials[0].accepted


@pytest.mark.parametrize(
    "target", [RAW.T[100:104].tobytes(), SCALE.tobytes()[:8], b"<b>", b"onset_s", b"HDF"]
)
def test_a_flipped_bit_anywhere_that_matters_is_found(folder, target):
    path = folder / "trial_0002.h5"
    content = bytearray(path.read_bytes())
    content[content.index(target)] ^= 1
    path.write_bytes(content)
    session = olfrig.read(folder)
    assert [trial.number for trial in session.trials] == [1, 10000]
    assert "trial_0002.h5 is damaged" in session.problems[0]


def test_trial_files_open_without_the_rest_of_their_folder(folder):
    (folder / "session.json").write_text("{", encoding="utf-8")
    session = olfrig.read(folder)
    assert (len(session.trials), "session.json is damaged" in session.problems[0]) == (3, True)
    alone = (folder / "trial_0001.h5").rename(folder.parent / "favourite.h5")
    assert np.array_equal(olfrig.read(alone).trials[0].raw(), RAW.T)


def test_a_newer_format_is_refused_rather_than_misread(folder):
    with h5py.File(folder / "trial_0001.h5", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(olfrig.OlfrigError, match="newer olfrig"):
        olfrig.read(folder / "trial_0001.h5")


@pytest.mark.parametrize(
    ("text", "name"), [("../a/b", "a_b"), ("NUL", "_NUL"), ("trucha ñ:1", "trucha_ñ_1"), ("..", "unnamed")]
)
def test_any_text_makes_a_harmless_file_name(text, name):
    assert safe_name(text) == name


def test_a_trial_that_the_script_also_has_open_in_h5py_is_not_damaged(folder):
    with h5py.File(folder / "trial_0001.h5") as file:
        session = olfrig.read(folder)
        assert not session.problems
        assert np.array_equal(session.trials[0].raw(), file["raw"][:])


def test_a_disk_that_fills_under_a_long_trial_gives_a_message_and_leaves_nothing(tmp_path):
    resource = pytest.importorskip("resource")
    trial, before = make_trial(np.ones((2, 2**23 + 1), np.int16)), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**23, before[1]))
    try:
        with pytest.raises(olfrig.OlfrigError, match="trial_0001"):
            write_trial(tmp_path, trial)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not list(tmp_path.iterdir())
