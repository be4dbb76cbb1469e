"""Tidy CSV that opens as it should in Excel, jamovi and R."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from olfrig.files.durable import write_new

_FORMULA = re.compile(r"'*\s*[=+\-@]")  # the apostrophes make `unguard` exact
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: object, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return "" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
        text = str(value) if isinstance(value, np.float32) else f"{value:.15g}"  # a spreadsheet keeps 15
        return text.replace(".", ",") if decimal_comma else text
    return guard(str(value))


def csv_text(
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    *,
    decimal_comma: bool = False,
    delimiter: str | None = None,
) -> str:
    """Return a table as text. None and NaN are empty cells. A tab as `delimiter` suits the clipboard."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter or (";" if decimal_comma else ","), lineterminator="\r\n")
    writer.writerow(guard(str(name)) for name in header)
    writer.writerows([_cell(value, decimal_comma) for value in row] for row in rows)
    return text.getvalue()


def encode(text: str, *, marked: bool | None = None) -> bytes:
    """UTF-8, marked as such only where Excel would otherwise garble it: the mark upsets some scripts."""
    marked = not text.isascii() if marked is None else marked
    return text.encode("utf-8-sig" if marked else "utf-8", "replace")


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], *, decimal_comma: bool = False
) -> None:
    """Write a new file, whole or not at all. `decimal_comma` also puts semicolons between the cells."""
    write_new(path, encode(csv_text(header, rows, decimal_comma=decimal_comma)))
