"""One HDF5 file per trial. It stands alone, and is never opened for writing again."""

import io
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from olfrig.files.durable import new_file
from olfrig.files.patient_file import PatientFile
from olfrig.model.errors import InputError
from olfrig.model.trial import Channel, Source, Trial
from olfrig.model.version import __version__

FORMAT = "olfrig trial"
FORMAT_VERSION = 1

_FIELDS = (
    "number", "rate_hz", "odor", "concentration", "label", "control", "onset_s", "pulse_s", "onset_source",
    "status", "accepted", "first_sample", "started_at", "simulated", "remark",
)  # fmt: skip
_FLAGS = ("control", "accepted", "simulated")
_CHUNK_VALUES = 2**17
_IN_MEMORY_VALUES = 2**24  # up to here a file is built in memory, so that a full disk is a plain OSError


def trial_path(folder: Path, number: int) -> Path:
    return folder / f"trial_{number:04d}.h5"


def numbered_files(folder: Path, suffix: str = ".h5") -> dict[int, Path]:
    """Return the folder's trial files, or its journals, in the order of their numbers."""
    pattern = re.compile(rf"trial_(\d{{4,}}){re.escape(suffix)}")
    found = ((pattern.fullmatch(path.name), path) for path in folder.iterdir())
    return dict(sorted((int(match[1]), path) for match, path in found if match))


def to_attributes(trial: Trial) -> dict[str, Any]:
    """Describe `trial`, but for its samples and their scale, in numbers, text and lists."""
    attributes = {
        **trial.details,
        **{name: getattr(trial, name) for name in _FIELDS},
        **{name: int(getattr(trial, name)) for name in _FLAGS},  # MATLAB reads HDF5 booleans as text
        "warnings": list(trial.warnings),
        "channel_names": [channel.name for channel in trial.channels],
        "channel_units": [channel.unit for channel in trial.channels],
        "channel_roles": [channel.role for channel in trial.channels],
    }
    return {name: value for name, value in attributes.items() if value is not None}


def from_attributes(
    attributes: Mapping[str, Any],
    scale: np.ndarray,
    limits: np.ndarray | None,
    n_samples: int,
    source: Source,
) -> Trial:
    """The reverse of `to_attributes`."""
    details = dict(attributes)
    fields = {
        name: details.pop(name, None) if name in ("onset_s", "pulse_s") else details.pop(name)
        for name in _FIELDS
    }
    fields.update({name: bool(fields[name]) for name in _FLAGS})
    columns = [details.pop(f"channel_{part}") for part in ("names", "units", "roles")]
    return Trial(
        **fields,
        channels=tuple(Channel(*row) for row in zip(*columns, strict=True)),
        warnings=tuple(details.pop("warnings")),
        n_samples=n_samples,
        scale=scale,
        limits=limits,
        details=details,
        _source=source,
    )


def write_trial(folder: Path, trial: Trial) -> Path:
    """Store `trial` under its number by write, sync and rename. Long trials are copied piece by piece."""
    path = trial_path(folder, trial.number)
    with new_file(path) as part:
        if trial.n_samples * len(trial.channels) <= _IN_MEMORY_VALUES:
            image = io.BytesIO()
            _fill(image, trial)
            part.write_bytes(image.getvalue())
        else:
            with PatientFile(part, "w+") as disk:
                _fill(disk, trial)
                disk.check()
    return path


def _fill(target: PatientFile | io.BytesIO, trial: Trial) -> None:
    n_channels = len(trial.channels)
    rows = max(1, min(trial.n_samples, _CHUNK_VALUES // n_channels))
    # The 1.8 format checksums its metadata too, and every MATLAB and h5py of the last decade reads it.
    with h5py.File(target, "w", libver=("v108", "v108")) as file:
        layout = {"chunks": (rows, n_channels), "fletcher32": True} if trial.n_samples else {}
        raw = file.create_dataset("raw", (trial.n_samples, n_channels), trial.raw(0, 1).dtype, **layout)
        for start in range(0, trial.n_samples, 8 * rows):
            raw[start : start + 8 * rows] = trial.raw(start, start + 8 * rows)
        file.create_dataset("scale", data=np.asarray(trial.scale, np.float64), fletcher32=True)
        if trial.limits is not None:
            file.create_dataset("limits", data=np.asarray(trial.limits, np.float64), fletcher32=True)
        stamp = {"format": FORMAT, "format_version": FORMAT_VERSION, "olfrig_version": __version__}
        attributes = {name: _storable(value) for name, value in {**to_attributes(trial), **stamp}.items()}
        file.attrs.update(attributes, text_crc32=_text_checksum(attributes))


def _storable(value: Any) -> Any:
    if isinstance(value, str):  # HDF5 text holds neither a NUL nor a lone surrogate
        return value.replace("\0", " ").encode("utf-8", "replace").decode("utf-8")
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return np.array([_storable(item) for item in value], h5py.string_dtype())
    return value


def _text_checksum(attributes: Mapping[str, Any]) -> int:
    """Cover the text attributes, which HDF5 keeps outside its own checksums."""
    values = [_plain(attributes[name]) for name in sorted(attributes)]
    texts = [item for value in values for item in (value if isinstance(value, list) else [value])]
    return zlib.crc32("\0".join(text for text in texts if isinstance(text, str)).encode("utf-8", "replace"))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.decode("utf-8") if isinstance(value, bytes) else value


def open_to_read(path: Path) -> h5py.File:
    """Open any HDF5 file without locking it, which a network drive may not allow."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:  # where the user's script has it open too, the locking must be the same
        return h5py.File(path, "r")


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with open_to_read(path) as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} is damaged or cannot be opened ({error}). Restore it from a backup; "
            "the session's other trials are not affected."
        ) from None


@dataclass(frozen=True)
class _FileSource:
    path: Path

    def __call__(self, start: int, stop: int) -> np.ndarray:
        with _opened(self.path) as file:
            return file["raw"][start:stop]


def is_trial_file(path: Path) -> bool:
    """Whether `path` is one of ours, or by its name was one before it got damaged."""
    if re.fullmatch(r"trial_\d{4,}\.h5", path.name):
        return True
    try:
        with _opened(path) as file:
            return _plain(file.attrs.get("format")) == FORMAT
    except InputError:
        return False


def read_trial(path: Path) -> Trial:
    """Read a trial's description and test the checksums of its samples, which then stay on disk."""
    with _opened(path) as file:
        attributes = {name: _plain(value) for name, value in file.attrs.items()}
        checksum = _text_checksum(attributes)
        if attributes.pop("format", None) != FORMAT:
            raise InputError(f"{path} is not an olfrig trial. Move it out of the session's folder.")
        if attributes.pop("format_version") > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer olfrig. Update olfrig to read it.")
        if attributes.pop("text_crc32") != checksum:
            raise ValueError("its text attributes have changed")
        raw = file["raw"]
        step = max(1, 8 * _CHUNK_VALUES // raw.shape[1])
        for start in range(0, len(raw), step):
            raw[start : start + step]
        limits = file["limits"][:] if "limits" in file else None
        return from_attributes(attributes, file["scale"][:], limits, len(raw), _FileSource(path.absolute()))
