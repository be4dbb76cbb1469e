"""One way in for every kind of recording."""

import os
from pathlib import Path

from olfrig.files.foreign import read_foreign
from olfrig.files.foreign.common import reading
from olfrig.model.errors import InputError
from olfrig.model.session import Session

_NEVER_OURS = (".wcp", ".abf", ".atf", ".edf", ".csv", ".tsv")


def read(path: str | os.PathLike[str]) -> Session:
    """Open a session folder, a trial file or a foreign file. Nothing is written.

    What is damaged or was left out is named in the session's `problems`.
    """
    return read_recording(Path(path))


def read_recording(path: Path, *, rate_hz: float | None = None, series: str = "") -> Session:
    """`read`, with the choices that some foreign files need; see `read_foreign`."""
    with reading(path):
        exists = path.exists()
    if not exists:
        raise InputError(f"{path} does not exist. Check its name, and that its drive is connected.")
    if path.is_file() and path.suffix.lower() in _NEVER_OURS:
        return read_foreign(path, rate_hz=rate_hz, series=series)

    from olfrig.files.session_folder import HEADER_NAME, read_session, read_single_trial  # h5py, on use
    from olfrig.files.trial_file import is_trial_file

    if path.is_dir():
        return read_session(path)
    if path.name == HEADER_NAME:
        return read_session(path.parent)
    if is_trial_file(path):
        return read_single_trial(path)
    return read_foreign(path, rate_hz=rate_hz, series=series)
