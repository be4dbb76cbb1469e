"""Axon's ABF 1 and 2. pyabf reads the header; the samples stay on disk.

Some fields are taken from the header's own values, because pyabf's summaries of them give wrong numbers: it
rounds the rate down to whole hertz and, in ABF 1, turns "µV" into "V", mistimes tags, ignores sweep lengths
and reads amplifier gains from beyond the end of a short header.
"""

import io
import struct
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.common import InterleavedSource, ansi, damaged
from olfrig.files.foreign.tags import Tag, tag_details
from olfrig.model.session import Session
from olfrig.model.trial import Trial, linear_scale

_BLOCK = 512
_GAP_FREE = 3
_SHORT_HEADER, _LONG_HEADER = 2048, 6144  # of ABF 1, before and from 1.6
_FLOATS = 100  # where ABF 1 says that its samples are floats
_SECTIONS = {92: 16, 108: 16, 124: 1000, 156: 1000, 172: 100, 252: 100_000, 316: common.MAX_TRIALS}
"""Where ABF 2 describes each list that pyabf loads, and the most entries that make sense in it."""
_STRINGS, _DATA = 220, 236


@dataclass(frozen=True)
class _Header:
    """What the two versions keep in different places. Times are in ticks."""

    names: list[str]
    units: list[str]
    rate_hz: float
    dtype: str
    top_code: int
    tick_us: float  # 0 for one sample of one channel
    tag_ticks: list[int]
    sweep_ticks: list[int]
    sweep_values: list[int]
    sweep_interval_s: float


def read(path: Path) -> Session:
    with path.open("rb") as file:
        head = file.read(_LONG_HEADER)
    try:
        _check_counts(path, head)
    except struct.error:
        raise damaged(path, "it is truncated inside its header") from None
    try:
        abf = _open(path)
        header = _version_1(path, abf, head) if head.startswith(b"ABF ") else _version_2(abf)
    except (OSError, ImportError):
        raise
    except Exception as error:  # pyabf raises every kind, Exception itself included
        raise damaged(path, f"pyabf cannot read its header ({error})") from None
    return _session(path, abf, header)


def _open(path: Path) -> Any:
    search_path = list(sys.path)
    with np.printoptions():  # importing pyabf changes both
        import pyabf
    sys.path[:] = search_path

    class Abf(pyabf.ABF):
        def _readHeadersV1(self, file: BinaryIO) -> None:
            super()._readHeadersV1(_long_header(file))

    return Abf(path, loadData=False)


