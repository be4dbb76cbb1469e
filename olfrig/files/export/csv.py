"""Samples as one tidy table: a row for each sample, a column for each channel."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from olfrig.files.csv_out import csv_text, encode
from olfrig.files.export.job import Job, format_rows, is_precise
from olfrig.files.foreign.fields import describe
from olfrig.model.trial import Trial

EXCEL_ROWS = 1_048_576
_ALWAYS = ("odor", "onset_s", "status", "accepted")
_UNREMARKABLE = (None, "", False, "commanded", "unknown")


def write(job: Job, path: Path, trials: Sequence[Trial]) -> None:
    comma = job.options.decimal_comma
    separator = ";" if comma else ","
    names = _worth_a_column(job)
    channels = [f"{channel.name} ({channel.unit})" for channel in job.session.channels]
    header = ["trial", *names, "time_s", *channels]
    rows = [[trial.number, *(_fields(job, trial)[name] for name in names)] for trial in trials]
    marked = not csv_text(header, rows).isascii()
    with path.open("wb") as file:
        file.write(encode(csv_text(header, [], decimal_comma=comma), marked=marked))
        for trial, row in zip(trials, rows, strict=True):
            lead = csv_text([], [row], decimal_comma=comma).removeprefix("\r\n").removesuffix("\r\n")
            formats = ["\0", "%.12g", *["%.15g" if is_precise(trial) else "%.8g"] * len(channels)]
            for start, values in job.pieces([trial], 2**16):
                times_s = np.arange(start, start + len(values)) / trial.rate_hz
                text = format_rows(separator.join(formats) + "\r\n", np.column_stack([times_s, values]))
                file.write(
                    encode((text.replace(".", ",") if comma else text).replace("\0", lead), marked=False)
                )
    if (n_rows := sum(trial.n_samples for trial in trials)) >= EXCEL_ROWS:
        remedy = " Give a folder as --out for a file per trial." if len(trials) > 1 else ""
        job.notes.append(f"Excel shows only {EXCEL_ROWS:,} of the {n_rows:,} rows; R reads them all.{remedy}")


def _fields(job: Job, trial: Trial) -> dict[str, object]:
    return {"subject": job.session.subject.id, **describe(trial)}


def _worth_a_column(job: Job) -> list[str]:
    """Each is repeated on every row, so those that say nothing are left out."""
    described = [_fields(job, trial) for trial in job.session.trials]
    return [
        name
        for name in described[0]
        if name in _ALWAYS
        or any(
            each[name] != each["odor"] if name == "label" else each[name] not in _UNREMARKABLE
            for each in described
        )
    ]
