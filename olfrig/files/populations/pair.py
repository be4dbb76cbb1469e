"""Two populations recorded together, whatever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from olfrig.model.units import UNKNOWN


@dataclass(frozen=True, eq=False)
class Population:
    """The units of one area: their spike times, or else their values, (samples, units)."""

    name: str
    units: tuple[str, ...]
    spikes_s: tuple[np.ndarray, ...] = ()
    values: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))


@dataclass(frozen=True)
class Event:
    """One presentation of an odor, or any other moment to align on."""

    onset_s: float
    odor: str = UNKNOWN
    concentration: str = ""
    control: bool = False


@dataclass(frozen=True, eq=False)
class Respiration:
    values: np.ndarray
    rate_hz: float
    start_s: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class PopulationPair:
    """Values start at 0 s, and separate trials lie end to end; spike times keep the file's clock."""

    kind: Literal["spikes", "matrices", "channels"]
    a: Population
    b: Population
    rate_hz: float | None = None  # of the values, where known
    trial_samples: tuple[int, ...] = ()  # the length of each trial, where the values are not continuous
    left_out: tuple[int, ...] = ()  # trials, from 0, whose values are zeros that only keep their place
    events: tuple[Event, ...] = ()
    periods: Mapping[str, np.ndarray] = field(default_factory=dict)  # each (stretches, 2): start, stop in s
    gaps_s: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # marked in the file as not valid
    respiration: Respiration | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
