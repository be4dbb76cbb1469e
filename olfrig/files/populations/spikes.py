"""Populations as spike times, from one list of units or from one for each area."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from olfrig.files.populations.choose import Choice, choose, choose_two
from olfrig.files.populations.pair import Population
from olfrig.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Units:
    path: Path
    names: Sequence[str]
    areas: Sequence[Sequence[str]]  # each way in which the file groups them
    spikes_s: Sequence[np.ndarray]


def two_populations(files: Sequence[Units], a: str | None, b: str | None) -> tuple[Population, Population]:
    if len(files) == 1:
        choices = list(choose_two(a, b, files[0].names, files[0].areas, "unit"))
    else:
        choices = [
            Choice(units.path.stem, list(range(len(units.names))))
            if text is None
            else choose(text, units.names, units.areas, "unit")
            for units, text in zip(files, (a, b), strict=True)
        ]
    return _population(files[0], choices[0]), _population(files[-1], choices[1])


def _population(units: Units, choice: Choice) -> Population:
    names = [units.names[index] for index in choice.indices]
    if len(set(names)) < len(names) and units.areas:  # each area counts its units from 1
        names = [f"{units.areas[0][index]} {units.names[index]}" for index in choice.indices]
    spikes_s = tuple(np.sort(units.spikes_s[index]) for index in choice.indices)
    for name, times_s in zip(names, spikes_s, strict=True):
        if not np.isfinite(times_s).all():
            raise InputError(f"{units.path}: unit {name} has a spike at no time (NaN). Leave it out.")
    if not any(map(len, spikes_s)):
        raise InputError(f'{units.path}: "{choice.name}" has no spikes. Choose other units.')
    return Population(choice.name, tuple(names), spikes_s)