def _long_header(file: BinaryIO) -> BinaryIO:
    """Return an ABF 1 header in the one form that pyabf reads well: long, for integers, its tags next."""
    file.seek(0)
    head = bytearray(file.read(_LONG_HEADER))
    data_block, tag_block, n_tags = struct.unpack_from("<3i", head, 40)
    head = head[: max(_SHORT_HEADER, data_block * _BLOCK)].ljust(_LONG_HEADER, b"\0")
    struct.pack_into("<i", head, 44, _LONG_HEADER // _BLOCK)
    struct.pack_into("<h", head, _FLOATS, 0)
    file.seek(max(0, tag_block) * _BLOCK)
    image = io.BytesIO(head + file.read(64 * n_tags))
    image.name = file.name
    return image


def _check_counts(path: Path, head: bytes) -> None:
    """pyabf builds lists of whatever length the header claims."""
    if head.startswith(b"ABF "):
        (n_sweeps,), (n_channels,) = struct.unpack_from("<i", head, 16), struct.unpack_from("<h", head, 120)
        (n_values,), (data_block,) = struct.unpack_from("<i", head, 10), struct.unpack_from("<i", head, 40)
        tags, sweeps = (struct.unpack_from("<ii", head, place) for place in (44, 92))
        lists: list[tuple[int, ...]] = [(data_block, 4 if head[_FLOATS] else 2, n_values, 2**31)]
        lists.append((tags[0], 64, tags[1], _SECTIONS[252]))
        lists.append((sweeps[0], 8, sweeps[1], common.MAX_TRIALS))
    else:
        (n_sweeps,), (n_channels,) = struct.unpack_from("<I", head, 12), struct.unpack_from("<i", head, 100)
        most = {**_SECTIONS, _DATA: 2**31}
        lists = [(*struct.unpack_from("<IIi", head, place), most[place]) for place in most]
        _, n_bytes, n_strings = struct.unpack_from("<IIi", head, _STRINGS)
        lists.append((0, 0, n_bytes * n_strings, 2_000_000))
    common.check_size(path, n_channels, n_sweeps)
    size = path.stat().st_size
    for block, entry_bytes, count, limit in lists:
        if not 0 <= count <= limit or (count and block < 0):
            raise damaged(path, f"its header claims a list of {count} entries")
        if count and (end := block * _BLOCK + entry_bytes * count) > size:
            raise damaged(path, f"it is truncated: its header promises {end} bytes, and it has {size}")


def _version_1(path: Path, abf: Any, head: bytes) -> _Header:
    fields = abf._headerV1
    inputs = fields.nADCSamplingSeq[: abf.channelCount]
    sweeps = common.read_values(
        path, max(0, fields.lSynchArrayPtr) * _BLOCK, (fields.lSynchArraySize, 2), "<i4"
    )
    return _Header(
        names=[ansi(head[442 + 10 * index :][:10]) for index in inputs],
        units=[ansi(head[602 + 8 * index :][:8]) for index in inputs],
        rate_hz=common.rate_from_float32(fields.fADCSampleInterval, 1e6 / abf.channelCount),
        dtype="<f4" if head[_FLOATS] else "<i2",
        top_code=fields.lADCResolution,
        tick_us=fields.fSynchTimeUnit,
        tag_ticks=fields.lTagTime,
        sweep_ticks=sweeps[:, 0].tolist(),
        sweep_values=sweeps[:, 1].tolist(),
        sweep_interval_s=struct.unpack_from("<f", head, 178)[0],
    )


def _version_2(abf: Any) -> _Header:
    protocol = abf._protocolSection
    dtype = "<f4" if abf._nDataFormat else "<i2"
    if abf.dataPointByteSize != np.dtype(dtype).itemsize:
        raise ValueError(f"it claims samples of {abf.dataPointByteSize} bytes")
    tick_us = protocol.fSynchTimeUnit
    ticks_per_s = 1e6 / tick_us if tick_us else abf.dataRate * abf.channelCount  # as pyabf converted them
    return _Header(
        names=["" if name == "?" else name for name in abf.adcNames],
        units=["" if unit == "?" else unit for unit in abf.adcUnits],
        rate_hz=common.rate_from_float32(protocol.fADCSequenceInterval, 1e6),
        dtype=dtype,
        top_code=protocol.lADCResolution,
        tick_us=tick_us,
        tag_ticks=[round(time_s * ticks_per_s) for time_s in abf.tagTimesSec],
        sweep_ticks=abf._synchArraySection.lStart,
        sweep_values=abf._synchArraySection.lLength,
        sweep_interval_s=protocol.fEpisodeStartToStart,
    )


def _sweeps(path: Path, abf: Any, header: _Header, tick_s: float) -> list[tuple[float, int]]:
    """Return each sweep's time and number of samples."""
    n_frames = abf.dataPointCount // abf.channelCount
    if abf.nOperationMode != _GAP_FREE and len(header.sweep_values) == abf.sweepCount:
        lengths = [values // abf.channelCount for values in header.sweep_values]
        times_s = [max(0, ticks) * tick_s for ticks in header.sweep_ticks]
    else:
        lengths = [n_frames // abf.sweepCount] * abf.sweepCount
        stated_s = header.sweep_interval_s if 0 < header.sweep_interval_s < 1e6 else 0
        times_s = [index * max(stated_s, lengths[0] / header.rate_hz) for index in range(abf.sweepCount)]
    if min(lengths) < 1 or sum(lengths) != n_frames:
        raise damaged(path, f"its {n_frames} samples do not make the {abf.sweepCount} sweeps that it claims")
    return list(zip(times_s, lengths, strict=True))


def _session(path: Path, abf: Any, header: _Header) -> Session:
    rate_hz, n_channels = common.check_rate(path, header.rate_hz), abf.channelCount
    channels = common.make_channels(header.names, header.units)
    if header.dtype == "<i2":
        scale = linear_scale(abf._dataGain, abf._dataOffset)
        limits = np.tile([-header.top_code, header.top_code - 1.0], (n_channels, 1))
    else:  # stored in the channel's unit
        scale, limits = linear_scale(np.ones(n_channels)), None
    if not ((np.abs(scale) < 1e30).all() and scale[:, 1].all() and 0 <= header.tick_us < 1e7):
        raise damaged(path, "its gains or its unit of time make no sense")
    tick_s = header.tick_us / 1e6 or 1 / (rate_hz * n_channels)
    tags = [
        Tag(ticks * tick_s, text.split("\0")[0].strip())
        for ticks, text in zip(header.tag_ticks, abf.tagComments, strict=True)
    ]
    trials, offset = [], abf.dataByteStart
    for number, (start_s, n_samples) in enumerate(_sweeps(path, abf, header, tick_s), 1):
        trials.append(
            Trial(
                number=number,
                channels=channels,
                rate_hz=rate_hz,
                n_samples=n_samples,
                first_sample=round(start_s * rate_hz),
                scale=scale,
                limits=limits,
                details=tag_details(tags, start_s, n_samples / rate_hz),
                _source=InterleavedSource(path.absolute(), offset, n_channels, header.dtype),
            )
        )
        offset += n_samples * n_channels * np.dtype(header.dtype).itemsize
    dated = abf.abfDateTime.year > 1980 and (abf.abfVersion["major"] > 1 or abf._headerV1.lFileStartDate)
    notes = [  # Clampex lets one tag between sweeps
        f'Tag between sweeps, at {tag.time_s:g} s: "{tag.text}"'
        for tag in tags
        if not any(0 <= tag.time_s - trial.first_sample / rate_hz < trial.duration_s for trial in trials)
    ]
    if "WinWCP" in abf.creator:
        dated = False  # it holds the day of the export
        notes.append("WinWCP's export keeps neither the date nor the records' times; its .wcp file does.")
    return common.make_session(
        path,
        f"ABF {abf.abfVersion['major']}.{abf.abfVersion['minor']}",
        channels,
        trials,
        notes=notes,
        started_at=abf.abfDateTime.isoformat() if dated else "",
    )
