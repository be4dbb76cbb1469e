"""The measures that tell one animal's odors apart: decoding and co-information."""

import itertools
import zlib
from dataclasses import dataclass
from functools import partial

import numpy as np

from olfrig import analysis
from olfrig.analysis import _co_information, _decoding
from olfrig.analysis._filters import AnalyticBands, decimation
from olfrig.analysis._summaries import period_mean, within
from olfrig.model.errors import InputError
from olfrig.study.report import listing
from olfrig.study.trout.catalog import axes, pair_names, regrid
from olfrig.study.trout.findings import Decoded, Decoding, Findings, Remark
from olfrig.study.trout.parameters import Parameters
from olfrig.study.trout.samples import Block
from olfrig.study.trout.within_odor import Course, measurable
from olfrig.study.workers import in_parallel

_MOST_PAIRED_ODORS = 8
_STEADY_TRIALS = 10
_BAND_POWER_HZ = 100.0  # samples a second; the power in a band a few hertz wide changes slowly


@dataclass(frozen=True, eq=False)
class Features:
    """What is kept of an odor's trials until all odors have been read."""

    sites: list[str]
    maps: dict[str, np.ndarray]  # by period: (trials, sites, freqs, times), as far as the trials go
    covered: dict[str, np.ndarray]  # by period: those times, as a mask of the shared grid
    times_s: np.ndarray
    band_power: np.ndarray  # (trials, sites, times)

    def rows(self, sites: list[str]) -> list[int]:
        return [self.sites.index(site) for site in sites]


def features(block: Block, parameters: Parameters, found: Findings) -> Features:
    settings, grids = parameters.wavelets, axes(parameters)
    maps, covered = {}, {}
    for period, sign in (("after", 1), ("before", -1)):
        with found.attempt("decoding", f"decoding {period} the onset"):
            if (block.after_s if sign > 0 else block.onset_s) < 4 * settings.step_s:
                raise InputError("The trials hold too little of that period.")
            result = analysis.wavelet_power(
                block.x,
                block.rate_hz,
                block.onset_s,
                period_s=(min(0, sign * parameters.response_s), max(0, sign * parameters.response_s)),
                freqs_hz=measurable(grids["decoding_hz"], block.rate_hz),
                step_s=settings.step_s,
                n_cycles=settings.cycles,
            )
            grid_s = grids[f"{period}_s"]
            covered[period] = np.isfinite(regrid(result.times_s, result.times_s, grid_s))
            maps[period] = regrid(result.power, result.times_s, grid_s[covered[period]])
    every = decimation(block.rate_hz, max(_BAND_POWER_HZ, 4 * parameters.band_hz[1]))
    analytic = AnalyticBands([parameters.band_hz], block.rate_hz, block.x.shape[-1], every=every)
    power = np.abs([analytic(trial)[:, 0] for trial in block.x]) ** 2
    times_s = np.arange(power.shape[-1]) * every / block.rate_hz - block.onset_s
    return Features(block.channels, maps, covered, times_s, power)


def _contrasted(
    by_odor: dict[str, Features], least: int, section: str, parameters: Parameters, found: Findings
) -> dict[str, Features]:
    """Return the odors to tell apart. The control joins them only where there is a single odor."""
    controls = [odor for odor in by_odor if any(info.control for info in found.odors[odor])]
    wanted = [o for o in by_odor if (o in parameters.odors if parameters.odors else o not in controls)]
    enough = [odor for odor, kept in by_odor.items() if len(kept.band_power) >= least]
    chosen = [odor for odor in wanted if odor in enough]
    if len(chosen) == 1 and (spare := [o for o in controls if o in enough and o not in chosen]):
        text = f"There is a single odor to compare, so {chosen[0]} is told from the control, {spare[0]}."
        found.note(section, text)
        chosen.append(spare[0])
    if len(chosen) < 2:
        raise InputError(f"It needs two odors with at least {least} usable trials each.")
    for odor in wanted:
        if odor not in enough:
            found.skip(section, "an odor", f"It has fewer than {least} usable trials.", odor=odor)
    return {odor: by_odor[odor] for odor in chosen}


def _shared_sites(odors: list[Features]) -> list[str]:
    return [site for site in odors[0].sites if all(site in other.sites for other in odors)]


