"""Whether amplitude patterns tell the odors apart: nearest centroids, in odor bursts less control bursts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from olfrig.analysis._checks import check_count, generator
from olfrig.model.errors import InputError

_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class Patterns:
    """One row a burst. A control burst carries the odor that followed it."""

    amplitude: np.ndarray  # (bursts, channels)
    odor: np.ndarray  # labels
    in_odor: np.ndarray  # False for a control burst
    trial: np.ndarray  # bursts with one value here share an odor, and are not independent

    def __getitem__(self, chosen: np.ndarray) -> "Patterns":
        return Patterns(self.amplitude[chosen], self.odor[chosen], self.in_odor[chosen], self.trial[chosen])

    def normalized(self) -> "Patterns":
        """Give every burst an rms of 1, so that only the shape of its pattern counts."""
        return replace(self, amplitude=self.amplitude / np.sqrt((self.amplitude**2).mean(axis=1))[:, None])


@dataclass(frozen=True, eq=False)
class Score:
    """Percentages of bursts that are nearest to their own centroid, or the difference of two."""

    n_bursts: int
    paper: float  # the centroid includes the burst, so noise too scores well over chance
    left_out: float  # the centroids are made without the burst's trial
    shuffled: np.ndarray  # the same, with the odors dealt anew among the trials

    @property
    def chance(self) -> float:
        return float(self.shuffled.mean())

    @property
    def p(self) -> float:
        return float(((self.shuffled >= self.left_out - 1e-9).sum() + 1) / (len(self.shuffled) + 1))


@dataclass(frozen=True, eq=False)
class Assay:
    odors: tuple[str, ...]  # those with odor bursts in two or more trials
    odor: Score
    control: Score | None  # None unless each odor also has control bursts in two or more trials

    @property
    def difference(self) -> Score | None:
        """The paper's assay."""
        odor, control = self.odor, self.control
        return control and Score(
            odor.n_bursts + control.n_bursts,
            odor.paper - control.paper,
            odor.left_out - control.left_out,
            odor.shuffled - control.shuffled,
        )


def assay(patterns: Patterns, *, n_permutations: int = 999, seed: int = 0) -> Assay:
    """Classify the odor bursts, and apart from them the control bursts. Whole trials are permuted."""
    check_count(1, n_permutations=n_permutations)
    odors = _repeated_odors(patterns[patterns.in_odor])
    if len(odors) < 2:
        raise InputError(
            "Telling odors apart needs two of them, each with odor bursts in two or more trials, but "
            f"{f'only {odors[0]} has' if odors else 'none has'} that."
        )
    patterns = patterns[np.isin(patterns.odor, odors)]
    classes = np.searchsorted(odors, patterns.odor)
    _, firsts, trials = np.unique(patterns.trial, return_index=True, return_inverse=True)
    if (classes[firsts][trials] != classes).any():
        raise InputError(
            "The bursts of one trial have different odors. Give each presentation its own trial."
        )
    # Trials trade odors only with those that have bursts in the same periods, so each keeps its counts.
    kinds = np.isin(range(len(firsts)), trials[patterns.in_odor]) + 2 * np.isin(
        range(len(firsts)), trials[~patterns.in_odor]
    )
    deals, random = np.tile(classes[firsts], (n_permutations + 1, 1)), generator(seed)
    for kind in np.unique(kinds):
        deals[1:, kinds == kind] = random.permuted(deals[1:, kinds == kind], axis=1)

    def score(chosen: np.ndarray) -> Score:
        return _score(patterns.amplitude[chosen], trials[chosen], deals, len(odors))

    has_controls = _repeated_odors(patterns[~patterns.in_odor]) == odors
    return Assay(tuple(odors), score(patterns.in_odor), score(~patterns.in_odor) if has_controls else None)


