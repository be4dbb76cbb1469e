"""The `olfrig` command."""

import io
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

import typer

from olfrig.cli.analyze import analyze
from olfrig.cli.bursts import bursts
from olfrig.cli.check import check
from olfrig.cli.demo import demo
from olfrig.cli.export import export
from olfrig.cli.import_ import import_
from olfrig.cli.info import info
from olfrig.cli.recover import recover
from olfrig.cli.replay import replay
from olfrig.cli.resume import resume
from olfrig.cli.run import run
from olfrig.cli.simulate import simulate
from olfrig.cli.subspace import subspace
from olfrig.files.places import state_folder
from olfrig.model.errors import OlfrigError
from olfrig.model.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_COMMANDS: tuple[Callable[..., None], ...] = (
    demo, run, recover, resume, check, replay, info, import_, export, simulate, analyze, bursts, subspace,
)  # fmt: skip
for _command in _COMMANDS:
    # Left to itself, the list of commands cuts each summary short.
    _summary = (_command.__doc__ or "").partition("\n")[0]
    app.command(_command.__name__.rstrip("_"), short_help=_summary)(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Olfactory electrophysiology, from the odor valve to the paper's figures.

    With no command, olfrig opens its window.
    """
    if version:
        print(f"olfrig {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from olfrig.gui.app import launch

        raise typer.Exit(launch())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console may lack a character of an odor's name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="olfrig")
    except OlfrigError as error:
        message = str(error)
    except MemoryError:
        message = "There is not enough memory for this. Close other programs, or give it less at a time."
    except Exception as error:
        message = f"Something unforeseen went wrong: {error!r}. {_keep_traceback()}"
    else:
        return
    print(f"olfrig: {message}", file=sys.stderr)
    sys.exit(1)


def _keep_traceback() -> str:
    path = state_folder() / "faults.log"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8", errors="replace") as file:
            print(f"olfrig {__version__}: {sys.argv[1:]}\n{traceback.format_exc()}", file=file)
        return f"Please report it, with {path}."
    return "Please report it."