def decode(
    by_odor: dict[str, Features], parameters: Parameters, found: Findings, *, alone: bool, jobs: int | None
) -> None:
    """An animal that is `alone` has its maps tested by permuting labels, which takes far longer."""
    chosen = _contrasted(by_odor, _decoding.LEAST_TRIALS, "decoding", parameters, found)
    odors = list(chosen.values())
    sites, sizes = _shared_sites(odors), [len(kept.band_power) for kept in odors]
    if not sites:
        raise InputError("No site is usable with every odor. Name fewer odors in a parameter file.")
    labels = np.repeat(np.arange(len(odors)), sizes)
    n_folds = min(parameters.decoding.folds, *sizes)
    if min(sizes) == 3:  # two folds would leave a single trial to learn from
        n_folds = 3
    seed = int(
        np.random.SeedSequence([parameters.seed, zlib.crc32(ascii(found.name).encode())]).generate_state(1)[0]
    )
    tasks = {
        period: partial(
            _decode_period,
            np.concatenate([kept.maps[period][:, kept.rows(sites)] for kept in odors]),
            labels, period, odors[0].covered[period], parameters, seed, n_folds, alone,
        )
        for period in odors[0].maps
    }  # fmt: skip
    if "after" in tasks:
        with in_parallel(list(tasks.values()), jobs) as results:
            periods = dict(zip(tasks, results, strict=True))
        found.decoding = Decoding(list(chosen), sites, min(sizes), n_folds, periods)


def _decode_period(
    power: np.ndarray,
    labels: np.ndarray,
    period: str,
    covered: np.ndarray,
    parameters: Parameters,
    seed: int,
    n_folds: int,
    alone: bool,
) -> Decoded:
    settings, grids = parameters.decoding, axes(parameters)
    permute = partial(
        analysis.label_permutation_test, labels=labels, seed=seed, n_permutations=settings.label_permutations,
        n_folds=n_folds, divisor=settings.divisor, diagonal=settings.diagonal,
    )  # fmt: skip
    test = permute(power) if alone else None
    auc = np.full((len(grids["decoding_hz"]), len(covered)), np.nan)
    auc[: power.shape[2], covered] = (
        test.auc if test else analysis.decode(power, labels, seed, n_folds=n_folds, divisor=settings.divisor)
    )
    clusters = test.clusters if test else None
    try:
        band = within(grids["decoding_hz"][: power.shape[2]], parameters.band_hz, "Hz")
        period_s = parameters.summary_s if period == "after" else parameters.summary_before_s
        summary = permute(
            period_mean(grids[f"{period}_s"][covered], power[:, :, band].mean(axis=2), period_s)
        )
    except InputError:  # the report says so
        return Decoded(auc, np.nan, np.nan, clusters)
    return Decoded(auc, summary.mean_auc, summary.p, clusters)


def co_information(by_odor: dict[str, Features], parameters: Parameters, found: Findings) -> None:
    chosen = _contrasted(by_odor, _co_information.LEAST_TRIALS, "co_information", parameters, found)
    if few := [odor for odor, kept in chosen.items() if len(kept.band_power) < _STEADY_TRIALS]:
        text = f"With fewer than {_STEADY_TRIALS} trials of an odor, co-information is very noisy."
        found.remarks += [Remark("co_information", text, odor=odor) for odor in few]
    if rest := list(chosen)[_MOST_PAIRED_ODORS:]:
        why = f"Only {_MOST_PAIRED_ODORS} odors are paired. Choose them with odors in a parameter file."
        found.skip("co_information", listing(rest), why)
    for names in itertools.combinations(sorted(list(chosen)[:_MOST_PAIRED_ODORS]), 2):
        odors, group = [chosen[name] for name in names], " vs ".join(names)
        sites, times_s = _shared_sites(odors), odors[0].times_s
        if len(sites) < 2:
            found.skip("co_information", group, "These odors share fewer than two usable sites.")
            continue
        power = np.concatenate([kept.band_power[:, kept.rows(sites)] for kept in odors])
        labels = np.repeat([0, 1], [len(kept.band_power) for kept in odors])
        bits, shuffled = (
            analysis.co_information(power, labels, shuffled=flag)[None] for flag in (False, True)
        )
        course = Course(group, pair_names(sites), times_s, parameters, found)
        course.keep("co_information", bits, shuffled)
        if times_s[0] >= parameters.summary_before_s[1]:
            found.skip("co_information", "the level before the onset", "The trials begin too late for it.")
            continue
        before = period_mean(times_s, bits, parameters.summary_before_s)
        found.put_trials("co_information_before", group, pair_names(sites), before)
        course.summarize("co_information_change", bits - before[..., None])
