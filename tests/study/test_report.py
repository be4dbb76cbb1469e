import json
import math
import os
from functools import partial

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from olfrig.model.errors import InputError, OlfrigError
from olfrig.study.report import checksums, count, listing, new_report, number, p_value, render
from olfrig.study.workers import in_parallel


def test_a_report_holds_its_text_tables_and_arrays(tmp_path):
    with new_report(tmp_path / "out", "<Title>", decimal_comma=True) as report:
        report.section("One")
        report.finding("<b>Found</b>.", "More.")
        report.table("../values", ["name", "p"], [["=A1", 0.00012], ["b", math.nan]])
        report.array("group/x", np.eye(2), unit="µV", axes={"odor": ["ñ", "b"], "time_s": [0, 0.5]})
        report.provenance({"band": np.array([6, 10])}, 7, {"a.h5": "00"})
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert page.count("&lt;b&gt;Found&lt;/b&gt;.") == 2
    assert "&lt; 0.001" in page
    assert (tmp_path / "out/tables/values.csv").read_bytes() == b"name;p\r\n'=A1;0,00012\r\nb;\r\n"
    with h5py.File(tmp_path / "out/results.h5") as file:
        assert file["group/x"].dims[0][0].asstr()[()].tolist() == ["ñ", "b"]
        assert (file["group/x"].attrs["unit"], file.attrs["seed"], file.attrs["simulated"]) == ("µV", 7, 0)
        assert json.loads(file.attrs["parameters"]) == {"band": [6, 10]}


def test_a_failed_report_leaves_nothing(tmp_path):
    with pytest.raises(ValueError, match="its axes have"), new_report(tmp_path / "out", "Title") as report:
        report.table("values", ["a"], [[1]])
        report.array("x", np.eye(2), axes={"row": [0, 1], "column": [0]})
    assert not list(tmp_path.iterdir())


def test_a_figure_is_repeatable_and_its_text_is_plain():
    def draw(figure):
        figure.subplots().set(title="$x^$", yscale="log", ylim=(1, 100))

    first, again = (render(draw, 1, width_in=2) for _ in range(2))
    assert first == again
    assert b">$x^$<" in first.svg
    assert b">100<" in first.svg


def test_checksums_tell_files_of_one_name_apart(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "f").write_text(name)
    sums = checksums([tmp_path / "a/f", tmp_path / "b/f"])
    assert len(set(sums.values())) == 2
    assert sums["f"].startswith("ca978112ca1bbdca")
    with pytest.raises(InputError, match="cannot be read"):
        checksums([tmp_path / "absent"])


@given(st.floats(-1e12, 1e12))
def test_numbers_keep_three_digits(value):
    assert float(number(value).replace("−", "-")) == pytest.approx(value, rel=0.0051)


def test_a_worker_that_dies_is_a_message():
    with (
        pytest.raises(OlfrigError, match="lack of memory"),
        in_parallel([partial(os._exit, 1)] * 2, 2) as results,
    ):
        list(results)


def test_wording():
    assert [p_value(0.0132), p_value(0.0004)] == ["p = 0.013", "p < 0.001"]
    assert [count(1, "trial"), count(1200, "trial")] == ["1 trial", "1,200 trials"]
    assert [listing("a"), listing("abc"), listing("abcde", 3)] == ["a", "a, b and c", "a, b and 3 more"]


def test_a_tables_headings_show_their_units_and_leave_an_odors_name_alone(tmp_path):
    with new_report(tmp_path / "out", "Title") as report:
        report.table("values", ["peak_hz", "peak_auc"], [[1, 2]])
        report.show_table(["Bile_s", "bile_s", "se"], [[1, 2, 3]], "By odor.", verbatim=True)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(f">{title}</th>" in page for title in ("peak (Hz)", "peak AUC", "Bile_s", "bile_s", "se"))
    assert (tmp_path / "out/tables/values.csv").read_text("utf-8").startswith("peak_hz,peak_auc")
