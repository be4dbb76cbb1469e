"""Options that several commands share."""

import math
from typing import Annotated

import typer

from olfrig.model.errors import InputError

RigName = Annotated[
    str, typer.Option("--rig", metavar="RIG", help="A rig file, or a shipped name: sim, pci6221, ...")
]
Speed = Annotated[str, typer.Option(metavar="N|max", help="Times real time; for wholly simulated rigs.")]
Yes = Annotated[bool, typer.Option("--yes", help="Answer yes to every prompt.")]
Window = Annotated[bool, typer.Option("--window", help="Show the run in the window.")]


def parse_speed(text: str) -> float:
    if text.strip().lower() == "max":
        return math.inf
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'--speed {text} cannot be used. Give a number above 0, such as 10 or 0.5, or "max".')
