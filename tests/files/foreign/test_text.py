import numpy as np
import pytest

import olfrig
from olfrig.files.foreign.tags import tags_of
from olfrig.files.read import read_recording
from olfrig.model.errors import InputError

VALUES = np.array([[0.5, -1.25, 2.0, 1.234, 0.0], [10.0, 1250.5, -3.0, 4.0, 5.5]])


def text(header="time (s),EOG (mV),OB (µV)", separator=",", comma=False, step=0.001, lead=""):
    rows = [[f"{n * step:g}", *(f"{value:g}" for value in column)] for n, column in enumerate(VALUES.T)]
    lines = [lead.format(n=n, m=n + 1) + separator.join(row) for n, row in enumerate(rows)]
    body = "\n".join(lines) + "\n"
    return f"{header}\n" * bool(header) + (body.replace(".", ",") if comma else body)


def read(tmp_path, content, encoding="utf-8", **options):
    path = tmp_path / "a.csv"
    path.write_bytes(content.encode(encoding))
    return read_recording(path, **options)


SAME = {
    "clean": text(),
    "semicolons": text("time (s);EOG (mV);OB (µV)", ";", comma=True),
    "tabs and commas": text("Tiempo [s]\tEOG [mV]\tOB [µV]", "\t", comma=True),
    "spaces": text("# t (s) EOG (mV) OB (µV)", "   "),
    "milliseconds": text("time_ms,EOG_mV,OB_µV", step=1),
    "bare time": text("Time,EOG / mV,OB in µV"),
    "units row": text("time,EOG,OB\nms,mV,µV", step=1),
    "title": "Fish 3, 14 May 2019,,\nRate,1000,\n2019\n,,\n" + text(),
    "empty rows": text().replace("\n0.002", "\n\n,,\n0.002") + ",,\n\n",
    "pandas index": text(",time (s),EOG (mV),OB (µV)", lead="{n},"),
    "index with gaps": text(",time (s),EOG (mV),OB (µV)", lead="{n}0,"),
    "numbers in the title": "14,5,2019\n" + text(),
    "dashes for units": text("time (s),EOG (mV),OB (µV)\ns,-,-"),
    "R row names": text('"time_s","EOG_mV","OB_µV"', lead='"{m}",'),
    "trailing separator": text().replace("\n", ",\n"),
    "Excel's hint": "sep=;\r\n" + text("time (s);EOG (mV);OB (µV)", ";").replace("\n", "\r\n"),
    "thousands": text("time (s);EOG (mV);OB (µV)", ";", comma=True).replace("1250,5", "1.250,5"),
    "typeset minus": text().replace("-", "−"),
    "footer": text() + "Total,2.484,1267\n",
    "repeated header": text().replace("\n0.003", "\ntime (s),EOG (mV),OB (µV)\n0.003"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_result_as_from_a_clean_file(tmp_path, name):
    session = read(tmp_path, SAME[name])
    assert [(c.name, c.unit, c.role) for c in session.channels] == [("EOG", "mV", "eog"), ("OB", "µV", "lfp")]
    (trial,) = session.trials
    assert trial.rate_hz == 1000
    np.testing.assert_array_equal(trial.data(), VALUES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding(tmp_path, encoding):
    session = read(tmp_path, text(), encoding)
    assert session.channels[1].unit == "µV"
    np.testing.assert_array_equal(session.trials[0].data(), VALUES)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text("time,EOG,OB", step=1), r"in s \(1 Hz\) or in ms \(1000 Hz\)"),
        ("EOG,OB\n1,2\n3,4\n", "no time column.*--rate"),
        (text().replace("0.002,2,-3\n", ""), r"line 4: the time goes from 0\.001 to 0\.003"),
        (text().replace("-1.25", ""), 'line 3, column "EOG": the sample is missing'),
        (text().replace("0,0.5", "0,O.5"), 'line 2, column "EOG": "O.5" is not a number'),
        (text().replace("0,0.5", "#REF!,0.5"), 'line 2, column "time": "#REF!" is not a number'),
        ("t (s),a\n0,1.5\n1,(2.5)\n2,(3.5)\n", r'line 3, column "a": "\(2.5\)" is not a number'),
        ("Time,a\n00:00:01,1\n00:00:02,2\n", 'more than plain numbers in its column "Time"'),
        (text(comma=True), "decimal comma"),
        ("t (ms);a\n0;1.234\n1;2.345\n", r"could mean 1\.234 or 1234"),
        ("file,subject,odor,onset\na.wcp,f1,AA,10\nb.wcp,f1,BS,10\n", "--manifest"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_no_channel_is_lost_or_given_a_unit_by_its_name(tmp_path):
    session = read(tmp_path, text("time (s),MS,OB (left)").replace("0.004,0,", "0.004,-7,"))
    assert [(c.name, c.unit) for c in session.channels] == [("MS", "unknown"), ("OB (left)", "unknown")]
    assert '"b" holds no plain numbers' in read(tmp_path, "t (s),a,b (mV)\n0,1,2 mV\n1,2,3 mV\n").problems[0]


def test_a_rate_stands_in_for_the_time_and_an_unstated_unit_stays_unknown(tmp_path):
    session = read(tmp_path, "OB\n0,5\n1\n-1,25\n", rate_hz=250)
    assert (session.channels[0].unit, session.trials[0].rate_hz) == ("unknown", 250)
    assert session.trials[0].data().tolist() == [[0.5, 1, -1.25]]


@pytest.mark.parametrize(("rate_hz", "decimals"), [(3000, 4), (256, 4), (999.41, 6), (20040.08, 9)])
def test_the_rate_is_exact_despite_rounded_times(tmp_path, rate_hz, decimals):
    rows = "".join(f"{n / rate_hz:.{decimals}f},{n % 7}\n" for n in range(3000))
    assert read(tmp_path, "time (s),a\n" + rows).trials[0].rate_hz == pytest.approx(rate_hz, rel=1e-8)


def test_winwcps_text_export_starts_a_record_where_the_time_does(tmp_path):
    session = read(tmp_path, text("", "\t") * 3)
    assert [channel.name for channel in session.channels] == ["Ch1", "Ch2"]
    assert [trial.data().tolist() for trial in session.trials] == [VALUES.tolist()] * 3


def test_time_zero_is_the_onset_and_a_column_of_text_gives_tags(tmp_path):
    trial = read(tmp_path, "t (ms),a,event\n-2,1,\n-1,2,\n0,3,AA\n1,4,\n2,5,wash\n").trials[0]
    assert (trial.onset_s, tags_of(trial)) == (0.002, [(0.002, "AA", 0), (0.004, "wash", 0)])


def test_a_fault_far_down_a_long_file_is_named_by_its_line(tmp_path):
    rows = [f"{n};{n % 9},5\n" for n in range(60_000)]
    assert read(tmp_path, "t (ms);a\n" + "".join(rows)).trials[0].data()[0, -1] == 59_999 % 9 + 0.5
    rows[59_000] = "59000;#¡DIV/0!\n"
    with pytest.raises(InputError, match='line 59002, column "a"'):
        read(tmp_path, "t (ms);a\n" + "".join(rows))


def test_clampfits_atf(tmp_path):
    (tmp_path / "a.atf").write_text(
        'ATF\t1.0\n3\t5     \n"Comment="\n"SweepStartTimesMS=0.000,2000.000"\n'
        '"Signals="\t"IN 0"\t"EOG"\t"IN 0"\t"EOG"\n'
        '"Time (ms)"\t"Trace #1 (pA)"\t"Trace #1 (mV)"\t"Trace #2 (pA)"\t"Trace #2 (mV)"\n'
        "0\t1\t2\t3\t4\n0.1\t5\t6\t7\t8\n"
    )
    session = olfrig.read(tmp_path / "a.atf")
    assert [(channel.name, channel.unit) for channel in session.channels] == [("IN 0", "pA"), ("EOG", "mV")]
    second = session.trials[1]
    assert (second.rate_hz, second.first_sample, second.data().tolist()) == (10_000, 20_000, [[3, 7], [4, 8]])
