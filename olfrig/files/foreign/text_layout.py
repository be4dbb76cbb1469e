"""Finding the table in a text file: where its numbers begin, and what each column is."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest
from pathlib import Path

from olfrig.files.foreign import common
from olfrig.files.foreign.fields import TRIAL_FIELDS
from olfrig.files.numbers import is_missing, is_number, parse_number
from olfrig.files.table import SPACES, find_separator, key, split_rows
from olfrig.model.errors import InputError
from olfrig.model.units import UNKNOWN

_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "seg", "segundos"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "mseg", "millis", "milliseconds", "milisegundos"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_TIME_NAMES = {"", "t", "time", "times", "timestamp", "timestamps", "elapsed", "elapsedtime", "tiempo",
               "zeit", "temps", "tempo"}  # fmt: skip
_TRIAL_NAMES = {"trial", "sweep", "record", "episode", "epoch", "ensayo"}
_INDEX_NAMES = {"", "unnamed0", "index", "idx", "x", "n", "no", "row", "sample", "samples", "muestra"}
_DESCRIPTIONS = {key(name): name for name in (*TRIAL_FIELDS, "subject")} | {"odour": "odor", "olor": "odor"}
_UNIT = r"[mµμunpk]?V|[mµμunp]A|[Vv]olts?|[mµμu]v"
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(rf"(.+?)(?:\s*/\s*|,\s*|\s+in\s+|[\s_.]+)({_UNIT})\.?")
_NUMBER_LIKE = re.compile(r"[-+(]?[\d.,]+[-)]?")
_NO_UNIT = re.compile(r"(?i)left|right|izq\w*|der\w*|ipsi\w*|contra\w*|raw|filtered|\d+")  # "OB (left)"
_ROWS, _TITLE_ROWS = 400, 40  # to look at


@dataclass(frozen=True)
class Column:
    """`kind` is "signal", "time", "trial", "index", "empty", "text", or the field that the column holds."""

    name: str
    unit: str
    kind: str


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of the numbers, from 1
    columns: tuple[Column, ...]
    headings: tuple[tuple[str, ...], ...] = ()  # the rows above the numbers, which some programs repeat


def seconds_per_unit(column: Column) -> float | None:
    return _TIME_UNITS.get(key(column.unit))


def split_unit(heading: str) -> tuple[str, str]:
    """Take "OB (µV)", "OB [µV]", "OB_uV" or "OB / µV" apart. The unit is empty where there is none."""
    match = _BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading)
    if not match or _NO_UNIT.fullmatch(match[2]):
        return heading, ""
    unit = match[2].strip()
    if re.fullmatch(r"(?i)volts?|v|[mµμu]v", unit):  # nobody records megavolts
        unit = "V" if unit[0] in "Vv" else unit[0].lower().replace("μ", "µ") + "V"
    return match[1].strip(), "" if unit in (UNKNOWN, "-", "?") else unit


def find_layout(path: Path, head: str) -> Layout:
    """`head` is the start of the file, in whole lines."""
    separator = find_separator(head)
    try:
        rows = list(islice(split_rows(io.StringIO(head), separator), _ROWS))
    except csv.Error:
        rows = []
    body = [cells for _, cells in rows if any(map(is_number, cells))][-100:]
    if not body:
        raise InputError(
            f"{path} is not a recording that olfrig knows: it is text, but holds no table of numbers. "
            + common.WHAT_TO_GIVE
        )
    usual = Counter(map(len, body[::-1])).most_common(1)[0][0]
    common.check_size(path, usual)
    body = [cells for cells in body if len(cells) >= usual]
    numeric = [index for index in range(usual) if 2 * sum(is_number(row[index]) for row in body) > len(body)]
    first = _first_data_row([cells for _, cells in rows], numeric)
    if first is None:
        raise InputError(f"{path} has no column of numbers. Check that it is the right file.")
    above = [cells for _, cells in rows[:first]]
    body = [cells for _, cells in rows[first:] if _is_data(cells, numeric)]
    if _numbers_the_columns(rows[first][1], body[1:], above):
        above, first, body = [*above, rows[first][1]], first + 1, body[1:]
    headings = _headings(path, above, body, usual, separator)
    if any(key(name) in ("file", "filename") for name, _ in headings) and len(numeric) < usual:
        raise InputError(f"{path} lists files, not samples. Import it with: --manifest {path.name}")
    samples = list(zip_longest(*body, fillvalue=""))
    samples += [("",)] * (len(headings) - len(samples))
    return Layout(separator, rows[first][0], _classify(path, headings, samples), tuple(map(tuple, above)))


def _first_data_row(rows: list[list[str]], numeric: list[int]) -> int | None:
    """A title may hold numbers too, so what stands above a header that names the time is never data."""
    headers = (
        index
        for index, cells in enumerate(rows[:_TITLE_ROWS])
        if len(cells) >= len(numeric)
        and not any(map(is_number, cells))
        and any(time_column(*split_unit(cell)) for cell in cells)
    )
    first = next((n for n in range(next(headers, 0), len(rows)) if _is_data(rows[n], numeric)), None)
    while first is not None and first > 1 and _is_spoilt(rows[first - 1], rows[first - 2], numeric):
        first -= 1
    return first


def _is_data(cells: list[str], numeric: list[int]) -> bool:
    """A row with a slip in it is still data: it must be refused later, not taken for the header."""
    found = [index < len(cells) and is_number(cells[index]) for index in numeric]
    if not found or 2 * sum(found) < len(found) or len(cells) == 1 < len(numeric):
        return False
    return found[0] or is_missing(cells[numeric[0]]) or bool(re.match(r"[-+]?[.,]?\d", cells[numeric[0]]))


def _is_spoilt(cells: list[str], above: list[str], numeric: list[int]) -> bool:
    """Whether a row under a full header is data but for its first number, such as "#DIV/0!"."""
    if min(len(cells), len(above)) <= numeric[-1] or any(is_number(above[index]) for index in numeric):
        return False
    lead, *rest = (cells[index] for index in numeric)
    return bool(rest) and all(map(is_number, rest)) and not time_column(*split_unit(lead))


def _numbers_the_columns(cells: list[str], later: list[list[str]], above: list[list[str]]) -> bool:
    """Whether a row is the header ",0,1,2" that pandas writes for columns with no names."""
    if not later or any(len(row) >= len(cells) - 1 for row in above if len(row) > 1):
        return False
    counted = [str(number) for number in range(len(cells))]
    return cells == ["", *counted[:-1]] or (
        len(cells) > 2 and cells == counted and not later[0][-1].isdigit()
    )


def _headings(
    path: Path, above: list[list[str]], body: list[list[str]], width: int, separator: str
) -> list[tuple[str, str]]:
    """Return each column's name and unit, from the last rows above the numbers."""
    above = [_without_hash(cells, separator) for cells in above if not cells[0].lower().startswith("sep=")]
    above = [cells for cells in above if len(cells) > 1 or (cells and width == 1)]
    if not above:
        return [("", "")] * width
    names, units = above[-1], []
    if len(above) > 1 and all(map(_is_unit, names)) and len(above[-2]) >= max(len(names), width - 1):
        names, units = above[-2:]
    if len(names) == width - 1 and _counts([cells[0] for cells in body]):  # R leaves out its row names' cell
        names, units = ["", *names], ["", *units]
    if len(names) < width:
        raise InputError(
            f"{path} has {len(names)} names in its header, but {width} cells in its rows. Name every column; "
            "if the numbers have decimal commas, save it with semicolons between the cells."
        )
    headings = [split_unit(name) for name in names]
    stated = (split_unit(f"({unit.strip('()[]')})")[1] for unit in units)
    return [(name, below or unit) for (name, unit), below in zip_longest(headings, stated)]


