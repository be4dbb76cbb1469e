"""Axon Text Format, which Clampfit opens as an episodic file: a sweep for each trial."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from olfrig.files.export.job import SIMULATED, Job, format_rows, is_precise
from olfrig.files.foreign.atf import MAX_COLUMNS, OURS
from olfrig.files.foreign.fields import FORMAT_VERSION, TRIAL_FIELDS
from olfrig.model.errors import InputError
from olfrig.model.trial import Trial

_PER_TRIAL = "Give a folder (a name without .atf) as --out, for a file per trial."


def write(job: Job, path: Path, trials: Sequence[Trial]) -> None:
    first, n_columns = trials[0], 1 + len(trials) * len(job.session.channels)
    if odd := next((t for t in trials if (t.n_samples, t.rate_hz) != (first.n_samples, first.rate_hz)), None):
        raise InputError(
            f"The sweeps of an ATF file must be alike, but trial {first.number} has {first.n_samples} "
            f"samples at {first.rate_hz:g} Hz and trial {odd.number} has {odd.n_samples} at "
            f"{odd.rate_hz:g} Hz. {_PER_TRIAL}"
        )
    if n_columns > MAX_COLUMNS:
        raise InputError(f"The ATF file would have {n_columns} columns, over {MAX_COLUMNS}. {_PER_TRIAL}")
    records = _records(job, trials)
    titles = [
        f"Trace #{number} ({_plain(channel.unit)})"
        for number in range(1, len(trials) + 1)
        for channel in job.session.channels
    ]
    lines = ["ATF\t1.0", f"{len(records)}\t{n_columns}", *records, _quoted(["Time (s)", *titles])]
    formats = ["%.12g", *["%.15g" if any(map(is_precise, trials)) else "%.8g"] * len(titles)]
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write("\n".join(lines) + "\n")
        for start, values in job.pieces(trials):
            times_s = np.arange(start, start + len(values)) / first.rate_hz
            file.write(format_rows("\t".join(formats) + "\n", np.column_stack([times_s, values])))


def _records(job: Job, trials: Sequence[Trial]) -> list[str]:
    session = job.session
    names = [_plain(channel.name) for channel in session.channels]
    starts_ms = ",".join(f"{1000 * (job.starts_s[trial] - job.starts_s[trials[0]]):.3f}" for trial in trials)
    ours: dict[str, list[object]] = {
        "format_version": [FORMAT_VERSION],
        "subject": [session.subject.id],
        "trial": [trial.number for trial in trials],
        **{
            f"channel_{part}s": [getattr(c, part) for c in session.channels]
            for part in ("name", "unit", "role")
        },
        **{name: [getattr(trial, name) for trial in trials] for name in TRIAL_FIELDS},
    }
    return [
        '"AcquisitionMode=Episodic Stimulation"',
        f'"Comment={SIMULATED if session.simulated else "Exported by olfrig"}"',
        f'"SweepStartTimesMS={starts_ms}"',
        *(_quoted([f"{OURS}{name}=", *map(_escaped, values)]) for name, values in ours.items()),
        f'"SignalsExported={",".join(name.replace(",", "%2C").replace(".", "%2E") for name in names)}"',
        _quoted(["Signals=", *names * len(trials)]),
    ]


def _quoted(cells: Iterable[str]) -> str:
    return "\t".join(f'"{cell}"' for cell in cells)


def _plain(text: str) -> str:
    return _escaped(re.sub("[µμ]", "u", text))


def _escaped(value: object) -> str:
    """ATF has no encoding and no quoting, so odd characters and a formula's start are written as in a URL."""
    return re.sub(
        r'[^ -~]|["=;]|%(?=[0-9A-Fa-f]{2})|^[-+@\' ]',
        lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode("utf-8", "replace")),
        "" if value is None else str(value),
    )
