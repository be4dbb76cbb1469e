"""A session's folder: its header, the copies of its settings, its trial files and its log."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from olfrig.files import log
from olfrig.files.durable import require_unused, storing, sync_folder, write_new
from olfrig.files.trial_file import numbered_files, read_trial
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import Channel, Trial

HEADER_NAME = "session.json"
PROTOCOL_NAME = "protocol.toml"
RIG_NAME = "rig.toml"
JOURNAL_SUFFIX = ".journal"
FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class SessionHeader:
    """What is known of a session before its first trial. It is written once."""

    subject: Subject
    channels: tuple[Channel, ...]
    protocol_name: str = ""
    labels: tuple[str, ...] = ()
    mains_hz: float | None = None
    started_at: str = ""
    seed: int | None = None
    plan: tuple[int, ...] = ()  # each planned trial's index into `labels`; empty for an import
    continues: str = ""  # the folder in which the session began, if that one failed
    earlier: dict[str, int | None] = field(default_factory=dict)  # trial there -> the slot that it completed


def create_session(folder: Path, header: SessionHeader, copies: Mapping[str, str] | None = None) -> None:
    """Start a session in a new or empty `folder`. `copies` maps file names to their text."""
    require_unused(folder)
    with storing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    sync_folder(folder.parent)
    for name, text in (copies or {}).items():
        write_new(folder / name, text.encode("utf-8"))
    # The header comes last: a folder that has one has all that a resume needs.
    fields = {"format_version": FORMAT_VERSION, **asdict(header)}
    write_new(
        folder / HEADER_NAME, json.dumps(fields, ensure_ascii=False, indent=1).encode("utf-8", "replace")
    )


def read_header(folder: Path) -> SessionHeader:
    path = folder / HEADER_NAME
    try:
        fields = json.loads(path.read_bytes())
        if fields.pop("format_version") <= FORMAT_VERSION:
            fields["subject"] = Subject(**fields["subject"])
            fields["channels"] = tuple(Channel(**channel) for channel in fields["channels"])
            return SessionHeader(
                **{**fields, "labels": tuple(fields["labels"]), "plan": tuple(fields["plan"])}
            )
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} has no {HEADER_NAME}. Give the folder of a session.") from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a backup.") from None
    raise InputError(f"{path} was written by a newer olfrig. Update olfrig to read it.")


def read_session(folder: Path) -> Session:
    """Read all that can be read; what cannot is named in the session's `problems`."""
    try:
        files, journals = numbered_files(folder), numbered_files(folder, JOURNAL_SUFFIX)
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check your access to it.") from None
    entries, problems = log.read_log(folder)
    marks = log.marks(entries)
    trials: list[Trial] = []
    for number, path in files.items():
        try:
            trial = read_trial(path)
        except InputError as error:
            problems.append(str(error))
            continue
        trials.append(replace(trial, number=number, accepted=marks.get(number, trial.accepted)))
    try:
        header = read_header(folder)
    except InputError as error:
        if not trials:
            raise InputError("\n".join([*problems, str(error)])) from None
        header = _header_from(trials[0])
        if (folder / HEADER_NAME).exists():
            problems.append(str(error))
    for trial in [trial for trial in trials if trial.channels != header.channels]:
        trials.remove(trial)
        problems.append(f"{files[trial.number]} has other channels than the session. Open it by itself.")
    problems += [
        f'{path} is an unfinished trial. Unless it is being recorded now, run: olfrig recover "{folder}"'
        for number, path in journals.items()
        if number not in files
    ]
    return _session(folder, header, trials, log=tuple(entries), problems=tuple(problems))


def read_single_trial(path: Path) -> Session:
    """Read one trial file as a session, with its mark if it still lies beside its log."""
    trial = read_trial(path)
    marks = log.marks(log.read_log(path.parent)[0])
    trial = replace(trial, accepted=marks.get(trial.number, trial.accepted))
    return _session(path, _header_from(trial), [trial], log=(), problems=())


def _header_from(trial: Trial) -> SessionHeader:
    return SessionHeader(
        subject=Subject(id=trial.details.get("subject", "")),
        channels=trial.channels,
        protocol_name=trial.details.get("protocol", ""),
        mains_hz=trial.details.get("mains_hz"),
        started_at=trial.started_at,
    )


def _session(
    path: Path, header: SessionHeader, trials: list[Trial], *, log: tuple, problems: tuple
) -> Session:
    return Session(
        path=path,
        channels=header.channels,
        trials=tuple(trials),
        subject=header.subject,
        protocol_name=header.protocol_name,
        labels=header.labels,
        mains_hz=header.mains_hz,
        started_at=header.started_at,
        log=log,
        problems=problems,
    )
