"""Which of a recording's channels make up the array, and where they are."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from olfrig.files.layout import grid_positions, grid_shape, read_layout
from olfrig.files.populations.choose import choose
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.units import UNKNOWN, volts_per_unit
from olfrig.study.bursts.parameters import Parameters
from olfrig.study.report import count, listing


@dataclass(frozen=True, eq=False)
class Electrodes:
    rows: list[int]  # among the session's channels
    names: list[str]
    unit: str  # the first one's
    gains: np.ndarray  # (channels,): from each one's own unit to that
    positions: np.ndarray | None  # (channels, 2)
    named_bad: np.ndarray  # (channels,), by the user

    @property
    def unit_label(self) -> str:
        return "unit unknown" if self.unit == UNKNOWN else self.unit.replace("uV", "µV")


def choose_electrodes(session: Session, parameters: Parameters) -> Electrodes:
    known = [channel.name for channel in session.channels]
    if parameters.channels is None:
        rows = [index for index, channel in enumerate(session.channels) if channel.role == "lfp"]
    else:
        rows = choose(parameters.channels, known, [], "channel").indices
    positions = None
    if parameters.layout is not None:
        rows, positions = _place(parameters.layout, known, rows, chosen=parameters.channels is not None)
    if not rows:
        raise InputError(
            f"{session.path} has no field potentials. Choose among {listing(known)} with --channels."
        )
    names = [known[row] for row in rows]
    named_bad = np.zeros(len(rows), bool)
    if parameters.bad is not None:
        if positions is None:
            raise InputError(
                "--bad replaces channels by their neighbors, which needs --layout. Give that, or leave the "
                "bad ones out of --channels."
            )
        named_bad[choose(parameters.bad, names, [], "channel").indices] = True
    units = [session.channels[row].unit for row in rows]
    return Electrodes(rows, names, units[0], _gains(names, units), positions, named_bad)


def _place(layout: str, known: list[str], rows: list[int], *, chosen: bool) -> tuple[list[int], np.ndarray]:
    if shape := grid_shape(layout):
        if (places := shape[0] * shape[1]) != len(rows):
            raise InputError(
                f"--layout {layout} has {count(places, 'place')}, but there are "
                f"{count(len(rows), 'channel')} ({listing([known[row] for row in rows], 6)}). Name the "
                "grid's channels row by row with --channels, such as C1-C64, or give a table of channel, "
                "row and column."
            )
        return rows, grid_positions(*shape)
    if not Path(layout).exists():
        raise InputError(f'--layout "{layout}" is neither a grid, such as 8x8, nor a file. Check its name.')
    placed = read_layout(Path(layout), known)
    rows = rows if chosen else sorted(placed)
    if missing := [known[row] for row in rows if row not in placed]:
        raise InputError(
            f"{layout} has no row for {listing(missing)}. Add it, or leave it out of --channels."
        )
    return rows, np.array([placed[row] for row in rows])


def _gains(names: list[str], units: list[str]) -> np.ndarray:
    gains = np.ones(len(units))
    for index, unit in enumerate(units):
        if unit != units[0]:
            volts, first_volts = volts_per_unit(unit), volts_per_unit(units[0])
            if volts is None or first_volts is None:
                raise InputError(
                    f'{names[0]} is in "{units[0]}" and {names[index]} in "{unit}", so their amplitudes '
                    "cannot be compared. Choose channels of one kind with --channels."
                )
            gains[index] = volts / first_volts
    return gains
