"""The text tables: spike times, events, periods and a respiration signal."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from olfrig.files.populations.pair import Event
from olfrig.files.table import Table, key, read_table
from olfrig.model.errors import InputError
from olfrig.model.units import UNKNOWN

AREA = ("area", "region", "brain_area", "brain_region", "location", "structure", "population")
ODOR = ("odor", "odour", "odorant", "stimulus", "label")
CONCENTRATION = ("concentration", "dilution")

_UNIT = ("unit", "unit_id", "cluster", "cluster_id", "neuron", "cell")
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3}
_TRUE = {"1", "true", "yes", "y", "x", "si", "verdadero"}
_FALSE = {"", "0", "false", "no", "n", "falso"}
_LARGEST_BYTES = 200_000_000


def read_spike_table(path: Path) -> tuple[list[str], list[str], list[np.ndarray]]:
    """Return the area, the name and the spike times of each unit, from one row for each spike."""
    table = _read(path, _UNIT)
    units = _texts(table, _column(table, _UNIT))
    times_s = _times_s(table, ("time", "spike_time", "spike_times", "t"))
    column = table.find(*AREA)
    areas = [""] * len(units) if column is None else _texts(table, column)
    rows: dict[tuple[str, str], list[int]] = {}
    for row, unit in enumerate(zip(areas, units, strict=True)):
        rows.setdefault(unit, []).append(row)
    order = sorted(rows, key=lambda unit: (_natural(unit[0]), _natural(unit[1])))
    return [area for area, _ in order], [name for _, name in order], [times_s[rows[unit]] for unit in order]


def read_events(path: Path, trial_lengths_s: Sequence[float]) -> tuple[Event, ...]:
    """Read onsets and their odors. Where the data are separate trials, onsets may count from each trial."""
    table = _read(path, ("onset_s", "time_s", *ODOR))
    onsets_s = _times_s(table, ("onset", "time", "start"))
    if trial_lengths_s and (column := table.find("trial")) is not None:
        starts_s = np.cumsum([0, *trial_lengths_s])
        for row, trial in enumerate(table.numbers(column)):
            if (
                trial not in range(1, len(starts_s))
                or not 0 <= onsets_s[row] < trial_lengths_s[int(trial) - 1]
            ):
                raise InputError(
                    f"{table.where(row, column)}: the event is in none of the trials. Number them from 1 to "
                    f"{len(trial_lengths_s)}, and count each onset from its trial's start."
                )
            onsets_s[row] += starts_s[int(trial) - 1]
    odor, concentration, control = table.find(*ODOR), table.find(*CONCENTRATION), table.find("control")
    odors = [UNKNOWN] * len(onsets_s) if odor is None else _texts(table, odor)
    return tuple(
        Event(
            float(onsets_s[row]),
            odors[row],
            "" if concentration is None else cells[concentration],
            control is not None and _is_true(table, row, control),
        )
        for row, cells in enumerate(table.rows)
    )


def read_periods(path: Path) -> dict[str, np.ndarray]:
    """Return each period's (stretches, 2) starts and stops in s; a name may stand on several rows."""
    headings = ("period", "state", "name", "label")
    table = _read(path, (*headings, "start_s"))
    column = _column(table, headings)
    names = np.array(_texts(table, column))
    edges_s = np.column_stack([_times_s(table, ("start",)), _times_s(table, ("stop", "end"))])
    for row in np.flatnonzero(edges_s[:, 1] <= edges_s[:, 0]):
        raise InputError(
            f'{table.where(int(row), column)}: the period "{names[row]}" is empty, as it runs from '
            f"{edges_s[row, 0]:g} to {edges_s[row, 1]:g} s. Make it stop after it starts."
        )
    return {name: edges_s[names == name] for name in dict.fromkeys(names.tolist())}


def read_signal_table(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Return one column of values, and their times in s if a second column gives them."""
    table = _read(path, ("time_s", "respiration"))
    if len(table.header) == 1:
        return _numbers(table, 0), None
    if len(table.header) > 2:
        raise InputError(f"{path} has {len(table.header)} columns. Keep only time_s and the respiration.")
    return _numbers(table, 1 - _time_column(table, ("time", "t"))[0]), _times_s(table, ("time", "t"))


def _read(path: Path, heading: Sequence[str]) -> Table:
    table = read_table(path, heading=heading, limit_bytes=_LARGEST_BYTES)
    if not table.rows:
        raise InputError(f"{path} has no rows under its header. Check that it is the right file.")
    return table


def _column(table: Table, names: Sequence[str]) -> int:
    column = table.find(*names)
    if column is None:
        raise _no_column(table, names[0])
    return column


def _no_column(table: Table, name: str) -> InputError:
    found = f"Its columns are {', '.join(table.header[:12])}" if any(table.header) else "It has no header"
    return InputError(f'{table.path} has no column "{name}". {found}. Name the columns in its first row.')


def _time_column(table: Table, stems: Sequence[str]) -> tuple[int, float]:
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


def _times_s(table: Table, stems: Sequence[str]) -> np.ndarray:
    column, seconds = _time_column(table, stems)
    return _numbers(table, column) * seconds


def _numbers(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values)):
        raise InputError(f"{table.where(int(row), column)}: the value is missing. Fill it in.")
    return values


def _texts(table: Table, column: int) -> list[str]:
    texts = table.texts(column)
    if "" in texts:
        raise InputError(
            f"{table.where(texts.index(''), column)}: the label is missing. Fill it in, or remove the row."
        )
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        if (other := spellings.setdefault("".join(text.casefold().split()), text)) != text:
            raise InputError(
                f'{table.where(texts.index(text), column)}: "{text}" is also written "{other}". Use one '
                "spelling, or names that differ more."
            )
    return texts


def _is_true(table: Table, row: int, column: int) -> bool:
    cell = table.rows[row][column]
    if key(cell) not in _TRUE | _FALSE:
        raise InputError(f'{table.where(row, column)}: "{cell}" is neither yes nor no. Write one of them.')
    return key(cell) in _TRUE


def _natural(name: str) -> list[str]:
    """Sort unit 2 before unit 10."""
    return [part.zfill(20) if part.isdigit() else part.casefold() for part in re.split(r"(\d+)", name)]
