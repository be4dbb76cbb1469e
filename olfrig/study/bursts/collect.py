"""The bursts of a recording: found in it, or cut at the times in a table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from olfrig.analysis._bursts.detection import strongest_windows, window_strength
from olfrig.files.burst_times import CONTROL, IN_ODOR, OTHER, BurstTime, read_burst_times
from olfrig.model.errors import InputError
from olfrig.model.trial import Trial
from olfrig.study.bursts.recording import Recording, require_odors
from olfrig.study.report import count, listing, number
from olfrig.study.workers import Progress


@dataclass(frozen=True, eq=False)
class Burst:
    trial: Trial
    start_s: float
    period: str
    odor: str  # for a control burst, the one that followed
    presentation: int  # of that odor, counted through the recording
    strength: float  # in multiples of the trial's quiet level
    samples: np.ndarray  # (channels, samples)


def collect(recording: Recording, progress: Progress) -> tuple[list[Burst], list[str]]:
    """Return the bursts in order of time, and warnings."""
    path = recording.parameters.times
    listed, warnings = _listed(recording, path) if path else ({}, [])
    bursts: list[Burst] = []
    hum: dict[float, float] = {}
    for done, trial in enumerate(recording.trials):
        progress(done / len(recording.trials), "Finding the bursts")
        if path and trial.number not in listed:
            continue
        traces, removed = recording.traces(trial)
        hum.update({hz: max(size, hum.get(hz, 0)) for hz, size in removed.items()})
        strength = window_strength(traces, recording.rate_hz, recording.scale.band_hz, recording.n_window)
        picks = (
            _from_table(recording, trial, listed[trial.number])
            if path
            else _found(recording, trial, strength)
        )
        before = max((burst.presentation for burst in bursts), default=0)
        for start, period, odor, presentation in picks:
            samples = traces[:, start : start + recording.n_window].copy()
            start_s = start / recording.rate_hz
            bursts.append(
                Burst(trial, start_s, period, odor, before + presentation, strength[start], samples)
            )
    if hum:
        warnings.append(
            f"Steady hum at {listing(f'{hz:g}' for hz in sorted(hum))} Hz, of up to "
            f"{number(max(hum.values()), 2)} {recording.electrodes.unit_label}, was subtracted. If that is "
            "the animal's own rhythm, give --mains 0."
        )
    if odors := recording.parameters.odors if path else ():
        require_odors(odors, [burst.odor for burst in bursts])
        bursts = [burst for burst in bursts if burst.odor in odors]
    if not bursts:
        low, high = recording.scale.band_hz
        raise InputError(
            f"No burst of {low:g}-{high:g} Hz was found: no window inside a period of "
            f"{recording.period_s:.3g} s peaks at {recording.parameters.threshold:g} times the quiet level. "
            "Check --band, --channels and "
            f"--period-s, lower --threshold, or list the bursts with --times. {' '.join(warnings)}".strip()
        )
    return bursts, warnings


_Pick = tuple[int, str, str, int]  # first sample, period, odor, presentation within the trial


def periods_s(recording: Recording, trial: Trial) -> dict[str, tuple[float, float]]:
    """Return the stretches of a trial that are searched."""
    onset_s, length_s = recording.onset_s(trial), recording.period_s
    if onset_s is None:
        return {OTHER: (0, trial.duration_s)}
    return {CONTROL: (onset_s - length_s, onset_s), IN_ODOR: (onset_s, onset_s + length_s)}


def _found(recording: Recording, trial: Trial, strength: np.ndarray) -> Iterator[_Pick]:
    for period, (start_s, stop_s) in periods_s(recording, trial).items():
        most = recording.parameters.per_period * max(1, round((stop_s - start_s) / recording.period_s))
        edges = round(start_s * recording.rate_hz), round(stop_s * recording.rate_hz)
        for start in strongest_windows(
            strength, recording.n_window, edges, most, recording.parameters.threshold
        ):
            yield int(start), period, trial.label, 1


def _listed(recording: Recording, path: Path) -> tuple[dict[int, list[BurstTime]], list[str]]:
    """Return the table's rows by trial."""
    numbers = [each.number for each in recording.session.trials]
    listed: dict[int, list[BurstTime]] = {}
    for row in read_burst_times(path):
        if row.trial is None and len(numbers) > 1:
            raise InputError(
                f'{path} has no column "trial", but the recording has {len(numbers)} trials. Add it, and '
                "count each time from its trial's start."
            )
        if (trial := numbers[0] if row.trial is None else row.trial) not in numbers:
            raise InputError(
                f"{row.where}: there is no trial {trial}. They run from {min(numbers)} to {max(numbers)}."
            )
        listed.setdefault(trial, []).append(row)
    unused = sorted(set(listed) - {each.number for each in recording.trials})
    if len(unused) == len(listed):
        raise InputError(f"{path} lists only trials that are incomplete or rejected. List bursts of others.")
    lost = count(sum(len(listed[each]) for each in unused), "listed burst")
    return listed, [f"Left out with trial {listing(unused)}: {lost}."] if unused else []


def _from_table(recording: Recording, trial: Trial, rows: list[BurstTime]) -> Iterator[_Pick]:
    """Unless numbered, a presentation ends where the odor changes or a control follows an odor burst."""
    presentations: dict[object, int] = {}
    last: BurstTime | None = None
    odors: dict[int, str] = {}
    run = 0
    for row in sorted(rows, key=lambda row: row.time_s):
        start = round(row.time_s * recording.rate_hz - row.is_center * (recording.n_window - 1) / 2)
        if not 0 <= start <= -(-trial.n_samples // recording.step) - recording.n_window:
            raise InputError(
                f"{row.where}: a window of {recording.window_s:.3g} s there is not inside trial "
                f"{trial.number}, which lasts {trial.duration_s:g} s. Count each time from its trial's "
                "start."
            )
        if last and last.time_s == row.time_s:
            raise InputError(f"{row.where}: this burst is listed twice. Remove one of its rows.")
        period, odor = row.period or _period_at(recording, trial, row, start), row.odor or trial.label
        run += bool(last and (last.odor != odor or (last.period, period) == (IN_ODOR, CONTROL)))
        presentation = presentations.setdefault(row.presentation or run, len(presentations) + 1)
        if odors.setdefault(presentation, odor) != odor:
            raise InputError(
                f'{row.where}: presentation {row.presentation} is of "{odors[presentation]}" and of '
                f'"{odor}". Give each its own number.'
            )
        last = replace(row, period=period, odor=odor)
        yield start, period, odor, presentation


def _period_at(recording: Recording, trial: Trial, row: BurstTime, start: int) -> str:
    onset_s = recording.onset_s(trial)
    if onset_s is None:
        return OTHER if row.odor is None else IN_ODOR
    return CONTROL if start + recording.n_window / 2 < onset_s * recording.rate_hz else IN_ODOR
