"""Every burst repaired, decomposed and judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from olfrig.analysis._bursts.agreement import ensemble_correlation
from olfrig.analysis._bursts.decomposition import Decomposition, decompose_burst
from olfrig.analysis._bursts.patterns import disorder
from olfrig.analysis._bursts.repair import find_faults, most_replaced, replace_channels
from olfrig.files.burst_times import CONTROL, IN_ODOR, OTHER
from olfrig.model.errors import InputError
from olfrig.study.bursts.collect import Burst, collect
from olfrig.study.bursts.recording import Recording
from olfrig.study.report import count, listing
from olfrig.study.workers import Progress


@dataclass(frozen=True, eq=False)
class Study:
    recording: Recording
    bursts: list[Burst]  # repaired
    decompositions: list[Decomposition]
    replaced: np.ndarray  # (bursts, channels)
    outlier: np.ndarray  # (bursts,)
    why_unrepaired: str  # a sentence, where no channel can be replaced
    warnings: list[str]

    def stacked(self, field: str) -> np.ndarray:
        """Return a field of the decompositions, with bursts as the first axis."""
        return np.array([getattr(each, field) for each in self.decompositions])

    def dominant(self, field: str) -> np.ndarray:
        return self.stacked(field)[:, 0]

    @cached_property
    def periods(self) -> np.ndarray:
        return np.array([burst.period for burst in self.bursts])

    @cached_property
    def odors(self) -> np.ndarray:
        return np.array([burst.odor for burst in self.bursts])

    @cached_property
    def disorder(self) -> np.ndarray:
        frequency_hz, fm, energy = map(self.dominant, ("frequency_hz", "fm", "energy_fraction"))
        return disorder(frequency_hz, fm, energy, self.recording.cutoff_hz)

    @property
    def orderly(self) -> np.ndarray:
        return self.disorder.sum(axis=0) == 0

    @cached_property
    def labels(self) -> list[str]:
        """The session's odors, then any that only the table of times has."""
        return list(dict.fromkeys([*self.recording.session.labels, *self.odors.tolist()]))

    def by_period(self) -> dict[str, np.ndarray]:
        """Return a mask for each period that has bursts."""
        return {name: self.periods == name for name in (CONTROL, IN_ODOR, OTHER) if name in self.periods}

    def by_group(self) -> list[tuple[str, str, np.ndarray]]:
        """Return each group's period, odor and mask. All control bursts are one group."""
        groups = [(CONTROL, "", self.periods == CONTROL), (OTHER, "", self.periods == OTHER)]
        groups[1:1] = [
            (IN_ODOR, odor, (self.periods == IN_ODOR) & (self.odors == odor)) for odor in self.labels
        ]
        return [group for group in groups if group[2].any()]


def measure(recording: Recording, progress: Progress) -> Study:
    found, warnings = collect(recording, lambda done, text: progress(0.3 * done, text))
    electrodes, why_unrepaired = recording.electrodes, _why_unrepaired(recording)
    correlations = np.array([ensemble_correlation(burst.samples) for burst in found])
    faults = find_faults(correlations, recording.parameters.min_correlation)
    replaced, outlier = faults.bad & (not why_unrepaired), faults.outlier & (not why_unrepaired)
    bursts, decompositions, kept = [], [], np.zeros(len(found), bool)
    for index, burst in enumerate(found):
        progress(0.3 + 0.7 * index / len(found), f"Decomposing {count(len(found), 'burst')}")
        samples = burst.samples
        if electrodes.positions is not None and 0 < replaced[index].mean() <= 0.5:
            samples = replace_channels(samples, replaced[index], electrodes.positions)
        elif replaced[index].any():
            continue
        try:
            decomposition = decompose_burst(
                samples, recording.rate_hz, band_hz=recording.fit_band_hz, smooth=True
            )
        except InputError:  # it is flat, or has missing samples
            continue
        bursts.append(replace(burst, samples=samples))
        decompositions.append(decomposition)
        kept[index] = True

    dead = np.isnan(correlations)
    if not kept.all():
        names = listing(np.array(electrodes.names)[dead[~kept].any(axis=0)], 8) or "the channels"
        cause = f"samples of {names} are clipped, missing or flat there, and could not be replaced"
        if not kept.any():
            raise InputError(f"No burst can be measured: {cause}. Leave those out with --channels.")
        warnings.append(f"Left out: {count(int((~kept).sum()), 'burst')}, as {cause}.")
    if flat := listing(np.array(electrodes.names)[(dead & ~replaced)[kept].any(axis=0)]):
        warnings.append(f"Flat in some bursts, where the amplitude counts as 0: {flat}. See --channels.")
    return Study(recording, bursts, decompositions, replaced[kept], outlier[kept], why_unrepaired, warnings)


def _why_unrepaired(recording: Recording) -> str:
    n_channels = len(recording.electrodes.names)
    if not most_replaced(n_channels):
        return (
            f"With {count(n_channels, 'channel')} there is no ensemble to judge one by, and separate sites "
            "may well be in opposite phase."
        )
    if recording.electrodes.positions is None:
        return "Neighbors are not known without --layout, such as 8x8 or a table of positions."
    return ""
