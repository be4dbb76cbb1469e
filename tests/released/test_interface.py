"""What a release offered to programs must stay. Run this module to put what is new on record."""

import inspect
import json
import typing
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer

import olfrig
from olfrig.cli.app import app

RECORD = Path(__file__).with_name("interface.json")


def parameters(function):
    """Each as a call would need it: its place if it has one, its name, and its default."""
    found = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        found.append(f"{where}{parameter.name}{default}")
    return found


def attributes(kind):
    names = {*dir(kind), *(field.name for field in fields(kind))} if is_dataclass(kind) else ()
    return [f".{name}" for name in sorted(names) if not name.startswith("_")]


def offered():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"olfrig {name}"] = [
            f"{word} (required)" if parameter.required else word
            for parameter in command.params
            for word in (*parameter.opts, *parameter.secondary_opts)
        ]
    for module in (olfrig, olfrig.analysis):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing):
                found[path] = parameters(thing) + attributes(typing.get_type_hints(thing)["return"])
            else:
                found[path] = attributes(thing)
    for method in (olfrig.Trial.data, olfrig.Trial.raw, olfrig.Session.to_mne, olfrig.Session.to_neo):
        found[f"olfrig.{method.__qualname__}"] = parameters(method)
    return found


def released():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def test_nothing_released_has_gone_or_changed():
    now = offered()
    assert released().keys() <= now.keys()
    assert [
        (name, part) for name, parts in released().items() for part in parts if part not in now[name]
    ] == []


def test_everything_public_is_on_record():
    before = released()
    assert [
        (name, part) for name, parts in offered().items() for part in parts if part not in before[name]
    ] == []


if __name__ == "__main__":
    record = released()
    for name, parts in offered().items():
        record[name] = list(dict.fromkeys([*record.get(name, []), *parts]))
    lines = [f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in record.items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
