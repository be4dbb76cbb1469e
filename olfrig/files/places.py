"""Where olfrig keeps things when the user has not said. OLFRIG_HOME moves them all into one folder."""

import os
import re
from datetime import date
from pathlib import Path

import platformdirs


def _place(name: str, usual: Path) -> Path:
    home = os.environ.get("OLFRIG_HOME")
    return Path(home) / name if home else usual


def state_folder() -> Path:
    """Window settings, locks, the list of recent sessions, and rescued trials."""
    return _place("state", platformdirs.user_data_path("olfrig", appauthor=False))


def documents_folder() -> Path:
    """The window's sessions, and the user's own protocols and rigs."""
    return _place("documents", platformdirs.user_documents_path() / "olfrig")


def safe_name(text: str) -> str:
    """Make a user's text fit to be one part of a path, on any system."""
    name = re.sub(r"[^\w.+-]+", "_", text).strip("._-")[:60] or "unnamed"
    return f"_{name}" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name) else name


def unused_path(path: Path) -> Path:
    """Return `path`, or the first of path_2, path_3, ... that does not exist."""
    candidate, count = path, 1
    while candidate.exists():
        count += 1
        candidate = path.with_name(f"{path.name}_{count}")
    return candidate


def new_session_path(parent: Path, subject_id: str) -> Path:
    return unused_path(parent / f"{date.today().isoformat()}_{safe_name(subject_id)}")
