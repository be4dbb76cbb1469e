"""WinWCP's .wcp files: a text header, then records, each an analysis block and a block of int16 frames."""

import math
import re
import struct
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.common import InterleavedSource, ansi, damaged
from olfrig.files.foreign.tags import MARKER
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.trial import Channel, Trial, linear_scale

_SECTOR = 512
_MAX_HEADER = 1024 * common.MAX_CHANNELS // 8
_STATUS = (b"ACCE", b"REJE")
_RECORD_START = struct.Struct("<4s4x4s4xff")  # status, type, time in s, sampling interval in s
_MARKER_BYTES = 16
_DATE = re.compile(
    r"(\d{1,4})[./-] ?(\d\d?)[./-] ?(\d{1,4})\.?\s+(\d\d?)[:.](\d\d)[:.](\d\d)\s*([ap])?", re.I
)


class _Header:
    """The KEY=value lines."""

    def __init__(self, path: Path, head: bytes) -> None:
        self.path = path
        lines = head.split(b"\0")[0].splitlines()
        self.texts = {ansi(key): ansi(text) for key, _, text in (x.partition(b"=") for x in reversed(lines))}

    def number(self, key: str, default: float | None = None) -> float:
        text = self.texts.get(key, "")
        if not text and default is not None:
            return default
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise damaged(self.path, f'its header has "{key}={text[:20]}" where a number belongs')
        return value

    def count(self, key: str, least: int, default: int | None = None) -> int:
        value = self.number(key, default)
        if value < least or value != int(value):
            raise damaged(self.path, f'its header has "{key}={self.texts[key][:20]}"')
        return int(value)


@dataclass(frozen=True)
class _Layout:
    first_byte: int
    analysis_bytes: int
    record_bytes: int
    marker_byte: int  # in the analysis block
    n_samples: int
    columns: tuple[int, ...] | None


def read(path: Path) -> Session:
    with path.open("rb", buffering=0) as file:
        head = file.read(_MAX_HEADER + _SECTOR)
        header = _Header(path, head)
        version = header.number("VER")
        if version >= 10:
            raise InputError(f"{path} is of WinWCP file version {version:g}, and olfrig knows 8 and 9. "
                             "Export it from WinWCP as ABF.")  # fmt: skip
        n_channels, promised = header.count("NC", 0), header.count("NR", 0, default=0)
        common.check_size(path, n_channels, promised)
        layout = _layout(header, head, version, n_channels)
        n_records, problems = _count_records(path, layout, promised)
        common.check_size(path, n_channels, n_records)
        channels = common.make_channels(
            *([header.texts.get(f"{key}{index}", "") for index in range(n_channels)] for key in ("YN", "YU"))
        )
        trials, unreadable = _read_records(file, header, layout, channels, n_records)
    if len(unreadable) > len(trials):
        raise damaged(path, f"record {unreadable[0]} and others are not where or what its header says")
    problems += [
        f"{path}: record {number} is damaged and was left out. Look for a backup." for number in unreadable
    ]
    if version < 8:
        problems.append(f"{path} is of the untested file version {version:g}. Compare a value with WinWCP's.")
    notes = ["No zero level is subtracted, as in WinWCP's ABF export."]
    notes += [f"Comment: {comment}"] if (comment := header.texts.get("ID")) else []
    dates = [text for key in ("RTIME", "CTIME") if _DATE.search(text := header.texts.get(key, ""))]
    started_at = _date(dates[0]) if dates else ""
    if dates and not started_at:
        notes.append(f'{path.name} is dated "{dates[0]}", which is no clear date, and is not used.')
    return common.make_session(
        path,
        f"WinWCP, file version {version:g}",
        channels,
        trials,
        notes=notes,
        problems=problems,
        started_at=started_at,
    )


