"""A text recording's rate, and where one sweep ends and the next begins."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.text_body import Body
from olfrig.files.foreign.text_layout import Layout, seconds_per_unit, time_column
from olfrig.files.foreign.timing import breaks, even_rate
from olfrig.model.errors import InputError

_SURELY_SECONDS = 0.0101  # a smaller step in ms would mean 100 kHz or more
_SWEEP_GAP = 20  # steps; a shorter jump is taken for lost rows


@dataclass(frozen=True)
class Piece:
    """Rows `start` to `stop`, which make one trial."""

    start: int
    stop: int
    rate_hz: float
    first_sample: int = 0
    onset_s: float | None = None


@dataclass
class Clock:
    used_places: list[int]  # the columns of `Body.numbers` that hold times
    pieces: list[Piece] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def read_clock(path: Path, layout: Layout, body: Body, rate_hz: float | None) -> Clock:
    columns = [layout.columns[index] for index in body.columns]
    clock = Clock([place for place, column in enumerate(columns) if column.kind == "time"])
    if not clock.used_places and not columns[0].name and len(columns) > 1 and _rises(body.numbers[:, 0]):
        clock.used_places = [0]
        clock.notes.append("The first column has no name, and is taken as the time.")
    marked = [
        row for index, rows in body.texts.items() if layout.columns[index].kind == "trial" for row, _ in rows
    ]
    edges = sorted({0, len(body.numbers), *marked})
    common.check_size(path, 1, len(edges) - 1)
    if not clock.used_places:
        if rate_hz is None:
            raise InputError(f"{path} {_why_no_times(layout)}, or import it with --rate.")
        clock.pieces = [Piece(start, stop, rate_hz) for start, stop in pairwise(edges)]
        return clock
    place = max(clock.used_places, key=lambda place: seconds_per_unit(columns[place]) is not None)
    times = body.numbers[:, place]
    if not (np.abs(times) < 1e18).all():
        raise InputError(
            f"{path}, line {body.lines[(np.abs(times) < 1e18).argmin()]} has no time. Fill it in."
        )
    restarts = np.flatnonzero((times[1:] < times[:-1]) & (times[1:] == times[0])) + 1
    edges = sorted({*edges, *restarts.tolist()})
    common.check_size(path, 1, len(edges) - 1)
    unit_s = seconds_per_unit(columns[place])
    for start, stop in pairwise(edges):
        try:
            stretches = _even_stretches(times, body.lines, start, stop)
        except ValueError as fault:
            if rate_hz is None:
                raise InputError(
                    f"{path}, {fault}: rows are missing or out of order, or the times have too few decimals. "
                    "Correct it, or import it with --rate to disregard the times."
                ) from None
            clock.problems.append(f"{path}, {fault}. The rows were read as even, at {rate_hz:g} Hz.")
            clock.pieces.append(Piece(start, stop, rate_hz))
            continue
        for first, last, per_unit in stretches:
            if unit_s is None and rate_hz is None:
                unit_s = _evident_unit(path, per_unit, clock)
            stated_hz = rate_hz if unit_s is None else float(f"{per_unit / unit_s:.14g}")
            assert stated_hz is not None
            zero_s = -float(times[first]) * per_unit / common.check_rate(path, stated_hz)
            onset_s = round(zero_s, 9) if times[first] < 0 <= times[last - 1] else None
            first_sample = round((times[first] - times[0]) * per_unit)
            clock.pieces.append(Piece(first, last, stated_hz, max(0, min(first_sample, 2**62)), onset_s))
    if any(piece.onset_s for piece in clock.pieces):
        clock.notes.append("The times start below zero, so zero is taken as the onset.")
    return clock


def _why_no_times(layout: Layout) -> str:
    for column in layout.columns:
        if column.kind == "text" and time_column(column.name, column.unit):
            return f'has more than plain numbers in its column "{column.name}". Write the times like 0.001'
    return 'has no time column. Head one "time (s)" or "time (ms)"'


def _rises(values: np.ndarray) -> bool:
    """Whether the first rows rise evenly, as far as the start of a second sweep."""
    again = np.flatnonzero(values[:20] == values[0])
    first = values[: again[1] if len(again) > 1 else 20]
    return len(first) >= min(4, len(values)) and even_rate(first) is not None


def _even_stretches(
    times: np.ndarray, lines: np.ndarray, start: int, stop: int
) -> list[tuple[int, int, float]]:
    """Return the rows and the rate of each sweep, or raise a ValueError that names the first bad line."""
    if stop - start < 2:
        raise ValueError(f"line {lines[start]} is a trial of one sample")
    jumps = start + breaks(times[start:stop])
    edges = [start, *jumps[: common.MAX_TRIALS].tolist(), stop]
    lengths = np.diff(edges)
    if len(jumps):
        step = times[start + 1] - times[start]
        sweeps = (
            lengths.min() == lengths.max() > 2 and (times[jumps] - times[jumps - 1] > _SWEEP_GAP * step).all()
        )
        if not sweeps:
            row = jumps[0]
            raise ValueError(
                f"line {lines[row]}: the time goes from {times[row - 1]:.10g} to {times[row]:.10g}"
            )
    stretches = []
    for first, last in pairwise(edges):
        if (rate := even_rate(times[first:last])) is None:
            raise ValueError(f"lines {lines[first]} to {lines[last - 1]}: the time does not advance evenly")
        stretches.append((first, last, rate))
    return stretches


def _evident_unit(path: Path, per_unit: float, clock: Clock) -> float:
    if 1 / per_unit > _SURELY_SECONDS:
        raise InputError(
            f"{path} does not say if its times are in s ({per_unit:g} Hz) or in ms ({1000 * per_unit:g} Hz). "
            'Head the column "time (s)" or "time (ms)", or import it with --rate.'
        )
    clock.notes.append(f"The times have no unit, and are taken as seconds ({per_unit:g} Hz).")
    return 1.0
