"""Numbers as they are typed and saved in any country."""

import re
from collections.abc import Iterable

_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "#n/d", "null", "none", "-", "–", "\u2014", "."}
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 is about one, or about a thousand
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _marks(cell: str) -> list[str]:
    """Return the decimal marks under which `cell` is a number."""
    cell = cell.translate(_SIGNS)
    return [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]


def is_number(cell: str) -> bool:
    return bool(_marks(cell))


def decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """Return the mark that a table's numbers show, or else that its separator implies; None if in doubt."""
    cells = list(cells)
    shown = {marks[0] for marks in map(_marks, cells) if len(marks) == 1}
    if shown:
        return shown.pop() if len(shown) == 1 else None
    used = {mark for cell in cells if _AMBIGUOUS.fullmatch(cell) for mark in ".," if mark in cell}
    implied = "," if separator == ";" else "."
    return implied if used <= {implied} else None


def parse_number(cell: str, mark: str | None = None) -> float:
    """Read one number. `mark` settles those that depend on the country; a ValueError says what is wrong."""
    marks, plain = _marks(cell), cell.translate(_SIGNS)
    if not marks:
        raise ValueError(f'"{cell[:40]}" is not a number. Correct it.')
    values = {
        each: float(re.sub(r"[ ']", "", plain).replace("," if each == "." else ".", "").replace(",", "."))
        for each in marks
    }
    if len(set(values.values())) > 1 and mark is None:
        low, high = sorted(values.values(), key=abs)
        raise ValueError(
            f'"{cell}" could mean {low:g} or {high:g}. Save the table with one decimal mark throughout, '
            "no thousands separator, and another number of decimals than three."
        )
    value = values.get(mark or "", values[marks[0]])
    if abs(value) == float("inf"):
        raise ValueError(f'"{cell[:40]}" is too large a number. Correct it.')
    return value
