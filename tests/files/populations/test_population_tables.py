import numpy as np
import pytest

from olfrig.files.populations import Event, tables
from olfrig.files.populations.respiration import read_respiration
from olfrig.model.errors import InputError


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("area,unit,time_s\nOB,10,1.5\nPCx,2,0.125\nOB,2,3\nOB,10,4.25\n", "utf-8"),
        (
            "Señal\r\n\r\nTime (s);Region;Cluster\r\n1,5;OB;10\r\n0,125;PCx;2\r\n3;OB;2\r\n4,25;OB;10\r\n",
            "cp1252",
        ),
        ("unit\tarea\ttime_ms\n10\tOB\t1500\n2\tPCx\t125\n2\tOB\t3000\n10\tOB\t4250\n", "utf-16"),
    ],
)
def test_spikes_as_people_save_them(table, text, encoding):
    areas, names, spikes_s = tables.read_spike_table(table(text, encoding))
    assert (areas, names) == (["OB", "OB", "PCx"], ["2", "10", "2"])
    assert [each.tolist() for each in spikes_s] == [[3], [1.5, 4.25], [0.125]]


def test_events_may_count_from_their_trial(table):
    path = table("trial,onset_s,odor,concentration,control\n3,1,AA,100 µM,no\n1,0.5,TW,,sí\n")
    assert tables.read_events(path, [4, 6, 4]) == (Event(11, "AA", "100 µM"), Event(0.5, "TW", "", True))
    with pytest.raises(InputError, match=r"line 2.*in none of the trials"):
        tables.read_events(path, [4, 6])


def test_a_period_may_have_several_stretches(table):
    found = tables.read_periods(table("period,start_s,stop_s\nawake,0,5\nasleep,5,9\nawake,9,12\n"))
    assert {name: each.tolist() for name, each in found.items()} == {
        "awake": [[0, 5], [9, 12]],
        "asleep": [[5, 9]],
    }


@pytest.mark.parametrize(
    ("text", "start_s"),
    [
        ("0.5\n-1\n2\n", 0),
        ("respiration,remark\n0.5,a\n-1,\n2,\n", 0),
        ("flow,time_ms\n0.5,1000\n-1,1250\n2,1500\n", 1),
        ("time_s,eog,airflow\n1,7,0.5\n1.25,7,-1\n1.5,7,2\n", 1),
    ],
)
def test_respiration_with_or_without_times(table, text, start_s):
    found = read_respiration(table(text), None if start_s else 4)
    np.testing.assert_allclose([*found.values, found.rate_hz, found.start_s], [0.5, -1, 2, 4, start_s])


READERS = {
    "spikes": tables.read_spike_table,
    "events": lambda path: tables.read_events(path, []),
    "periods": tables.read_periods,
    "respiration": lambda path: read_respiration(path, None),
}


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("spikes", "unit,time\n1,5\n", "does not give its unit"),
        ("spikes", "unit,spike_times\n1,5\n", "does not give its unit"),
        ("spikes", "1,5\n2,6\n", 'no column "unit"'),
        ("spikes", "unit,time_s\n", "no rows"),
        ("spikes", "unit,time_s\n1,5\n2,\n3,1\n", "line 3.*value is missing"),
        ("spikes", "unit,time_s\n1,5\n1.0,6\n", "also written"),
        ("spikes", "area,unit,time_s\nOB,1,5\nob.,1,6\n", "also written"),
        ("events", "odor,onset_s\nAA,1\n,2\n", "line 3.*label is missing"),
        ("events", "onset_s;odor;concentration\n1;AA;0.3 %\n2;AA;0,3%\n", "also written"),
        ("events", "onset_s,odor,control\n1,AA,maybe\n", "neither yes nor no"),
        ("periods", "period,start_s,stop_s\nawake,5,5\n", '"awake" is empty'),
        ("respiration", "respiration\n1\n2\n", "--respiration-rate"),
        ("respiration", "respiration\n1\n2\n\n3\n", "line 4: the value is missing"),
        ("respiration", "time_s\n1\n2\n", 'no column "respiration"'),
        ("respiration", "time_s,respiration\n1,0\n1,1\n2,0\n", "do not rise steadily"),
    ],
)
def test_a_bad_table_is_named(table, kind, text, message):
    with pytest.raises(InputError, match=message):
        READERS[kind](table(text))
