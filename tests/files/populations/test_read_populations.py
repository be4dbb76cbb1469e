from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy

from olfrig.files.populations import Event, Inputs, read_populations
from olfrig.model.errors import InputError
from olfrig.model.trial import Channel
from tests.support import make_trial, save_session

A, B = np.split(np.random.default_rng(0).standard_normal((40, 5)), [2], axis=1)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, values in {"a": A, "b": B, "all": np.hstack([A, B]), "short": B[1:], "nan": B * np.nan}.items():
        np.save(name, values)
    np.savez("trials", X=A.reshape(4, 10, 2).swapaxes(1, 2), Y=B.reshape(4, 10, 3).swapaxes(1, 2))
    scipy.io.savemat("three.mat", {"X": A, "Y": B, "flow": A[:, 0], "rate": 10, "note": "text"})
    scipy.io.savemat("struct.mat", {"data": {"X": A.T, "Y": scipy.sparse.csc_array(B.T)}})
    with h5py.File("v73.mat", "w", userblock_size=512) as file:
        file.update(X=A.T, Y=B.T)
    Path("cut.mat").write_bytes(Path("three.mat").read_bytes()[:300])
    Path("areas.csv").write_text("area,unit,time_s\nOB,1,2\nOB,1,1\nOB,2,3\nPCx,1,4\n")
    Path("units.csv").write_text("unit,time_s\n1,2\n1,1\n2,3\n7,4\n")


def read(*names, **options):
    return read_populations(Inputs(paths=tuple(map(Path, names)), **options))


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (["a.npy", "b.npy"], {}),
        (["all.npy"], {"a": "1,2", "b": "3-5"}),
        (["trials.npz"], {}),
        (["three.mat"], {"a": "X", "b": "Y"}),
        (["three.mat"], {"respiration": "flow", "rate_hz": 10}),
        (["struct.mat"], {"transpose": True}),
        (["v73.mat"], {}),
    ],
)
def test_matrices_in_every_form(names, options):
    pair = read(*names, **options)
    np.testing.assert_array_equal(pair.a.values, A)
    np.testing.assert_array_equal(pair.b.values, B)
    assert pair.trial_samples == (10,) * 4 * (names == ["trials.npz"])
    assert (pair.respiration is not None) == ("respiration" in options)


def spikes(population):
    return [each.tolist() for each in population.spikes_s]


def test_spike_tables_by_area_or_by_unit():
    for pair in (read("areas.csv"), read("areas.csv", b="pcx"), read("units.csv", a="1-2", b="7")):
        assert (spikes(pair.a), spikes(pair.b)) == ([[1, 2], [3]], [[4]])
    assert (pair.a.name, pair.b.name) == ("units 1-2", "unit 7")
    assert read("areas.csv", a="PCx").b.name == "OB"
    assert read("areas.csv", "units.csv", a="PCx").b.units == ("1", "2", "7")


def test_nwb_units_bring_their_trials_epochs_and_respiration():
    import pynwb

    file = pynwb.NWBFile("two areas", "id", datetime(2024, 1, 1, tzinfo=UTC))
    probe = file.create_device("probe")
    for area, times_s in (("OB", [1.0, 2.0]), ("PCx", [3.0])):
        group = file.create_electrode_group(f"shank in {area}", "", area, probe)
        file.add_unit(spike_times=times_s, electrode_group=group)
    for name in ("odor", "concentration", "odor_onset"):
        file.add_trial_column(name, name)
    file.add_trial(1.0, 3.0, odor="AA", concentration=0.3, odor_onset=1.5)
    file.add_epoch(0.0, 4.0, ["awake"])
    file.add_invalid_time_interval(2.0, 2.5)
    file.add_acquisition(pynwb.TimeSeries(name="Sniff", data=[1, 2], unit="V", rate=50.0, conversion=0.5))
    with pynwb.NWBHDF5IO("units.nwb", "w") as writer:
        writer.write(file)
    pair = read("units.nwb")
    assert (pair.a.name, spikes(pair.a), pair.b.name, spikes(pair.b)) == ("OB", [[1, 2]], "PCx", [[3]])
    assert pair.events == (Event(1.5, "AA", "0.3"),) and not pair.warnings
    assert (pair.periods["awake"].tolist(), pair.gaps_s.tolist()) == ([[0, 4]], [[2, 2.5]])
    assert (pair.respiration.values.tolist(), pair.respiration.rate_hz) == ([0.5, 1], 50)


def test_real_sorted_units(real_data):
    pair = read(real_data / "nwb" / "A8604-211122.nwb", a="6", b="191-206")
    assert [len(each) for each in (*pair.a.spikes_s, *pair.b.spikes_s)] == [11020, 4690, 5644]


def test_a_trial_that_is_left_out_keeps_its_place():
    channels = [
        Channel("OB", "mV"),
        Channel("Vv", "mV"),
        Channel("Dp", "mV"),
        Channel("gill", "V", "respiration"),
    ]
    data = np.random.default_rng(0).standard_normal((3, 4, 1000))
    trials = [
        make_trial(data[index], channels, number=index + 1, odor="AA", onset_s=0.25, status=status)
        for index, status in enumerate(["complete", "incomplete", "complete"])
    ]
    save_session(Path("session"), trials)
    pair = read("session", a="OB", b="Dp,Vv")
    last = (data[2] - data[2].mean(axis=1, keepdims=True)).T
    np.testing.assert_allclose(pair.b.values[2000:], last[:, [2, 1]], atol=1e-6)
    np.testing.assert_allclose(pair.respiration.values[2000:], last[:, 3], atol=1e-6)
    assert pair.left_out == (1,) and "trial 2." in pair.warnings[0]
    assert [event.onset_s for event in pair.events] == [0.25, 2.25]
    Path("events.csv").write_text("trial,onset_s\n3,0.5\n")
    assert read("session", a="OB", b="Vv", events=Path("events.csv")).events == (Event(2.5),)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["missing.mat"], {}, "does not exist"),
        (["cut.mat"], {}, "cannot be read"),
        (["three.mat"], {}, r"X \(40 x 2\).*--a and --b"),
        (["three.mat"], {"a": "x", "b": "Y"}, 'Did you mean "X"'),
        (["three.mat"], {"a": "X", "b": "X"}, "correlate with itself"),
        (["struct.mat"], {}, "too few.*add --transpose"),
        (["a.npy", "short.npy"], {}, "do not match"),
        (["a.npy", "nan.npy"], {}, "NaN"),
        (["a.npy", "b.npy"], {"trial_samples": 7}, "not whole trials"),
        (["a.npy", "b.npy"], {"rate_hz": float("nan")}, "--rate cannot be"),
        (["a.npy", "b.npy"], {"events": Path("units.csv")}, "Give --rate"),
        (["a.npy", "units.csv"], {}, "one file for each population"),
        (["units.csv"], {}, "--a and --b.*units 1, 2, 7"),
        (["units.csv"], {"a": "1-2", "b": "2,7"}, '"2" is in both'),
        (["areas.csv"], {"a": "OB", "b": "PC"}, 'Did you mean "PCx"'),
        (["areas.csv"], {"a": "1", "b": "2"}, "More than one unit"),
        (["areas.csv"], {"rate_hz": 10}, "its own times"),
    ],
)
def test_bad_input_is_named(names, options, message):
    with pytest.raises(InputError, match=message):
        read(*names, **options)
