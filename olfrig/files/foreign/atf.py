"""Axon's text format: header records, then a time column and a column for each channel of each sweep."""

import io
import re
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.fields import TRIAL_FIELDS, check_version, restore
from olfrig.files.foreign.text_clock import Clock
from olfrig.files.foreign.text_layout import Column, Layout, split_unit, time_column
from olfrig.files.numbers import is_number
from olfrig.files.table import split_rows
from olfrig.model.errors import InputError
from olfrig.model.trial import ArraySource, Channel, Trial, linear_scale

OURS = "olfrig_"  # begins the keys of the records that hold what ATF has no place for
MAX_COLUMNS = 8000


@dataclass(frozen=True)
class Header:
    layout: Layout
    records: dict[str, list[str]]

    def ours(self, name: str) -> list[str]:
        return [unquote(text) for text in self.records.get(OURS + name, [])]


def read_header(path: Path, head: str) -> Header | None:
    """Return None if the file is not ATF."""
    if not (match := re.match(r'\s*"?ATF"?([\t,; ])\s*"?\d.*\s+"?(\d{1,9})"?[\t,; ]+"?(\d{1,9})', head)):
        return None
    separator, n_records, n_columns = match[1].replace(" ", "\t"), int(match[2]), int(match[3])
    rows = list(islice(split_rows(io.StringIO(head), separator), 2, 3 + min(n_records, 1000)))
    if len(rows) <= n_records or len(rows[-1][1]) != n_columns or all(map(is_number, rows[-1][1])):
        raise common.damaged(
            path, f"it promises {n_records} header lines and {n_columns} columns, but has others"
        )
    if not 2 <= n_columns <= MAX_COLUMNS:
        raise InputError(f"{path} has {n_columns} columns, and olfrig reads 2 to {MAX_COLUMNS}. Split it.")
    records = {}
    for _, (first, *rest) in rows[:-1]:
        name, _, value = first.partition("=")
        records[name] = rest or [value]
    line, titles = rows[-1]
    columns = [Column(*split_unit(title), "signal") for title in titles]
    columns[0] = time_column(columns[0].name, columns[0].unit) or columns[0]
    return Header(Layout(separator, line + 1, tuple(columns)), records)


def sweeps(
    path: Path, header: Header, values: np.ndarray, clock: Clock
) -> tuple[tuple[Channel, ...], list[Trial], str]:
    """Return the channels, the trials and the subject. `values` is (rows, columns), without the time."""
    check_version(path, *header.ours("format_version")[:1])
    columns = header.layout.columns[len(clock.used_places) :]
    names = header.records.get("Signals") or [column.name for column in columns]
    n_channels = len(set(names))
    n_sweeps = len(columns) // n_channels
    signals = [(name, column.unit) for name, column in zip(names, columns, strict=False)]
    if len(names) != len(columns) or signals != signals[:n_channels] * n_sweeps:
        raise InputError(f"{path}: its sweeps do not all have the same signals. Save it again from Clampfit.")
    common.check_size(path, n_channels)
    channels = common.make_channels(*zip(*signals[:n_channels], strict=True))
    exact = [header.ours(f"channel_{part}") for part in ("names", "units", "roles")]
    if all(len(part) == n_channels for part in exact):
        channels = common.restore_channels(*exact)
    described = {name: header.ours(name) for name in TRIAL_FIELDS}
    starts_s = _starts_s(header, n_sweeps)
    trials: list[Trial] = []
    for piece in clock.pieces:
        for sweep in range(n_sweeps):
            n_samples = piece.stop - piece.start
            stated = {name: texts[sweep] for name, texts in described.items() if sweep < len(texts)}
            try:
                fields = restore({"onset_s": piece.onset_s, **stated}, n_samples / piece.rate_hz)
            except ValueError as error:
                raise InputError(f"{path}, sweep {sweep + 1}: {error}") from None
            block = values[piece.start : piece.stop, sweep * n_channels : (sweep + 1) * n_channels]
            trial = Trial(
                number=len(trials) + 1,
                channels=channels,
                rate_hz=piece.rate_hz,
                n_samples=n_samples,
                first_sample=piece.first_sample + round(starts_s[sweep] * piece.rate_hz),
                scale=linear_scale(np.ones(n_channels)),
                _source=ArraySource(block),
            )
            trials.append(replace(trial, **{"label": "", **fields}))
    return channels, trials, "".join(header.ours("subject"))


def _starts_s(header: Header, n_sweeps: int) -> list[float]:
    texts = re.findall(r"\d{1,10}(?:\.\d+)?", header.records.get("SweepStartTimesMS", [""])[0])
    return [float(text) / 1000 for text in texts] if len(texts) == n_sweeps else [0.0] * n_sweeps