def _without_hash(cells: list[str], separator: str) -> list[str]:
    """NumPy writes its header as a comment. Between spaces, a unit belongs to the name before it."""
    cells = [cells[0].lstrip("#% "), *cells[1:]]
    if separator != SPACES or all(cell[:1] in "([" for cell in cells):
        return cells
    return re.findall(r"[^\0]+", re.sub(r"\0(?=[(\[])", " ", "\0".join(cells)))


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(rf"|-|[(\[].*[)\]]|{_UNIT}|a\.?u\.?", cell)) or key(cell) in _TIME_UNITS


def _counts(cells: Sequence[str]) -> bool:
    whole = [int(cell) for cell in cells if re.fullmatch(r"[0-9]{1,15}", cell)]
    return len(whole) == len(cells) > 1 and whole == list(range(whole[0], whole[0] + len(whole)))


def _is_index(word: str, cells: Sequence[str], *, first: bool) -> bool:
    """The unnamed index of pandas has gaps after a filter, and begins again after a join."""
    if first and word in ("", "unnamed0"):
        return all(map(str.isdecimal, cells)) and _mostly_rises(cells)
    return word in _INDEX_NAMES and _counts(cells)


def _mostly_rises(cells: Sequence[str]) -> bool:
    values = []
    for cell in cells:
        with suppress(ValueError):
            values.append(parse_number(cell, "," if "," in cell else "."))
    return sum(later > value for value, later in pairwise(values)) >= 0.75 * (len(values) - 1)


def time_column(name: str, unit: str) -> Column | None:
    """Recognize "Time (s)", "t_ms", "seconds" and their like."""
    word = key(name)
    if unit:
        known = key(unit) in _TIME_UNITS or (word in _TIME_NAMES and len(word) > 1)
        return Column(name, unit, "time") if known and word not in ("onset", "pulse") else None
    for ending in ("", *_TIME_UNITS):
        stem = word.removesuffix(ending) if word.endswith(ending) else None
        if word and stem is not None and stem.removesuffix("in") in _TIME_NAMES:
            return Column(name, "s" if re.search(r"\Ws\W?$|_s$", name) else ending, "time")
    return None


def _classify(
    path: Path, headings: list[tuple[str, str]], samples: list[tuple[str, ...]]
) -> tuple[Column, ...]:
    columns = []
    named = any(name for name, _ in headings)
    n_times = sum(time_column(*heading) is not None for heading in headings)  # a site may be named "MS"
    has_trials = any(key(name) in _TRIAL_NAMES for name, _ in headings)
    for (name, unit), cells in zip_longest(headings, samples, fillvalue=("", "")):
        filled = [cell for cell in cells if not is_missing(cell)]
        numeric = 2 * sum(map(is_number, filled)) > len(filled) or "nan" in map(str.lower, cells)
        field = _DESCRIPTIONS.get(key(name.removesuffix(f"_{unit}") + unit), "")
        if not field and any(map(is_number, filled)) and all(map(_NUMBER_LIKE.fullmatch, filled)):
            numeric = True  # so that the odd cells are refused by name
        if field and (has_trials or not numeric or field.endswith("_s")):
            kind = field
        elif key(name) in _TRIAL_NAMES and not unit:
            kind = "trial"
        elif not numeric:
            kind = "text" if name or filled else "empty"
        elif (time := time_column(name, unit)) and (n_times == 1 or _mostly_rises(filled)):
            columns.append(time)
            continue
        elif named and not unit and _is_index(key(name), cells, first=not columns):
            kind = "index"
        else:
            kind = "signal"
        columns.append(Column(name, unit, kind))
    if not any(column.kind == "signal" for column in columns):
        raise InputError(f"{path} has no column of samples. Check that it is the right file.")
    return tuple(columns)
