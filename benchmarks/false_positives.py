"""How often each test of `olfrig analyze` finds something in simulated cohorts that were given only water.

The animals are measured and tested by the report's own code; only the files and figures are left out. No
animal is used twice. Unless --full is given, the recordings are small, so that it ends within half an hour.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import stats

from benchmarks.measure import heading, row
from olfrig.model.session import Session
from olfrig.model.trial import ArraySource, Channel, Trial, linear_scale
from olfrig.simulate.fish import Fish
from olfrig.study.report import Report
from olfrig.study.trout.animal import measure_sessions
from olfrig.study.trout.catalog import KINDS
from olfrig.study.trout.findings import Findings
from olfrig.study.trout.inference import cluster_test_of
from olfrig.study.trout.inputs import Inputs
from olfrig.study.trout.parameters import Parameters
from olfrig.study.trout.pool import Cohort
from olfrig.study.trout.sections import _SECTIONS, decoding, methods
from olfrig.study.trout.writer import Writer
from olfrig.study.workers import in_parallel

ALPHA, N_FISH = 0.05, 12
SITES = ["OB", "Vv", "Dp"]
CHANNELS = (Channel("EOG", "mV", "eog"), *(Channel(site, "mV") for site in SITES))
UNADJUSTED = "For comparison, DSCF unadjusted as in the paper, any pair of odors"
Outcomes = dict[str, bool]  # by test: it found something


@dataclass(frozen=True)
class Design:
    odors: list[str]
    repeats: int
    rate_hz: int
    onset_s: int
    trial_s: int
    parameters: Parameters


FULL = Design(["AA", "BS", "SE", "PEA", "TW"], 20, 1000, 10, 50, Parameters())
SMALL = Design(
    ["AA", "BS", "SE", "TW"],
    repeats=5,
    rate_hz=125,
    onset_s=6,
    trial_s=12,
    parameters=Parameters.model_validate(
        {
            "response_s": 5,
            "spectra": {"window_s": 5},
            "wavelets": {"band_hz": [3, 20], "step_s": 0.1},
            "coupling": {"step_s": 0.024},
        }
    ),
)


def record(design: Design, seed: int) -> Session:
    """One fish, with its odors in blocks. The valve is never opened, which is all that water does to it."""
    fish, n_samples = Fish(CHANNELS, design.rate_hz, seed=seed), design.trial_s * design.rate_hz
    trials = [
        Trial(
            number=number,
            channels=CHANNELS,
            rate_hz=design.rate_hz,
            n_samples=n_samples,
            odor=odor,
            control=odor == "TW",
            onset_s=design.onset_s,
            pulse_s=1.0,
            simulated=True,
            scale=linear_scale(np.full(len(CHANNELS), 1e3)),
            _source=ArraySource(fish.read(n_samples).T),
        )
        for number, odor in enumerate(np.repeat(design.odors, design.repeats).tolist(), 1)
    ]
    return Session(path=Path(f"fish{seed}"), channels=CHANNELS, trials=tuple(trials))


def analyze(design: Design, seeds: range) -> Cohort:
    cohort = Cohort(Inputs([], ["EOG"], SITES, design.odors, []), design.parameters)
    for seed in seeds:
        sessions, found = [record(design, seed)], Findings(f"fish{seed}")
        cohort.add(
            measure_sessions(sessions, found, ["EOG"], SITES, design.parameters, alone=len(seeds) == 1)
        )
    return cohort


def written(cohort: Cohort) -> Writer:
    """Return a writer that holds every rank test and signed-rank test that the report makes."""
    writer = Writer(mock.Mock(Report, summary=[]), cohort)
    for section in _SECTIONS:
        if section not in (decoding, methods):  # the first is tested apart; the second only writes a file
            section.write(writer)
    return writer


def try_cohort(design: Design, number: int) -> Outcomes:
    """A test counts once a cohort: if any of its adjusted p values is significant."""
    seeds = range(number * (N_FISH + 1), (number + 1) * (N_FISH + 1))
    cohort, single = analyze(design, seeds[:-1]), analyze(design, seeds[-1:])
    writer = written(cohort)
    p: dict[str, list[float]] = defaultdict(list)
    for name, test in writer.rank_tests:
        p[f"Kruskal-Wallis: {KINDS[name].description}"].append(test.p)
    for name, sign in writer.sign_tests:
        p[f"Signed rank: {KINDS[name].description}"].append(sign.p)
    # Pairs are tried here without waiting for a significant H, on one measure and place.
    pairs = next(test for name, test in writer.rank_tests if name == "wsmi").result.comparisons
    p["DSCF, any pair of odors"] = [pair.p_dscf for pair in pairs]
    p["Dunn, any pair of odors"] = [pair.p_dunn for pair in pairs]
    p[UNADJUSTED] = [pair.p_dscf_unadjusted for pair in pairs]
    for period, decoded in single.animals[0].decoding.periods.items():
        when = f"{period} the onset"
        p[f"Decoding clusters across animals, {when}"] = cluster_test_of(cohort, period).p.tolist()
        p[f"Decoding clusters of one animal, {when}"] = cluster_test_of(single, period).p.tolist()
        p[f"Decoding from one animal's band power, {when}"] = [decoded.band_p]
    return {test: min(values, default=1) <= ALPHA for test, values in p.items()}


def summarize(cohorts: Iterable[Outcomes]) -> None:
    by_test: dict[str, list[bool]] = defaultdict(list)
    for outcomes in cohorts:
        for test, found in outcomes.items():
            by_test[test].append(found)
    for test, outcomes_of_test in by_test.items():
        count, n = sum(outcomes_of_test), len(outcomes_of_test)
        most = int(stats.binom.ppf(0.975, n, ALPHA))
        goal = () if test == UNADJUSTED else (f"at most {most}", count <= most)
        row(test, f"{count} of {n} ({count / n:.1%})", *goal)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--full", action="store_true", help="the trout protocol at 1 kHz: hours")
    options = parser.parse_args()
    tasks = [partial(try_cohort, FULL if options.full else SMALL, n) for n in range(options.cohorts)]
    heading(f"False positives at {ALPHA:.0%} in simulated cohorts of {N_FISH} fish with no effect")
    with in_parallel(tasks, None) as cohorts:
        summarize(cohorts)


if __name__ == "__main__":
    main()
