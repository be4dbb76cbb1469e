import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy

from olfrig import Channel, OlfrigError, read
from olfrig.files.export import ExportOptions, export
from olfrig.files.export.job import start_times_s
from olfrig.files.foreign.fields import describe
from olfrig.model.subject import Subject
from tests.files.foreign.builders import codes, write_wcp
from tests.support import make_trial, olfrig, save_session

CHANNELS = [Channel("EOG", "mV", "eog"), Channel("valve", "V", "ttl"), Channel("OB", "µV")]
MILLIVOLT = np.array([1.0, 0.001, 1000.0])  # in each channel's unit
ANIMAL = {"species": "Oncorhynchus mykiss", "sex": "U", "age": "P90D/"}
ODORS = ['=2,4-D; "µ"/x', "TW", "TW"]
RATE_HZ = 999.4121


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Unequal gains and a cubic calibration, set so that the first sample of every channel is 1 mV."""
    first_codes = np.array([3000, 3, 20000])
    cubic = np.array([0.01, 1, 1e-6, 1e-10])
    scale = cubic * (MILLIVOLT / np.polyval(cubic[::-1], first_codes))[:, None]
    trials = []
    for index, first_sample in enumerate([50, 250, 900]):
        raw = np.random.default_rng(index).integers(-30000, 30000, (3, 200)).astype(np.int16)
        raw[:, 0] = first_codes
        fields = {"odor": ODORS[index], "control": index > 0, "accepted": index != 1, "simulated": True}
        timing = {
            "onset_s": (5 + index) / 100,
            "pulse_s": 0.02,
            "onset_source": "measured",
            "rate_hz": RATE_HZ,
        }
        trials.append(
            make_trial(
                raw, CHANNELS, number=index + 1, scale=scale, first_sample=first_sample, **fields, **timing
            )
        )
    return read(save_session(tmp_path_factory.mktemp("export") / "s", trials, mains_hz=50.0))


@pytest.fixture(scope="module")
def exported(session):
    paths = {to: session.path.parent / f"out.{to}" for to in ("nwb", "mat", "atf", "csv")}
    for to, path in paths.items():
        flags = [part for name, value in ANIMAL.items() for part in (f"--{name}", value)]
        result = olfrig("export", session.path, "--to", to, "--out", path, *flags, "--all-trials")
        assert result.returncode == 0, result.stderr
        assert "SIMULATED" in result.stdout
    return paths


def assert_same(back, session):
    assert back.channels == session.channels
    assert back.subject.id == session.subject.id
    for ours, theirs in zip(session.trials, back.trials, strict=True):
        assert describe(theirs) == describe(ours)
        assert theirs.rate_hz == ours.rate_hz
        np.testing.assert_allclose(theirs.data(), ours.data(), rtol=2e-7)


@pytest.mark.parametrize("to", ["nwb", "mat", "atf", "csv"])
def test_everything_comes_back_through_our_own_reader(session, exported, to):
    assert_same(read(exported[to]), session)


def test_csv_with_decimal_commas_comes_back_too(session, tmp_path):
    export(session, "csv", tmp_path / "a.csv", ExportOptions(decimal_comma=True))
    assert_same(read(tmp_path / "a.csv"), session)
    table = pd.read_csv(tmp_path / "a.csv", sep=";", decimal=",")
    assert table.iloc[0, -3:].tolist() == pytest.approx(MILLIVOLT)


def test_a_millivolt_in_csv_and_a_formula_as_text(exported):
    table = pd.read_csv(exported["csv"])
    assert table.loc[0, ["EOG (mV)", "valve (V)", "OB (µV)"]].tolist() == pytest.approx(MILLIVOLT)
    assert table.odor[0] == "'" + ODORS[0]
    assert table.simulated.all()


def test_a_millivolt_in_mat(exported):
    variables = scipy.io.loadmat(exported["mat"], simplify_cells=True)
    assert variables["trials"][2]["data"][0] == pytest.approx(MILLIVOLT)
    assert list(variables["channel_units"]) == ["mV", "V", "µV"]


def test_a_millivolt_in_atf(exported):
    import pyabf

    atf = pyabf.ATF(exported["atf"])
    assert (atf.sweepCount, atf.channelCount, atf.sweepPointCount) == (3, 3, 200)
    assert "SIMULATED" in atf.header["Comment"]
    for channel, unit in enumerate(["mV", "V", "uV"]):
        atf.setSweep(2, channel)
        assert (atf.sweepY[0], atf.sweepLabelY) == (pytest.approx(MILLIVOLT[channel]), f"Trace #3 ({unit})")


def test_a_millivolt_in_nwb_and_no_padded_gap(exported):
    import pynwb

    with pynwb.NWBHDF5IO(exported["nwb"]) as io:
        nwb = io.read()
        assert [len(series.data) for series in nwb.acquisition.values()] == [400, 200]
        for series in nwb.acquisition.values():
            assert series.get_data_in_units()[0] == pytest.approx([0.001, 0.001])
        assert nwb.trials["odor"][:].tolist() == ODORS
        assert nwb.trials["start_time"][2] == pytest.approx(850 / RATE_HZ)
        assert np.flatnonzero(nwb.stimulus["odor_valve_part0002"].data[:]).tolist() == list(range(70, 90))
        assert "SIMULATED" in nwb.session_description


def violations(path):
    from nwbinspector import Importance, inspect_nwbfile, load_config

    least = Importance.BEST_PRACTICE_VIOLATION
    return list(inspect_nwbfile(path, config=load_config("dandi"), importance_threshold=least))


def test_nwbinspector_finds_no_violation(exported):
    assert violations(exported["nwb"]) == []


def test_nor_with_a_current_no_unit_no_odor_and_no_onset(tmp_path):
    old = read(write_wcp(tmp_path / "a.wcp", codes(2, 256, 3), YU1="pA", YU2=""))
    notes = export(old, "nwb", tmp_path / "a.nwb", ExportOptions(**ANIMAL))
    assert "No unit is known for Vv" in " ".join(notes)
    assert violations(tmp_path / "a.nwb") == []
    assert_same(read(tmp_path / "a.nwb"), replace(old, subject=Subject(id="a")))


def test_channels_named_like_csvs_own_columns_stay_channels(tmp_path):
    channels = [Channel(name, "V") for name in ("odor", "trial", "control", "=1")]
    session = read(save_session(tmp_path / "s", [make_trial(codes(4, 9), channels, odor="007")]))
    export(session, "csv", tmp_path / "a.csv")
    assert_same(read(tmp_path / "a.csv"), session)


def test_atf_leaves_out_rejected_trials_and_says_so(session, tmp_path):
    assert "Rejected trials are left out" in " ".join(export(session, "atf", tmp_path / "a.atf"))
    assert [trial.onset_s for trial in read(tmp_path / "a.atf").trials] == [0.05, 0.07]


def test_unequal_trials_need_a_file_each_in_atf(session, tmp_path):
    uneven = replace(session, trials=(session.trials[0], replace(session.trials[2], n_samples=100)))
    with pytest.raises(OlfrigError, match="a file per trial"):
        export(uneven, "atf", tmp_path / "a.atf")
    export(uneven, "atf", tmp_path / "each")
    assert [read(path).trials[0].n_samples for path in sorted((tmp_path / "each").iterdir())] == [200, 100]


@pytest.mark.parametrize("name", ["a.nwb", "a.mat", "new/a.atf", "a.csv", "new/csv"])
def test_an_export_is_whole_or_absent_and_never_overwrites(session, tmp_path, name):
    def full_disk(done, total):
        raise OSError(28, "No space left on device")

    with pytest.raises(OlfrigError, match="disk is full"):
        export(session, name[-3:], tmp_path / name, ExportOptions(**ANIMAL), full_disk)
    assert list(tmp_path.iterdir()) == []
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(OlfrigError, match="never overwrites"):
        export(session, name[-3:], tmp_path / name, ExportOptions(**ANIMAL))
    assert (tmp_path / name).read_text() == "mine"


def test_trials_after_a_resume_are_placed_by_the_clock():
    stamps = [(500, "10:00:00"), (1500, "10:00:01"), (200, "10:05:01"), (1200, "10:05:02")]
    trials = [
        make_trial(np.zeros((1, 1000)), first_sample=n, started_at=f"2024-01-01T{at}") for n, at in stamps
    ]
    assert start_times_s(trials) == pytest.approx([0, 1, 301, 302])


def test_a_millivolt_in_mne(session):
    with pytest.warns(UserWarning, match="cut to what all trials share"):
        epochs = session.to_mne()
    assert (len(epochs), epochs.drop_log[1], epochs.info["sfreq"]) == (2, ("rejected",), RATE_HZ)
    assert epochs.get_data()[0, :, 0] == pytest.approx([0.001] * 3)
    at_onset = epochs["TW"].get_data()[0, :, np.abs(epochs.times).argmin()]
    assert at_onset == pytest.approx(session.trials[2].data()[:, 70] / MILLIVOLT / 1000)


def test_a_millivolt_in_neo(session):
    segment = session.to_neo().segments[1]
    assert [signal.rescale("mV")[0].item() for signal in segment.analogsignals] == pytest.approx([1] * 3)
    assert (segment.annotations["accepted"], segment.events[0].times.item()) == (False, pytest.approx(0.06))


def test_a_missing_extra_says_what_to_install(session, monkeypatch):
    monkeypatch.setitem(sys.modules, "neo", None)
    with pytest.raises(OlfrigError, match="pip install neo"):
        session.to_neo()
