"""The signals of an NWB file, as unbroken stretches whose samples stay on disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.timing import breaks, even_rate
from olfrig.files.trial_file import open_to_read
from olfrig.model.errors import InputError
from olfrig.model.trial import linear_scale

MAX_TIMESTAMPS = 100_000_000  # they are read whole


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    try:
        with open_to_read(path) as file:
            yield file
    except InputError:
        raise
    except (
        OSError,
        RuntimeError,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        ArithmeticError,
    ) as error:
        raise common.damaged(path, f"it cannot be read as NWB ({error})") from None


def plain(value: Any) -> Any:
    """Return an attribute or a small dataset as Python's own numbers, text and lists."""
    if isinstance(value, h5py.Dataset):
        value = value[()]
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else value


@dataclass(frozen=True)
class SeriesSource:
    """A `Source` over the data of one or more series, side by side."""

    path: Path
    datasets: tuple[str, ...]
    first_row: int = 0
    columns: tuple[int, ...] | None = None

    def __call__(self, start: int, stop: int) -> np.ndarray:
        with opened(self.path) as file:
            parts = [file[name][self.first_row + start : self.first_row + stop] for name in self.datasets]
        raw = np.column_stack(parts)
        return raw if self.columns is None else raw[:, self.columns]


@dataclass(frozen=True)
class Stretch:
    start_s: float
    rate_hz: float
    n_samples: int
    scale: np.ndarray
    source: SeriesSource

    @property
    def stop_s(self) -> float:
        return self.start_s + self.n_samples / self.rate_hz


def stretches(path: Path, series: h5py.Group) -> list[Stretch]:
    """Return a series in its stated unit, cut wherever its timestamps jump."""
    data = series["data"]
    if data.ndim not in (1, 2) or data.dtype.kind not in "iuf":
        raise InputError(
            f'{path}: "{series.name}" is not numbers by time and channel. Give another --series.'
        )
    n_samples, n_channels = len(data), data.shape[1] if data.ndim == 2 else 1
    common.check_size(path, n_channels)
    if data.nbytes > 2**30 + 2000 * data.id.get_storage_size() and not data.is_virtual:
        raise common.damaged(path, f'"{series.name}" promises {n_samples} samples that were never written')
    gains = np.ones(n_channels) * _exact(data.attrs.get("conversion", 1.0))
    if "channel_conversion" in series:
        gains *= [_exact(gain) for gain in series["channel_conversion"][: n_channels + 1]]
    scale = linear_scale(gains, _exact(data.attrs.get("offset", 0.0)))
    if not np.isfinite(scale).all():
        raise common.damaged(path, f'"{series.name}" has no usable conversion to its unit')
    source = SeriesSource(path.absolute(), (f"{series.name}/data",))
    if "starting_time" in series:
        start = series["starting_time"]
        rate_hz = common.check_rate(path, _exact(start.attrs["rate"]))
        return [Stretch(float(start[()]), rate_hz, n_samples, scale, source)] if n_samples else []
    return [
        Stretch(start_s, rate_hz, stop - start, scale, replace(source, first_row=start))
        for start, stop, start_s, rate_hz in _even_parts(path, series, n_samples)
    ]


def _exact(number: Any) -> float:
    return float(str(number))  # 1e-6 in single precision stays 1e-6


def _even_parts(path: Path, series: h5py.Group, n_samples: int) -> Iterator[tuple[int, int, float, float]]:
    if len(series["timestamps"]) != n_samples:
        raise common.damaged(path, f'"{series.name}" has not as many timestamps as samples')
    if n_samples > MAX_TIMESTAMPS:
        raise InputError(f"{path} has over {MAX_TIMESTAMPS} timestamps. Write it with a rate instead.")
    times_s = series["timestamps"][:].astype(np.float64)
    jumps = breaks(times_s)[: common.MAX_TRIALS] if n_samples > 1 else np.array([])
    for start, stop in pairwise([0, *jumps.tolist(), n_samples]):
        rate_hz = even_rate(times_s[start:stop])
        if rate_hz is None or len(jumps) > n_samples / 20:
            raise InputError(
                f'{path}: "{series.name}" is not evenly sampled. Resample it, or give another --series.'
            )
        yield start, stop, float(times_s[start]), common.check_rate(path, rate_hz)
