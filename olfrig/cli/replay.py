from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.options import parse_speed


def replay(
    path: Annotated[Path, typer.Argument(help="A session folder, a trial file or a foreign file.")],
    speed: Annotated[str, typer.Option(metavar="N", help="Times real time.")] = "1",
) -> None:
    """Play a recording through the live views."""
    from olfrig.files.read import read
    from olfrig.gui.app import launch

    pace = parse_speed(speed)
    read(path)  # so that a bad path is told here, not in an empty window
    raise typer.Exit(launch(replay=path, speed=pace))
