from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.options import Speed, Window, Yes, parse_speed


def resume(
    session: Annotated[Path, typer.Argument(help="The folder of an interrupted session.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy it to this new folder, and go on there.")
    ] = None,
    rig: Annotated[str | None, typer.Option(help="A rig file to use instead of the session's own.")] = None,
    speed: Speed = "1",
    yes: Yes = False,
    window: Window = False,
) -> None:
    """Recover a session, then record the trials that it still owes."""
    from olfrig.acquire.messages import Resume
    from olfrig.acquire.opening import resumable_header
    from olfrig.files.session_folder import RIG_NAME
    from olfrig.files.settings import load_rig

    resumable_header(session)
    rig_file, pace, start = load_rig(rig or session / RIG_NAME), parse_speed(speed), Resume(session, out, yes)
    if window:
        from olfrig.gui.app import launch

        raise typer.Exit(launch(rig=rig_file, start=start, speed=pace, yes=yes))
    from olfrig.cli.terminal import record

    record(rig_file, start, speed=pace)