def _layout(header: _Header, head: bytes, version: float, n_channels: int) -> _Layout:
    usual = 1024 * ((n_channels - 1) // 8 + 1)
    stated = header.count("NBH", 0, default=usual)
    stated *= _SECTOR if stated < _SECTOR else 1
    # WinWCP itself goes by where the first status stands, so files exist whose NBH is wrong.
    places = [*range(_SECTOR, usual + 1, _SECTOR), stated, *range(usual, usual + 2048, _SECTOR)]
    first_byte = next((place for place in places if head[place : place + 4].upper() in _STATUS), stated)
    analysis_bytes, data_bytes = (header.count(key, 1) * _SECTOR for key in ("NBA", "NBD"))
    ranges_end = _RECORD_START.size + 4 * n_channels
    if ranges_end > analysis_bytes or data_bytes < 2 * n_channels:
        raise damaged(header.path, f"its records are too small for {n_channels} channels")
    unstated = range(n_channels)[:: -1 if version >= 6 else 1]
    columns = tuple(header.count(f"YO{index}", 0, default=unstated[index]) for index in range(n_channels))
    if sorted(columns) != list(range(n_channels)):
        raise damaged(header.path, "its channel order (YO) does not name each column once")
    return _Layout(
        first_byte=first_byte,
        analysis_bytes=analysis_bytes,
        record_bytes=analysis_bytes + data_bytes,
        marker_byte=ranges_end if version >= 9 else _RECORD_START.size + 4 * 8 + 612,
        n_samples=data_bytes // 2 // n_channels,
        columns=None if columns == tuple(range(n_channels)) else columns,
    )


def _count_records(path: Path, layout: _Layout, promised: int) -> tuple[int, list[str]]:
    size = path.stat().st_size
    whole, rest = divmod(max(0, size - layout.first_byte), layout.record_bytes)
    if not whole and (promised or rest):
        needed = layout.first_byte + layout.record_bytes
        raise damaged(
            path, f"it is truncated to {size} bytes, and its first record alone would need {needed}"
        )
    if not whole:
        return 0, [f"{path} holds no records. Check that it is the right file."]
    if whole < promised or (rest and not promised):  # with NR=0, WinWCP too counts by the size
        return whole, [
            f"{path} is truncated: only {whole} of its {promised or whole + 1} records are whole, and those "
            "were read. Look for a complete copy."
        ]
    return promised or whole, []


def _read_records(
    file: BinaryIO, header: _Header, layout: _Layout, channels: tuple[Channel, ...], n_records: int
) -> tuple[list[Trial], list[int]]:
    """Return the trials, and the numbers of the records whose analysis block makes no sense."""
    n_channels, path = len(channels), header.path.absolute()
    top = header.count("ADCMAX", 1, default=2047)
    volts_per_unit = np.array([header.number(f"YG{index}") or 0.001 for index in range(n_channels)])
    limits = np.tile([-top - 1.0, top], (n_channels, 1))

    @lru_cache
    def scale_for(field: bytes) -> np.ndarray | None:
        with np.errstate(all="ignore"):
            ranges_v = np.abs(np.frombuffer(field, "<f4")).astype(np.float64)
            gains = np.where(ranges_v == 0, ranges_v[0], ranges_v) / (volts_per_unit * (top + 1))
        return linear_scale(gains) if ((abs(gains) > 1e-30) & (abs(gains) < 1e30)).all() else None

    @lru_cache
    def rate_for(interval_s: float) -> float | None:
        interval_s = interval_s or header.number("DT", 0)
        usable = 1 / common.RATES_HZ[1] <= interval_s <= 1 / common.RATES_HZ[0]
        return common.rate_from_float32(interval_s) if usable else None

    trials, unreadable = [], []
    ranges_end = _RECORD_START.size + 4 * n_channels
    wanted = min(layout.analysis_bytes, max(ranges_end, layout.marker_byte + _MARKER_BYTES))
    for number in range(1, n_records + 1):
        start = layout.first_byte + (number - 1) * layout.record_bytes
        file.seek(start)
        block = file.read(wanted)
        status, kind, time_s, interval_s = _RECORD_START.unpack_from(block)
        scale, rate_hz = scale_for(block[_RECORD_START.size : ranges_end]), rate_for(interval_s)
        if status.upper() not in _STATUS or scale is None or rate_hz is None:
            unreadable.append(number)
            continue
        marker = ansi(block[layout.marker_byte : layout.marker_byte + _MARKER_BYTES])
        trials.append(
            Trial(
                number=number,
                channels=channels,
                rate_hz=rate_hz,
                n_samples=layout.n_samples,
                accepted=status.upper() == b"ACCE",
                first_sample=round(time_s * rate_hz) if 0 < time_s < 1e8 else 0,
                remark=marker,
                scale=scale,
                limits=limits,
                details={"record_type": ansi(kind), **({MARKER: marker} if marker else {})},
                _source=InterleavedSource(
                    path, start + layout.analysis_bytes, n_channels, "<i2", layout.columns
                ),
            )
        )
    return trials, unreadable


def _date(text: str) -> str:
    """Return a date of any locale in ISO 8601, or nothing where day and month cannot be told apart."""
    if not (match := _DATE.search(text)):
        return ""
    first, second, third, hour, minute, seconds = map(int, match.groups()[:6])
    if match[7]:
        hour = hour % 12 + (12 if match[7].lower() == "p" else 0)
    if first > 1900:
        year, month, day = first, second, third
    elif third > 1900 and (first == second or max(first, second) > 12):
        year, month, day = third, min(first, second), max(first, second)
    else:
        return ""
    try:
        return datetime(year, month, day, hour, minute, seconds).isoformat()
    except ValueError:
        return ""
