from datetime import UTC, datetime

import h5py
import numpy as np
import pynwb
import pytest
from pynwb.ecephys import LFP, ElectricalSeries

import olfrig
from olfrig.files.read import read_recording
from olfrig.model.errors import InputError
from tests.files.foreign.builders import codes

COUNTS = codes(400, 2)
OTHERS = {"label": "hit", "control": 2, "onset_s": 99.0, "accepted": False}  # all but the last mean otherwise


def write_nwb(path, *, trials=(), lfp=False, **timing):
    """As another lab would: integer samples, with a gain for each channel and an offset."""
    nwb = pynwb.NWBFile(
        "a", "b", datetime(2020, 1, 2, tzinfo=UTC), subject=pynwb.file.Subject(subject_id="m1")
    )
    group = nwb.create_electrode_group("g", "g", "brain", nwb.create_device("d"))
    for location in ("unused", "OB", "PCx"):
        nwb.add_electrode(group=group, location=location)

    def series(name, **options):
        return ElectricalSeries(
            name=name, electrodes=nwb.create_electrode_table_region([1, 2], "e"), **options
        )

    scaling = {"conversion": 1e-6, "channel_conversion": [0.5, 2.0], "offset": 0.001}
    nwb.add_acquisition(series("raw", data=COUNTS, **scaling, **timing))
    if lfp:
        container = LFP()
        nwb.create_processing_module("ecephys", "p").add(container)
        container.add_electrical_series(series("slow", data=np.ones((40, 2)), rate=10.0))
    if trials:
        nwb.add_trial_column("odorant", "o")
        for name in ("stim_onset_time", *OTHERS):
            nwb.add_trial_column(name, "t")
    for start, stop, odor in trials:
        nwb.add_trial(start_time=start, stop_time=stop, odorant=odor, stim_onset_time=start + 0.25, **OTHERS)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwb)
    return path


def test_another_writers_series_and_trials(tmp_path):
    trials = [(5.5, 6.5, "AA"), (8.5, 9.5, "BS"), (20.0, 21.0, "SE")]
    path = write_nwb(tmp_path / "a.nwb", trials=trials, lfp=True, rate=100.0, starting_time=5.0)
    session = olfrig.read(path)
    assert [(channel.name, channel.unit) for channel in session.channels] == [("OB", "V"), ("PCx", "V")]
    assert [(t.odor, t.onset_s, t.status) for t in session.trials] == [
        ("AA", 0.25, "complete"),
        ("BS", 0.25, "incomplete"),
    ]
    np.testing.assert_allclose(session.trials[0].data().T, COUNTS[50:150] * [0.5e-6, 2e-6] + 0.001)
    assert (session.subject.id, session.labels, session.trials[0].accepted) == ("m1", ("AA", "BS"), False)
    assert "trial 3 lies outside" in session.problems[0]
    with pytest.raises(InputError, match='Did you mean "slow"'):
        read_recording(path, series="sloww")


def test_with_no_trials_table_the_series_is_one_trial_equal_to_pynwbs(tmp_path):
    jitter_s = np.random.default_rng(0).uniform(-1e-4, 1e-4, 400)
    path = write_nwb(tmp_path / "a.nwb", timestamps=1234 + np.arange(400) / 100 + jitter_s)
    (trial,) = olfrig.read(path).trials
    assert (trial.rate_hz, trial.onset_s, trial.odor) == (100, None, "unknown")
    with pynwb.NWBHDF5IO(path) as io:
        np.testing.assert_allclose(
            trial.data().T, io.read().acquisition["raw"].get_data_in_units(), 1e-6, 1e-9
        )


def test_a_series_that_was_never_written_is_refused(tmp_path):
    path = write_nwb(tmp_path / "a.nwb", rate=100.0)
    with h5py.File(path, "r+") as file:
        del file["acquisition/raw/data"]
        file.create_dataset("acquisition/raw/data", (10**12, 2), "i2", chunks=(1000, 2))
    with pytest.raises(InputError, match="never written"):
        olfrig.read(path)


def test_a_series_can_be_chosen(tmp_path):
    path = write_nwb(tmp_path / "a.nwb", lfp=True, rate=100.0)
    assert read_recording(path, series="slow").trials[0].rate_hz == 10


def test_timestamps_with_a_gap_give_two_trials(tmp_path):
    times_s = np.arange(400) / 100 + (np.arange(400) >= 150) * 7
    first, second = olfrig.read(write_nwb(tmp_path / "a.nwb", timestamps=times_s)).trials
    assert (first.n_samples, second.rate_hz, second.first_sample) == (150, 100, 850)
    np.testing.assert_array_equal(second.raw(), COUNTS[150:])


def test_uneven_timestamps_are_refused(tmp_path):
    times_s = np.random.default_rng(0).exponential(size=400).cumsum()
    with pytest.raises(InputError, match="not evenly sampled"):
        olfrig.read(write_nwb(tmp_path / "a.nwb", timestamps=times_s))


def test_a_file_of_spikes_says_so(real_data):
    with pytest.raises(InputError, match=r"no ElectricalSeries.*sorted spikes"):
        olfrig.read(real_data / "nwb/A8604-211122.nwb")
