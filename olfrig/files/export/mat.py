"""A MAT file (level 5), which MATLAB and Octave open with `load`."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from olfrig.files.export.job import SIMULATED, Job
from olfrig.files.foreign.fields import FORMAT_VERSION, describe
from olfrig.files.foreign.mat import FORMAT, title
from olfrig.model.errors import InputError
from olfrig.model.trial import Trial

MAX_BYTES = 2_000_000_000  # of one variable, in this kind of MAT file


def write(job: Job, path: Path, trials: Sequence[Trial]) -> None:
    session = job.session
    if (n_bytes := 8 * len(session.channels) * sum(trial.n_samples for trial in trials)) > MAX_BYTES:
        raise InputError(
            f"The samples take {n_bytes / 1e9:.1f} GB, and a MAT file holds {MAX_BYTES / 1e9:g}. Export "
            "to NWB, or open the session's trial files in MATLAB with h5read."
        )
    rows = [
        {
            "number": trial.number,
            "rate_hz": trial.rate_hz,
            "start_s": job.starts_s[trial],
            **describe(trial),
            "data": np.concatenate([values for _, values in job.pieces([trial])]),
        }
        for trial in trials
    ]
    structs = np.empty(len(rows), [(name, object) for name in rows[0]])
    for index, row in enumerate(rows):
        structs[index] = tuple(map(_for_matlab, row.values()))
    animal = {
        **asdict(session.subject),
        "sites": _cells(session.subject.sites.get(c.name, "") for c in session.channels),
    }
    about = "trials(k).data is samples by channels, in channel_units."
    variables = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "description": f"{SIMULATED} {about}" if session.simulated else about,
        "simulated": session.simulated,
        "subject": {name: _for_matlab(value) for name, value in animal.items()},
        "protocol": session.protocol_name,
        "started_at": session.started_at,
        "mains_hz": session.mains_hz,
        **{
            f"channel_{p}s": _cells(getattr(c, p) for c in session.channels) for p in ("name", "unit", "role")
        },
        "notes": _cells(item.text for item in session.log if item.kind == "note"),
        "trials": structs,
    }
    with path.open("w+b") as file:
        scipy.io.savemat(file, {name: _for_matlab(value) for name, value in variables.items()})
        text = title(file)
        file.seek(0)
        file.write(text)


def _cells(texts: Iterable[str]) -> np.ndarray:
    return np.array(list(texts), object)


def _for_matlab(value: Any) -> Any:
    """Numbers become doubles, because MATLAB rounds all arithmetic that an integer enters."""
    if value is None:
        return np.nan
    return float(value) if isinstance(value, int) and not isinstance(value, bool) else value
