from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.options import parse_speed

WINDOW_SPEED = 6
TERMINAL_SPEED = 50


def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder for the session.")] = None,
    speed: Annotated[str | None, typer.Option(metavar="N|max", help="Times real time.")] = None,
) -> None:
    """Run a short protocol on the simulated fish, and end with its report."""
    from olfrig.acquire.messages import Record
    from olfrig.acquire.recovery import dismiss
    from olfrig.files.places import documents_folder, new_session_path, unused_path
    from olfrig.files.settings import load_protocol, load_rig, shipped
    from olfrig.gui.screen import has_screen
    from olfrig.model.subject import Subject

    rig, protocol = load_rig(shipped("rig")["sim"]), load_protocol(shipped("protocol")["demo"])
    folder = out or new_session_path(documents_folder() / "demo", "simulated")
    start = Record(protocol, Subject(id="simulated"), folder, yes=True)
    pace = parse_speed(speed) if speed else WINDOW_SPEED if has_screen() else TERMINAL_SPEED
    try:
        if has_screen():
            from olfrig.gui.app import launch

            raise typer.Exit(
                launch(rig=rig, start=start, speed=pace, seed=1, yes=True, report_when_done=True)
            )
        from olfrig.cli.terminal import record
        from olfrig.study.trout import analyze

        record(rig, start, speed=pace, seed=1)
    finally:
        dismiss(folder)  # nobody wants to resume a demo
    print("Making the report...", flush=True)
    print(f"The report on these simulated data is {analyze([folder], unused_path(folder / 'report'))}")
