"""olfrig simulate: a cohort to try the analysis on."""

from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.progress import progress_bar


def simulate(
    out: Annotated[Path, typer.Option(help="A new folder; it gets one session for each fish.")],
    fish: Annotated[int, typer.Option(min=1, help="How many animals.")] = 12,
    protocol: Annotated[str, typer.Option(help="A protocol file, or a shipped name.")] = "trout",
    repeats: Annotated[
        int | None, typer.Option(min=1, help="Trials per odor, if not the protocol's.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same samples.")] = 0,
    no_effect: Annotated[
        bool,
        typer.Option("--no-effect", help="Every pulse is water, whatever its label: a negative control."),
    ] = False,
) -> None:
    """Make a cohort of simulated fish to try the analysis on."""
    from olfrig.files.settings import load_protocol, load_rig, shipped
    from olfrig.study.cohort import make_cohort, with_repeats

    settings = load_protocol(protocol)
    if repeats:
        settings = with_repeats(settings, repeats)
    rig = load_rig(shipped("rig")["sim"])
    with progress_bar("Simulating") as progress:
        make_cohort(out, settings, rig, n_fish=fish, seed=seed, effect=not no_effect, progress=progress)
    print(f"Saved {fish} simulated fish of {settings.value.n_trials} trials each in {out}")
    print(f'Next: olfrig analyze "{out}" --out "{out.absolute().with_name(out.absolute().name + "_report")}"')
