"""A respiration signal in a file of its own."""

from pathlib import Path

import numpy as np

from olfrig.files.populations import arrays
from olfrig.files.populations.matrices import variable
from olfrig.files.populations.pair import Respiration
from olfrig.files.populations.tables import read_signal_table
from olfrig.model.errors import InputError


def read_respiration(path: Path, rate_hz: float | None) -> Respiration:
    if path.suffix.lower() in arrays.SUFFIXES:
        return from_array(
            *variable(path, arrays.read_arrays(path), None, "a file that holds only one"), rate_hz
        )
    values, times_s = read_signal_table(path)
    return (
        from_array(str(path), values, rate_hz) if times_s is None else from_times(values, times_s, str(path))
    )


def from_array(name: str, values: np.ndarray, rate_hz: float | None) -> Respiration:
    if values.size != max(values.shape):
        raise InputError(f"The respiration {name} is shaped {values.shape}. Give a single row or column.")
    if rate_hz is None:
        raise InputError(f"The sampling rate of the respiration {name} is unknown. Give --respiration-rate.")
    return Respiration(values.ravel().astype(np.float64), rate_hz)


def from_times(values: np.ndarray, times_s: np.ndarray, name: str) -> Respiration:
    """Put a signal with a time for each sample on an even clock."""
    steps_s = np.diff(times_s)
    if not len(steps_s) or not (steps_s > 0).all() or steps_s.max() > 5 * np.median(steps_s):
        raise InputError(
            f"The times of the respiration {name} do not rise steadily. Give one unbroken signal, in order, "
            "with enough decimals to tell its samples apart."
        )
    even_s = np.linspace(times_s[0], times_s[-1], len(times_s))
    return Respiration(np.interp(even_s, times_s, values), 1 / steps_s.mean(), float(times_s[0]))
