"""Pulses on a trigger channel, whatever its two levels are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from olfrig.model.trial import Trial, to_units

BOUNCE_S = 0.05  # a shorter rest does not end a pulse
_GLITCH_SAMPLES, _GLITCH_SHARE = 3, 0.05  # a pulse no longer than both, beside the longest, is interference
_PIECE_VALUES = 2**20
_BINS = 4096
_CLEAR = 8  # the levels must lie this many standard deviations of the noise apart

Pulse = tuple[int, int | None]
"""Its first sample and its length, which is None if the record ends first."""


@dataclass(frozen=True)
class Trigger:
    column: int
    sign: int = 1  # -1 for one that rests high

    def pieces(self, trial: Trial) -> Iterator[np.ndarray]:
        step, column = max(1, _PIECE_VALUES // len(trial.channels)), [self.column]
        for start in range(0, trial.n_samples, step):
            yield self.sign * to_units(trial.raw(start, start + step)[:, column], trial.scale[column])[0]


@dataclass(frozen=True)
class Levels:
    low: float
    high: float
    share_high: float


def find_levels(trials: Sequence[Trial], trigger: Trigger) -> Levels | None:
    """Return the channel's two levels over all `trials`, or None where it is flat or only noise."""

    def finite() -> Iterator[np.ndarray]:
        return (piece[np.isfinite(piece)] for trial in trials for piece in trigger.pieces(trial))

    ends = [end for piece in finite() if len(piece) for end in (piece.min(), piece.max())]
    if not ends or not max(ends) - min(ends) > 1e-9 * max(map(abs, ends)):
        return None
    counts = np.sum([np.histogram(piece, _BINS, (min(ends), max(ends)))[0] for piece in finite()], axis=0)
    values = np.linspace(min(ends), max(ends), _BINS)
    # Otsu's split is not misled by a stray spike, and the middle is not by pulses that are very brief.
    for split in (_otsu_split(counts), _BINS // 2):
        low, high = _median(values[:split], counts[:split]), _median(values[split:], counts[split:])
        share_high = counts[split:].sum() / counts.sum()
        rest, side = (low, slice(split)) if share_high < 0.5 else (high, slice(split, None))
        noise = 1.48 * _median(np.abs(values[side] - rest), counts[side])
        if high - low > _CLEAR * noise and not _flickers(trials[0], trigger, high - low):
            return Levels(low, high, float(share_high))
    return None


def _otsu_split(counts: np.ndarray) -> int:
    below, moments = np.cumsum(counts, dtype=float), np.cumsum(counts * np.arange(len(counts)), dtype=float)
    spread = (moments[-1] * below - moments * below[-1])[:-1] ** 2 / (below * (below[-1] - below))[:-1]
    return int(spread.argmax()) + 1


def _median(values: np.ndarray, counts: np.ndarray) -> float:
    order = values.argsort()
    return float(values[order][np.searchsorted(counts[order].cumsum(), counts.sum() / 2)])


def _flickers(trial: Trial, trigger: Trigger, height: float) -> bool:
    """Whether the levels are only a converter's last bits, whose steps are too coarse to show as noise."""
    if trial.raw(0, 1).dtype.kind == "f" or height > 4.5 * abs(trial.scale[trigger.column, 1]):
        return False
    piece = next(trigger.pieces(trial))
    return bool(np.count_nonzero(np.diff(piece)) > len(piece) / 20)


def find_pulses(trial: Trial, trigger: Trigger, levels: Levels) -> list[Pulse]:
    third = (levels.high - levels.low) / 3
    changes: list[np.ndarray] = []
    began_high = state = None
    start = 0
    for piece in trigger.pieces(trial):
        decided = np.flatnonzero((piece > levels.high - third) | (piece < levels.low + third))
        if len(decided):  # between the thresholds the line stays as it was
            high = piece[decided] > levels.high - third
            if state is None:
                began_high = state = bool(high[0])
            changes.append(start + decided[high != np.r_[state, high[:-1]]])
            state = bool(high[-1])
        start += len(piece)
    never = trial.n_samples
    edges = np.concatenate([[-1] * bool(began_high), *changes, [never] * bool(state)]).astype(np.int64)
    rises, falls = edges[::2], edges[1::2]
    if not len(rises):
        return []
    apart = rises[1:] - falls[:-1] >= max(2, BOUNCE_S * trial.rate_hz)
    rises, falls = rises[np.r_[True, apart]], falls[np.r_[apart, True]]
    return [
        (rise, None if fall == never else fall - rise)
        for rise, fall in zip(rises.tolist(), falls.tolist(), strict=True)
        if rise >= 0  # high from the start is no edge
    ]


def without_glitches(pulses: list[list[Pulse]]) -> list[list[Pulse]]:
    """Leave out stray spikes, where the real pulses are far longer. `pulses` holds those of each record."""
    longest = max((length or 0 for found in pulses for _, length in found), default=0)
    most = min(_GLITCH_SAMPLES, _GLITCH_SHARE * longest)
    return [[pulse for pulse in found if pulse[1] is None or pulse[1] > most] for found in pulses]
