"""Making sessions from other programs' files. Sources are only read, and a failure leaves nothing behind."""

import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from olfrig.files import log
from olfrig.files.durable import require_unused
from olfrig.files.foreign.common import note
from olfrig.files.importing.assembly import Part, assemble
from olfrig.files.importing.manifest import read_manifest
from olfrig.files.importing.options import EVERY_CHANNEL, ROLES, ImportOptions
from olfrig.files.places import safe_name
from olfrig.files.session_folder import SessionHeader, create_session
from olfrig.files.staging import new_folder
from olfrig.files.trial_file import write_trial
from olfrig.model.errors import InputError, StorageError
from olfrig.model.session import Session

__all__ = ["EVERY_CHANNEL", "ROLES", "ImportOptions", "import_files", "import_manifest", "preview"]

Progress = Callable[[int, int], None]
"""Is told the trials written and their total. An exception raised in it cancels the import."""


def preview(paths: Sequence[Path], options: ImportOptions) -> Session:
    """Return the session that `import_files` would write. Its `log` says how the files were read."""
    if not paths:
        raise InputError("There is nothing to import. Name the files, or a table of them with --manifest.")
    if options.odors and len(options.odors) != len(paths):
        raise InputError(
            f"There are {len(paths)} file(s) and {len(options.odors)} odor(s). Give one --odor per file, in "
            "the same order; for several odors in one file, use --tags or a manifest."
        )
    resolved = [path.resolve() for path in paths]
    if twice := next((path for path in resolved if resolved.count(path) > 1), None):
        raise InputError(f"{twice} is given twice, and its trials would count double. Give it once.")
    odors = options.odors or [""] * len(paths)
    return assemble([Part(path, odor) for path, odor in zip(paths, odors, strict=True)], options)


def import_files(
    paths: Sequence[Path], out: Path, options: ImportOptions, progress: Progress | None = None
) -> Session:
    """Write one session into the new folder `out`, and return its preview under that path."""
    require_unused(out)
    return _write(out, {"": preview(paths, options)}, progress)[0]


def import_manifest(
    manifest: Path, out: Path, options: ImportOptions, progress: Progress | None = None
) -> list[Session]:
    """Write a session for each subject of `manifest`, each in its own folder inside the new folder `out`."""
    require_unused(out)
    if options.odors:
        raise InputError('With a manifest the odors come from its column "odor". Leave out --odor.')
    animals, unused = read_manifest(manifest, options.subject)
    notes = tuple(note(f'The column "{name}" of {manifest.name} is not used.') for name in unused)
    sessions: dict[str, Session] = {}
    for subject, animal in animals.items():
        given = {part.odor for part in animal.parts}  # not every animal need have had the control
        controls = (*animal.controls, *(odor for odor in options.controls if odor in given or "" in given))
        session = assemble(animal.parts, replace(options, subject=subject, controls=controls))
        name = safe_name(subject)
        while name.casefold() in map(str.casefold, sessions):
            name += "_2"
        sessions[name] = replace(session, log=session.log + notes)
    return _write(out, sessions, progress)


def _check_room(out: Path, free_bytes: int, sessions: Iterable[Session]) -> None:
    """Say at once what would otherwise show only after minutes."""
    needed = sum(2 * t.n_samples * len(t.channels) for each in sessions for t in each.trials)  # as int16
    if needed > free_bytes:
        raise StorageError(
            f"{out} needs at least {needed / 1e6:,.0f} MB, and its disk has {free_bytes / 1e6:,.0f} MB free. "
            "Free some space, or choose a folder on another disk."
        )


def _write(out: Path, sessions: Mapping[str, Session], progress: Progress | None) -> list[Session]:
    done, total = 0, sum(len(session.trials) for session in sessions.values())
    with new_folder(out) as part:
        _check_room(out, shutil.disk_usage(part).free, sessions.values())
        for name, session in sessions.items():
            header = SessionHeader(
                subject=session.subject,
                channels=session.channels,
                protocol_name=session.protocol_name,
                labels=session.labels,
                mains_hz=session.mains_hz,
                started_at=session.started_at,
            )
            create_session(part / name, header)
            for item in (*session.log, *(log.entry("warning", text) for text in session.problems)):
                log.append(part / name, replace(item, time=item.time or log.now()))
            for trial in session.trials:
                write_trial(part / name, trial)
                done += 1
                if progress:
                    progress(done, total)
    return [replace(session, path=out / name) for name, session in sessions.items()]
