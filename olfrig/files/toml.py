"""TOML files that people edit: every fault is reported with the file, the key and the remedy."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from olfrig.model.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "float_type": "a number, without quotes or a unit",
    "int_type": "a whole number, without quotes",
    "bool_type": "true or false, without quotes",
    "string_type": "text in double quotes",
    "finite_number": "an ordinary number",
    "list_type": "a list; a list of sections is headed with double brackets, as in [[{key}]]",
    "model_type": "a section, headed with single brackets",
    "dict_type": "a section, headed with single brackets",
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "{ge:g} or more",
    "less_than": "less than {lt:g}",
    "less_than_equal": "{le:g} or less",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
}


def parse_toml(text: str, origin: object) -> dict[str, Any]:
    """Parse `text`; `origin` names it in messages."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        number = int(at[1]) if at else len(lines)
        line = lines[number - 1].strip(" \t")
        raise InputError(f"{origin}, line {number}: {line}\n{_syntax_remedy(line, str(error))}") from None


def validate(model: type[Model], table: Mapping[str, Any], origin: object) -> Model:
    """Make `model` from `table`, or raise an `InputError` with one line for each fault."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError("\n".join(f"{origin}: {_explain(model, fault)}" for fault in faults)) from None


def _syntax_remedy(line: str, reason: str) -> str:
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if re.fullmatch(r"[-+]?\d*,\d+", value):
        return f"{key} has a decimal comma. Write it with a point, as in {key} = 0.5, and no thousands mark."
    if re.search("[“”‘’]", line):
        return 'It has curly quotes. Use straight ones: "like this".'
    if re.search(r"[^\S \t]|[\u200b\ufeff]", line.partition('"')[0].partition("#")[0]):
        return "It has an invisible character, such as a no-break space. Type the line again."
    if "overwrite" in reason or "twice" in reason:
        return f"{key} is given twice. Remove one, or add the [[section]] line that is missing above it."
    if equals and not re.fullmatch(r"[\w.-]+|\".*\"", key, re.ASCII):
        return f'Put this name in quotes: "{key}" = {value}'
    if "\\" in value:
        return f"Write each backslash in {key} twice, unless it is part of \\r, \\n or \\t."
    if equals and re.match(r"[-+]?[\d.]", value):
        return f'Write {key} as a plain number such as 0.5, with no unit, or as text in quotes: "{value}".'
    if equals:
        return f"Write {key} as text in double quotes, as a number, or as true or false in small letters."
    return 'This is not a setting. Write key = value or a [section], or begin a comment with "#".'


def _explain(model: type[BaseModel], fault: Any) -> str:
    location, kind, given = fault["loc"], fault["type"], fault["input"]
    key = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in location)[2:]
    if kind == "extra_forbidden":
        return f"{key} is not a known key. {_nearest_key(model, location)}"
    if kind == "missing":
        return f"{key} is missing. Add it; the shipped files show how."
    if kind == "value_error":
        return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", fault["ctx"]["expected"])
        return f"{key} cannot be {given!r}. {suggest(str(given), choices)}"
    if kind in ("float_type", "int_type") and re.fullmatch(r"[-+]?\d*,\d+", str(given)):
        return f'{key} = "{given}" has a decimal comma. Write it with a point and no quotes, as in 0.5.'
    if kind not in _EXPECTED:
        return f"{key}: {fault['msg']}."
    expected = _EXPECTED[kind].format(key=key, **fault.get("ctx", {}))
    shown = "" if isinstance(given, dict | list) else f" = {given!r}"
    return f"{key}{shown} cannot be used. It must be {expected}."


def _keys(model: type[BaseModel]) -> dict[str, type[BaseModel] | None]:
    """Map each key to the model of its section, if it is one."""
    keys: dict[str, type[BaseModel] | None] = {}
    for name, field in model.model_fields.items():
        types = (field.annotation, *get_args(field.annotation))
        sections = [kind for kind in types if isinstance(kind, type) and issubclass(kind, BaseModel)]
        keys[field.alias or name] = sections[0] if sections else None
    return keys


def _nearest_key(model: type[BaseModel], location: tuple[str | int, ...]) -> str:
    word, section = str(location[-1]), model
    for part in location[:-1]:
        section = _keys(section).get(str(part)) or section
    if word in _keys(model):
        return "Move it to the top of the file, above the first [section]."
    for name, other in _keys(model).items():
        if other and word in _keys(other):
            return f"Move it into the {name} section."
    return suggest(word, _keys(section))
