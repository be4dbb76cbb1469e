"""Several files' trials as one session, still unwritten."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from olfrig.files.foreign.common import LONE_TAG_NOTE, note, numbered
from olfrig.files.importing.channels import choose_channels, conform
from olfrig.files.importing.cutting import Cutter, with_odor
from olfrig.files.importing.options import ImportOptions
from olfrig.files.read import read_recording
from olfrig.model.errors import InputError, suggest
from olfrig.model.session import LogEntry, Session
from olfrig.model.trial import Channel, Trial
from olfrig.model.units import UNKNOWN

_USUAL_CONTROLS = {"tw", "control", "blank", "water", "vehicle"}


@dataclass(frozen=True)
class Part:
    """A file, or some of its records, and what is known of them alone."""

    path: Path
    odor: str = ""
    concentration: str = ""
    onset_s: float | None = None
    pulse_s: float | None = None
    records: tuple[int, ...] = ()


def assemble(parts: Sequence[Part], options: ImportOptions) -> Session:
    options.check()
    sources = {part.path: _open(part.path, options) for part in parts}
    first = sources[parts[0].path]
    channels: tuple[Channel, ...] = tuple(choose_channels(first, options).values())
    subject = replace(first.subject, id=options.subject.strip() or first.subject.id or first.path.stem)
    mains_hz = options.mains_hz or first.mains_hz
    log = [item for source in sources.values() for item in source.log if item.trial is None]
    if options.trigger or all(_for_part(options, part).onset_s is not None for part in parts):
        log = [item for item in log if item.text != LONE_TAG_NOTE]  # no tag was used after all
    problems = [problem for source in sources.values() for problem in source.problems]
    trials: list[Trial] = []
    shifts_s: dict[Path, float] = {}
    for part in parts:
        source = sources[part.path]
        cutter = Cutter(_records(source, part), _for_part(options, part))
        cut = conform(
            replace(source, trials=tuple(cutter.trials())), choose_channels(source, options), channels
        )
        # Files have no common clock, so each is placed after those before it.
        shift_s = shifts_s.setdefault(part.path, max(map(_end_s, trials), default=0.0))
        log += [*_remarks(source, cut, len(trials)), *map(note, cutter.notes)]
        problems += cutter.problems
        for trial in cut:
            origin = {"source_file": source.path.name, "source_record": trial.number, "subject": subject.id}
            trials.append(
                replace(
                    with_odor(trial, part.odor.strip(), part.concentration),
                    first_sample=trial.first_sample + math.ceil(shift_s * trial.rate_hz - 1e-6),
                    details={**trial.details, **origin, **({"mains_hz": mains_hz} if mains_hz else {})},
                )
            )
    trials, notes = _labelled(numbered(trials), options.controls)
    return Session(
        path=first.path,
        channels=channels,
        trials=tuple(trials),
        subject=subject,
        protocol_name=first.protocol_name,
        mains_hz=mains_hz,
        started_at=first.started_at,
        log=tuple({(item.time, item.text, item.trial): item for item in [*log, *map(note, notes)]}.values()),
        problems=tuple(problems),
    )


def _open(path: Path, options: ImportOptions) -> Session:
    session = read_recording(path, rate_hz=options.rate_hz, series=options.series)
    if not session.trials:
        raise InputError(f"{path} holds no records, so there is nothing to import. Leave it out.")
    rates_hz = [trial.rate_hz for trial in session.trials]
    if options.rate_hz and not any(math.isclose(each, options.rate_hz, rel_tol=0.01) for each in rates_hz):
        raise InputError(
            f"{path} states a rate of {rates_hz[0]:g} Hz, not {options.rate_hz:g} Hz. Leave out --rate."
        )
    return session


def _records(source: Session, part: Part) -> Session:
    by_number = {trial.number: trial for trial in source.trials}
    if missing := [number for number in part.records if number not in by_number]:
        raise InputError(
            f"{source.path} has no record {missing[0]}; its last is {max(by_number)}. Correct the manifest."
        )
    return replace(source, trials=tuple(by_number[number] for number in part.records or by_number))


def _for_part(options: ImportOptions, part: Part) -> ImportOptions:
    options = replace(options, pulse_s=part.pulse_s or options.pulse_s)
    return options if part.onset_s is None else replace(options, onset_s=part.onset_s, trigger="")


def _end_s(trial: Trial) -> float:
    return (trial.first_sample + trial.n_samples) / trial.rate_hz


def _remarks(source: Session, cut: list[Trial], earlier: int) -> list[LogEntry]:
    """Return the notes on trials of a session of our own, under the trials' new numbers."""
    numbers = {trial.number: earlier + index for index, trial in enumerate(cut, 1)}
    return [
        replace(item, trial=numbers[item.trial])
        for item in source.log
        if item.kind == "note" and item.trial is not None and item.trial in numbers
    ]


def _labelled(trials: list[Trial], controls: Sequence[str]) -> tuple[list[Trial], list[str]]:
    """Mark the controls, and tell apart the concentrations of one odor."""
    strengths = defaultdict(set)
    for trial in trials:
        strengths[trial.odor].add(trial.concentration)
    notes = []
    for name in controls:
        if name not in strengths:
            raise InputError(f'The control "{name}" is not among the odors. {suggest(name, strengths)}')
    if not controls and not any(trial.control for trial in trials):
        controls = [odor for odor in strengths if odor.casefold() in _USUAL_CONTROLS]
        notes += [f'"{odor}" is taken as the control; --control names another.' for odor in controls]
    if UNKNOWN in strengths:
        notes.append("Some trials have no odor. Give it with --odor, --tags or a manifest.")
    if any(trial.onset_s is None for trial in trials):
        notes.append("Some trials have no onset, which analysis needs. Give --onset, --trigger or --tags.")
    return [
        replace(
            trial,
            control=trial.odor in controls if controls else trial.control,
            label=f"{trial.odor} {trial.concentration}".strip()
            if len(strengths[trial.odor]) > 1
            else trial.label,
        )
        for trial in trials
    ], notes
