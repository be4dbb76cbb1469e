"""The part of a trial that a measure uses. It is the same for an open trial as for its file."""

import math
from dataclasses import dataclass

import numpy as np

from olfrig.analysis._filters import decimation
from olfrig.live.feed import GUARD_S, RESPONSE_S, Entry
from olfrig.model.errors import InputError
from olfrig.model.trial import Trial, to_units

_LEAD_S = 0.3  # before the baseline, for the analysis filter to settle


@dataclass(frozen=True, eq=False)
class Cut:
    x: np.ndarray  # (1, channels, samples)
    rate_hz: float
    onset_s: float  # from the cut's first sample


def is_ready(entry: Entry, after_s: float) -> bool:
    """Whether the trial counts, and has its samples up to `after_s` from the onset."""
    return entry.trial.status == "complete" and (entry.finished or after_s <= RESPONSE_S)


def cut(trial: Trial, rows: tuple[int, ...], after_s: float) -> Cut:
    if trial.onset_s is None:
        raise InputError("No onset is stated. Give one in the bar at the top, or import the file with one.")
    # Twice the analysis's own step, so that it keeps and rounds to the same samples as in the whole trial.
    step = 2 * decimation(trial.rate_hz)
    start = max(0, math.floor((trial.onset_s - RESPONSE_S - _LEAD_S) * trial.rate_hz / step)) * step
    stop = math.ceil((trial.onset_s + after_s + GUARD_S) * trial.rate_hz)
    with np.errstate(invalid="ignore"):
        x = to_units(trial.raw(start, stop)[:, rows], trial.scale[list(rows)])
    for row, finite in zip(rows, np.isfinite(x).all(axis=1), strict=True):
        if not finite:
            name = trial.channels[row].name
            raise InputError(f"{name} has samples that are not numbers. Leave it out under Channels.")
    return Cut(x[None], trial.rate_hz, trial.onset_s - start / trial.rate_hz)
