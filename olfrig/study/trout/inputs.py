"""From the paths that the user gave to a list of animals. No samples are read yet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from olfrig.files.read import read
from olfrig.files.session_folder import HEADER_NAME, SessionHeader, read_header
from olfrig.model.errors import InputError, suggest
from olfrig.model.session import Session
from olfrig.study.trout.parameters import Parameters


@dataclass
class Animal:
    """The unit of every test: all sessions with one subject ID."""

    name: str
    paths: list[Path] = field(default_factory=list)


@dataclass(frozen=True)
class Inputs:
    animals: list[Animal]
    eogs: list[str]
    sites: list[str]  # one order for all, so that a pair and the sign of its phase mean the same in each
    labels: list[str]  # those that the headers name
    notes: list[str]


def gather(paths: Sequence[Path], parameters: Parameters) -> Inputs:
    """Group sessions by subject. Animals are sorted by name, so the order of the paths changes nothing."""
    if not paths:
        raise InputError("There is no session to analyze. Give one or more session folders.")
    notes, seen = [], set()
    found: list[tuple[str, Path, SessionHeader | Session]] = []
    for path in (session for given in paths for session in _sessions_in(given)):
        if path.resolve() in seen:
            notes.append(f"{path.resolve().name} was given twice and counts once.")
            continue
        seen.add(path.resolve())
        described = _describe(path)
        found.append((described.subject.id, path.absolute(), described))
    found.sort(key=lambda item: (_natural(item[0] or item[1].stem), item[2].started_at, item[1]))

    animals: dict[str, Animal] = {}
    subjects = {subject for subject, _, _ in found}
    for subject, path, _ in found:
        name, copy = subject or path.stem, 1
        while not subject and (name in animals or name in subjects):  # nothing says that these are one animal
            copy += 1
            name = f"{path.stem} ({copy})"
        animals.setdefault(name, Animal(name)).paths.append(path)

    # The fullest session sets the order.
    channels = [
        c for each in sorted((item.channels for *_, item in found), key=len, reverse=True) for c in each
    ]
    listed = sorted((item.labels for *_, item in found), key=len, reverse=True)
    eogs, sites = (list(dict.fromkeys(c.name for c in channels if c.role == role)) for role in ("eog", "lfp"))
    if not eogs and not sites:
        raise InputError("No channel is an EOG or an LFP. Import the recording again and give the roles.")
    for site in parameters.sites:
        if site not in sites:
            remedy = suggest(site, sites) if sites else "Remove sites from the parameters."
            raise InputError(f'sites names "{site}", but no session has such an LFP. {remedy}')
    labels = list(dict.fromkeys(label for each in listed for label in each))
    if all(listed):
        check_odors(parameters, labels)
    return Inputs(list(animals.values()), eogs, list(dict.fromkeys(parameters.sites)) or sites, labels, notes)


def check_odors(parameters: Parameters, labels: Sequence[str]) -> None:
    for odor in parameters.odors:
        if odor not in labels:
            raise InputError(f'odors names "{odor}", but no session has that odor. {suggest(odor, labels)}')


def _sessions_in(path: Path) -> list[Path]:
    """A folder of sessions stands for all of them."""
    if path.name == HEADER_NAME:
        return [path.parent]
    if path.is_dir() and not (path / HEADER_NAME).exists() and not any(path.glob("trial_*.h5")):
        inside = {file.parent for name in (HEADER_NAME, "trial_*.h5") for file in path.glob(f"*/{name}")}
        return sorted(inside) or [path]
    return [path]


def _describe(path: Path) -> SessionHeader | Session:
    try:
        return read_header(path)
    except InputError:
        return read(path)  # a file, or a folder that has lost its header


def _natural(name: str) -> list[tuple[int, str]]:
    """Sort fish2 before fish10."""
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]
