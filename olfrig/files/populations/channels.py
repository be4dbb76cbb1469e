"""Populations as two groups of a session's channels."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from olfrig.files.populations.choose import choose, choose_two
from olfrig.files.populations.pair import Event, Population, PopulationPair, Respiration
from olfrig.model.errors import InputError
from olfrig.model.session import Session


def pair_of_channels(
    session: Session, a: str | None, b: str | None, respiration: str | None
) -> PopulationPair:
    """Put the trials end to end, each less its own mean.

    One that is incomplete or rejected keeps its place, so that the user's tables need not allow for it.
    """
    names = [channel.name for channel in session.channels]
    choices = choose_two(a, b, names, [], "channel")
    breathing = [index for index, channel in enumerate(session.channels) if channel.role == "respiration"]
    if respiration is not None:
        breathing = choose(respiration, names, [], "channel").indices
    rows = [*choices[0].indices, *choices[1].indices, *breathing[:1]]

    wanted = [trial for trial in session.trials if trial.status == "complete" and trial.accepted]
    if len(rates_hz := {trial.rate_hz for trial in wanted}) > 1:
        raise InputError(f"The trials of {session.path} differ in sampling rate. Import those of one rate.")
    rate_hz = min(rates_hz, default=1.0)
    sizes = [round(trial.duration_s * rate_hz) for trial in session.trials]
    values = np.zeros((sum(sizes), len(rows)))
    kept, events, warnings = [], [], list(session.problems)
    for trial, start in zip(session.trials, accumulate(sizes, initial=0), strict=False):
        if trial not in wanted or not trial.n_samples or not np.isfinite(data := trial.data()[rows]).all():
            continue
        if trial.onset_s is not None:
            events.append(
                Event(start / rate_hz + trial.onset_s, trial.odor, trial.concentration, trial.control)
            )
        data -= data[:, :1]  # so that a flat channel is exactly 0
        values[start : start + trial.n_samples] = data.T - data.mean(axis=1)
        kept.append(trial)
    if not kept:
        raise InputError(
            f"{session.path} has no trial that is complete, accepted and without missing samples. See "
            '"olfrig info".'
        )
    if left_out := [str(trial.number) for trial in session.trials if trial not in kept]:
        warnings.append(
            f"Left out as incomplete, rejected or with missing samples: trial {', '.join(left_out)}."
        )
    used = tuple(names[row] for row in rows)
    if flagged := [
        str(trial.number) for trial in kept if any(text.startswith(used) for text in trial.warnings)
    ]:
        warnings.append(f'These channels have warnings (see "olfrig info") in trial {", ".join(flagged)}.')

    n_a = len(choices[0].indices)
    n_units = n_a + len(choices[1].indices)
    pair = PopulationPair(
        kind="channels",
        a=Population(choices[0].name, used[:n_a], (), values[:, :n_a]),
        b=Population(choices[1].name, used[n_a:n_units], (), values[:, n_a:n_units]),
        rate_hz=rate_hz,
        trial_samples=tuple(sizes),
        left_out=tuple(index for index, trial in enumerate(session.trials) if trial not in kept),
        events=tuple(events),
        simulated=session.simulated,
        warnings=tuple(warnings),
    )
    return replace(pair, respiration=Respiration(values[:, -1], rate_hz)) if breathing else pair
