"""One animal, from its files to its findings. This runs in a worker."""

from typing import Any

from olfrig.files.read import read
from olfrig.model.session import Session
from olfrig.study.report import checksums, listing
from olfrig.study.trout import between_odors, within_odor
from olfrig.study.trout.between_odors import Features
from olfrig.study.trout.findings import Findings
from olfrig.study.trout.inputs import Animal
from olfrig.study.trout.parameters import Parameters
from olfrig.study.trout.samples import Block, read_blocks
from olfrig.study.trout.selection import NO_ONSET, Entry, choose_units, choose_window, in_blocks, list_trials
from olfrig.study.workers import Progress

_MOST_SITES = 6  # beyond this, only the first few are paired: 78 sites would make 3003 pairs
_FIRST_SITES = 4


def measure_animal(animal: Animal, *arguments: Any, **options: Any) -> Findings:
    """Read the animal's sessions for `measure_sessions`, which takes the other arguments."""
    found, sessions = Findings(animal.name), []
    for path in animal.paths:
        with found.attempt("data", f"the session {path.name}"):
            sessions.append(read(path))
    with found.attempt("data", "the checksums"):
        found.checksums = checksums(animal.paths)
    return measure_sessions(sessions, found, *arguments, **options)


def measure_sessions(
    sessions: list[Session],
    found: Findings,
    eogs: list[str],
    sites: list[str],
    parameters: Parameters,
    *,
    alone: bool = False,
    jobs: int | None = 1,
    progress: Progress = lambda done, text: None,
) -> Findings:
    """Fill in `found`. An animal that is `alone` in its study also gets a test of its decoding map."""
    entries = list_trials(sessions, found)
    usable = [entry for entry in entries if not entry.reason]
    found.units = choose_units(usable or entries, [*eogs, *sites])
    sites = [site for site in sites if site in found.units]
    if usable:
        window = choose_window(usable, parameters, found)
        found.rate_hz, found.before_s, found.after_s = window.rate_hz, window.before_s, window.after_s
        paired = _paired_sites(sites, parameters, found)
        by_odor: dict[str, Features] = {}
        groups = _by_odor([entry for entry in usable if not entry.reason])
        for index, group in enumerate(groups):
            progress(0.4 * index / len(groups), f"Measuring {group[0].trial.label}")
            eog_blocks, block = read_blocks(group, window, sites, found)
            for eog in eog_blocks:
                within_odor.example_trial(eog, parameters, found)
                with found.attempt("responses", "the EOG amplitude", eog.odor):
                    within_odor.eog(eog, parameters, found)
            if block and (kept := _measure_lfps(block, paired, parameters, found)):
                by_odor[block.odor] = kept
        progress(0.4, "Decoding the odors")
        with found.attempt("decoding", "decoding"):
            between_odors.decode(by_odor, parameters, found, alone=alone, jobs=jobs)
        if len(paired) > 1:
            with found.attempt("co_information", "co-information"):
                between_odors.co_information(by_odor, parameters, found)
    for group in _by_odor([entry for entry in entries if entry.reason == NO_ONSET]):
        with found.attempt("spectra", "the spectrum of trials without an onset"):
            within_odor.whole_spectrum(group, sites, parameters, found)
    found.blocked = in_blocks([entry.trial.label for entry in entries if not entry.reason])
    found.trials += [entry.row(found.name) for entry in entries]
    found.trials.sort(key=lambda row: (found.sessions.index(row.session), row.trial))
    return found


def _by_odor(entries: list[Entry]) -> list[list[Entry]]:
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.trial.label, []).append(entry)
    return list(groups.values())


def _paired_sites(sites: list[str], parameters: Parameters, found: Findings) -> list[str]:
    if parameters.sites or len(sites) <= _MOST_SITES:
        return sites
    found.note(
        "data",
        f"All {len(sites)} sites have amplitudes and spectra, but only {listing(sites[:_FIRST_SITES])} have "
        "scalograms, decoding and coupling. Choose others with sites in a parameter file.",
    )
    return sites[:_FIRST_SITES]


def _measure_lfps(
    block: Block, paired: list[str], parameters: Parameters, found: Findings
) -> Features | None:
    few = block.only(paired)
    with found.attempt("responses", "the oscillation amplitude", block.odor):
        within_odor.oscillation(block, parameters, found)
    with found.attempt("spectra", "spectra and coherence", block.odor):
        within_odor.spectra(block, few.channels, parameters, found)
    if not few.channels:
        return None
    within_odor.example_trial(few, parameters, found)
    with found.attempt("wavelets", "scalograms", block.odor):
        within_odor.scalogram(few, parameters, found)
    if len(few.channels) > 1:
        with found.attempt("wsmi", "wSMI", block.odor):
            within_odor.wsmi(few, parameters, found)
        with found.attempt("wpli", "wPLI", block.odor):
            within_odor.wpli(few, parameters, found)
    with found.attempt("decoding", "the features for decoding and co-information", block.odor):
        return between_odors.features(few, parameters, found)
    return None
