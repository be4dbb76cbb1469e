import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from olfrig.files.csv_out import csv_text, guard, unguard, write_csv
from olfrig.files.table import read_table
from olfrig.model.errors import InputError, OlfrigError


def table(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, **options)


def test_formulas_stay_text_and_numbers_stay_numbers():
    row = ["=1+1", "+x", "-carvone", "@a", -1.5, np.int64(-3), np.nan, None, np.True_]
    line = csv_text(list("abcdefghi"), [row]).splitlines()[1]
    assert line == "'=1+1,'+x,'-carvone,'@a,-1.5,-3,,,TRUE"


@given(st.text("'=-+@ a1"))
def test_the_guard_comes_off_exactly(text):
    assert unguard(guard(text)) == text


def test_decimal_commas_go_with_semicolons():
    assert csv_text(["a", "b"], [["x;y 1.5", 0.1 + 0.2]], decimal_comma=True) == 'a;b\r\n"x;y 1.5";0,3\r\n'


def test_only_text_beyond_ascii_is_marked_as_utf8(tmp_path):
    write_csv(tmp_path / "plain.csv", ["p"], [[0.5]])
    write_csv(tmp_path / "micro.csv", ["µV"], [[0.5]])
    with (tmp_path / "plain.csv").open(encoding="utf-8") as file:
        assert list(csv.DictReader(file)) == [{"p": "0.5"}]
    assert (tmp_path / "micro.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with pytest.raises(OlfrigError, match="never overwritten"):
        write_csv(tmp_path / "plain.csv", ["q"], [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,dose µM\na,0.5\nb,1250\n", "utf-8"),
        ("name;dose µM\r\na;0,5\r\nb;1.250\r\n;\r\n", "cp1252"),
        ("My doses, in May\t\n\t\nName\tDose (µM)\na\t0,5\nb\t1250\n", "utf-16"),
        ('sep=,\n,name,dose µM\n0, a ,"0.5"\n\n1,b,"1,250"\n', "utf-8-sig"),
        ('# note\nname,dose µM\na,"0,5"\nb,1250', "utf-8"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    found = table(tmp_path, text, encoding, heading=["name"])
    assert found.texts(found.find("name")) == ["a", "b"]
    assert found.numbers(found.find("dose_µM")).tolist() == [0.5, 1250]


def test_one_column_of_decimal_commas_is_not_two_columns(tmp_path):
    assert table(tmp_path, "time\n0,5\n1\n-1,25\n").numbers(0).tolist() == [0.5, 1, -1.25]


def test_a_number_that_depends_on_the_country_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'line 2, column "b": "1\.234" could mean 1\.234 or 1234'):
        table(tmp_path, "a;b\nx;1.234\n").numbers(1)


@pytest.mark.parametrize("cell", ["1e999", "1-2", "1_0", "e"])
def test_one_odd_cell_among_plain_numbers_is_named(tmp_path, cell):
    with pytest.raises(InputError, match='line 3, column "b"'):
        table(tmp_path, f"a,b\nx,1.5\ny,{cell}\n").numbers(1)


def test_a_row_wider_than_the_header_is_named(tmp_path):
    with pytest.raises(InputError, match="line 3 has 3 cells"):
        table(tmp_path, "a,b\nx,1\ny,2,5\nz,3\n")
