"""From a recording to a finished report."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from olfrig.files.durable import require_unused
from olfrig.files.read import read_recording
from olfrig.model.session import Session
from olfrig.simulate.bursts import simulate_array
from olfrig.study.bursts import (
    example,
    part_assay,
    part_bursts,
    part_components,
    part_maps,
    part_order,
    part_standard,
    part_waveform,
)
from olfrig.study.bursts.measure import Study, measure
from olfrig.study.bursts.parameters import Parameters
from olfrig.study.bursts.recording import prepare
from olfrig.study.parts import MEASURED, Outcome, write_parts
from olfrig.study.report import Report, checksums, listing, new_report, number
from olfrig.study.report.builder import PAGE_NAME
from olfrig.study.workers import Progress

_PARTS = (
    ("The bursts", "the overview", part_bursts.write),
    ("One waveform", "agreement and spectra", part_waveform.write),
    ("Components", "the components", part_components.write),
    ("Orderly and disorderly", "the kinds of burst", part_order.write),
    ("Spatial patterns", "the patterns", part_maps.write),
    ("Odor information", "classification, the assay and its sweep", part_assay.write),
    ("Errors of measurement", "the standard", part_standard.write),
)


def analyze_file(
    path: Path,
    out: Path,
    parameters: Parameters,
    *,
    decimal_comma: bool = False,
    progress: Progress = lambda *_: None,
) -> Outcome:
    require_unused(out)
    progress(0, "Reading")
    session = read_recording(path)
    sums = checksums([path, *parameters.tables])
    return _analyze(session, out, parameters, path.resolve().name, sums, decimal_comma, progress)


def analyze_example(
    out: Path, parameters: Parameters, *, decimal_comma: bool = False, progress: Progress = lambda *_: None
) -> Outcome:
    require_unused(out)
    progress(0, "Simulating")
    session = example.as_session(simulate_array(seed=parameters.seed))
    if parameters.layout is None and parameters.channels is None:
        parameters = replace(parameters, layout=example.LAYOUT)
    sums = checksums(parameters.tables)
    return _analyze(session, out, parameters, example.PLANTED, sums, decimal_comma, progress)


def _analyze(
    session: Session,
    out: Path,
    parameters: Parameters,
    source: str,
    sums: Mapping[str, str],
    decimal_comma: bool,
    progress: Progress,
) -> Outcome:
    recording, said = prepare(session, parameters), set()

    def once(done: float, text: str) -> None:
        if (step := (text, int(4 * done))) not in said:
            said.add(step)
            progress(MEASURED * done, text)

    study = measure(recording, once)
    title = f"Bursts of {session.subject.id}" if session.subject.id else "Bursts"
    with new_report(
        out, title, subtitle=source, simulated=session.simulated, decimal_comma=decimal_comma
    ) as report:
        write_parts(report, study, _PARTS, progress)
        _methods(report, study)
        used = replace(
            parameters,
            band_hz=recording.scale.band_hz,
            window_ms=1000 * recording.window_s,
            cutoff_hz=recording.cutoff_hz,
            period_s=recording.period_s,
        )
        report.provenance(asdict(used), parameters.seed, sums)
    lines = ["Simulated data."] * session.simulated + report.summary
    return Outcome(out / PAGE_NAME, "\n".join(lines), tuple(report.warnings))


def _methods(report: Report, study: Study) -> None:
    recording, (low, high) = study.recording, study.decompositions[0].band_hz
    report.section("Data and methods")
    report.paragraph(
        f"The channels are {listing(recording.electrodes.names, 8)}.",
        f"They were low-pass filtered and resampled at {number(recording.rate_hz, 4)} Hz."
        * (recording.step > 1),
        f"Each burst of {recording.n_window} samples was smoothed over three points and lost its cubic "
        "trend.",
        f"Five cosines between {number(low)} and {number(high)} Hz, each with linear changes of amplitude "
        "and frequency that all channels share, were fitted by nonlinear regression. They passed the same "
        "filters, so amplitudes and phases are those before filtering.",
        "Amplitude patterns were scaled to one rms before classification." * recording.parameters.normalize,
        "The analysis follows Freeman and Viana Di Prisco (1986), Behavioral Neuroscience 100, 753–763. The "
        "manual's page on olfrig bursts lists where it departs from them.",
    )
