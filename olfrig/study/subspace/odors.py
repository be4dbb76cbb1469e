"""Which trials decode what, and from which features."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from olfrig.analysis._subspace.decoding import FEWEST_TRIALS
from olfrig.files.populations import Event
from olfrig.model.errors import InputError
from olfrig.model.units import UNKNOWN
from olfrig.study.subspace.fit import Fit

MOST_DIMENSIONS = 15


@dataclass(frozen=True)
class Task:
    """The events to decode, by index. Each group is decoded on its own."""

    trials: list[int]
    labels: list[str]
    groups: list[str]


def identity_task(events: Sequence[Event]) -> Task:
    """Tell odors apart, at the concentrations that all of them were given in, if there are any."""
    trials = [index for index, event in enumerate(events) if event.odor != UNKNOWN]
    if not trials:
        raise InputError("The events have no odor labels. Give an --events table with a column named odor.")
    odorous = _enough(
        [index for index in trials if not events[index].control], [event.odor for event in events]
    )
    if len({events[index].odor for index in odorous}) > 1:
        trials = odorous
    given = Counter((events[index].odor, events[index].concentration) for index in trials)
    odors = {odor for odor, _ in given}
    matched = [
        index
        for index in trials
        if all(given[odor, events[index].concentration] >= FEWEST_TRIALS for odor in odors)
    ]
    trials = _enough(matched or trials, [event.odor for event in events])
    labels = [events[index].odor for index in trials]
    if len(set(labels)) < 2:
        raise InputError(f"It needs two odors or more, each on at least {FEWEST_TRIALS} trials.")
    return Task(trials, labels, [""] * len(trials))


def concentration_task(events: Sequence[Event]) -> Task:
    """Tell concentrations apart within each odor that has several."""
    stimuli = [(event.odor, event.concentration) for event in events]
    trials = _enough(
        [index for index, event in enumerate(events) if event.concentration and not event.control], stimuli
    )
    levels = Counter(odor for odor, _ in {stimuli[index] for index in trials})
    if not (trials := [index for index in trials if levels[events[index].odor] > 1]):
        raise InputError(
            f"It needs an odor at two concentrations or more, each on at least {FEWEST_TRIALS} trials."
        )
    return Task(
        trials, [events[index].concentration for index in trials], [events[index].odor for index in trials]
    )


def _enough(trials: list[int], labels: Sequence[object]) -> list[int]:
    counts = Counter(labels[index] for index in trials)
    return [index for index in trials if counts[labels[index]] >= FEWEST_TRIALS]


def responses(fit: Fit, side: int, events: Sequence[Event], window: int) -> np.ndarray:
    """Return (events, dimensions): each pair's mean after the onset.

    A field potential swings about 0, so for channels it is the logarithm of the RMS instead.
    """
    activity, weights = fit.activity, fit.weights[side][:, :MOST_DIMENSIONS]
    mean = (fit.subspace.mean_a, fit.subspace.mean_b)[side]
    onsets = activity.samples([event.onset_s for event in events])
    projected = ((activity.values[side][onset : onset + window] - mean) @ weights for onset in onsets)
    if activity.pair.kind == "channels":
        return np.array([np.log(np.mean(each**2, axis=0) + 1e-12) / 2 for each in projected])
    return np.array([each.mean(axis=0) for each in projected])
