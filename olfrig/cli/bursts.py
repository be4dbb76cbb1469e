"""olfrig bursts: the spatial patterns of oscillatory bursts."""

from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.progress import progress_bar
from olfrig.cli.reporting import option, report_folder, tell
from olfrig.model.errors import InputError


def bursts(
    path: Annotated[Path | None, typer.Argument(metavar="[RECORDING]", show_default=False)] = None,
    out: Annotated[Path | None, option("DIR", "A new folder for the report.")] = None,
    example: Annotated[bool, option("", "Analyze a simulated 8 x 8 array.", "--example")] = False,
    channels: Annotated[str | None, option("WHICH", "Such as C1-C64; else all field potentials.")] = None,
    layout: Annotated[
        str | None, option("RxC|TABLE", "A grid such as 8x8, or columns channel, x, y.")
    ] = None,
    bad: Annotated[str | None, option("WHICH", "Channels to replace in every burst.")] = None,
    band: Annotated[
        tuple[float, float] | None,
        option("LOW HIGH", "Of the bursts, in Hz; else 30 100, or 4 10 for a trout."),
    ] = None,
    window_ms: Annotated[
        float | None, option("MS", "A burst's length; else five cycles of the band.")
    ] = None,
    mains: Annotated[
        float | None,
        option("HZ", "Steady hum to subtract, or 0 for none; else the session's, or 50 and 60."),
    ] = None,
    times: Annotated[Path | None, option("TABLE", "Take the bursts from columns trial, start_s.")] = None,
    onset: Annotated[float | None, option("S", "The odor's onset in every trial; else as recorded.")] = None,
    period_s: Annotated[
        float | None, option("S", "How far to search each side of it; else 3, or 8 windows.")
    ] = None,
    per_period: Annotated[int, option("N", "The most bursts to take from a period.")] = 3,
    threshold: Annotated[float, option("TIMES", "A burst's least rms, over the quiet level.")] = 1.2,
    min_correlation: Annotated[float, option("R", "With the ensemble; a channel under it is bad.")] = 0.2,
    cutoff_hz: Annotated[
        float | None, option("HZ", "Slower bursts are disorderly; else 55, moved with the band.")
    ] = None,
    odor: Annotated[list[str] | None, option("NAME", "Use only this odor. Repeat for more.")] = None,
    normalize: Annotated[bool, option("", "Classify patterns by shape, not size.", "--normalize")] = False,
    permutations: Annotated[int, option("N", "How many shuffles give each p.")] = 999,
    seed: Annotated[int, option("N", "The same seed gives the same report.")] = 0,
    decimal_comma: Annotated[bool, option("", "Write 0,5 and ; in tables.", "--decimal-comma")] = False,
) -> None:
    """Measure the bursts on an electrode array (Freeman and Viana Di Prisco 1986).

    RECORDING is one animal's session, or a file that olfrig can read.
    """
    from olfrig.study.bursts import Parameters, analyze_example, analyze_file

    parameters = Parameters(
        channels=channels, layout=layout, bad=bad, times=times, odors=tuple(odor or ()), onset_s=onset,
        band_hz=band, window_ms=window_ms, cutoff_hz=cutoff_hz, period_s=period_s, per_period=per_period,
        threshold=threshold, min_correlation=min_correlation, normalize=normalize, permutations=permutations,
        mains_hz=mains, seed=seed,
    )  # fmt: skip
    if example and path:
        raise InputError("--example brings its own data. Leave out that, or the recording.")
    out = report_folder("bursts", out, example=example, has_input=bool(path))
    with progress_bar("Analyzing") as progress:
        if path:
            outcome = analyze_file(path, out, parameters, decimal_comma=decimal_comma, progress=progress)
        else:
            outcome = analyze_example(out, parameters, decimal_comma=decimal_comma, progress=progress)
    tell(outcome)
