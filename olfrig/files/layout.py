"""Where the electrodes of an array are: a grid such as 8x8, or a table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from olfrig.files.columns import column_numbers, column_texts, read_rows, required_column
from olfrig.files.table import Table
from olfrig.model.errors import InputError, suggest

_CHANNEL = ("channel", "name", "electrode", "label")
_LENGTHS = ("", "_mm", "_um", "_µm", "_cm", "_m")


def grid_shape(text: str) -> tuple[int, int] | None:
    """Return the rows and columns of "8x8", or None for anything else."""
    match = re.fullmatch(r"\s*(\d{1,5})\s*[xX×]\s*(\d{1,5})\s*", text)
    return (int(match[1]), int(match[2])) if match else None


def grid_positions(rows: int, columns: int) -> np.ndarray:
    """Return (channels, 2) as x and y, for channels that are numbered row by row from the top left."""
    return np.array([(column, -row) for row in range(rows) for column in range(columns)], np.float64)


def read_layout(path: Path, names: Sequence[str]) -> dict[int, np.ndarray]:
    """Return the x and y of each listed channel, by its index in `names`. Rows count downward, y upward."""
    table = read_rows(path, (*_CHANNEL, "x", "row"))
    column = required_column(table, _CHANNEL)
    found: dict[int, np.ndarray] = {}
    taken: dict[tuple[float, ...], str] = {}
    for row, (name, position) in enumerate(zip(column_texts(table, column), _positions(table), strict=True)):
        where = table.where(row, column)
        matches = [index for index, each in enumerate(names) if each == name] or [
            index for index, each in enumerate(names) if each.casefold() == name.casefold()
        ]
        if len(matches) != 1:
            raise InputError(f'{where}: the recording has no channel "{name}". {suggest(name, names)}')
        if matches[0] in found:
            raise InputError(f'{where}: "{name}" is listed twice. Remove one of its rows.')
        if (other := taken.setdefault(tuple(position), name)) != name:
            raise InputError(f'{where}: "{name}" is in the same place as "{other}". Correct one of them.')
        found[matches[0]] = position
    return found


def _positions(table: Table) -> np.ndarray:
    for unit in _LENGTHS:
        x, y = table.find(f"x{unit}"), table.find(f"y{unit}")
        if x is not None and y is not None:
            return np.column_stack([column_numbers(table, x), column_numbers(table, y)])
    row, column = table.find("row"), table.find("column", "col")
    if row is None or column is None:
        raise InputError(
            f"{table.path} gives no positions: its columns are {', '.join(table.header[:12])}. Name two of "
            'them "row" and "column", or "x" and "y" with one unit for both.'
        )
    return np.column_stack([column_numbers(table, column), -column_numbers(table, row)])
