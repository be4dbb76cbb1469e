"""What every method asks of its input, said once."""

import itertools
import math
import numbers
import warnings
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from olfrig.model.errors import InputError

Pairs = tuple[tuple[int, int], ...]
Band = tuple[float, float]


def as_numbers(values: ArrayLike, name: str, axes: Sequence[str], *, more_axes: bool = False) -> np.ndarray:
    """Return `values` as a real, finite, non-empty array with these axes. An array is not copied."""
    shape = f"({', '.join([*axes, '...'] if more_axes else axes)})"
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values. Leave those trials or channels out.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(
            f"{name} must be {shape}, but its parts differ in length. Cut them to one."
        ) from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}. Convert it to float.")
    if array.ndim < len(axes) or (array.ndim > len(axes) and not more_axes):
        raise InputError(
            f"{name} must be {shape}, but its shape is {array.shape}. Keep an axis even if its length is 1."
        )
    if array.size == 0:
        raise InputError(f"{name} is empty: {shape} is {array.shape}. Pass at least one of each.")
    # Minimum and maximum carry any NaN or infinity, and need no copy of a large array.
    if array.dtype.kind == "f" and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        first = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        raise InputError(
            f"{name} holds a value that is not finite: {array[first]} at [{', '.join(map(str, first))}] of "
            f"{shape}. Leave out what has NaN or infinite values."
        )
    return array


def as_trials(x: ArrayLike, name: str = "x") -> np.ndarray:
    return as_numbers(x, name, ("trials", "channels", "samples"))


def _is_number(value: object) -> bool:
    """An array without axes counts: h5py and NumPy's own files give numbers back so."""
    return isinstance(value[()] if isinstance(value, np.ndarray) else value, numbers.Real)


def as_rate(rate_hz: float) -> float:
    """Return a Python float; a 16-bit integer or a float32 would lend its precision to the results."""
    check_positive(rate_hz=rate_hz)
    return float(rate_hz)


def check_positive(**values: float) -> None:
    for name, value in values.items():
        if not _is_number(value) or not 0 < value < math.inf:
            raise InputError(f"{name} is {value!r}. Give a number above 0.")


def check_count(least: int, **values: int) -> None:
    for name, value in values.items():
        if not isinstance(value, numbers.Integral) or value < least:
            raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")


def generator(seed: int) -> np.random.Generator:
    check_count(0, seed=seed)
    return np.random.default_rng(seed)


def as_timed_trials(x: ArrayLike, rate_hz: float, onset_s: float) -> tuple[np.ndarray, float, float]:
    x, rate_hz = as_trials(x), as_rate(rate_hz)
    if not _is_number(onset_s) or not 0 <= onset_s < x.shape[-1] / rate_hz:
        raise InputError(
            f"onset_s is {onset_s!r}, but the trial lasts {x.shape[-1] / rate_hz:g} s. "
            "Give the onset in seconds from the trial's first sample."
        )
    return x, rate_hz, float(onset_s)


def check_band(band_hz: Band, rate_hz: float) -> None:
    low, high = band_hz
    if not 0 < low < high < rate_hz / 2:
        raise InputError(
            f"The band {low:g}-{high:g} Hz cannot be measured at {rate_hz:g} samples a second. "
            f"Give a rising band between 0 and {rate_hz / 2:g} Hz."
        )


def as_bands(bands_hz: Sequence[Band]) -> list[Band]:
    bands = as_numbers(bands_hz, "bands_hz", ("bands", "limits"))
    if bands.shape[1] != 2:
        raise InputError(f"bands_hz is {bands_hz!r}. Give each band's two limits, as in [(6, 10)].")
    return [(float(low), float(high)) for low, high in bands]


def channel_pairs(n_channels: int, pairs: Iterable[Sequence[int]] | None, *, needed: bool = True) -> Pairs:
    """Return the chosen pairs of channel indices, or all of them in `itertools.combinations` order."""
    chosen = list(itertools.combinations(range(n_channels), 2) if pairs is None else pairs)
    for pair in chosen:
        if np.shape(pair) != (2,) or pair[0] == pair[1] or not all(c in range(n_channels) for c in pair):
            raise InputError(
                f"{pair!r} is not a pair of channels. Give two different indices from 0 to {n_channels - 1}."
            )
    if needed and not chosen:
        raise InputError("This measure compares channels and has no pair. Pass at least two channels.")
    return tuple((int(first), int(second)) for first, second in chosen)


def as_classes(labels: ArrayLike, n_trials: int, *, least: int) -> tuple[list, np.ndarray]:
    """Return the distinct labels, sorted, and each trial's index into them. Each needs `least` trials."""
    array = np.asarray(labels)
    if array.shape != (n_trials,):
        raise InputError(
            f"There are {n_trials} trials, but labels has shape {array.shape}. Give one a trial."
        )
    if any(label is None or label != label for label in np.asarray(labels, object)):
        raise InputError("A label is missing (None or NaN). Leave that trial out.")
    names, classes, counts = np.unique(
        array.astype(str) if array.dtype == object else array, return_inverse=True, return_counts=True
    )
    if len(names) < 2:
        raise InputError(f'All trials have the label "{names[0]}". Pass trials of at least two odors.')
    if counts.min() < least:
        raise InputError(
            f'The label "{names[counts.argmin()]}" has {counts.min()} of the {least} trials that are needed. '
            "Leave that odor out, or record more."
        )
    return names.tolist(), classes


def is_flat(x: np.ndarray, axis: int = -1) -> np.ndarray:
    """Return where `x` does not vary along `axis`. Ask before filtering, which adds rounding noise."""
    return x.min(axis=axis) == x.max(axis=axis)


def flat_notes(flat: np.ndarray, consequence: str) -> list[str]:
    """Return a sentence for each channel that is flat in any trial, from (trials, channels) booleans."""
    return [
        f"Channel {channel} (counting from 0) is flat in {count} of {len(flat)} trials; {consequence}."
        for channel, count in enumerate(flat.sum(axis=0))
        if count
    ]


def announce(notes: Iterable[str], quiet: bool) -> tuple[str, ...]:
    """Return the notes for a result, having warned of them unless the caller shows them itself."""
    notes = tuple(notes)
    for note in () if quiet else notes:
        warnings.warn(note, stacklevel=3)
    return notes
