import hashlib
import pickle

import numpy as np
import pytest

import olfrig
from olfrig.model.errors import InputError
from tests.files.foreign.builders import codes, write_wcp

STEP = 10 / 32768


def values(session):
    return np.array([trial.data().T for trial in session.trials])


def test_it_equals_winwcps_own_abf_export(real_data):
    import pyabf

    session = olfrig.read(real_data / "wcp/250514_001.wcp")
    export = pyabf.ABF(real_data / "abf/250514_001_winwcp_export.abf").data.T.reshape(11, 15104, 2)
    np.testing.assert_allclose(values(session), export, rtol=3e-7)
    assert [(c.name, c.unit) for c in session.channels] == [("Vm", "mV"), ("Im1", "pA")]
    assert session.trials[0].rate_hz == 20000
    assert session.trials[-1].first_sample == 50.0625 * 20000
    assert session.started_at == "2025-05-14T12:23:04"


def test_a_record_beyond_the_count_is_not_read_and_an_empty_file_opens(real_data):
    session = olfrig.read(real_data / "wcp/wcp-file.wcp")
    assert (len(session.trials), session.problems) == (11, ())
    assert session.trials[0].data()[:, 0] == pytest.approx([-16657.078, -80.115062], rel=1e-7)
    assert olfrig.read(real_data / "wcp/wcp-file-empty.wcp").trials == ()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"version": 8},
        {"comma": True, "DT": 1e-3},
        {"order": [3, 2, 1, 0]},
        {"order": [1, 2, 3, 0]},
        {"order": [3, 2, 1, 0], "YO0": None, "YO1": None, "YO2": None, "YO3": None},
        {"NR": 0},
        {"NBH": 2},
        {"NBH": 2048},
        {"ID": "a=b, 100 µM, año", "RTIME": ""},
        {"RTIME": "12:23:04", "CTIME": "nonsense"},
    ],
    ids=str,
)
def test_every_dialect_gives_the_same_values(tmp_path, options):
    counts = codes(3, 128, 4)
    session = olfrig.read(write_wcp(tmp_path / "a.wcp", counts, **options))
    np.testing.assert_allclose(values(session), counts * STEP)
    assert [channel.role for channel in session.channels] == ["eog", "lfp", "lfp", "lfp"]
    assert session.problems == ()


@pytest.mark.parametrize("n_channels", [1, 3, 9, 17])
def test_any_number_of_channels(tmp_path, n_channels):
    counts = codes(2, 256, n_channels)
    session = olfrig.read(write_wcp(tmp_path / "a.wcp", counts, records={1: {"marker": "BS"}}))
    np.testing.assert_allclose(values(session), counts * STEP)
    assert session.trials[1].remark == "BS"


@pytest.mark.parametrize("version", [8, 9])
def test_each_record_has_its_own_range_rate_status_and_marker(tmp_path, version):
    counts = codes(2, 128, 2)
    own = {"ranges": [-2.5, 0], "interval": 1 / 3000, "status": "Rejected", "marker": "AA 100 µM"}
    path = write_wcp(tmp_path / "a.wcp", counts, version=version, records={1: own}, YG0=0.5, YG1=0, YU1="µV")
    first, second = olfrig.read(path).trials
    np.testing.assert_allclose(first.data().T, counts[0] * STEP / [0.5, 0.001])
    np.testing.assert_allclose(second.data().T, counts[1] * STEP / 4 / [0.5, 0.001])
    assert (first.rate_hz, first.accepted, first.remark) == (1000, True, "")
    assert (second.rate_hz, second.accepted, second.remark) == (3000, False, "AA 100 µM")
    assert second.channels[1].unit == "µV"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("20-12-2016 16:15:13", "2016-12-20T16:15:13"),
        ("12/20/2016 4:15:13 p.m.", "2016-12-20T16:15:13"),
        ("2016.03.04 09:00:00", "2016-03-04T09:00:00"),
        ("03/04/2016 09:00:00", ""),
        ("31/02/2016 09:00:00", ""),
    ],
)
def test_a_date_is_read_only_where_it_is_clear(tmp_path, text, expected):
    session = olfrig.read(write_wcp(tmp_path / "a.wcp", codes(1, 256, 1), CTIME=text))
    assert session.started_at == expected
    assert expected or text in session.log[-1].text


def test_a_truncated_file_gives_its_whole_records(tmp_path):
    counts = codes(3, 128, 4)
    path = write_wcp(tmp_path / "a.wcp", counts)
    path.write_bytes(path.read_bytes()[:-1])
    session = olfrig.read(path)
    np.testing.assert_allclose(values(session), counts[:2] * STEP)
    assert "truncated: only 2 of its 3 records" in session.problems[0]


def test_a_damaged_record_is_named_and_the_others_are_read(tmp_path):
    session = olfrig.read(
        write_wcp(tmp_path / "a.wcp", codes(3, 128, 2), records={1: {"ranges": [np.nan, 1]}})
    )
    assert [trial.number for trial in session.trials] == [1, 3]
    assert "record 2 is damaged" in session.problems[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"NBD": 10**12}, "first record alone would need"),
        ({"NR": 2 * 10**9}, "claims 2000000000 records"),
        ({"NC": 10**6}, "claims 1000000 channels"),
        ({"NBD": 1}, "not where or what its header says"),
        ({"YO1": 0}, "channel order"),
        ({"YG2": None}, "YG2"),
        ({"VER": 12}, "version 12"),
    ],
)
def test_an_impossible_header_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        olfrig.read(write_wcp(tmp_path / "a.wcp", codes(3, 128, 4), **keys))


def test_it_is_known_by_its_content_left_unchanged_and_can_go_to_a_worker(tmp_path):
    counts = codes(1, 256, 2)
    path = write_wcp(tmp_path / "renamed.dat", counts, order=[1, 0])
    before = hashlib.sha256(path.read_bytes()).digest()
    trial = pickle.loads(pickle.dumps(olfrig.read(path))).trials[0]
    np.testing.assert_array_equal(trial.raw(10, 20), counts[0, 10:20])
    assert trial.raw(5, 5).shape == (0, 2)
    assert hashlib.sha256(path.read_bytes()).digest() == before
