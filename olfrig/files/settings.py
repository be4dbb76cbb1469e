"""Protocol and rig files: the user's own, and those shipped with olfrig."""

from dataclasses import dataclass
from pathlib import Path
from typing import Generic, Literal

from olfrig.files.text import read_text
from olfrig.files.toml import Model, parse_toml, validate
from olfrig.model.errors import InputError
from olfrig.model.protocol import Protocol
from olfrig.model.rig import Rig

Kind = Literal["protocol", "rig"]

_PACKAGE = Path(__file__).resolve().parents[1]
_IN_CHECKOUT = {"protocol": "protocols", "rig": "hardware/rigs"}


@dataclass(frozen=True)
class SettingsFile(Generic[Model]):
    """Validated settings with the text that they came from, which is what a session keeps."""

    value: Model
    path: Path
    text: str


def shipped(kind: Kind) -> dict[str, Path]:
    """Return the files that come with olfrig, by name."""
    folder = _PACKAGE / "shipped" / f"{kind}s"
    if not folder.is_dir():
        folder = _PACKAGE.parent / _IN_CHECKOUT[kind]
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_protocol(name: str | Path) -> SettingsFile[Protocol]:
    """Load a protocol from a file or by its shipped name."""
    path = _find("protocol", name)
    text = read_text(path)
    return SettingsFile(validate(Protocol, {"name": path.stem, **parse_toml(text, path)}, path), path, text)


def load_rig(name: str | Path) -> SettingsFile[Rig]:
    """Load a rig from a file or by its shipped name."""
    path = _find("rig", name)
    text = read_text(path)
    return SettingsFile(validate(Rig, parse_toml(text, path), path), path, text)


def _find(kind: Kind, name: str | Path) -> Path:
    if Path(name).is_file():
        return Path(name).absolute()
    files = shipped(kind)
    if str(name) in files:
        return files[str(name)]
    raise InputError(
        f'There is no {kind} "{name}". Give the path of a .toml file, or a shipped name: {", ".join(files)}.'
    )
