"""The animals' findings side by side."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from olfrig.analysis._summaries import mean_and_sem
from olfrig.model.colors import odor_colors
from olfrig.model.units import UNKNOWN
from olfrig.study.trout.catalog import KINDS, Kind, axes, pair_names
from olfrig.study.trout.findings import Findings, Key
from olfrig.study.trout.inputs import Inputs
from olfrig.study.trout.parameters import Parameters

UNKNOWN_UNIT = "unknown unit"
MOST_DRAWN_PLACES = 4
MOST_DRAWN_GROUPS = 10
# Paul Tol's muted set: a pair of odors must not look like an odor.
_PAIR_COLORS = (
    "#332288", "#882255", "#117733", "#C9B458", "#88CCEE", "#CC6677", "#44AA99", "#AA4499", "#999933",
    "#444444",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Measure:
    """One measure of all animals. NaN stands where an animal has no value."""

    name: str
    kind: Kind
    groups: list[str]
    places: list[str]
    units: list[str]  # of each place
    colors: list[str]  # of each group
    axis: np.ndarray  # empty unless it is a curve
    values: np.ndarray  # (animals, groups, places) or (animals, groups, places, axis)
    present: np.ndarray  # (animals, groups, places): it was measured, even if the answer is NaN
    mean: np.ndarray  # over animals
    sem: np.ndarray  # over animals; over trials where the study has one animal

    def only(self, groups: Sequence[str] | None = None, places: Sequence[str] | None = None) -> "Measure":
        rows = [self.groups.index(g) for g in (self.groups if groups is None else groups) if g in self.groups]
        cols = [self.places.index(p) for p in (self.places if places is None else places) if p in self.places]
        return replace(
            self,
            groups=[self.groups[row] for row in rows],
            colors=[self.colors[row] for row in rows],
            places=[self.places[col] for col in cols],
            units=[self.units[col] for col in cols],
            values=self.values[:, rows][:, :, cols],
            present=self.present[:, rows][:, :, cols],
            mean=self.mean[rows][:, cols],
            sem=self.sem[rows][:, cols],
        )

    def drawn(self, most_places: int = MOST_DRAWN_PLACES) -> "Measure":
        """Return as much as a figure has room for: the first groups, and the places with most animals."""
        fullest = np.argsort(-self.present.any(axis=1).sum(axis=0), kind="stable")[:most_places]
        return self.only(self.groups[:MOST_DRAWN_GROUPS], [self.places[col] for col in sorted(fullest)])

    def at(self, place: str) -> "Measure":
        return self.only(places=[place])

    def each(self, places: Sequence[str]) -> list["Measure"]:
        return [self.at(place) for place in places]

    def cells(self) -> Iterator[tuple[str, str, tuple[int, int]]]:
        """Yield each group and place that any animal has, with its index."""
        for row, col in np.argwhere(self.present.any(axis=0)):
            yield self.groups[row], self.places[col], (row, col)

    def sample(self, row: int, col: int) -> np.ndarray:
        values = self.values[:, row, col]
        return values[np.isfinite(values)]


class Cohort:
    """Takes the animals one by one, and keeps only sums of what is large."""

    def __init__(self, inputs: Inputs, parameters: Parameters):
        self.inputs, self.parameters, self.axes = inputs, parameters, axes(parameters)
        self.animals: list[Findings] = []
        self.example: Findings | None = None  # the animal whose traces are shown
        self._sums: dict[Key, np.ndarray] = {}  # of scalograms: (sum and count, freqs, times)
        self._owners: dict[bytes, str] = {}

    def add(self, found: Findings) -> None:
        found = self._without_copies(found)
        for key, z in found.scalograms.items():
            self._sums[key] = self._sums.get(key, 0.0) + np.stack(
                [np.nan_to_num(z), np.isfinite(z)], dtype=float
            )
        found.scalograms = {}
        if len(found.traces) > (len(self.example.traces) if self.example else 0):
            self.example = replace(found)
        found.traces = {}
        if self.measured and found.values:
            found.errors = {}  # these are for a study of one animal
        self.animals.append(found)

    def _without_copies(self, found: Findings) -> Findings:
        """The same recording under two subjects' names would count as two animals."""
        twins = [self._owners[mark] for mark in found.fingerprints if mark in self._owners]
        if twins and 2 * len(twins) > len(found.fingerprints):
            trials = [
                row._replace(used=False, reason=row.reason or "a copy of another animal")
                for row in found.trials
            ]
            found = Findings(
                found.name, found.sessions, found.simulated, trials=trials, checksums=found.checksums
            )
            found.skip("data", "an animal", f"Its trials hold the very samples of {min(twins)}.")
        elif twins:
            found.note("data", f"Some trials hold the very samples of trials of {min(twins)}.")
        self._owners = dict.fromkeys(found.fingerprints, found.name) | self._owners
        return found

    def drop_unlike_decoding(self) -> None:
        """Telling an odor from water is easier than telling odors apart, so the two are never pooled."""
        decoded = [
            (found, {*found.decoding.odors} <= {*self.odors}) for found in self.animals if found.decoding
        ]
        if any(proper for _, proper in decoded):
            for found in (found for found, proper in decoded if not proper):
                found.decoding = None
                found.remarks = [remark for remark in found.remarks if remark.section != "decoding"]
                found.skip(
                    "decoding", "decoding", "Unlike in the other animals, it would rest on the control."
                )

    @property
    def measured(self) -> list[Findings]:
        return [found for found in self.animals if found.values]

    @property
    def alone(self) -> bool:
        return len(self.measured) == 1

    @cached_property
    def labels(self) -> list[str]:
        seen = dict.fromkeys(
            label for found in sorted(self.animals, key=lambda f: -len(f.odors)) for label in found.odors
        )
        return list(dict.fromkeys([*self.inputs.labels, *seen]))

    @cached_property
    def used_labels(self) -> list[str]:
        used = {row.odor for found in self.animals for row in found.trials if row.used}
        return [label for label in self.labels if label in used]

    @cached_property
    def controls(self) -> list[str]:
        marked = {
            label for f in self.animals for label, infos in f.odors.items() if any(i.control for i in infos)
        }
        return [label for label in self.used_labels if label in marked]

    @cached_property
    def odors(self) -> list[str]:
        """Those that are compared with each other."""
        chosen = self.parameters.odors or [label for label in self.labels if label not in self.controls]
        return [label for label in self.used_labels if label in chosen]

    @cached_property
    def colors(self) -> dict[str, str]:
        return odor_colors(self.labels)

    @cached_property
    def units(self) -> dict[str, str]:
        """Each channel's unit: that of most animals."""
        seen = {name: [f.units[name] for f in self.measured if name in f.units] for name in self._places("")}
        return {name: statistics.mode(units) for name, units in seen.items() if units}

    def _places(self, kind: str) -> list[str]:
        if kind == "pair":
            return pair_names(self.inputs.sites)
        return list(dict.fromkeys([*self.inputs.eogs, *self.inputs.sites]))

    def scalogram(self, odor: str, site: str) -> np.ndarray | None:
        """Return the animals' mean z-score, (freqs, times)."""
        if (odor, site) not in self._sums:
            return None
        total, count = self._sums[odor, site]
        return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0).astype(np.float32)

    def measure(self, name: str) -> Measure | None:
        kind, animals = KINDS[name], self.measured
        scaled = "{}" in kind.unit  # such a measure cannot be pooled across units
        stores = [
            {
                key: value
                for key, value in f.values.get(name, {}).items()
                if not scaled or f.units[key[1]] == self.units[key[1]]
            }
            for f in animals
        ]
        keys = dict.fromkeys(key for store in stores for key in store)
        if not keys:
            return None
        groups = _ordered((group for group, _ in keys), self.labels if kind.group == "odor" else [])
        places = _ordered((place for _, place in keys), self._places(kind.place))
        length = max(np.size(value) for store in stores for value in store.values())
        axis = np.arange(1, length + 1) if kind.axis == "repeat" else self.axes.get(kind.axis, np.zeros(0))
        values, present = _stack(stores, groups, places, len(axis))
        mean, sem = mean_and_sem(values, np.isfinite(values))
        if self.alone:
            sem = _stack([animals[0].errors.get(name, {})], groups, places, len(axis))[0][0]
        palette = _PAIR_COLORS * len(groups)
        colors = [self.colors[g] if kind.group == "odor" else palette[row] for row, g in enumerate(groups)]
        units = [_unit(kind.unit, self.units[place]) if scaled else kind.unit for place in places]
        return Measure(name, kind, groups, places, units, colors, axis, values, present, mean, sem)


def _unit(pattern: str, signal_unit: str) -> str:
    return UNKNOWN_UNIT if signal_unit == UNKNOWN else pattern.format(signal_unit)


def _ordered(names: Iterable[str], order: Sequence[str]) -> list[str]:
    found = dict.fromkeys(names)
    return list(dict.fromkeys([*(name for name in order if name in found), *found]))


def _stack(
    stores: list[dict[Key, np.ndarray]], groups: list[str], places: list[str], length: int
) -> tuple[np.ndarray, np.ndarray]:
    present = np.zeros((len(stores), len(groups), len(places)), bool)
    values = np.full((*present.shape, length or 1), np.nan, np.float32 if length else np.float64)
    for animal, store in enumerate(stores):
        for (group, place), value in store.items():
            where = animal, groups.index(group), places.index(place)
            values[where][: np.size(value)], present[where] = value, True
    return values if length else values[..., 0], present
