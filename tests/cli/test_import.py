import os
import signal
from types import SimpleNamespace

import numpy as np
import pytest

from olfrig import read
from olfrig.files.trial_file import write_trial
from tests.files.foreign.builders import codes, write_wcp
from tests.support import olfrig

STEP = 10 / 32768


def test_files_become_one_session_with_an_odor_each(tmp_path):
    counts = codes(2, 256, 2)
    first = write_wcp(tmp_path / "a.wcp", counts, records={1: {"status": "REJECTED"}})
    second = write_wcp(tmp_path / "b.wcp", counts, YN0="OB", YN1="EOG", YU0="µV")
    flags = ["--subject", "f1", "--odor", "AA", "--odor", "TW", "--onset", "0,1"]
    assert olfrig("import", first, second, "--out", tmp_path / "s", *flags).returncode == 0
    session = read(tmp_path / "s")
    assert session.subject.id == "f1"
    assert [(t.odor, t.control, t.accepted, t.onset_s) for t in session.trials] == [
        ("AA", False, True, 0.1),
        ("AA", False, False, 0.1),
        ("TW", True, True, 0.1),
        ("TW", True, True, 0.1),
    ]
    np.testing.assert_array_equal(session.trials[0].raw(), counts[0])
    np.testing.assert_allclose(session.trials[2].data().T, counts[0, :, ::-1] * STEP * [1, 0.001])


@pytest.mark.parametrize("flags", [[], ["--onset", "10.229"]])
def test_the_real_edf_imports_with_or_without_an_onset(real_data, tmp_path, flags):
    assert (
        olfrig("import", real_data / "edf/sample_ecog.edf", "--out", tmp_path / "s", *flags).returncode == 0
    )
    (trial,) = read(tmp_path / "s").trials
    assert (trial.onset_s, trial.rate_hz) == pytest.approx((10.229, 999.412), abs=1e-3)


def test_channels_are_picked_renamed_and_given_roles_and_units(tmp_path):
    counts = codes(1, 256, 4)
    path = write_wcp(tmp_path / "a.wcp", counts, YN0="Ch.0", YU3="")
    flags = [
        "--channel",
        "Dp",
        "--channel",
        "EOG",
        "--rename",
        "Ch.0=EOG",
        "--role",
        "dp=aux",
        "--unit",
        "µV",
    ]
    assert olfrig("import", path, "--out", tmp_path / "s", *flags).returncode == 0
    session = read(tmp_path / "s")
    assert [(c.name, c.unit, c.role) for c in session.channels] == [("Dp", "µV", "aux"), ("EOG", "mV", "eog")]
    np.testing.assert_array_equal(session.trials[0].raw(), counts[0][:, [3, 0]])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--odor", "AA", "--odor", "BS"], "one --odor per file"),
        (["--onset", "10"], "beyond the end"),
        (["--onset", "-1"], "0 or more"),
        (["--trigger", "valve"], "Its channels are: EOG, OB"),
        (["--trigger", "OB", "--onset", "0.1"], "Keep one"),
        (["--before", "1"], "states none"),
        (["--rename", "OB=EOG"], "Two channels"),
        (["--role", "OB=lpf"], 'Did you mean "lfp"'),
        (["--unit", "OB=V"], "is in mV"),
        (["--rate", "500"], "states a rate of 1000"),
        (["--tags"], "no tag"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing(tmp_path, flags, cause):
    path = write_wcp(tmp_path / "a.wcp", codes(1, 256, 2))
    result = olfrig("import", path, "--out", tmp_path / "new/s", *flags)
    assert result.returncode == 1
    assert cause in result.stderr
    assert list(tmp_path.iterdir()) == [path]


def test_a_manifest_gives_a_session_per_subject(tmp_path):
    (tmp_path / "old").mkdir()
    for name in "ab":
        write_wcp(tmp_path / f"old/{name}.wcp", codes(3, 256, 1))
    (tmp_path / "all.csv").write_text(
        "Truchas 2011;;\n\nFile;Subject;Odour;Onset (ms);Records;Concentration\n"
        "old\\A.WCP;f1;AA;100;1 to 2;1 µM\nold/a.wcp;f1;AA;50,5;3;10 µM\nold/b.wcp;f/2;TW;100;;\n",
        "cp1252",
    )
    assert olfrig("import", "--manifest", tmp_path / "all.csv", "--out", tmp_path / "s").returncode == 0
    trials = read(tmp_path / "s/f1").trials
    assert [(t.label, t.onset_s) for t in trials] == [
        ("AA 1 µM", 0.1),
        ("AA 1 µM", 0.1),
        ("AA 10 µM", 0.0505),
    ]
    assert read(tmp_path / "s/f_2").subject.id == "f/2"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("gone.wcp,f2,AA,0.1", "line 3: "),
        ("a.wcp,f2,AA,0.1", "repeats"),
        ("b.wcp,,AA,0.1", "no subject"),
        ("b.wcp,F1,AA,0.1", "Spell it one way"),
        ("b.wcp,f2,AA,soon", "not a number"),
        ("b.wcp,f2,AA,99", "beyond the end"),
    ],
)
def test_one_bad_row_stops_the_whole_archive(tmp_path, row, cause):
    for name in "ab":
        write_wcp(tmp_path / f"{name}.wcp", codes(1, 256, 1))
    (tmp_path / "all.csv").write_text(f"file,subject,odor,onset\na.wcp,f1,AA,0.1\n{row}\n")
    assert cause in olfrig("import", "--manifest", tmp_path / "all.csv", "--out", tmp_path / "s").stderr
    assert not (tmp_path / "s").exists()


