"""The recording divided into periods: each state of the animal, between odors and during them."""

from dataclasses import dataclass

import numpy as np

from olfrig.analysis._subspace import spans as sp
from olfrig.files.populations import Event
from olfrig.model.errors import InputError, suggest
from olfrig.study.report import count, listing
from olfrig.study.subspace.activity import Activity

_BEFORE_S, _AFTER_S = 0.25, 1.0  # round an onset, activity is not spontaneous


@dataclass(frozen=True, eq=False)
class Period:
    name: str
    spans: np.ndarray
    state: str  # the named period that this is part of; "" where none was given
    events: tuple[Event, ...]  # all of the state's


@dataclass(frozen=True, eq=False)
class Periods:
    all: list[Period]
    chosen: Period  # in which the weights are fitted
    odor_samples: int  # the length of the response after each onset
    warnings: list[str]

    @property
    def with_events(self) -> Period:
        """The period whose odors are analyzed: the chosen one, or the first that has any."""
        return next((period for period in (self.chosen, *self.all) if period.events), self.chosen)


def divide(activity: Activity, fit: str | None, odor_s: float | None) -> Periods:
    pair, recorded, warnings = activity.pair, activity.recorded, []
    events = sorted(
        (event for event in pair.events if np.isfinite(event.onset_s)), key=lambda event: event.onset_s
    )
    onsets = activity.samples([event.onset_s for event in events])
    window = _odor_samples(activity, onsets, odor_s)
    evoked = _evoked(activity, onsets, window)
    if outside := len(pair.events) - int(sp.holds(recorded, onsets, onsets + window).sum()):
        warnings.append(
            f"Left out: {outside} of {count(len(pair.events), 'event')}, since the {activity.length(window)} "
            "after the onset are not wholly in the recording."
        )

    states = {
        name: sp.overlap(recorded, sp.merged(activity.samples(edges_s)))
        for name, edges_s in pair.periods.items()
    }
    found = []
    for state, spans in (states or {"": recorded}).items():
        inside = np.flatnonzero(sp.holds(spans, onsets, onsets + window))
        own = tuple(events[index] for index in inside)
        between = sp.without(spans, evoked)
        if state and own and sp.lengths(between).sum() < 0.1 * sp.lengths(spans).sum():
            found.append(Period(state, spans, state, own))  # the user has marked the odors' own time
            continue
        found.append(Period(state or ("spontaneous" if own else "all"), between, state, own))
        if len(starts := onsets[[index for index in inside if not events[index].control]]):
            name = f"{state} odor".strip()
            name = f"{state} (events)" if name in states or state.casefold() == "odor" else name
            found.append(Period(name, sp.merged(np.column_stack([starts, starts + window])), state, own))

    usable = [period for period in found if len(period.spans)]
    first_s, last_s = activity.start_s + recorded[[0, -1], [0, 1]] / activity.rate_hz
    why = f"The recording runs from {first_s:g} to {last_s:g} s" + (
        ", and the time round each onset is set apart" if events else ""
    )
    chosen = _named(found, fit) if fit is not None else (usable or found)[0]
    if not len(chosen.spans):
        raise InputError(
            f'The period "{chosen.name}" is empty. {why}. Correct its times, or choose another with --fit.'
        )
    if empty := [f'"{period.name}"' for period in found if not len(period.spans)]:
        warnings.append(f"Empty, and left out: the period {listing(empty)}. {why}.")
    return Periods(usable, chosen, window, warnings)


def _named(periods: list[Period], name: str) -> Period:
    for fold in (str, str.casefold):
        for period in periods:
            if fold(period.name) == fold(name):
                return period
    raise InputError(f'--fit: there is no period "{name}". {suggest(name, [each.name for each in periods])}')


def _span_stops(recorded: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    return recorded[np.searchsorted(recorded[:, 0], onsets, "right") - 1, 1]


def _odor_samples(activity: Activity, onsets: np.ndarray, odor_s: float | None) -> int:
    if odor_s is not None:
        return max(1, round(odor_s * activity.rate_hz))
    usual = max(1, round((5.0 if activity.pair.kind == "channels" else 0.5) * activity.rate_hz))
    onsets = onsets[sp.contains(activity.recorded, onsets)]
    return (
        int(min(usual, np.median(_span_stops(activity.recorded, onsets) - onsets))) if len(onsets) else usual
    )


def _evoked(activity: Activity, onsets: np.ndarray, window: int) -> np.ndarray:
    """Return the stretches that are not spontaneous. A session's odor lasts to the end of its trial."""
    stops = onsets + max(round(_AFTER_S * activity.rate_hz), 2 * window)
    starts = onsets - round(_BEFORE_S * activity.rate_hz)
    recorded = activity.recorded
    if activity.pair.trial_samples:
        own = recorded[(np.searchsorted(recorded[:, 0], onsets, "right") - 1).clip(0)]
        to_the_end = activity.pair.kind == "channels" and len(onsets) <= len(activity.pair.trial_samples) > 1
        starts, stops = (
            np.maximum(starts, own[:, 0]),
            own[:, 1] if to_the_end else np.minimum(stops, own[:, 1]),
        )
    return sp.trimmed(np.column_stack([starts, stops]), 0)
