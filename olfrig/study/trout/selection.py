"""Which of an animal's trials can be used, and what stretch of them. No samples are read yet."""

import itertools
import math
import statistics
from collections import Counter
from dataclasses import dataclass, field

from olfrig.analysis._filters import decimation
from olfrig.files.session_folder import JOURNAL_SUFFIX
from olfrig.files.trial_file import numbered_files
from olfrig.model.session import Session
from olfrig.model.trial import Channel, Trial
from olfrig.model.units import UNKNOWN, volts_per_unit
from olfrig.study.report import listing
from olfrig.study.trout.findings import Findings, OdorInfo, TrialRow
from olfrig.study.trout.parameters import Parameters

NO_ONSET = "no onset is known"
_WORKING_RATE_HZ = 1000.0  # faster recordings are brought down to about this
_VOLTAGE = {"eog": "mV", "lfp": "µV"}


@dataclass(eq=False)
class Entry:
    """A trial, and what becomes of it."""

    session: Session
    trial: Trial
    repeat: int  # among the trials of its odor, from 1
    reason: str = ""  # why it is left out
    warnings: list[str] = field(default_factory=list)

    @property
    def before_s(self) -> float:
        return self.trial.onset_s or 0.0

    @property
    def after_s(self) -> float:
        return self.trial.duration_s - self.before_s

    def row(self, animal: str) -> TrialRow:
        warnings = " ".join(dict.fromkeys([*self.trial.warnings, *self.warnings]))
        where = animal, session_name(self.session), self.trial.number
        return TrialRow(*where, self.trial.label, not self.reason, self.reason, warnings)


@dataclass(frozen=True)
class Window:
    """The stretch around the onset that all of an animal's trials are cut to."""

    rate_hz: float
    before_s: float
    after_s: float


def session_name(session: Session) -> str:
    return session.path.resolve().name


def working_unit(channel: Channel) -> tuple[str, float]:
    """Return the unit in which the channel is analyzed, and the factor that takes its samples there."""
    volts, unit = volts_per_unit(channel.unit), _VOLTAGE[channel.role]
    return (channel.unit or UNKNOWN, 1.0) if volts is None else (unit, volts / (volts_per_unit(unit) or 1))


def list_trials(sessions: list[Session], found: Findings) -> list[Entry]:
    """Return every trial that can be read, in the order of recording."""
    entries: list[Entry] = []
    repeats: Counter[str] = Counter()
    for session in sessions:
        found.sessions.append(session_name(session))
        found.simulated |= session.simulated
        found.note("data", *session.problems)
        found.notes += [(item.trial, item.text) for item in session.log if item.kind == "note"]
        found.trials += _unreadable(session, found.name)
        for trial in session.trials:
            repeats[trial.label] += 1
            entries.append(Entry(session, trial, repeats[trial.label], _fault(trial)))
            info = OdorInfo(trial.odor, trial.concentration, trial.control, trial.pulse_s)
            found.odors.setdefault(trial.label, set()).add(info)
    return entries


def _unreadable(session: Session, animal: str) -> list[TrialRow]:
    if not session.path.is_dir():
        return []
    reasons = dict.fromkeys(numbered_files(session.path, JOURNAL_SUFFIX), "unfinished")
    reasons |= dict.fromkeys(numbered_files(session.path), "unreadable file")
    known = {trial.number for trial in session.trials}
    return [
        TrialRow(animal, session_name(session), number, "", False, reason, "")
        for number, reason in reasons.items()
        if number not in known
    ]


def _fault(trial: Trial) -> str:
    if trial.status != "complete":
        return "incomplete"
    if not trial.accepted:
        return "rejected"
    if trial.onset_s is None:
        return NO_ONSET
    return "" if 0 <= trial.onset_s < trial.duration_s else "the onset lies outside the trial"


def choose_units(entries: list[Entry], wanted: list[str]) -> dict[str, str]:
    """Return the unit of each wanted channel that the animal has: the one that most of its trials share."""
    units: dict[str, list[str]] = {name: [] for name in wanted}
    for channel in (channel for entry in entries for channel in entry.trial.channels):
        if channel.name in units and channel.role in _VOLTAGE:
            units[channel.name].append(working_unit(channel)[0])
    return {name: statistics.mode(seen) for name, seen in units.items() if seen}


def choose_window(entries: list[Entry], parameters: Parameters, found: Findings) -> Window:
    """Find the stretch that all trials hold. One far shorter than its odor's others is left out instead."""

    def reach(entry: Entry) -> tuple[float, float]:
        return min(entry.before_s, parameters.before_s), min(entry.after_s, parameters.after_s)

    for label in {entry.trial.label for entry in entries}:
        alike = [entry for entry in entries if entry.trial.label == label]
        before_s, after_s = map(statistics.median_high, zip(*map(reach, alike), strict=True))
        for entry in alike:
            if entry.before_s < before_s / 2 or entry.after_s < after_s / 2:
                entry.reason = "much shorter than the others"
    kept = [entry for entry in entries if not entry.reason] or entries
    rates_hz = sorted({entry.trial.rate_hz for entry in kept})
    rate_hz = rates_hz[0] / decimation(rates_hz[0], _WORKING_RATE_HZ)
    if len(rates_hz) > 1:
        rates = listing(f"{rate:g}" for rate in rates_hz)
        found.note("data", f"Trials sampled at {rates} Hz were all resampled to {rate_hz:g} Hz.")
    before_s, after_s = (
        math.floor(min(side) * rate_hz + 1e-6) / rate_hz for side in zip(*map(reach, kept), strict=True)
    )
    if min(before_s, after_s) < parameters.response_s - 0.05:
        found.note(
            "data",
            f"The trials hold {before_s:.3g} s before the onset and {after_s:.3g} s after it, where "
            f"{parameters.response_s:g} s of each are wanted. Every measure stops where the trials do.",
        )
    return Window(rate_hz, before_s, after_s)


def in_blocks(labels: list[str]) -> bool:
    """Tell whether the odor changed no more than it had to, or under half as often as in a random order."""
    counts, n = Counter(labels), len(labels)
    if len(counts) in (0, 1, n):
        return False
    changes = sum(first != second for first, second in itertools.pairwise(labels))
    by_chance = n - 1 - sum(count * (count - 1) for count in counts.values()) / n
    return changes == len(counts) - 1 or changes < by_chance / 2
