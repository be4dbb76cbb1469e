"""The MAT files that olfrig itself exports. Others follow no layout that could be known."""

import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from olfrig.files.foreign import common
from olfrig.files.foreign.fields import TRIAL_FIELDS, check_version, restore
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import ArraySource, Trial, linear_scale

FORMAT = "olfrig export"
_TITLE, _TITLE_BYTES = b"MATLAB 5.0 MAT-file, olfrig export, CRC-32 ", 116


def title(file: BinaryIO) -> bytes:
    """Return the free text that begins a MAT file, with a checksum of all that follows it."""
    file.seek(_TITLE_BYTES)
    checksum = 0
    while piece := file.read(2**22):
        checksum = zlib.crc32(piece, checksum)
    return (_TITLE + b"%08x" % checksum).ljust(_TITLE_BYTES)


def read(path: Path) -> Session:
    with path.open("rb") as file:
        stated = file.read(_TITLE_BYTES)
        if not stated.startswith(_TITLE):
            raise InputError(
                f"{path} is a MAT file that olfrig did not write. Save its samples from MATLAB as CSV, with "
                "writetable."
            )
        if stated != title(file):  # SciPy's reader can crash the whole program on a damaged file
            raise common.damaged(path, "it has changed since it was exported")
    return _session(path, scipy.io.loadmat(path))


def _plain(value: np.ndarray) -> Any:
    return value.item() if value.size else None


def _session(path: Path, variables: dict[str, Any]) -> Session:
    check_version(path, _plain(variables["format_version"]))
    parts = (variables[f"channel_{part}"].ravel() for part in ("names", "units", "roles"))
    channels = common.restore_channels(*([_plain(cell) for cell in part] for part in parts))
    trials = []
    for item in variables["trials"].ravel():
        data, rate_hz = item["data"], _plain(item["rate_hz"])
        trials.append(
            Trial(
                number=int(_plain(item["number"])),
                channels=channels,
                rate_hz=rate_hz,
                n_samples=len(data),
                first_sample=round(_plain(item["start_s"]) * rate_hz),
                scale=linear_scale(np.ones(len(channels))),
                _source=ArraySource(data),
                **restore({name: _plain(item[name]) for name in TRIAL_FIELDS}, len(data) / rate_hz),
            )
        )
    animal = {
        name: _plain(variables["subject"][name].item()) or "" for name in ("id", "species", "sex", "age")
    }
    mains_hz = _plain(variables["mains_hz"])
    return common.make_session(
        path,
        "olfrig's MAT export",
        channels,
        trials,
        subject=Subject(**animal),  # type: ignore[arg-type]
        protocol_name=_plain(variables["protocol"]) or "",
        started_at=_plain(variables["started_at"]) or "",
        mains_hz=mains_hz if mains_hz > 0 else None,
    )
