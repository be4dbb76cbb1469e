"""The `olfrig` command."""

import importlib
import importlib.util
import sys

import typer

from olfrig.model.errors import OlfrigError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, help="Olfactory electrophysiology.")

_COMMANDS = (
    "demo", "run", "recover", "resume", "check", "replay", "info", "import_", "export", "simulate", "analyze",
    "bursts", "subspace",
)  # fmt: skip
for _name in _COMMANDS:
    if importlib.util.find_spec(f"olfrig.cli.{_name}"):
        app.command(_name.rstrip("_"))(getattr(importlib.import_module(f"olfrig.cli.{_name}"), _name))


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app()
    except OlfrigError as error:
        print(f"olfrig: {error}", file=sys.stderr)
        sys.exit(1)
