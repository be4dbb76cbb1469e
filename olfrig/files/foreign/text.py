"""Recordings as text: a column for each channel, and most often one for the time."""

import codecs
from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from olfrig.files.foreign import atf, common
from olfrig.files.foreign.fields import TRIAL_FIELDS, restore
from olfrig.files.foreign.tags import Tag, tag_details
from olfrig.files.foreign.text_body import Body, read_body
from olfrig.files.foreign.text_clock import Clock, Piece, read_clock
from olfrig.files.foreign.text_layout import Layout, find_layout, time_column
from olfrig.files.numbers import is_missing
from olfrig.files.text import detect_encoding
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import ArraySource, Channel, Trial, linear_scale

MAX_BYTES = 2_000_000_000  # text cannot be read in part, so its samples are held in memory
_HEAD_BYTES = 500_000
_MOST_TAGS = 2000  # a column of text that changes more often is no list of events


def read(path: Path, rate_hz: float | None = None) -> Session:
    head, encoding = _head(path)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES / 1e9:g} GB, the most for a text file. Split it.")
    header = atf.read_header(path, head)
    layout = header.layout if header else find_layout(path, head)
    body = _body(path, layout, encoding)
    clock = read_clock(path, layout, body, rate_hz)
    signals = [place for place, index in enumerate(body.columns) if place not in clock.used_places]
    values = body.numbers[:, signals]
    values.flags.writeable = False
    problems = list(clock.problems)
    if len(gaps := np.flatnonzero(np.isnan(values).any(axis=1))):
        problems.append(
            f"{path}: {len(gaps)} row(s) lack a sample, the first on line {body.lines[gaps[0]]}. They stay "
            "NaN, and analysis leaves those trials out."
        )
    if header:
        channels, trials, subject = atf.sweeps(path, header, values, clock)
    else:
        columns = [layout.columns[body.columns[place]] for place in signals]
        channels = common.make_channels((each.name for each in columns), (each.unit for each in columns))
        trials, subject = _trials(path, layout, body, channels, values, clock)
    notes = list(clock.notes)
    for column in layout.columns:
        if column.kind == "text" and column.unit and not time_column(column.name, column.unit):
            problems.append(f'{path}: "{column.name}" holds no plain numbers, and was left out. Check it.')
        elif column.kind == "text":
            notes.append(f'The column "{column.name}" is not of numbers, and is no channel.')
    kind = "Axon text" if header else "a text table"
    return common.make_session(
        path, kind, channels, trials, notes=notes, problems=problems, subject=Subject(id=subject)
    )


def _head(path: Path) -> tuple[str, str]:
    """Return the start of the file in whole lines, and its encoding."""
    with path.open("rb") as file:
        content = file.read(_HEAD_BYTES)
    encoding = detect_encoding(content)
    text = codecs.getincrementaldecoder(encoding)("replace").decode(content)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if len(content) == _HEAD_BYTES:
        text = text[: text.rfind("\n") + 1]
    if not text or any(letter < "\t" for letter in text[:4096]):
        raise InputError(f"{path} is not a recording that olfrig knows. {common.WHAT_TO_GIVE}")
    return text, encoding


def _body(path: Path, layout: Layout, encoding: str) -> Body:
    try:
        with path.open(encoding=encoding, errors="strict" if encoding == "utf-8" else "replace") as file:
            return read_body(path, layout, iter(lambda: file.readline(_HEAD_BYTES), ""))
    except UnicodeDecodeError:  # its start was plain ASCII
        return _body(path, layout, "cp1252")


def _trials(
    path: Path, layout: Layout, body: Body, channels: tuple[Channel, ...], values: np.ndarray, clock: Clock
) -> tuple[list[Trial], str]:
    """Return the trials and the subject. Text that changes within a trial becomes its tags."""
    scale, trials, subjects = linear_scale(np.ones(len(channels))), [], set()
    for number, piece in enumerate(clock.pieces, 1):
        described: dict[str, object] = {} if piece.onset_s is None else {"onset_s": piece.onset_s}
        tags: list[Tag] = []
        for index, changes in body.texts.items():
            kind, inside = layout.columns[index].kind, _within(changes, piece.start, piece.stop)
            if kind in ("odor", "text") and 1 < len(inside) <= _MOST_TAGS:
                tags += _tags(inside, piece)
            elif kind in (*TRIAL_FIELDS, "subject"):
                stated = (text for _, text in inside if not is_missing(text))
                described[kind] = next(stated, described.get(kind, ""))
            if kind == "odor" and len(odors := {text for _, text in inside if text}) == 1:
                described["odor"] = odors.pop()
        duration_s = (piece.stop - piece.start) / piece.rate_hz
        try:
            fields = restore(described, duration_s)
        except ValueError as error:
            raise InputError(f"{path}, line {body.lines[piece.start]}: {error}") from None
        subjects.add(str(described.get("subject", "")))
        trial = Trial(
            number=number,
            channels=channels,
            rate_hz=piece.rate_hz,
            n_samples=piece.stop - piece.start,
            first_sample=piece.first_sample,
            scale=scale,
            details=tag_details(tags, 0.0, duration_s),
            _source=ArraySource(values[piece.start : piece.stop]),
        )
        trials.append(replace(trial, **{"label": "", **fields}))
    if len(subjects) > 1:
        raise InputError(f"{path} holds {len(subjects)} subjects, and a session is one animal's. Split it.")
    return trials, subjects.pop()


def _within(changes: list[tuple[int, str]], start: int, stop: int) -> list[tuple[int, str]]:
    first = bisect_right(changes, start, key=lambda change: change[0]) - 1
    return [(start, changes[first][1]), *changes[first + 1 : bisect_left(changes, (stop, ""))]]


def _tags(changes: list[tuple[int, str]], piece: Piece) -> list[Tag]:
    start, stop, rate_hz = piece.start, piece.stop, piece.rate_hz
    return [
        Tag((row - start) / rate_hz, text, (end - row) / rate_hz if row + 1 < end < stop else 0.0)
        for (row, text), (end, _) in pairwise([*changes, (stop, "")])
        if not is_missing(text)
    ]
