"""olfrig analyze: the trout paper's whole analysis."""

from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.progress import progress_bar


def analyze(
    sessions: Annotated[list[Path], typer.Argument(metavar="SESSION...", show_default=False)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the report.")],
    parameters: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file; each report holds one to start from.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The same seed gives the same numbers.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use; else all.")] = None,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="Write 0,5 and ; in tables.")
    ] = False,
) -> None:
    """Take one fish or a cohort to spectra, decoding, coupling, statistics and a report.

    SESSION is a session folder, or a folder of them. Sessions with one subject ID count as one animal.
    """
    from olfrig.study import trout

    with progress_bar("Analyzing") as progress:
        page = trout.analyze(
            sessions,
            out,
            parameters=parameters,
            seed=seed,
            jobs=jobs,
            decimal_comma=decimal_comma,
            progress=progress,
        )
    print(f"Open {page}")