def sweep(
    patterns: Patterns,
    frequency_hz: np.ndarray,
    bands_hz: Iterable[tuple[float, float]],
    *,
    n_permutations: int = 999,
    seed: int = 0,
) -> list[Assay | None]:
    """Repeat the assay on the bursts whose frequency is in each band; None where too few are left."""
    kept = (patterns[(frequency_hz >= low) & (frequency_hz <= high)] for low, high in bands_hz)
    return [
        assay(each, n_permutations=n_permutations, seed=seed)
        if len(_repeated_odors(each[each.in_odor])) > 1
        else None
        for each in kept
    ]


def left_out_distances(patterns: Patterns) -> np.ndarray:
    """Return (bursts, sorted odors): the distance to each centroid, made without the burst's trial."""
    odors, classes = np.unique(patterns.odor, return_inverse=True)
    _, firsts, trials = np.unique(patterns.trial, return_index=True, return_inverse=True)
    centroids = _Centroids(patterns.amplitude, trials, len(odors))
    return (
        np.sqrt(centroids.squared_distances(classes[None, firsts], leave_out=True)[0].clip(0))
        * centroids.unit
    )


def _repeated_odors(patterns: Patterns) -> list[str]:
    odors = np.unique(patterns.odor).tolist()
    return [odor for odor in odors if len(np.unique(patterns.trial[patterns.odor == odor])) > 1]


class _Centroids:
    """Distances for many deals of the odors at once, from each trial's sum."""

    def __init__(self, amplitude: np.ndarray, trials: np.ndarray, n_classes: int):
        centered = amplitude - amplitude.mean(axis=0)
        self.unit = np.abs(centered).max() or 1.0
        self._x, self._trials, self._n_classes = centered / self.unit, trials, n_classes
        self._counts = np.bincount(trials)
        self._sums = np.zeros((len(self._counts), amplitude.shape[1]))
        np.add.at(self._sums, trials, self._x)

    def squared_distances(self, deals: np.ndarray, *, leave_out: bool) -> np.ndarray:
        """Turn (deals, trials) classes into (deals, bursts, classes)."""
        x, trials = self._x, self._trials
        member = (deals[:, None, :] == np.arange(self._n_classes)[:, None]).astype(np.float64)
        sums, counts = member @ self._sums, (member @ self._counts)[..., None]
        products, squares = sums @ x.T, (sums**2).sum(axis=2, keepdims=True)
        if leave_out:
            own, mates = member[..., trials], self._sums[trials]
            counts = counts - own * self._counts[trials]
            products = products - own * (x * mates).sum(axis=1)
            squares = squares + own * ((mates**2).sum(axis=1) - 2 * (sums @ self._sums.T)[..., trials])
        sizes = np.maximum(counts, 1)
        distances = (x**2).sum(axis=1) - 2 * products / sizes + squares / sizes**2
        return np.where(counts > 0, distances, np.inf).transpose(0, 2, 1)

    def percent_correct(self, deals: np.ndarray, *, leave_out: bool) -> np.ndarray:
        """A tie is not correct."""
        distances = self.squared_distances(deals, leave_out=leave_out)
        own = np.take_along_axis(distances, deals[:, self._trials, None], axis=2)
        return 100 * ((distances <= own + 1e-12).sum(axis=2) == 1).mean(axis=1)


def _score(amplitude: np.ndarray, trials: np.ndarray, deals: np.ndarray, n_classes: int) -> Score:
    """The first of the (deals, trials) is the true one."""
    present, trials = np.unique(trials, return_inverse=True)
    centroids, deals = _Centroids(amplitude, trials, n_classes), deals[:, present]
    step = max(1, _CHUNK_VALUES // (n_classes * max(amplitude.shape)))
    percents = np.concatenate(
        [
            centroids.percent_correct(deals[at : at + step], leave_out=True)
            for at in range(0, len(deals), step)
        ]
    )
    paper = centroids.percent_correct(deals[:1], leave_out=False)[0]
    return Score(len(amplitude), float(paper), float(percents[0]), percents[1:])
