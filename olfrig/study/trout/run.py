"""Sessions in, a report out."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from olfrig.files.toml import validate
from olfrig.model.errors import InputError
from olfrig.study.report import listing, new_report
from olfrig.study.report.builder import PAGE_NAME
from olfrig.study.trout import sections
from olfrig.study.trout.animal import measure_animal
from olfrig.study.trout.inputs import Inputs, check_odors, gather
from olfrig.study.trout.parameters import Parameters, load_parameters
from olfrig.study.trout.pool import Cohort
from olfrig.study.workers import Progress, in_parallel

_Path = str | os.PathLike[str]
_MEASURING = 0.75  # of the time


def analyze(
    paths: Sequence[_Path] | _Path,
    out: _Path,
    *,
    parameters: Parameters | _Path | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    decimal_comma: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Analyze sessions into the new folder `out`, and return the path of its report.html.

    `parameters` may be a TOML file, and `seed` replaces its seed. `jobs` is every core unless given, and
    changes no number. If `progress` raises, nothing is left behind.
    """
    if not isinstance(parameters, Parameters):
        parameters = Parameters() if parameters is None else load_parameters(Path(parameters))
    if seed is not None:
        parameters = parameters.model_copy(
            update={"seed": validate(Parameters, {"seed": seed}, "--seed").seed}
        )
    tell = progress or (lambda done, text: None)
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    inputs = gather([Path(path) for path in given], parameters)
    with new_report(Path(out), "Odor responses", decimal_comma=decimal_comma) as report:
        cohort = measure_cohort(inputs, parameters, jobs, lambda done, text: tell(_MEASURING * done, text))
        tell(_MEASURING, "Testing and writing the tables")
        sections.write(report, cohort)
        report.draw_remaining(jobs, lambda done, text: tell(0.8 + 0.2 * done, text))
    return Path(out) / PAGE_NAME


def measure_cohort(inputs: Inputs, parameters: Parameters, jobs: int | None, progress: Progress) -> Cohort:
    cohort, animals = Cohort(inputs, parameters), inputs.animals
    measure = partial(measure_animal, eogs=inputs.eogs, sites=inputs.sites, parameters=parameters)
    progress(0, "Reading the sessions")
    if len(animals) == 1:
        cohort.add(measure(animals[0], alone=True, jobs=jobs, progress=progress))
    else:
        with in_parallel([partial(measure, animal) for animal in animals], jobs) as results:
            for done, found in enumerate(results, 1):
                cohort.add(found)
                progress(done / len(animals), f"Measured {done} of {len(animals)} animals")
        cohort.drop_unlike_decoding()
        decoded = [index for index, found in enumerate(cohort.animals) if found.decoding]
        if len(decoded) == 1:  # there is no test across animals after all
            progress(1, "Permuting labels")
            cohort.animals[decoded[0]].decoding = measure(animals[decoded[0]], alone=True, jobs=jobs).decoding
    if not cohort.measured:
        raise InputError(_nothing(cohort))
    check_odors(parameters, cohort.labels)
    return cohort


def _nothing(cohort: Cohort) -> str:
    reasons = dict.fromkeys(row.reason for found in cohort.animals for row in found.trials if row.reason)
    why = dict.fromkeys(r.text for found in cohort.animals for r in found.remarks if r.skipped)
    left_out = f"Trials were left out for these reasons: {listing(reasons)}." if reasons else ""
    causes = " ".join(filter(None, [left_out, *list(why)[:3]])) or "There are no trials."
    return f"Nothing could be measured. {causes} See what a session holds with: olfrig info SESSION"
