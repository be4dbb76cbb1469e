"""Small tables as people and Excel save them: any separator, title rows, empty rows, decimal commas."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from olfrig.files.csv_out import unguard
from olfrig.files.numbers import decimal_mark, is_missing, is_number, parse_number
from olfrig.files.text import read_text
from olfrig.model.errors import InputError

SPACES = " "  # as a separator: any run of white space
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)  # Excel's own hint, on the first line
_PLAIN_DIGITS = re.compile(r"[-+.0-9eE]*")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


def key(name: str) -> str:
    """Reduce a name to what matters when it is compared: "Onset (s)" and "onset_s" are the same."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum())


def tidy(cell: str) -> str:
    """Return a cell's text without what the eye does not see."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\xa0", " ")
    return unguard(cell.strip().strip("\x1a"))


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Give the line number and the cells of each row that has any, less the empty cells at its end."""
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [tidy(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield reader.line_num, cells


def find_separator(text: str) -> str:
    """Name the separator that cuts the start of `text` into rows of one width, with the cleanest cells."""
    if declared := _DECLARED.match(text):
        return declared[1]

    def merit(separator: str) -> float:
        try:
            rows = [cells for _, cells in islice(split_rows(io.StringIO(text), separator), 300)]
        except csv.Error:
            return 0
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not widths:
            return 0
        cells = [cell for row in rows[-20:] for cell in row]
        if separator == SPACES and not all(map(is_number, rows[-1])):
            return 0  # words are no columns
        if separator == "," and _one_column_of_decimal_commas(rows):
            return 0
        uncut = sum("\t" in cell or ";" in cell or ", " in cell for cell in cells) / len(cells)
        return (widths.total() + max(widths.values()) / 4) / len(rows) - uncut

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits.values())
    # Commas and spaces also turn up inside cells, so the others win where they do about as well.
    return next((each for each in _SEPARATORS if merits[each] >= 0.75 * best > 0), "\t")


def _one_column_of_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether a lone heading stands over rows such as -0,25."""
    heading, *rest = rows
    numbers = [row for row in rest if is_number(row[0])]
    return (
        len(heading) == 1
        and not is_number(heading[0])
        and len(numbers) > 0
        and all(len(row) == 1 or row in numbers for row in rest)
        and all(len(row) <= 2 and re.fullmatch(r"[-+]?\d+(,\d+([eE].+)?)?", ",".join(row)) for row in numbers)
    )


@dataclass(frozen=True)
class Table:
    """Trimmed cells, each row as wide as the header. `lines` holds each row's line in the file."""

    path: Path
    header: tuple[str, ...]  # all empty where the file starts with numbers
    rows: list[list[str]]
    lines: list[int]
    separator: str

    def find(self, *names: str) -> int | None:
        """Return the column under the first of `names` that is there, whatever its case or punctuation."""
        keys = [key(name) for name in self.header]
        for name in names:
            if keys.count(key(name)) > 1:
                raise InputError(f'{self.path} has two columns named "{name}". Remove or rename one.')
            if key(name) in keys:
                return keys.index(key(name))
        return None

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as float64, with NaN for an empty cell."""
        cells = self.texts(column)
        if self._decimal_mark == "." and _PLAIN_DIGITS.fullmatch("".join(cells)):
            with suppress(ValueError):  # then cell by cell, to name the fault
                if np.isfinite(values := np.array(cells, np.float64)).all():
                    return values
        return np.array([self.number(index, column) for index in range(len(self.rows))], np.float64)

    def number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        try:
            return np.nan if is_missing(cell) else parse_number(cell, self._decimal_mark)
        except ValueError as error:
            raise InputError(f"{self.where(row, column)}: {error}") from None

    def where(self, row: int, column: int) -> str:
        """Name a cell, to begin a message."""
        name = f'"{self.header[column]}"' if self.header[column] else column + 1
        return f"{self.path}, line {self.lines[row]}, column {name}"

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark((cell for row in self.rows[:5000] for cell in row), self.separator)


def read_table(path: Path, *, heading: Sequence[str] = (), limit_bytes: int = 50_000_000) -> Table:
    """Read a table whole.

    Its header is the first row that holds one of the names in `heading`, or failing that the first row that
    is as wide as most. What stands above is taken as a title.
    """
    text = read_text(path, limit_bytes)
    separator = find_separator(text[:200_000])
    try:
        found = [
            (line, cells)
            for line, cells in split_rows(io.StringIO(text), separator)
            if not (line == 1 and _DECLARED.match(text))
        ]
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}). Look for a quote that is never closed.") from None
    if not found:
        raise InputError(f"{path} is empty. Check that it is the right file.")
    first = _header_row([cells for _, cells in found[:300]], {key(name) for name in heading})
    header, body = found[first][1], found[first + 1 :]
    if all(is_number(cell) for cell in header):
        header, body = [""] * len(header), found[first:]
    body = [(line, cells) for line, cells in body if cells != header and not _is_comment(cells)]
    for line, cells in body:
        if len(cells) > len(header):
            raise InputError(
                f"{path}, line {line} has {len(cells)} cells, but the header has {len(header)}. "
                "Name every column, and put quotes round a cell that holds the separator."
            )
    rows = [cells + [""] * (len(header) - len(cells)) for _, cells in body]
    return Table(path, tuple(header), rows, [line for line, _ in body], separator)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or (len(cells) == 1 and cells[0].startswith("#"))


def _header_row(rows: list[list[str]], keys: set[str]) -> int:
    usual = Counter(map(len, rows[::-1])).most_common(1)[0][0]
    wide = [index for index, cells in enumerate(rows) if len(cells) >= usual]
    named = (index for index in wide if keys.intersection(map(key, rows[index])))
    return next(named, next((index for index in wide if not _is_comment(rows[index])), wide[0]))
