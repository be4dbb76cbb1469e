"""After a crash: turning journals into trial files, and finding the sessions that were left unfinished."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from olfrig.acquire.locks import session_lock
from olfrig.acquire.loopback import as_measured
from olfrig.acquire.schedule import Schedule
from olfrig.acquire.store import publish
from olfrig.files import log
from olfrig.files.durable import PART_SUFFIX, storing
from olfrig.files.journal import read_journal
from olfrig.files.places import state_folder, unused_path
from olfrig.files.session_folder import HEADER_NAME, JOURNAL_SUFFIX, SessionHeader, read_header, read_session
from olfrig.files.trial_file import numbered_files, read_trial, trial_path
from olfrig.model.errors import InputError, OlfrigError
from olfrig.model.session import Session
from olfrig.model.trial import Trial

DAMAGED_SUFFIX = ".damaged"
MARKER_VERSION = 1


def recover(folder: Path) -> list[Trial]:
    """Turn what a crash left in `folder` into trial files, and return them. It is safe to interrupt."""
    if not folder.is_dir() or not numbered_files(folder, JOURNAL_SUFFIX):
        read_header(folder)  # says so if this is no session
    with session_lock(folder):
        return recover_locked(folder)


def recover_locked(folder: Path) -> list[Trial]:
    recovered = []
    with storing(folder):
        for number, path in numbered_files(folder, JOURNAL_SUFFIX).items():
            journal = read_journal(path)
            if journal.trial and not _has_sound_file(folder, number):
                recovered.append(publish(folder, from_journal(journal.trial)).trial)
                text = f"Trial {number} recovered: {recovered[-1].status}, {recovered[-1].duration_s:.1f} s"
                log.append(folder, log.entry("recovery", text, number))
            if journal.damaged:
                kept = _set_aside(path)
                log.append(
                    folder, log.entry("recovery", f"What could not be read is kept as {kept.name}", number)
                )
            else:
                path.unlink()
        for part in folder.glob(f"trial_*.h5{PART_SUFFIX}"):
            part.unlink()
    return recovered


def from_journal(trial: Trial) -> Trial:
    if trial.status == "complete" and trial.n_samples < trial.details["planned_samples"]:
        remark = f"The recording was cut off after {trial.duration_s:.2f} s. {trial.remark}".strip()
        trial = replace(trial, status="incomplete", remark=remark)
    return as_measured(trial)


def _has_sound_file(folder: Path, number: int) -> bool:
    path = trial_path(folder, number)
    if not path.exists():
        return False
    try:
        read_trial(path)
    except InputError:
        _set_aside(path)
        return False
    return True


def _set_aside(path: Path) -> Path:
    return path.rename(unused_path(path.with_name(path.name + DAMAGED_SUFFIX)))


def slots_by_trial(header: SessionHeader, session: Session) -> dict[str, int | None]:
    """Map every trial number that is used to the slot that the trial filled, if it is complete."""
    slots: dict[str, int | None] = {str(number): None for number in numbered_files(session.path)}
    slots.update(header.earlier)
    for trial in session.trials:
        slots[str(trial.number)] = trial.details.get("slot") if trial.status == "complete" else None
    return slots


def count_owed(folder: Path) -> int:
    if not (folder / HEADER_NAME).exists():
        return 0
    header, session = read_header(folder), read_session(folder)
    return len(Schedule(header, session.log, slots_by_trial(header, session).values()).owed)


@dataclass(frozen=True)
class Unfinished:
    folder: Path
    subject_id: str
    owed: int
    needs_recovery: bool


def remember(folder: Path) -> None:
    """Have the window offer `folder` at its next start, until `dismiss`."""
    with suppress(OSError):  # a convenience, which must never stop a run
        _marker(folder).parent.mkdir(parents=True, exist_ok=True)
        fields = {"format_version": MARKER_VERSION, "folder": str(folder.absolute())}
        _marker(folder).write_text(json.dumps(fields), encoding="ascii")


def dismiss(folder: Path) -> None:
    with suppress(OSError):
        _marker(folder).unlink()


def unfinished_sessions() -> list[Unfinished]:
    """Return the sessions that were interrupted on this PC and that nothing is recording now."""
    found = []
    for marker in sorted((state_folder() / "unfinished").glob("*.json")):
        with suppress(OlfrigError, OSError, ValueError, KeyError):  # its drive may be unplugged
            folder = Path(json.loads(marker.read_bytes())["folder"])
            subject = read_header(folder).subject
            with session_lock(folder, patience_s=0):
                session = Unfinished(
                    folder, subject.id, count_owed(folder), bool(numbered_files(folder, JOURNAL_SUFFIX))
                )
            if session.owed or session.needs_recovery:
                found.append(session)
            else:
                dismiss(folder)
    return found


def _marker(folder: Path) -> Path:
    name = hashlib.sha256(str(folder.resolve()).encode("utf-8", "replace")).hexdigest()[:16]
    return state_folder() / "unfinished" / f"{name}.json"
