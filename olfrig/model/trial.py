"""A trial: raw codes, how to scale them, and what was done to the animal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from olfrig.model.units import UNKNOWN

Role = Literal["lfp", "eog", "ttl", "respiration", "aux"]
Status = Literal["complete", "incomplete"]
OnsetSource = Literal["measured", "commanded", "unknown"]
Source = Callable[[int, int], np.ndarray]
"""Gives raw samples start to stop as (samples, channels), so that long recordings stay on disk."""


@dataclass(frozen=True)
class Channel:
    """One recorded signal. `unit` is "unknown" where its source states none."""

    name: str
    unit: str = UNKNOWN
    role: Role = "lfp"


def to_units(raw: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Turn raw (samples, channels) into float64 (channels, samples). All scaling happens here.

    `scale` is (channels, 4): the polynomial from code to unit, lowest order first.
    """
    codes = np.array(raw.T, dtype=np.float64, order="C")
    if not scale[:, 2:].any():  # the usual case of an import, which needs no second array
        codes *= scale[:, 1, None]
        if scale[:, 0].any():
            codes += scale[:, 0, None]
        return codes
    values = codes * scale[:, 3, None]
    for power in (2, 1):
        values += scale[:, power, None]
        values *= codes
    values += scale[:, 0, None]
    return values


def linear_scale(gains: Any, offsets: Any = 0.0) -> np.ndarray:
    """Return the (channels, 4) polynomial for value = offset + gain * code."""
    scale = np.zeros((len(gains), 4))
    scale[:, 0], scale[:, 1] = offsets, gains
    return scale


@dataclass(frozen=True)
class ArraySource:
    """A `Source` over (samples, channels) in memory."""

    raw: np.ndarray

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return self.raw[start:stop]


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One presentation of one odor. Times count from the trial's first sample."""

    number: int  # from 1, as in the file's name
    channels: tuple[Channel, ...] = field(repr=False)
    rate_hz: float
    n_samples: int
    odor: str = UNKNOWN
    concentration: str = ""
    label: str = ""  # what results are grouped by: the odor, with its concentration if it has several
    control: bool = False
    onset_s: float | None = None  # None where a foreign file does not say
    pulse_s: float | None = None
    onset_source: OnsetSource = "unknown"
    status: Status = "complete"
    accepted: bool = True
    first_sample: int = 0  # in the DAQ's stream
    started_at: str = ""  # ISO 8601 by the PC's clock; for people, never for timing
    simulated: bool = False
    warnings: tuple[str, ...] = ()  # raised while recording; each begins with a channel's name
    remark: str = ""  # why the trial is incomplete, or what its source says about it
    scale: np.ndarray = field(repr=False)  # see `to_units`
    limits: np.ndarray | None = field(default=None, repr=False)  # (channels, 2): raw values at saturation
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)  # numbers, text or lists of them
    _source: Source = field(repr=False)

    def __post_init__(self) -> None:
        if not self.label:
            object.__setattr__(self, "label", self.odor)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    def raw(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Return the stored codes, (samples, channels). `start` and `stop` are samples, as in a slice."""
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        return self._source(start, max(start, stop))

    def data(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Return (channels, samples) as float64, in each channel's unit."""
        return to_units(self.raw(start, stop), self.scale)
