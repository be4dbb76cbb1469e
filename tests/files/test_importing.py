import numpy as np
import pytest

from olfrig import read
from olfrig.files.importing import ImportOptions, import_files, preview
from olfrig.model.errors import InputError
from tests.files.foreign.builders import codes, write_edf, write_wcp
from tests.support import olfrig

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


def test_markers_name_the_odors_of_a_triggers_trials_but_timed_tags_conflict(tmp_path):
    counts = np.array([pulses([rise], n_samples=1024) for rise in (300, 500)])[:, :, None]
    marked = write_wcp(tmp_path / "a.wcp", counts, records={0: {"marker": "AA"}, 1: {"marker": "BS"}})
    options = ImportOptions(tags=True, trigger="EOG")
    assert [(t.odor, t.onset_s) for t in preview([marked], options).trials] == [("AA", 0.3), ("BS", 0.5)]
    tagged = write_edf(tmp_path / "a.edf", {"EOG": pulses([300], n_samples=1000)}, [(2, None, "AA")])
    with pytest.raises(InputError, match="and --trigger both give the onset"):
        preview([tagged], options)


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


def test_the_log_names_a_lone_tag_as_the_onset_only_where_it_is(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"OB": np.arange(2000.0)}, [(2, None, "go")])
    found = [preview([path], ImportOptions(onset_s=onset_s)) for onset_s in (None, 3)]
    assert [each.trials[0].onset_s for each in found] == [2, 3]
    assert [any("single tag" in item.text for item in each.log) for each in found] == [True, False]
