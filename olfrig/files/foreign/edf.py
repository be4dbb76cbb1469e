"""EDF and EDF+. edfio reads the header and the annotations; the samples stay on disk."""

import re
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import edfio
import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.common import damaged
from olfrig.files.foreign.tags import Tag, tag_details
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import Trial, linear_scale

_ANNOTATIONS = b"EDF Annotations"
_EDFIO_ERRORS = (ValueError, ArithmeticError, LookupError, UnboundLocalError)


@dataclass(frozen=True)
class _Layout:
    first_byte: int
    n_records: int
    record_values: int
    signal_starts: list[int]  # where each ordinary signal begins in a record
    clock_start: int | None  # the same for the first annotation signal, if records may have gaps between them


@dataclass(frozen=True)
class _RecordSource:
    """A `Source` over data records, each of which holds a run of every signal in turn."""

    path: Path
    offset: int
    record_values: int
    starts: tuple[int, ...]
    run: int

    def __call__(self, start: int, stop: int) -> np.ndarray:
        first, last = start // self.run, -(-stop // self.run)
        offset = self.offset + 2 * first * self.record_values
        records = common.read_values(self.path, offset, (last - first, self.record_values), "<i2")
        runs = np.stack([records[:, place : place + self.run] for place in self.starts], axis=-1)
        return runs.reshape(-1, len(self.starts))[start - first * self.run : stop - first * self.run]


def read(path: Path, rate_hz: float | None = None) -> Session:
    try:
        layout = _layout(path)
        with warnings.catch_warnings(action="ignore"):  # about the count of records, which `_layout` checks
            return _read(path, edfio.read_edf(path, header_encoding="latin-1"), layout, rate_hz)
    except InputError:
        raise
    except _EDFIO_ERRORS as error:
        raise damaged(path, f"its EDF header cannot be read ({error})") from None


def _layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        head = file.read(256)
        n_signals = int(head[252:256])
        common.check_size(path, n_signals)
        fields = file.read(256 * n_signals)
    labels = [fields[16 * index : 16 * index + 16].strip() for index in range(n_signals)]
    runs = [int(fields[216 * n_signals + 8 * index :][:8]) for index in range(n_signals)]
    first_byte, promised = 256 * (n_signals + 1), int(head[236:244])
    if min(runs) < 1 or int(head[184:192]) != first_byte:
        raise damaged(path, "the sizes in its EDF header do not agree")
    whole = max(0, path.stat().st_size - first_byte) // (2 * sum(runs))
    if whole < max(1, promised):
        raise damaged(path, f"it is truncated, and holds {whole} of its {max(1, promised)} data records")
    starts = list(zip(labels, np.cumsum([0, *runs]).tolist(), strict=False))
    clocks = [start for label, start in starts if label == _ANNOTATIONS]
    return _Layout(
        first_byte=first_byte,
        n_records=promised if promised > 0 else whole,  # -1 is left by a recorder that did not finish
        record_values=sum(runs),
        signal_starts=[start for label, start in starts if label != _ANNOTATIONS],
        clock_start=clocks[0] if clocks and head[192:197] == b"EDF+D" else None,
    )


