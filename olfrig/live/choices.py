"""What the operator has chosen to look at."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from olfrig.model.trial import Channel

USUAL_CHANNELS = 16
MOST_CHANNELS = 32
MOST_PAIRS = 24
_PAIRED = 4  # without a choice, only the first LFP channels are paired: 78 channels would make 3003 pairs


@dataclass(frozen=True)
class Choices:
    channels: tuple[Channel, ...] = ()  # all that were recorded; the other fields index them
    rows: tuple[int, ...] = ()
    pairs: tuple[tuple[int, int], ...] = ()
    cursors_s: tuple[float, float] = (0.0, 10.0)  # from the onset
    band_hz: tuple[float, float] = (5.0, 10.0)

    @property
    def lfp_rows(self) -> tuple[int, ...]:
        return tuple(row for row in self.rows if self.channels[row].role == "lfp")

    @property
    def eog_row(self) -> int | None:
        """The first EOG that is shown, else the first that was recorded."""
        rows = (*self.rows, *range(len(self.channels)))
        return next((row for row in rows if self.channels[row].role == "eog"), None)

    def pair_name(self, pair: tuple[int, int]) -> str:
        return " – ".join(self.channels[row].name for row in pair)


def usual_rows(channels: Sequence[Channel]) -> tuple[int, ...]:
    return tuple(range(min(len(channels), USUAL_CHANNELS)))


def usual_pairs(channels: Sequence[Channel], rows: Sequence[int]) -> tuple[tuple[int, int], ...]:
    return tuple(itertools.combinations([row for row in rows if channels[row].role == "lfp"][:_PAIRED], 2))
