import json

import numpy as np
import pytest

from olfrig import read
from olfrig.files.importing import ImportOptions, import_files, preview
from olfrig.model.errors import InputError
from tests.files.foreign.builders import codes, write_edf, write_wcp
from tests.support import make_trial, olfrig, save_session

STEP = 10 / 32768


def continuous(tmp_path, line):
    """A ramp beside a trigger line, at 1 kHz."""
    counts = np.column_stack([np.arange(len(line)), np.round(line)])[None]
    return write_wcp(tmp_path / "long.wcp", counts, YN0="OB", YN1="stim")


def pulses(rises, low=0, high=16000, length=200, n_samples=10240):
    line = np.full(n_samples, float(low))
    for rise in rises:
        line[rise : rise + length] = high
    return line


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


@pytest.mark.parametrize(("low", "high"), [(0, 16000), (8000, 11000), (-16000, -2000), (0, 1)])
def test_a_trigger_cuts_at_rising_edges_from_any_level(tmp_path, low, high):
    line = pulses([0, 2000, 5000, 8000], low, high)
    line[[201 + 2, 2001, 2003, 2004, 5202]] = high, low, low, low, high  # bounce, both ways
    line += np.random.default_rng(0).normal(0, (high - low) / 30, len(line))
    session = preview([continuous(tmp_path, line)], ImportOptions(trigger="stim", before_s=0.5, after_s=1))
    assert [trial.raw()[0, 0] for trial in session.trials] == [1500, 4500, 7500]
    assert {(t.n_samples, t.onset_s, t.onset_source) for t in session.trials} == {(1500, 0.5, "measured")}
    assert session.trials[0].pulse_s == 0.2
    assert session.channels[1].role == "ttl"


def test_a_stray_spike_is_no_level_and_no_trial(tmp_path):
    line = pulses([2000, 5000], high=3000)
    line[3500] = 32000
    session = preview([continuous(tmp_path, line)], ImportOptions(trigger="stim", before_s=0, after_s=1))
    assert [trial.first_sample for trial in session.trials] == [2000, 5000]
    assert "1 spike(s)" in session.problems[0]


def test_pulses_of_one_sample_are_found(tmp_path):
    line = pulses([2000, 5000], length=1) + np.random.default_rng(0).normal(0, 600, 10240)
    session = preview([continuous(tmp_path, line)], ImportOptions(trigger="stim", before_s=0, after_s=1))
    assert [trial.first_sample for trial in session.trials] == [2000, 5000]


@pytest.mark.parametrize("noise", [0, 0.3, 500])
def test_noise_gives_no_trials(tmp_path, noise):
    path = continuous(tmp_path, np.random.default_rng(0).normal(0, noise, 10240))
    with pytest.raises(InputError, match="no rising edge"):
        preview([path], ImportOptions(trigger="stim"))


def test_a_trigger_that_rests_high(tmp_path):
    path = continuous(tmp_path, pulses([2000, 5000], low=16000, high=0))
    assert "--falling" in preview([path], ImportOptions(trigger="stim")).problems[0]
    session = preview([path], ImportOptions(trigger="stim", falling=True))
    assert [trial.first_sample + 1000 * trial.onset_s for trial in session.trials] == [2000, 5000]


def test_a_window_that_does_not_fit_is_incomplete_and_never_padded(tmp_path):
    path = continuous(tmp_path, pulses([300, 5000, 9800]))
    session = preview([path], ImportOptions(trigger="stim", before_s=0.5, after_s=1))
    assert [(t.status, t.n_samples, t.onset_s) for t in session.trials] == [
        ("incomplete", 1300, 0.3),
        ("complete", 1500, 0.5),
        ("incomplete", 940, 0.5),
    ]
    assert len(session.problems) == 2


