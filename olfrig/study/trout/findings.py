"""What is learnt from one animal. It is small, so that hundreds of animals fit in memory."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from olfrig.analysis._summaries import mean_and_sem
from olfrig.model.errors import InputError

if TYPE_CHECKING:
    from olfrig.analysis._clusters import ClusterTest

Key = tuple[str, str]  # (odor or pair of odors, channel or pair of sites)


class TrialRow(NamedTuple):
    animal: str
    session: str
    trial: int
    odor: str
    used: bool
    reason: str  # why not
    warnings: str


class ResponseRow(NamedTuple):
    animal: str
    session: str
    trial: int
    odor: str
    repeat: int
    channel: str
    amplitude: float
    unit: str
    baseline_amplitude: float | None = None
    latency_s: float | None = None
    peak_s: float | None = None
    half_width_s: float | None = None


class Remark(NamedTuple):
    """Something that the reader must be told. Animals with the same remark share one sentence."""

    section: str
    text: str
    skipped: str = ""  # what was not done, if that is the remark
    odor: str = ""  # if it is about one


@dataclass(frozen=True)
class OdorInfo:
    name: str
    concentration: str
    control: bool
    pulse_s: float | None


@dataclass(frozen=True, eq=False)
class Decoded:
    """Decoding in one period."""

    auc: np.ndarray  # (freqs, times) on the shared grid; NaN beyond the trials
    band_auc: float  # of the band's power over the summary period
    band_p: float  # by permuting labels
    clusters: "ClusterTest | None"  # by permuting labels, over the finite part of `auc`


@dataclass(frozen=True, eq=False)
class Decoding:
    odors: list[str]
    sites: list[str]
    trials_per_odor: int
    n_folds: int
    periods: dict[str, Decoded]  # "after" and "before" the onset


@dataclass(eq=False)
class Findings:
    name: str
    sessions: list[str] = field(default_factory=list)
    simulated: bool = False
    rate_hz: float = np.nan
    before_s: float = np.nan  # of each trial, as used
    after_s: float = np.nan
    blocked: bool = False  # the odors came in blocks
    odors: dict[str, set[OdorInfo]] = field(default_factory=dict)  # by label; sessions may disagree
    units: dict[str, str] = field(default_factory=dict)  # by channel
    checksums: dict[str, str] = field(default_factory=dict)
    fingerprints: set[bytes] = field(default_factory=set)  # of the used trials' samples
    trials: list[TrialRow] = field(default_factory=list)
    responses: list[ResponseRow] = field(default_factory=list)
    notes: list[tuple[int | None, str]] = field(default_factory=list)  # the operator's, each with its trial
    remarks: list[Remark] = field(default_factory=list)
    values: dict[str, dict[Key, np.ndarray]] = field(default_factory=dict)  # by name in the catalog
    errors: dict[str, dict[Key, np.ndarray]] = field(default_factory=dict)  # standard errors over trials
    decoding: Decoding | None = None
    # Too large to keep for every animal: the cohort takes these out.
    traces: dict[Key, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)  # times and one trial
    scalograms: dict[Key, np.ndarray] = field(default_factory=dict)

    @property
    def n_used(self) -> int:
        return sum(row.used for row in self.trials)

    def put(self, name: str, group: str, places: Sequence[str], values: np.ndarray) -> None:
        """Keep (places, ...) values."""
        _store(self.values, name, group, places, values)

    def put_trials(self, name: str, group: str, places: Sequence[str], values: np.ndarray) -> None:
        """Keep the mean of (trials, places, ...) values, and its standard error."""
        mean, sem = mean_and_sem(values)
        self.put(name, group, places, mean)
        _store(self.errors, name, group, places, sem)

    def note(self, section: str, *texts: str, odor: str = "") -> None:
        self.remarks += [Remark(section, text, odor=odor) for text in texts]

    def skip(self, section: str, what: str, why: str, *, odor: str = "") -> None:
        self.remarks.append(Remark(section, why, what, odor))

    @contextmanager
    def attempt(self, section: str, what: str, odor: str = "") -> Iterator[None]:
        """Where a method refuses its input, go on, and let the report say why."""
        try:
            yield
        except InputError as error:
            self.skip(section, what, str(error), odor=odor)


def _store(store: dict, name: str, group: str, places: Sequence[str], values: np.ndarray) -> None:
    if np.ndim(values) > 1:  # curves make up nearly all that is kept
        values = values.astype(np.float32)
    else:  # rounding noise must not break ties in a rank test
        values = np.array([float(f"{value:.10g}") for value in values])
    store.setdefault(name, {}).update(zip(((group, place) for place in places), values, strict=True))