@pytest.mark.parametrize(
    "name",
    [
        "wcp/250514_001.wcp",
        "wcp/wcp-file.wcp",
        "abf/240809_001_winwcp_export.abf",
        "abf/File_axon_3.abf",
        "abf/2020_06_16_0000.abf",
        "abf/2020_07_29_0062.abf",
        "abf/pclamp11_4ch.abf",
    ],
)
def test_a_real_file_keeps_every_sample(real_data, tmp_path, name):
    assert olfrig("import", real_data / name, "--out", tmp_path / "s", "--onset", "0.1").returncode == 0
    for old, new in zip(read(real_data / name).trials, read(tmp_path / "s").trials, strict=True):
        assert (new.rate_hz, new.channels, new.onset_s) == (old.rate_hz, old.channels, 0.1)
        np.testing.assert_array_equal(new.data(), old.data())


def test_a_real_winwcp_file_gives_the_published_means(real_data, tmp_path):
    olfrig("import", real_data / "wcp/250514_001.wcp", "--out", tmp_path / "s")
    means = [trial.data(3002, 12985).mean(axis=1) for trial in read(tmp_path / "s").trials]
    published = np.genfromtxt(real_data / "wcp/250514_001_iv_means.csv", delimiter=",", encoding="latin-1")
    np.testing.assert_allclose(means, published[-11:], atol=1e-4)


def test_a_table_is_cut_at_its_trigger_with_a_rate_and_a_unit(tmp_path):
    rows = "".join(f"{n},5;{5 * (n % 100 in range(40, 50))}\n" for n in range(300))
    (tmp_path / "a.csv").write_text("OB;valve\n" + rows, "utf-16")
    flags = ["--rate", "100", "--unit", "OB=µV", "--trigger", "valve", "--before", "0.2", "--after", "0.5"]
    assert olfrig("import", tmp_path / "a.csv", "--out", tmp_path / "s", *flags).returncode == 0
    session = read(tmp_path / "s")
    assert [(c.unit, c.role) for c in session.channels] == [("µV", "lfp"), ("unknown", "ttl")]
    assert [(t.data()[0, 0], t.onset_s, t.pulse_s) for t in session.trials] == [
        (first, 0.2, 0.1) for first in (20.5, 120.5, 220.5)
    ]


def test_a_disk_that_is_too_small_is_named_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=1500))
    path = write_wcp(tmp_path / "a.wcp", codes(3, 256, 1))
    assert "Free some space" in olfrig("import", path, "--out", tmp_path / "s").stderr
    assert list(tmp_path.iterdir()) == [path]


def test_a_truncated_file_comes_in_with_a_warning_that_the_session_keeps(tmp_path):
    path = write_wcp(tmp_path / "a.wcp", codes(3, 256, 1))
    path.write_bytes(path.read_bytes()[:-9])
    result = olfrig("import", path, "--out", tmp_path / "s")
    assert (result.returncode, len(read(tmp_path / "s").trials)) == (0, 2)
    assert "truncated" in result.stderr
    assert "truncated" in olfrig("info", tmp_path / "s").stdout


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without asking it")
def test_an_import_that_is_told_to_end_leaves_nothing(tmp_path, monkeypatch):
    def write_then_end(folder, trial):
        write_trial(folder, trial)
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr("olfrig.files.importing.write_trial", write_then_end)
    path = write_wcp(tmp_path / "a.wcp", codes(3, 256, 1))
    result = olfrig("import", path, "--out", tmp_path / "s")
    assert (result.returncode, list(tmp_path.iterdir())) == (130, [path])
