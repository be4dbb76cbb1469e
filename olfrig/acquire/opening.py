"""Getting a session's folder ready for a run: a new one, or one to resume."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from olfrig.acquire.bench import LEAD_S, Bench
from olfrig.acquire.check import Check, check_folder
from olfrig.acquire.locks import session_lock
from olfrig.acquire.messages import Record, Resume
from olfrig.acquire.recovery import recover_locked, slots_by_trial
from olfrig.acquire.rescue import gather, move_session
from olfrig.files import log
from olfrig.files.durable import require_unused
from olfrig.files.session_folder import (
    PROTOCOL_NAME,
    RIG_NAME,
    SessionHeader,
    create_session,
    read_header,
    read_session,
)
from olfrig.files.settings import load_protocol
from olfrig.model.errors import InputError, StorageError
from olfrig.model.protocol import Protocol
from olfrig.model.session import LogEntry

MOST_TRIAL_BYTES = 1e9  # a trial is held in memory until its file has been read back


@dataclass(frozen=True)
class OpenSession:
    folder: Path
    header: SessionHeader
    protocol: Protocol
    copies: dict[str, str]
    warnings: list[str]
    resumed: bool = False
    log: tuple[LogEntry, ...] = ()
    slots: dict[str, int | None] = field(default_factory=dict)  # see `slots_by_trial`


def open_new(command: Record, bench: Bench, rig_text: str, seed: int, held: ExitStack) -> OpenSession:
    """Check everything first, so that a refused run creates nothing. The lock goes onto `held`."""
    folder, protocol = command.folder.absolute(), command.protocol.value
    _require_fit(protocol, command.protocol.path, bench)
    require_unused(folder)
    warnings = _require_room(folder, protocol.duration_s * bench.rig.bytes_per_s)
    header = SessionHeader(
        subject=command.subject,
        channels=bench.rig.channels,
        protocol_name=protocol.name,
        labels=protocol.labels,
        mains_hz=bench.rig.mains_hz,
        started_at=log.now(),
        seed=seed,
        plan=tuple(protocol.plan(seed)),
    )
    copies = {PROTOCOL_NAME: command.protocol.text, RIG_NAME: rig_text}
    create_session(folder, header, copies)
    held.enter_context(session_lock(folder))
    return OpenSession(folder, header, protocol, copies, warnings)


def open_again(command: Resume, bench: Bench, rig_text: str, held: ExitStack) -> OpenSession:
    folder = command.folder.absolute()
    header = resumable_header(folder)
    file = load_protocol(folder / PROTOCOL_NAME)
    if file.value.labels != header.labels:
        raise InputError(f"The odors in {file.path} have changed since the session began. Put them back.")
    if bench.rig.channels != header.channels:
        raise InputError(f"This rig has other channels than {folder}. Resume with the session's own rig.")
    _require_fit(file.value, file.path, bench)
    if command.move_to:
        move_session(folder, command.move_to)
        folder = command.move_to.absolute()
    held.enter_context(session_lock(folder))
    recover_locked(folder)
    warnings = _fetch_earlier(header, folder)
    session = read_session(folder)
    if session.trials and session.simulated != bench.simulated:
        raise InputError(f"{folder} cannot mix simulated and real trials. Resume with the session's own rig.")
    slots = slots_by_trial(header, session)
    n_owed = max(1, len(header.plan) - len(slots))
    warnings += _require_room(folder, n_owed * file.value.trial_s * bench.rig.bytes_per_s)
    copies = {PROTOCOL_NAME: file.text, RIG_NAME: rig_text}
    warnings += session.problems
    return OpenSession(folder, header, file.value, copies, warnings, True, session.log, slots)


def resumable_header(folder: Path) -> SessionHeader:
    header = read_header(folder)
    if not header.plan:
        raise InputError(f"{folder} was not recorded at the rig, so it owes no trials. Start a new run.")
    return header


def _fetch_earlier(header: SessionHeader, folder: Path) -> list[str]:
    """Bring in the trials from the folder that failed, if it is back and still holds this session."""
    origin = Path(header.continues)
    if not header.continues:
        return []
    try:
        if read_header(origin).started_at == header.started_at:
            gather(origin, folder)
            return []
    except (InputError, OSError):
        pass
    return [f"Earlier trials are still in {origin}, which cannot be read. When it can, resume once more."]


def _require_fit(protocol: Protocol, path: Path, bench: Bench) -> None:
    try:
        bench.check_pulse(protocol.pulse_s)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if bench.samples(protocol.onset_s) + bench.samples(protocol.pulse_s) > bench.samples(protocol.trial_s):
        raise InputError(f"{path}: at this rate the pulse ends after the trial's last sample. Raise trial_s.")
    if bench.clocked and protocol.onset_s < LEAD_S:
        raise InputError(f"{path}: a pulse on the trigger line needs onset_s = {LEAD_S:g} or more. Raise it.")
    if protocol.trial_s * bench.rig.bytes_per_s > MOST_TRIAL_BYTES:
        raise InputError(f"{path}: one trial would be over 1 GB on this rig. Lower trial_s or rate_hz.")


def _require_room(folder: Path, needed_bytes: float) -> list[str]:
    checks = list(check_folder(folder, needed_bytes))
    if failed := [check for check in checks if check.status == "fail"]:
        raise StorageError("\n".join(map(_sentence, failed)))
    return [_sentence(check) for check in checks if check.status == "warn"]


def _sentence(check: Check) -> str:
    return f"{check.message} {check.remedy}"
