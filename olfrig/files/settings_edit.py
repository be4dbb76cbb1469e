"""Saving an edited protocol or rig, with the comments and the order that its file had."""

import json
import os
import re
import secrets
import shutil
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import tomlkit
from pydantic import BaseModel
from tomlkit.items import Table

from olfrig.files.durable import PART_SUFFIX, storing, sync_folder, write_new
from olfrig.files.places import documents_folder
from olfrig.files.session_folder import HEADER_NAME
from olfrig.files.settings import Kind, shipped
from olfrig.files.text import read_text
from olfrig.files.toml import parse_toml, validate
from olfrig.model.errors import InputError, StorageError

Place = tuple[Any, ...]  # keys from the top of the file, with a row's index after its list's key

_ALWAYS_WRITTEN = ("format_version", "name", "kind")  # left out, these do not take a fixed default


class WouldReplace(InputError):
    """Saving would replace a text that the user has not seen."""


def own_folder(kind: Kind) -> Path:
    return documents_folder() / f"{kind}s"


def own_files(kind: Kind) -> dict[str, Path]:
    """Return the user's own files, by name."""
    return {path.stem: path for path in sorted(own_folder(kind).glob("*.toml"))}


def is_protected(path: Path) -> bool:
    """Whether `path` is among the shipped files, or in a session, whose copies say what was done."""
    shipped_folders = {file.resolve().parent for kind in get_args(Kind) for file in shipped(kind).values()}
    folder = Path(os.path.realpath(path)).parent
    return folder in shipped_folders or os.path.exists(folder / HEADER_NAME)  # noqa: PTH110


def save(path: Path, text: str, *, seen: str | None = None, force: bool = False) -> None:
    """Write `text` whole or not at all. A file that is there must still read `seen`, unless `force`."""
    if is_protected(path):
        raise InputError(
            f"{path.parent} holds olfrig's own files or a session, which never change. Choose another folder."
        )
    with storing(path):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_new(path, text.encode("utf-8"))
        elif not path.is_file() or not os.access(path, os.W_OK):
            raise StorageError(f"{path} is a folder or is read-only. Choose another name.")
        elif not force and seen is None:
            raise WouldReplace(f"{path} exists already.")
        elif not force and not _reads(path, seen):
            raise WouldReplace(f"{path} was changed by another program after it was opened here.")
        else:
            _replace(path.resolve(), text)


def _reads(path: Path, text: str | None) -> bool:
    with suppress(InputError):
        return read_text(path) == text
    return False


def _replace(path: Path, text: str) -> None:
    part = path.with_name(f".{secrets.token_hex(4)}{PART_SUFFIX}")
    try:
        with part.open(
            "x", encoding="utf-8", newline="\r\n" if b"\r\n" in path.read_bytes() else "\n"
        ) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        shutil.copymode(path, part)
        part.replace(path)
        sync_folder(path.parent)
    finally:
        part.unlink(missing_ok=True)


@dataclass
class _Section:
    """A [table] or a [[row]], with the comments above it, which tomlkit would give to the one before."""

    place: Place
    heading: str
    statements: list[str] = field(default_factory=list)  # each a key with its value, a comment or a blank


def edited_text(text: str, value: BaseModel, origins: Sequence[int | None] = ()) -> str:
    """Return `text` changed so that it reads as `value`. Lines whose values are the same stay as they are.

    `origins` gives, for each odor or channel of `value`, its place in `text`, or None if it is new.
    """
    wanted = value.model_dump(by_alias=True, exclude_none=True)
    needed = value.model_dump(by_alias=True, exclude_defaults=True)
    sections = _arrange_rows(_split(text), origins)
    stated: dict[Place, _Section] = {}
    for section in sections:
        for index, statement in enumerate(section.statements):
            if not _is_remark(statement):
                place, section.statements[index] = _restate(statement, section.place, wanted, needed)
                stated[place] = section
    filled = {place[:-1] for place in stated}
    for place, item in _leaves(wanted):
        if any(place[:length] in stated for length in range(1, len(place) + 1)):
            continue
        if (
            _at(needed, place) is not None
            or place[-1] in _ALWAYS_WRITTEN
            or (item and place[:-1] not in filled)
        ):
            _add(sections, stated, place, item)
    result = "".join(section.heading + "".join(section.statements) for section in sections)
    if validate(type(value), parse_toml(result, "The edited file"), "The edited file") != value:
        raise InputError("This file is laid out in a way that cannot be kept. Make a new one instead.")
    return result


def _is_remark(statement: str) -> bool:
    return statement.lstrip()[:1] in ("", "#")


