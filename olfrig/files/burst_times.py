"""A table of bursts that were picked by eye or by another program."""

from dataclasses import dataclass
from pathlib import Path

from olfrig.files.columns import ODOR, column_numbers, column_texts, read_rows, time_column
from olfrig.files.table import Table, key
from olfrig.model.errors import InputError

CONTROL, IN_ODOR, OTHER = "control", "odor", "other"
_PERIODS = {
    **dict.fromkeys(("control", "baseline", "before", "air"), CONTROL),
    **dict.fromkeys(("odor", "odour", "test", "stimulus"), IN_ODOR),
    "other": OTHER,
}


@dataclass(frozen=True)
class BurstTime:
    """One row. What the table has no column for is None."""

    where: str  # the cell of its time, to begin a message
    time_s: float  # from the trial's first sample
    is_center: bool  # or else the start
    trial: int | None
    period: str | None
    odor: str | None
    presentation: str | None


def read_burst_times(path: Path) -> list[BurstTime]:
    table = read_rows(path, ("start_s", "center_s", "centre_s", "trial"))
    column, seconds = time_column(table, ("start", "center", "centre"))
    times_s = column_numbers(table, column) * seconds
    trial, period = table.find("trial"), table.find("period")
    odors, presentations = (
        [None] * len(times_s) if at is None else column_texts(table, at)
        for at in (table.find(*ODOR), table.find("presentation"))
    )
    return [
        BurstTime(
            where=table.where(row, column),
            time_s=float(time_s),
            is_center=key(table.header[column]).startswith("cent"),
            trial=None if trial is None else _trial(table, row, trial),
            period=None if period is None else _period(table, row, period),
            odor=odors[row],
            presentation=presentations[row],
        )
        for row, time_s in enumerate(times_s)
    ]


def _trial(table: Table, row: int, column: int) -> int:
    number = table.number(row, column)
    if not number.is_integer():
        raise InputError(f"{table.where(row, column)}: this is no trial's number. Give a whole number.")
    return int(number)


def _period(table: Table, row: int, column: int) -> str:
    cell = table.rows[row][column]
    if key(cell) not in _PERIODS:
        raise InputError(f'{table.where(row, column)}: "{cell}" is no period. Write control, odor or other.')
    return _PERIODS[key(cell)]
