"""The MAT files that olfrig itself exports. Others follow no layout that could be known."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy

from olfrig.files.foreign import common
from olfrig.files.foreign.fields import TRIAL_FIELDS, check_version, restore
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import ArraySource, Trial, linear_scale

FORMAT = "olfrig export"


def read(path: Path) -> Session:
    try:
        if "format" in (name for name, *_ in scipy.io.whosmat(path)):
            variables = scipy.io.loadmat(path)
            if _plain(variables["format"]) == FORMAT:
                return _session(path, variables)
    except InputError:
        raise
    except NotImplementedError:  # version 7.3, which olfrig does not write
        pass
    except Exception as error:  # SciPy raises zlib's, its own and the built-in kinds
        raise common.damaged(path, f"it cannot be read as a MAT file ({error})") from None
    raise InputError(f"{path} is a MAT file that olfrig did not write. Save it from MATLAB with writetable.")


def _plain(value: np.ndarray) -> Any:
    return value.item() if value.size else None


def _session(path: Path, variables: dict[str, Any]) -> Session:
    check_version(path, _plain(variables["format_version"]))
    parts = (variables[f"channel_{part}"].ravel() for part in ("names", "units", "roles"))
    channels = common.restore_channels(*([_plain(cell) for cell in part] for part in parts))
    trials = []
    for item in variables["trials"].ravel():
        data, rate_hz = item["data"], common.check_rate(path, _plain(item["rate_hz"]))
        if data.shape[1] != len(channels):
            raise ValueError("a trial has other channels than the file")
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
