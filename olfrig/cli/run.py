from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.options import RigName, Speed, Window, Yes, parse_speed
from olfrig.model.errors import InputError


def run(
    protocol: Annotated[str, typer.Argument(help="A protocol file, or a shipped name: trout, demo, ...")],
    rig: RigName,
    subject: Annotated[str, typer.Option(metavar="ID", help="The animal's ID.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; by default ./DATE_ID.")
    ] = None,
    speed: Speed = "1",
    seed: Annotated[
        int | None, typer.Option(min=0, help="Fixes a shuffled order and the simulated fish.")
    ] = None,
    yes: Yes = False,
    window: Window = False,
) -> None:
    """Record a session."""
    from olfrig.acquire.messages import Record
    from olfrig.files.durable import require_unused
    from olfrig.files.places import new_session_path
    from olfrig.files.settings import load_protocol, load_rig
    from olfrig.model.subject import Subject

    protocol_file, rig_file, pace = load_protocol(protocol), load_rig(rig), parse_speed(speed)
    if not subject.strip():
        raise InputError("--subject is empty. Give the animal's ID.")
    folder = out or new_session_path(Path.cwd(), subject)
    require_unused(folder)
    start = Record(protocol_file, Subject(id=subject.strip()), folder, yes)
    if window:
        from olfrig.gui.app import launch

        raise typer.Exit(launch(rig=rig_file, start=start, speed=pace, seed=seed, yes=yes))
    from olfrig.cli.terminal import record

    record(rig_file, start, speed=pace, seed=seed)
