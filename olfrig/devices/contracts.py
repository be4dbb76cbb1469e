"""What the recorder asks of a DAQ and of a picospritzer, real or simulated.

Every failure is raised as a `DeviceError` that names the cause and the remedy.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from olfrig.model.protocol import Odor

BLOCK_S = 0.025  # 40 reads a second give the screen its frames and are easy on the driver


@dataclass(frozen=True, eq=False)
class DaqInfo:
    """What the card reports once it is set up."""

    identity: str
    rate_hz: float  # read back, not the rate asked for
    volts: np.ndarray  # (channels, 4): from code to volts at the card, lowest order first
    block_samples: int  # how many to read at a time
    waits: bool = False  # whether its clock stops for a slow reader, as only a sped-up simulator's does
    details: Mapping[str, Any] = field(default_factory=dict)  # stored with each trial


@dataclass(frozen=True)
class Pulse:
    """The trigger line is high from sample `start` up to `stop`, counted from `Daq.start`."""

    start: int
    stop: int


class Daq(ABC):
    """A continuous, clocked stream of raw codes, and a trigger line that follows the same clock."""

    @abstractmethod
    def open(self) -> DaqInfo:
        """Reserve and set up the card, and drive the rig's trigger line low if it has one."""

    @abstractmethod
    def start(self, pulses: Sequence[Pulse] = ()) -> None:
        """Begin a new stream at sample 0, ending any earlier one. The card itself plays `pulses`."""

    @abstractmethod
    def read(self, n_samples: int) -> np.ndarray:
        """Wait for the next samples and return them as a new int16 array, (n_samples, channels).

        After a failure the stream is over: a retry could hide a gap.
        """

    @abstractmethod
    def acquired(self) -> int:
        """Return how many samples the card has taken since `start`, read or not."""

    @abstractmethod
    def cancel_pulses(self) -> None:
        """Drop the pulses still to come and drive the line low. The stream goes on."""

    @abstractmethod
    def close(self) -> None:
        """Drive the line low and release the card. Safe at any time, and more than once."""


class Picospritzer(ABC):
    """The valves. No call but `open`, `close_all` and `close` may wait for the device's answer."""

    doubt_s = 0.0  # how long after a pulse `poll` may still learn that it failed

    @abstractmethod
    def open(self) -> str:
        """Connect, close all valves, and return the device's identity."""

    def check_pulse(self, duration_s: float) -> None:  # noqa: B027
        """Raise if the device cannot give a pulse this long. Called after `open`, before a run."""

    def load(self, valve: int, odor: Odor) -> None:  # noqa: B027
        """Learn what `valve` holds. Only a simulated fish cares."""

    def arm(self, valve: int, duration_s: float) -> None:  # noqa: B027
        """Make the trigger line's next pulse, and that one alone, open `valve`."""

    @abstractmethod
    def begin_pulse(self, valve: int, duration_s: float) -> None:
        """Open `valve` now. The command is sent once and never repeated."""

    @abstractmethod
    def end_pulse(self, valve: int) -> float | None:
        """The pulse's last sample has passed, however it began: see that `valve` closes.

        Return how many seconds ago the PC closed it, or None if the device times its own pulses.
        """

    def poll(self) -> None:  # noqa: B027
        """Raise if the device is gone, mute or talking nonsense. Called after every block."""

    @abstractmethod
    def close_all(self) -> None:
        """Close every valve and disarm."""

    @abstractmethod
    def close(self) -> None:
        """Close every valve if the device can still be reached, and disconnect. Never raises."""
