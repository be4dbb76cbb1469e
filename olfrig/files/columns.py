"""The columns that a table must have, with no cell missing."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from olfrig.files.table import Table, read_table
from olfrig.model.errors import InputError

ODOR = ("odor", "odour", "odorant", "stimulus", "label")
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3}
_LARGEST_BYTES = 200_000_000


def read_rows(path: Path, heading: Sequence[str]) -> Table:
    table = read_table(path, heading=heading, limit_bytes=_LARGEST_BYTES)
    if not table.rows:
        raise InputError(f"{path} has no rows under its header. Check that it is the right file.")
    return table


def required_column(table: Table, names: Sequence[str]) -> int:
    column = table.find(*names)
    if column is None:
        raise _no_column(table, names[0])
    return column


def _no_column(table: Table, name: str) -> InputError:
    found = f"Its columns are {', '.join(table.header[:12])}" if any(table.header) else "It has no header"
    return InputError(f'{table.path} has no column "{name}". {found}. Name the columns in its first row.')


def time_column(table: Table, stems: Sequence[str]) -> tuple[int, float]:
    """Return the column, and the seconds in its unit."""
    for stem in stems:
        for name in (stem, f"{stem}_time"):
            for unit, seconds in _SECONDS.items():
                column = table.find(f"{name}_{unit}")
                if column is not None and not table.header[column].lower().endswith("times"):  # a plural
                    return column, seconds
    if (column := table.find(*(stem + end for stem in stems for end in ("", "s", "_time")))) is not None:
        raise InputError(
            f'{table.path}: the column "{table.header[column]}" does not give its unit. Name it '
            f'"{stems[0]}_s" for seconds or "{stems[0]}_ms" for milliseconds.'
        )
    raise _no_column(table, f"{stems[0]}_s")


def column_times_s(table: Table, stems: Sequence[str]) -> np.ndarray:
    column, seconds = time_column(table, stems)
    return column_numbers(table, column) * seconds


def column_numbers(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values)):
        raise InputError(f"{table.where(int(row), column)}: the value is missing. Fill it in.")
    return values


def column_texts(table: Table, column: int) -> list[str]:
    texts = table.texts(column)
    if "" in texts:
        raise InputError(
            f"{table.where(texts.index(''), column)}: the label is missing. Fill it in, or remove the row."
        )
    return spelled_one_way(table, column)


def spelled_one_way(table: Table, column: int) -> list[str]:
    """Return a column of labels. "OB" beside "ob.", or "1" beside "1,0", would pass for two things."""
    texts = table.texts(column)
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        plain = "".join(unicodedata.normalize("NFKC", text).casefold().split()).replace(",", ".").rstrip(".")
        if (other := spellings.setdefault(re.sub(r"(?<=\d)\.0+(?!\d)", "", plain), text)) != text:
            raise InputError(
                f'{table.where(texts.index(text), column)}: "{text}" is also written "{other}". Use one '
                "spelling, or names that differ more."
            )
    return texts
