"""From two populations to a finished report."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from olfrig.analysis._subspace import spans as sp
from olfrig.files.durable import require_unused
from olfrig.files.populations import Inputs, PopulationPair, read_populations
from olfrig.simulate.populations import simulate_areas
from olfrig.study.parts import Outcome, write_parts
from olfrig.study.report import Report, checksums, count, new_report
from olfrig.study.report.builder import PAGE_NAME
from olfrig.study.subspace import (
    example,
    part_breathing,
    part_direction,
    part_odors,
    part_pairs,
    part_periods,
    part_spikes,
    part_summary,
)
from olfrig.study.subspace.activity import prepare
from olfrig.study.subspace.fit import Study, start_study
from olfrig.study.subspace.parameters import Parameters
from olfrig.study.workers import Progress

_DESCRIBING_OPTIONS = (
    "a",
    "b",
    "rate_hz",
    "transpose",
    "trial_samples",
    "respiration",
    "respiration_rate_hz",
)
_PARTS = (
    ("Direction and rhythm", "direction and rhythm", part_direction.write),
    ("Breathing", "everything by phase of breathing", part_breathing.write),
    ("Spike timing", "spike-spike histograms", part_spikes.write),
    ("Across periods", "weights across periods", part_periods.write),
    ("Odors", "event-triggered activity and decoding", part_odors.write),
)


def analyze_files(
    inputs: Inputs,
    out: Path,
    parameters: Parameters,
    *,
    decimal_comma: bool = False,
    progress: Progress = lambda *_: None,
) -> Outcome:
    require_unused(out)
    progress(0, "Reading")
    pair = read_populations(inputs)
    source = ", ".join(path.resolve().name for path in inputs.paths)
    options = {name: getattr(inputs, name) for name in _DESCRIBING_OPTIONS}
    return _analyze(pair, out, parameters, source, options, checksums(inputs.files), decimal_comma, progress)


def analyze_example(
    out: Path, parameters: Parameters, *, decimal_comma: bool = False, progress: Progress = lambda *_: None
) -> Outcome:
    require_unused(out)
    progress(0, "Simulating")
    pair = example.as_pair(simulate_areas(seed=parameters.seed))
    return _analyze(pair, out, parameters, example.PLANTED, {"example": True}, {}, decimal_comma, progress)


def _analyze(
    pair: PopulationPair,
    out: Path,
    parameters: Parameters,
    source: str,
    options: Mapping[str, object],
    sums: Mapping[str, str],
    decimal_comma: bool,
    progress: Progress,
) -> Outcome:
    progress(0.1, "Fitting the subspace and its surrogates")
    study = start_study(prepare(pair, parameters.smooth_ms), parameters)
    title = "Communication subspace of {} and {}".format(*study.activity.names)
    with new_report(
        out, title, subtitle=source, simulated=pair.simulated, decimal_comma=decimal_comma
    ) as report:
        report.section("The subspace")
        for text in (*pair.warnings, *study.activity.warnings, *study.periods.warnings):
            report.warning(text)
        part_summary.write(report, study)
        part_pairs.write(report, study)
        write_parts(report, study, _PARTS, progress)
        _methods(report, study)
        report.provenance({**options, **asdict(parameters)}, parameters.seed, sums)
    summary = f"{part_summary.summary(study)}\n{part_summary.first_correlations(study)}"
    return Outcome(out / PAGE_NAME, summary, tuple(report.warnings))


def _methods(report: Report, study: Study) -> None:
    activity = study.activity
    sizes = " and ".join(
        f"{each.name} ({count(len(each.units), activity.noun)})" for each in activity.populations
    )
    prepared = {
        "spikes": "Spike times were rounded to 0.5 ms.",
        "matrices": "The matrices were taken as they are.",
        "channels": "Each trial's mean was removed from each channel.",
    }[activity.pair.kind]
    report.section("Data and methods")
    report.paragraph(
        f"The populations are {sizes}.",
        prepared,
        f"Each {activity.noun} was smoothed with a Gaussian of SD {1000 * activity.smooth_s:g} ms."
        if activity.smooth_s
        else "",
        "Canonical correlation analysis, solved in closed form, finds weighted sums of each population "
        "that correlate as much as possible; each such match is a pair. No lag, history or segment "
        "crosses a break in a period.",
        "Transfer entropy is given with its standard error, from a jackknife over ten blocks of time.",
        "The analysis follows Gonzalez, Torterolo, Bolding and Tort (2024), iScience 27, 111275. The "
        "manual's page on olfrig subspace lists where it departs from them.",
    )
    rows = [
        [
            period.name,
            len(period.spans),
            activity.length(sp.lengths(period.spans).sum()),
            period is study.fit.period,
        ]
        for period in study.periods.all
    ]
    note = " Those not named for odors leave out the time round each onset." * bool(activity.pair.events)
    report.show_table(["period", "stretches", "length", "fitted"], rows, f"The periods.{note}")
