"""Sessions in other programs' formats. Values are calibrated, and an export appears whole or not at all."""

import importlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from olfrig.files.durable import new_file, storing
from olfrig.files.export.job import SIMULATED, ExportOptions, Job, Progress
from olfrig.files.export.nwb_subject import lacking
from olfrig.files.places import safe_name
from olfrig.files.staging import new_folder
from olfrig.model.errors import InputError, suggest
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import Trial

__all__ = ["TARGETS", "ExportOptions", "export", "missing_metadata"]

TARGETS = {"nwb": "NWB", "mat": "MATLAB", "atf": "Axon text, for Clampfit", "csv": "CSV"}
_FILE_PER_TRIAL = ("atf", "csv")  # into a folder, where `out` has no suffix


def missing_metadata(session: Session, options: ExportOptions) -> list[str]:
    """Name the options that an NWB export still needs."""
    return lacking(_subject(session, options))


def export(
    session: Session,
    to: str,
    out: Path,
    options: ExportOptions | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Write `session` to the new path `out`, and return what the user should know about the result."""
    options = options or ExportOptions()
    if to not in TARGETS:
        raise InputError(f'olfrig does not export to "{to}". {suggest(to, TARGETS)}')
    if options.decimal_comma and to != "csv":
        raise InputError("Only CSV has a form with decimal commas. Leave out --decimal-comma.")
    if out.suffix.lower()[1:] in TARGETS.keys() - {to}:
        raise InputError(f"{out} is named like another format than {to}. End its name in .{to}.")
    trials, notes = _choose_trials(
        session, to == "atf" if options.usable_only is None else options.usable_only
    )
    job = Job(replace(session, trials=trials, subject=_subject(session, options)), options, progress, notes)
    write = importlib.import_module(f"{__name__}.{to}").write  # on use: pynwb takes seconds
    with storing(out):
        as_folder = to in _FILE_PER_TRIAL and (out.is_dir() or not out.suffix)
        if not as_folder and out.exists():
            raise InputError(f"{out} exists already, and olfrig never overwrites. Choose a new file name.")
    if as_folder:
        with new_folder(out) as part:
            for trial in trials:
                with new_file(part / f"trial_{trial.number:04d}_{safe_name(trial.label)}.{to}") as file:
                    write(job, file, [trial])
    elif out.parent.is_dir():
        with new_file(out) as file:
            write(job, file, trials)
    else:
        with new_folder(out.parent) as part, new_file(part / out.name) as file:
            write(job, file, trials)
    written = f"{len(trials)} trial{'s' * (len(trials) > 1)} written to {out}{', a file each' * as_folder}."
    return list(dict.fromkeys([written, *[SIMULATED] * session.simulated, *job.notes]))


def _subject(session: Session, options: ExportOptions) -> Subject:
    given = {"id": options.subject, "species": options.species, "sex": options.sex, "age": options.age}
    stated: dict[str, Any] = {name: text for name, text in given.items() if text}
    names = [channel.name for channel in session.channels]
    if odd := next((name for name in options.sites if name not in names), None):
        raise InputError(f'{session.path} has no channel "{odd}". {suggest(odd, names)}')
    return replace(session.subject, sites={**session.subject.sites, **options.sites}, **stated)


def _choose_trials(session: Session, usable_only: bool) -> tuple[tuple[Trial, ...], list[str]]:
    fate = (
        "left out; --all-trials keeps them"
        if usable_only
        else "included and marked; --usable-only leaves them out"
    )
    filled = [trial for trial in session.trials if trial.n_samples > 1]
    groups = {
        f"Rejected trials are {fate}": [trial for trial in filled if not trial.accepted],
        f"Incomplete trials are {fate}": [trial for trial in filled if trial.status != "complete"],
        "Trials with no samples are left out": [trial for trial in session.trials if trial.n_samples <= 1],
    }
    notes = [
        f"{text} ({', '.join(str(t.number) for t in group)})." for text, group in groups.items() if group
    ]
    trials = tuple(t for t in filled if not usable_only or (t.accepted and t.status == "complete"))
    if not trials:
        raise InputError(" ".join([f"{session.path} has no trial to export.", *notes]))
    return trials, notes