def test_each_real_sweep_takes_its_onset_from_its_stimulus(real_data):
    session = preview([real_data / "abf/File_axon_3.abf"], ImportOptions(trigger="stim"))
    assert [trial.n_samples for trial in session.trials] == [20644] * 5
    for trial in session.trials:
        assert trial.onset_s * trial.rate_hz == pytest.approx((trial.data()[0] > 2.5).argmax(), abs=1)


def test_tags_and_markers_give_onsets_and_odors(tmp_path):
    tags = [(2, 0.5, "odor AA"), (4, None, "moved"), (6, None, "odor BS")]
    path = write_edf(tmp_path / "a.edf", {"OB": np.arange(2000.0)}, tags)
    import_files([path], tmp_path / "s", ImportOptions(tag_text="odor", before_s=1, after_s=3))
    trials = read(tmp_path / "s").trials
    assert [(t.odor, t.first_sample, t.pulse_s) for t in trials] == [
        ("odor AA", 200, 0.5),
        ("odor BS", 1000, None),
    ]
    marked = write_wcp(
        tmp_path / "a.wcp", codes(2, 256, 1), records={0: {"marker": "AA"}, 1: {"marker": "BS"}}
    )
    assert preview([marked], ImportOptions(tags=True, onset_s=0.1)).labels == ("AA", "BS")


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


def test_an_import_that_fails_half_way_leaves_nothing_and_none_overwrites(tmp_path):
    path = write_wcp(tmp_path / "a.wcp", codes(3, 256, 2))

    def pull_the_drive(done, total):
        path.unlink()

    with pytest.raises(InputError, match="cannot be read"):
        import_files([path], tmp_path / "new/s", ImportOptions(), pull_the_drive)
    assert list(tmp_path.iterdir()) == []
    write_wcp(path, codes(1, 256, 2))
    assert "never overwrites" in olfrig("import", path, "--out", tmp_path).stderr
    (tmp_path / "empty").mkdir()
    import_files([path], tmp_path / "empty", ImportOptions())
    assert len(read(tmp_path / "empty").trials) == 1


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


def test_info_lists_trials_flags_and_damaged_files(tmp_path):
    data = np.random.default_rng(0).normal(size=(2, 2000)) * [[1], [0]]
    fields = {"odor": "AA", "onset_s": 1.0, "onset_source": "measured", "simulated": True}
    folder = save_session(
        tmp_path / "s", [make_trial(data, number=n, accepted=n == 1, **fields) for n in (1, 2, 3)]
    )
    (folder / "trial_0003.h5").write_bytes(b"broken")
    described = json.loads(olfrig("info", folder, "--json").stdout)
    assert (described["subject"]["id"], described["simulated"]) == ("fish1", True)
    assert "trial_0003.h5" in described["problems"][0]
    assert [(t["odor"], t["status"], t["accepted"], t["onset_s"]) for t in described["trials"]] == [
        ("AA", "complete", True, 1.0),
        ("AA", "complete", False, 1.0),
    ]
    assert [text.split(" is ")[0] for text in described["trials"][0]["warnings"]] == ["C2"]
    plain = olfrig("info", folder)
    assert all(word in plain.stdout for word in ("SIMULATED", "rejected", "C2 is flat"))
    assert "trial_0003.h5" in plain.stderr


def test_info_says_when_it_checked_only_part(tmp_path, monkeypatch):
    monkeypatch.setattr("olfrig.cli.info._CHECK_ALL_VALUES", 0)
    monkeypatch.setattr("olfrig.cli.info._SAMPLE_VALUES", 11_000)
    path = write_wcp(tmp_path / "a.wcp", np.zeros((4, 256, 1)))
    assert "--check-all" in olfrig("info", path).stdout
    for flags, expected in (([], [True, False, False, True]), (["--check-all"], [True] * 4)):
        trials = json.loads(olfrig("info", path, "--json", *flags).stdout)["trials"]
        assert (
            [trial["checked"] for trial in trials]
            == [bool(trial["warnings"]) for trial in trials]
            == expected
        )
