from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.keyboard import read_line
from olfrig.cli.options import RigName, Yes
from olfrig.model.errors import OlfrigError

_STYLES = {"pass": "green", "warn": "yellow", "fail": "bold red"}


def check(
    rig: RigName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where sessions will go.")] = Path(),
    quick: Annotated[bool, typer.Option("--quick", help="Read briefly, and fire no valve.")] = False,
    yes: Yes = False,
) -> None:
    """Test the rig: driver, card, picospritzer, loop-back and disk."""
    import signal

    from rich.console import Console
    from rich.text import Text

    from olfrig.acquire.check import check_rig
    from olfrig.files.settings import load_rig

    def may_fire(question: str) -> bool:
        if not yes:
            print(f"{question} [y/N]", flush=True)
        return yes or (read_line() or "").lower() in ("y", "yes", "s", "sí", "si")

    console, failed = Console(highlight=False, soft_wrap=True), []
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the valve closes then too
    try:
        for line in check_rig(load_rig(rig).value, out, quick=quick, may_fire=may_fire):
            console.print(
                Text.assemble((line.status, _STYLES[line.status]), f"  {line.name:<13} {line.message}")
            )
            if line.remedy:
                console.print(Text(f"{'':20}{line.remedy}", "italic"))
            if line.status == "fail":
                failed.append(f"{line.message} {line.remedy}")
    finally:
        signal.signal(signal.SIGTERM, earlier)
    if failed:
        raise OlfrigError("\n".join(["The rig is not ready.", *dict.fromkeys(failed)]))
