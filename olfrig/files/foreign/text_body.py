"""The rows of a text recording. Clean blocks go through NumPy; the others cell by cell, to name a fault."""

import csv
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from olfrig.files.foreign.common import MAX_TRIALS
from olfrig.files.foreign.text_layout import Layout
from olfrig.files.numbers import decimal_mark, is_missing, is_number, parse_number
from olfrig.files.table import SPACES, split_rows, tidy
from olfrig.model.errors import InputError

_BLOCK_CELLS = 100_000
_TO_POINTS = str.maketrans(",.", ".!")  # a point among decimal commas must not pass for one
_SUMMARY = re.compile(r"(?i)(total|sum|suma|mean|average|media|promedio|end|fin)\b")


@dataclass
class Body:
    numbers: np.ndarray  # (rows, the time and signal columns)
    columns: list[int]  # which those are
    lines: np.ndarray  # of each row
    texts: dict[int, list[tuple[int, str]]]  # of the other columns: each row where the text changes


@dataclass
class _Parser:
    path: Path
    layout: Layout
    numeric: list[int]
    textual: list[int]
    mark: str | None = None
    mark_seen: bool = False
    footer: tuple[int, str] | None = None

    def parse(self, lines: list[str], first_line: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a block's numbers, texts and line numbers."""
        if not self.mark_seen:
            self._find_mark(lines)
        try:
            numbers, texts = self._quickly(lines)
        except ValueError:
            return self._carefully(lines, first_line)
        return numbers, texts, np.arange(first_line, first_line + len(lines))

    def _find_mark(self, lines: list[str]) -> None:
        rows = (cells for _, cells in split_rows(lines, self.layout.separator))
        cells = (row[index] for row in rows for index in self.numeric if index < len(row))
        marked = list(islice((cell for cell in cells if "." in cell or "," in cell), 3000))
        self.mark, self.mark_seen = decimal_mark(marked, self.layout.separator), bool(marked)

    def _quickly(self, lines: list[str]) -> tuple[np.ndarray, np.ndarray]:
        separator, width = self.layout.separator, len(self.layout.columns)
        if self.mark is None or self.mark == separator or self.footer:
            raise ValueError
        pointed = lines if self.mark == "." else "".join(lines).translate(_TO_POINTS).splitlines()
        kinds = [(str(index), "f8" if index in self.numeric else "U1") for index in range(width)]
        options: dict[str, Any] = {
            "delimiter": separator.strip(SPACES) or None,
            "quotechar": '"',
            "comments": None,
        }
        with warnings.catch_warnings(action="ignore"):  # of a block with no rows, which the count shows
            records = np.loadtxt(pointed, kinds, ndmin=1, **options)
        numbers = np.column_stack([records[str(index)] for index in self.numeric])
        if len(numbers) != len(lines) or np.isinf(numbers).any():
            raise ValueError
        if not self.textual:
            return numbers, np.empty((len(lines), 0), object)
        return numbers, np.loadtxt(lines, object, usecols=self.textual, ndmin=2, **options)

    def _carefully(self, lines: list[str], first_line: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        numbers, texts, line_numbers = [], [], []
        width = len(self.layout.columns)
        for count, cells in split_rows(lines, self.layout.separator):
            line = first_line + count - 1
            if tuple(cells) in self.layout.headings or re.match(r"#(?![A-Z/!0]+[!?]?$|¡)", cells[0]):
                continue
            if _SUMMARY.match(cells[0]) or (len(cells) == 1 < width and not is_number(cells[0])):
                self.footer = self.footer or (line, cells[0])
                continue
            if self.footer:
                raise InputError(
                    f'{self.path}, line {self.footer[0]}: "{self.footer[1][:40]}" stands among the numbers. '
                    "Remove that line."
                )
            if len(cells) > width:
                raise InputError(
                    f"{self.path}, line {line} has {len(cells)} cells, and the table has {width} columns. "
                    "Correct that line; a decimal comma needs semicolons between the cells."
                )
            cells += [""] * (width - len(cells))
            numbers.append([self._number(cells[index], line, index) for index in self.numeric])
            texts.append([cells[index] for index in self.textual])
            line_numbers.append(line)
        return (
            np.array(numbers, np.float64).reshape(len(numbers), len(self.numeric)),
            np.array(texts, object).reshape(len(texts), len(self.textual)),
            np.array(line_numbers, np.int64),
        )

    def _number(self, cell: str, line: int, index: int) -> float:
        try:
            if not cell:
                raise ValueError(
                    "the sample is missing. Fill it in, write NaN there, or end the table above it."
                )
            return np.nan if is_missing(cell) else parse_number(cell, self.mark)
        except ValueError as error:
            name = self.layout.columns[index].name
            column = f'"{name}"' if name else index + 1
            raise InputError(f"{self.path}, line {line}, column {column}: {error}") from None


def read_body(path: Path, layout: Layout, lines: Iterator[str]) -> Body:
    """`lines` is the whole file."""
    kinds = [column.kind for column in layout.columns]
    numeric = [index for index, kind in enumerate(kinds) if kind in ("time", "signal")]
    textual = [index for index, kind in enumerate(kinds) if kind not in ("time", "signal", "index", "empty")]
    parser = _Parser(path, layout, numeric, textual)
    changes: dict[int, list[tuple[int, str]]] = {index: [] for index in textual}
    blocks, block_lines, n_rows, line = [], [], 0, layout.first_line
    lines = islice(lines, layout.first_line - 1, None)
    while block := list(islice(lines, max(10, _BLOCK_CELLS // len(kinds)))):
        try:
            numbers, texts, line_numbers = parser.parse(block, line)
        except csv.Error as error:
            raise InputError(
                f"{path} is no table after line {line} ({error}). Look for a stray quote."
            ) from None
        for index, column in zip(textual, texts.T, strict=True):
            _note_changes(changes[index], column, n_rows)
        blocks.append(numbers)
        block_lines.append(line_numbers)
        n_rows, line = n_rows + len(numbers), line + len(block)
    if n_rows < 2:
        raise InputError(f"{path} has fewer than two rows of samples. Check that it is the right file.")
    return Body(np.concatenate(blocks), numeric, np.concatenate(block_lines), changes)


def _note_changes(changes: list[tuple[int, str]], column: np.ndarray, first_row: int) -> None:
    if not len(column) or len(changes) > MAX_TRIALS:
        return
    for row in [0, *(np.flatnonzero(column[1:] != column[:-1]) + 1).tolist()]:
        text = tidy(column[row])
        if not changes or changes[-1][1] != text:
            changes.append((first_row + row, text))