def _read(path: Path, edf: edfio.Edf, layout: _Layout, wanted_hz: float | None) -> Session:
    if not edf.signals:
        raise InputError(f"{path} holds only annotations. Give the file with the signals.")
    rate_hz = common.check_rate(path, _choose_rate(path, edf, wanted_hz))
    kept = [index for index, signal in enumerate(edf.signals) if signal.sampling_frequency == rate_hz]
    signals = [edf.signals[index] for index in kept]
    problems = [
        f'{path}: channel "{signal.label}" was left out, as it has another rate. Import it by itself with '
        f"--rate {signal.sampling_frequency:.6g}."
        for signal in edf.signals
        if signal.sampling_frequency != rate_hz
    ]
    try:
        tags = [Tag(item.onset, item.text, item.duration or 0.0) for item in edf.get_annotations(None, None)]
    except _EDFIO_ERRORS:
        tags = []
        problems.append(f"{path}: its annotations are damaged and were left out. Give the onset by --onset.")

    channels = common.make_channels(
        (_text(signal.label) for signal in signals), (_text(signal.physical_dimension) for signal in signals)
    )
    codes = np.array([signal.digital_range for signal in signals], np.float64)
    values = np.array([signal.physical_range for signal in signals], np.float64)
    for channel, (low, high), (least, most) in zip(channels, codes, values, strict=True):
        if not (low < high and 0 < abs(most - least) < 1e30):
            raise damaged(path, f'channel "{channel.name}" has no usable range')
    gains = np.diff(values)[:, 0] / np.diff(codes)[:, 0]
    run, starts = signals[0].samples_per_data_record, tuple(layout.signal_starts[index] for index in kept)
    trials = []
    for number, (first, stop, start_s) in enumerate(_stretches(path, layout, run, rate_hz), 1):
        offset = layout.first_byte + 2 * first * layout.record_values
        trials.append(
            Trial(
                number=number,
                channels=channels,
                rate_hz=rate_hz,
                n_samples=(stop - first) * run,
                first_sample=round(start_s * rate_hz),
                scale=linear_scale(gains, values[:, 0] - gains * codes[:, 0]),
                limits=codes,
                details=tag_details(tags, start_s, (stop - first) * run / rate_hz),
                _source=_RecordSource(path.absolute(), offset, layout.record_values, starts, run),
            )
        )
    started_at = code = ""
    with suppress(*_EDFIO_ERRORS):  # anonymized, or written another way
        started_at = edf.startdatetime.isoformat()
    with suppress(*_EDFIO_ERRORS):
        code = "" if edf.patient.code == "X" or not edf.reserved.startswith("EDF+") else edf.patient.code
    return common.make_session(
        path, "EDF", channels, trials, problems=problems, started_at=started_at, subject=Subject(id=code)
    )


def _text(latin: str) -> str:
    """EDF asks for ASCII, but writers put in µ as Latin-1 or as UTF-8."""
    with suppress(UnicodeError):
        latin = latin.encode("latin-1").decode("utf-8")
    return latin.replace("\0", " ")


def _choose_rate(path: Path, edf: edfio.Edf, wanted_hz: float | None) -> float:
    counts = Counter(signal.sampling_frequency for signal in edf.signals)
    if wanted_hz is None:
        return max(counts, key=lambda rate_hz: rate_hz * counts[rate_hz])
    nearest = min(counts, key=lambda rate_hz: abs(rate_hz - wanted_hz))
    if abs(nearest - wanted_hz) > 1e-3 * wanted_hz:
        rates = " and ".join(f"{rate_hz:.6g}" for rate_hz in counts)
        raise InputError(f"{path} is sampled at {rates} Hz, not at {wanted_hz:g} Hz. Leave out --rate.")
    return nearest


def _stretches(path: Path, layout: _Layout, run: int, rate_hz: float) -> list[tuple[int, int, float]]:
    """Return the first record, the stop and the time of each unbroken stretch."""
    if layout.clock_start is None:
        return [(0, layout.n_records, 0.0)]
    times_s = np.empty(layout.n_records)
    with path.open("rb") as file:
        for record in range(layout.n_records):
            file.seek(layout.first_byte + 2 * (record * layout.record_values + layout.clock_start))
            if not (match := re.match(rb"[+-]\d{1,9}(\.\d*)?(?=\x14)", file.read(40))):
                raise damaged(path, f"data record {record + 1} has no time")
            times_s[record] = float(match[0])
    breaks = np.flatnonzero(np.abs(np.diff(times_s) * rate_hz - run) > 0.5) + 1
    common.check_size(path, 1, len(breaks) + 1)
    edges = [0, *breaks.tolist(), layout.n_records]
    return [(first, stop, float(times_s[first] - times_s[0])) for first, stop in pairwise(edges)]
