"""What olfrig bursts and olfrig subspace share: their options' form, the report's place, the last words."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from olfrig.files.places import unused_path
from olfrig.model.errors import InputError

if TYPE_CHECKING:
    from olfrig.study.parts import Outcome


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def report_folder(command: str, out: Path | None, *, example: bool, has_input: bool) -> Path:
    """Only an example needs no --out."""
    if not example and not has_input:
        raise InputError(f"Name a recording, or try: olfrig {command} --example")
    if out is None and not example:
        raise InputError("The report needs a place. Name a new folder with --out DIR.")
    return out or unused_path(Path(f"{command}_example"))


def tell(outcome: Outcome) -> None:
    print(outcome.summary)
    for text in outcome.warnings:
        print(f"Warning: {text}")
    print(f"Open {outcome.page}")
