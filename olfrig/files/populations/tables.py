"""The text tables: spike times, events, periods and a respiration signal."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from olfrig.files.columns import (
    ODOR,
    column_numbers,
    column_texts,
    column_times_s,
    read_rows,
    required_column,
    spelled_one_way,
)
from olfrig.files.populations.pair import Event
from olfrig.files.table import Table, key
from olfrig.model.errors import InputError
from olfrig.model.units import UNKNOWN

AREA = ("area", "region", "brain_area", "brain_region", "location", "structure", "population")
CONCENTRATION = ("concentration", "dilution")

_UNIT = ("unit", "unit_id", "cluster", "cluster_id", "neuron", "cell")
_RESPIRATION = ("respiration", "breathing", "airflow", "resp")
_TRUE = {"1", "true", "yes", "y", "x", "si", "verdadero"}
_FALSE = {"", "0", "false", "no", "n", "falso"}


def read_spike_table(path: Path) -> tuple[list[str], list[str], list[np.ndarray]]:
    """Return the area, the name and the spike times of each unit, from one row for each spike."""
    table = read_rows(path, _UNIT)
    units = column_texts(table, required_column(table, _UNIT))
    times_s = column_times_s(table, ("time", "spike_time", "spike_times", "t"))
    column = table.find(*AREA)
    areas = [""] * len(units) if column is None else column_texts(table, column)
    rows: dict[tuple[str, str], list[int]] = {}
    for row, unit in enumerate(zip(areas, units, strict=True)):
        rows.setdefault(unit, []).append(row)
    order = sorted(rows, key=lambda unit: (_natural(unit[0]), _natural(unit[1])))
    return [area for area, _ in order], [name for _, name in order], [times_s[rows[unit]] for unit in order]


def read_events(path: Path, trial_lengths_s: Sequence[float]) -> tuple[Event, ...]:
    """Read onsets and their odors. Where the data are separate trials, onsets may count from each trial."""
    table = read_rows(path, ("onset_s", "time_s", *ODOR))
    onsets_s = column_times_s(table, ("onset", "time", "start"))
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
    odors = [UNKNOWN] * len(onsets_s) if odor is None else column_texts(table, odor)
    levels = [""] * len(odors) if concentration is None else spelled_one_way(table, concentration)
    return tuple(
        Event(
            float(onsets_s[row]),
            odors[row],
            levels[row],
            control is not None and _is_true(table, row, control),
        )
        for row in range(len(odors))
    )


def read_periods(path: Path) -> dict[str, np.ndarray]:
    """Return each period's (stretches, 2) starts and stops in s; a name may stand on several rows."""
    headings = ("period", "state", "name", "label")
    table = read_rows(path, (*headings, "start_s"))
    column = required_column(table, headings)
    names = np.array(column_texts(table, column))
    edges_s = np.column_stack([column_times_s(table, ("start",)), column_times_s(table, ("stop", "end"))])
    for row in np.flatnonzero(edges_s[:, 1] <= edges_s[:, 0]):
        raise InputError(
            f'{table.where(int(row), column)}: the period "{names[row]}" is empty, as it runs from '
            f"{edges_s[row, 0]:g} to {edges_s[row, 1]:g} s. Make it stop after it starts."
        )
    return {name: edges_s[names == name] for name in dict.fromkeys(names.tolist())}


def read_signal_table(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the respiration, and its times in s if a column gives them."""
    table = read_rows(path, ("time_s", *_RESPIRATION))
    timed = [key(name).startswith("time") or key(name) in ("t", "ts", "tms") for name in table.header]
    column = timed.index(False) if timed.count(False) == 1 else required_column(table, _RESPIRATION)
    values = column_numbers(table, column)
    if any(timed):
        return values, column_times_s(table, ("time", "t"))
    steps = np.diff(table.lines)
    if len(set(steps)) > 1:  # an empty cell makes an empty line, and would shift all later samples
        line = table.lines[int(steps.argmax())] + 1
        raise InputError(f"{path}, line {line}: the value is missing. Fill it in, or remove the line.")
    return values, None


def _is_true(table: Table, row: int, column: int) -> bool:
    cell = table.rows[row][column]
    if key(cell) not in _TRUE | _FALSE:
        raise InputError(f'{table.where(row, column)}: "{cell}" is neither yes nor no. Write one of them.')
    return key(cell) in _TRUE


def _natural(name: str) -> list[str]:
    """Sort unit 2 before unit 10."""
    return [part.zfill(20) if part.isdigit() else part.casefold() for part in re.split(r"(\d+)", name)]
