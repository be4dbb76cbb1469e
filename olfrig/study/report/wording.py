"""Numbers and lists as a results section writes them."""

import math
from collections.abc import Iterable

import numpy as np

MISSING = "–"
_UNITS = {"s": "s", "ms": "ms", "hz": "Hz", "deg": "°", "millibits": "millibits", "percent": "%"}
_CAPITALS = {word.lower(): word for word in ("AUC", "DSCF", "Dunn", "Holm", "SD", "SE", "SEM", "AM", "FM")}


def number(value: float, digits: int = 3) -> str:
    """Round to significant digits, with a true minus sign, and an exponent only for extreme values."""
    if math.isnan(value):
        return MISSING
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    if 1e-4 <= abs(rounded) < 1e7:
        text = f"{rounded:.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"
    else:
        text = f"{rounded:.{digits - 1}e}"
    return text.replace("-", "−")


def p_value(p: float) -> str:
    """Return "p = 0.013" or "p < 0.001"."""
    return "p < 0.001" if p < 0.001 else f"p = {_p_cell(p)}"


def count(n: int, noun: str, plural: str = "") -> str:
    """Return "1 trial" or "1,200 trials"."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """Return "AA, BS and SE", ending in "and 5 more" beyond `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def column_title(column: str) -> str:
    """Return "peak (Hz)" for the CSV's "peak_hz"."""
    *words, last = (_CAPITALS.get(word, word) for word in column.split("_"))
    return " ".join([*words, f"({_UNITS[last]})" if words and last in _UNITS else last])


def cell(column: str, value: object) -> str:
    """Write a table's value for the page. Columns named p or p_... hold p values."""
    if value is None:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return _p_cell(float(value)) if column == "p" or column.startswith("p_") else number(float(value))
    return str(value)


def _p_cell(p: float) -> str:
    return MISSING if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"
