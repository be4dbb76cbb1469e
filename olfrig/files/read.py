"""One way in for every kind of recording."""

import os
from pathlib import Path

from olfrig.files.session_folder import HEADER_NAME, read_session, read_single_trial
from olfrig.files.trial_file import is_trial_file
from olfrig.model.errors import InputError
from olfrig.model.session import Session


def read(path: str | os.PathLike[str]) -> Session:
    """Open a session folder, a trial file or a foreign file. Nothing is written."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist. Check its name, and that its drive is connected.")
    if path.is_dir():
        return read_session(path)
    if path.name == HEADER_NAME:
        return read_session(path.parent)
    if is_trial_file(path):
        return read_single_trial(path)
    raise InputError(f"{path} is not a recording that olfrig knows.")
