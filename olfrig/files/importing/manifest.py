"""A manifest: one table that says, for a whole archive, whose each file is and what was given when."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from olfrig.files.foreign.common import MAX_TRIALS, reading
from olfrig.files.foreign.fields import parse_flag
from olfrig.files.importing.assembly import Part
from olfrig.files.numbers import is_missing
from olfrig.files.table import Table, key, read_table
from olfrig.model.errors import InputError

_COLUMNS = {
    "file": ("file", "filename", "path", "archivo", "fichero"),
    "subject": ("subject", "subject_id", "animal", "fish", "sujeto", "pez"),
    "odor": ("odor", "odour", "odorant", "stimulus", "olor"),
    "onset": ("onset_s", "onset", "onset_sec", "onset_seconds", "onset_ms", "inicio_s", "inicio"),
    "pulse": ("pulse_s", "pulse", "pulse_ms"),
    "concentration": ("concentration", "concentración"),
    "control": ("control",),
    "records": ("records", "record", "sweeps"),
}


@dataclass
class Animal:
    parts: list[Part] = field(default_factory=list)
    controls: list[str] = field(default_factory=list)


def read_manifest(path: Path, subject: str = "") -> tuple[dict[str, Animal], list[str]]:
    """Return each subject's files, and the columns not used. `subject` stands in where the table has none."""
    table = read_table(path, heading=_COLUMNS["file"])
    columns = {name: table.find(*names) for name, names in _COLUMNS.items()}
    for name in ("file",) if subject else ("file", "subject"):
        if columns[name] is None:
            raise InputError(f'{path} has no column "{name}". Head its columns: file, subject, odor, onset.')
    if not table.rows:
        raise InputError(f"{path} lists no files. Add a row for each.")
    animals: dict[str, Animal] = defaultdict(Animal)
    taken: dict[Path, list[tuple[int, set[int]]]] = defaultdict(list)
    spellings: dict[tuple[str, str], str] = {}
    for row, line in enumerate(table.lines):
        cells = {name: "" if column is None else table.rows[row][column] for name, column in columns.items()}
        cells["subject"] = cells["subject"] or subject
        where = f"{path}, line {line}"
        for name in ("file", "subject"):
            if not cells[name]:
                raise InputError(f"{where} has no {name}. Fill it in on every row.")
        for name in ("subject", "odor"):
            if (other := spellings.setdefault((name, cells[name].casefold()), cells[name])) != cells[name]:
                raise InputError(f'{where} has the {name} "{cells[name]}", and an earlier one "{other}". '
                                 "Spell it one way.")  # fmt: skip
        part = Part(
            path=_locate(path, cells["file"], where),
            odor=cells["odor"],
            concentration=cells["concentration"],
            onset_s=_seconds(table, row, columns["onset"]),
            pulse_s=_seconds(table, row, columns["pulse"]),
            records=_records(cells["records"], where),
        )
        for earlier, records in taken[part.path.resolve()]:
            if not records or not part.records or records.intersection(part.records):
                raise InputError(
                    f'{where} repeats "{cells["file"]}" from line {earlier}. Remove one, or give each its '
                    'own records in a column "records".'
                )
        taken[part.path.resolve()].append((line, set(part.records)))
        animals[cells["subject"]].parts.append(part)
        if (control := parse_flag(cells["control"] or "no")) is None:
            raise InputError(f'{where} has "{cells["control"]}" as control. Write yes or no.')
        if control:
            animals[cells["subject"]].controls.append(part.odor)
    unused = [name for index, name in enumerate(table.header) if key(name) and index not in columns.values()]
    return dict(animals), unused


def _locate(manifest: Path, name: str, where: str) -> Path:
    """Find a file as Windows would: by either slash, in any case, beside the manifest."""
    path = manifest.parent / name.strip('"').replace("\\", "/")
    with reading(path):
        if path.exists():
            return path
        siblings = path.parent.iterdir() if path.parent.is_dir() else ()
        alike = [each for each in siblings if each.name.casefold() == path.name.casefold()]
    if len(alike) == 1:
        return alike[0]
    raise InputError(f"{where}: {path} does not exist. Give its path from the manifest's own folder.")


def _seconds(table: Table, row: int, column: int | None) -> float | None:
    if column is None or is_missing(table.rows[row][column]):
        return None
    value = table.number(row, column) / (1000 if key(table.header[column]).endswith("ms") else 1)
    if not (math.isfinite(value) and value >= 0):
        raise InputError(f"{table.where(row, column)}: a time cannot be {value:g} s. Correct it.")
    return value


def _records(text: str, where: str) -> tuple[int, ...]:
    """Read "1-20, 25" or "1 to 20"; a spreadsheet turns the first form into a date, but not the second."""
    numbers: dict[int, None] = {}
    for item in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*(-|–|\.\.|to)\s*", "-", text))):
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", item, re.ASCII)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_TRIALS:
            raise InputError(f'{where} has "{text}" as records. Write them as "1 to 20" or "3, 5".')
        numbers.update(dict.fromkeys(range(int(match[1]), int(match[2] or match[1]) + 1)))
    return tuple(numbers)
