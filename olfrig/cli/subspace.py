"""olfrig subspace: how two populations communicate."""

from pathlib import Path
from typing import Annotated

import typer

from olfrig.cli.progress import progress_bar
from olfrig.cli.reporting import option, report_folder, tell
from olfrig.model.errors import InputError


def subspace(
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[INPUT]...", show_default=False)] = None,
    out: Annotated[Path | None, option("DIR", "A new folder for the report.")] = None,
    example: Annotated[bool, option("", "Analyze a simulated bulb and cortex.", "--example")] = False,
    a: Annotated[str | None, option("WHICH", "The first population.", "--a")] = None,
    b: Annotated[str | None, option("WHICH", "The second population.", "--b")] = None,
    events: Annotated[Path | None, option("TABLE", "Columns onset_s, odor, concentration, control.")] = None,
    periods: Annotated[Path | None, option("TABLE", "Columns period, start_s, stop_s.")] = None,
    respiration: Annotated[str | None, option("FILE|NAME", "A file, or a signal in the input.")] = None,
    respiration_rate: Annotated[float | None, option("HZ", "Its rate, if it has no times.")] = None,
    inhalation_positive: Annotated[
        bool, option("", "Inhalation is upward.", "--inhalation-positive")
    ] = False,
    breathing_hz: Annotated[tuple[float, float], option("LOW HIGH", "The band of its phase.")] = (1, 3),
    rate: Annotated[float | None, option("HZ", "Matrices: samples in a second.")] = None,
    transpose: Annotated[bool, option("", "Matrices: rows are units, not samples.", "--transpose")] = False,
    trial_samples: Annotated[int | None, option("N", "Matrices: every N rows are a separate trial.")] = None,
    fit: Annotated[str | None, option("PERIOD", "Where to fit the weights; else the first period.")] = None,
    lag_ms: Annotated[float | None, option("MS", "Fit with --a this far ahead, not at the best lag.")] = None,
    max_lag_ms: Annotated[float, option("MS", "How far to scan each way.")] = 100,
    smooth_ms: Annotated[float | None, option("MS", "Gaussian SD; else 10, for spike times only.")] = None,
    odor_s: Annotated[float | None, option("S", "Length of a response; else 0.5, or 5 for channels.")] = None,
    surrogates: Annotated[int, option("N", "How many surrogates test the pairs.")] = 100,
    history: Annotated[int, option("N", "Transfer entropy: samples of the target's past.")] = 20,
    source_history: Annotated[int, option("N", "Transfer entropy: samples of the source's past.")] = 1,
    seed: Annotated[int, option("N", "The same seed gives the same report.")] = 0,
    decimal_comma: Annotated[bool, option("", "Write 0,5 and ; in tables.", "--decimal-comma")] = False,
) -> None:
    """Find the communication subspace of two populations (Gonzalez et al. 2024).

    INPUT is NWB units, a table of spike times (columns area, unit, time_s), matrices in MAT, NPZ or NPY, or a
    session. Tables and matrices may come as one file for each population. WHICH is an area, a variable, or a
    list of units, columns or channels such as 3,7 or C1-C32.
    """
    from olfrig.files.populations import Inputs
    from olfrig.study.subspace import Parameters, analyze_example, analyze_files

    inputs = Inputs(
        paths=tuple(paths or ()), a=a, b=b, rate_hz=rate, transpose=transpose, trial_samples=trial_samples,
        events=events, periods=periods, respiration=respiration, respiration_rate_hz=respiration_rate,
    )  # fmt: skip
    parameters = Parameters(
        fit=fit, lag_ms=lag_ms, max_lag_ms=max_lag_ms, smooth_ms=smooth_ms, odor_s=odor_s,
        surrogates=surrogates, history=history, source_history=source_history, breathing_hz=breathing_hz,
        inhalation_positive=inhalation_positive, seed=seed,
    )  # fmt: skip
    if example and inputs != Inputs(paths=()):
        raise InputError("--example brings its own data. Leave out that, or the input and its options.")
    out = report_folder("subspace", out, example=example, has_input=bool(paths))
    with progress_bar("Analyzing") as progress:
        if example:
            outcome = analyze_example(out, parameters, decimal_comma=decimal_comma, progress=progress)
        else:
            outcome = analyze_files(inputs, out, parameters, decimal_comma=decimal_comma, progress=progress)
    tell(outcome)