def _split(text: str) -> list[_Section]:
    sections, statement = [_Section((), "")], ""
    for line in re.findall(r".*\n|.+", text):
        statement += line.removesuffix("\n") + "\n"
        try:
            inner: Any = tomllib.loads(statement)
        except tomllib.TOMLDecodeError:  # a value of several lines goes on
            continue
        if statement.lstrip().startswith("["):
            place: Place = ()
            while inner and isinstance(inner, dict):
                ((key, inner),) = inner.items()
                place += (key,)
            if isinstance(inner, list):
                place += (sum(section.place[:-1] == place for section in sections),)
            sections.append(_Section(place, _take_lead(sections[-1].statements) + statement))
        else:
            sections[-1].statements.append(statement)
        statement = ""
    return sections


def _take_lead(statements: list[str]) -> str:
    """Take the comments that touch the next heading, and the blank lines above them."""
    lead = ""
    for start in ("#", ""):
        while statements and statements[-1].lstrip()[:1] == start:
            lead = statements.pop() + lead
    return lead


def _is_row(place: Place) -> bool:
    return bool(place) and isinstance(place[-1], int)


def _new_section(place: Place) -> _Section:
    return _Section(place, f"\n[[{place[0]}]]\n" if _is_row(place) else f"\n[{'.'.join(place)}]\n")


def _arrange_rows(sections: list[_Section], origins: Sequence[int | None]) -> list[_Section]:
    """Put the rows in their new order, where the old ones were."""
    old = [section for section in sections if _is_row(section.place)]
    arranged = []
    for section in sections:
        if not _is_row(section.place):
            arranged.append(section)
            continue
        key, first = section.place
        for row, origin in list(enumerate(origins))[first : None if section is old[-1] else first + 1]:
            arranged.append(
                _new_section((key, row)) if origin is None else replace(old[origin], place=(key, row))
            )
    return arranged


def _at(table: Any, place: Place) -> Any:
    for key in place:
        table = table[key] if isinstance(table, list) else (table or {}).get(key)
    return table


def _leaves(item: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    if not isinstance(item, dict | list):
        yield place, item
        return
    for key, inner in item.items() if isinstance(item, dict) else enumerate(item):
        yield from _leaves(inner, (*place, key))


def _restate(statement: str, place: Place, wanted: dict, needed: dict) -> tuple[Place, str]:
    """Return a statement's place and its new text. One at a time, as tomlkit trips over dotted keys."""
    document = tomlkit.parse(statement)
    item: Any = document
    while item is document or isinstance(item, Table):
        holder, (key,) = item, item
        item, place = holder.item(key), (*place, key)
    if (value := _at(wanted, place)) is None:
        return place, re.sub(r"(?m)^(?=.)", "# ", statement) if item.trivia.comment else ""
    _set(holder, key, value, _at(needed, place))
    return place, tomlkit.dumps(document)


def _set(holder: Any, key: str | int, value: Any, needed: Any) -> None:
    """Make `holder[key]`, which may be an inline table or an array of them, read as `value`."""
    target = holder[key]
    if isinstance(value, list):
        while len(target) > len(value):
            target.pop()
        target.extend(tomlkit.inline_table() for _ in value[len(target) :])
        for row, item in enumerate(value):
            _set(target, row, item, needed[row])
    elif isinstance(value, dict):
        for name in [name for name in target if name not in value]:
            del target[name]
        for name, item in value.items():
            if name not in target and (name in (needed or {}) or name in _ALWAYS_WRITTEN):
                target[name] = tomlkit.inline_table() if isinstance(item, dict) else _plain(item)
            if name in target:
                _set(target, name, item, _at(needed, (name,)))
    elif target != value:
        holder[key] = _plain(value)


def _add(sections: list[_Section], stated: dict[Place, _Section], place: Place, value: Any) -> None:
    """Add a key to its table: under its heading, beside its dotted keys, or under a new heading."""
    table = place[:-1]
    homes = [section for section in sections if section.place == table] + [
        section for other, section in stated.items() if other[: len(table)] == table and section.place < table
    ]
    if not homes:
        homes.append(_new_section(table))
        inner = [index for index, section in enumerate(sections) if section.place[: len(table)] == table]
        sections.insert(min(inner, default=len(sections)), homes[0])
    statements = homes[0].statements
    last = max(
        (index + 1 for index, each in enumerate(statements) if not _is_remark(each)), default=len(statements)
    )
    dots = "".join(f"{key}." for key in table[len(homes[0].place) :])
    statements.insert(last, dots + tomlkit.dumps({place[-1]: _plain(value)}))


def _plain(value: Any) -> Any:
    """Write text as TOML 1.0 has it, and 50 rather than 50.0, as people do."""
    if isinstance(value, str):  # tomlkit would write the escape character as \e, which tomllib refuses
        return tomlkit.value(json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f"))
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value
