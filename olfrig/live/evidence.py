"""What the trials so far say: each odor against the control, decoding across odors, and dose-response."""

import functools
from dataclasses import dataclass

import numpy as np

from olfrig.analysis._decoding import LEAST_TRIALS, label_permutation_test
from olfrig.analysis._trends import Difference, DoseResponse, difference_interval, dose_response
from olfrig.live.measures import Quantity, Table
from olfrig.model.units import Concentration, parse_concentration

_MOST_POINTS = 10


@dataclass(frozen=True, eq=False)
class DecodingCurve:
    labels: list[str]
    counts: np.ndarray  # trials of each odor, the earliest first
    auc: np.ndarray
    chance: np.ndarray  # (counts, 2): holds 95% of the AUCs of shuffled labels


@dataclass(frozen=True, eq=False)
class Series:
    """One odor at several concentrations."""

    odor: str
    unit: str  # as in `Concentration`
    labels: dict[str, float]  # each with its concentration
    curve: DoseResponse

    def matching(self, reference_amplitude: float) -> Concentration | None:
        value = self.curve.matching(reference_amplitude)
        return None if value is None else Concentration(float(f"{value:.3g}"), self.unit)


def against_control(table: Table, quantity: Quantity) -> dict[str, Difference]:
    """Return the difference from the first control for each odor, once both have two accepted trials."""
    values = {label: table.column(quantity, label)[1] for label in table.labels}
    if not table.controls or len(control := values.pop(table.controls[0])) < 2:
        return {}
    return {label: difference_interval(own, control) for label, own in values.items() if len(own) > 1}


def decoding_curve(table: Table) -> DecodingCurve | None:
    """Decode the odor from the LFPs' log band power. The control is used only beside a single odor."""
    rows = table.choices.lfp_rows
    if not rows:
        return None
    powers = {
        label: np.column_stack([table.column(Quantity("power", row), label)[1] for row in rows])
        for label in table.labels
    }
    labels = [label for label, values in powers.items() if len(values) >= LEAST_TRIALS]
    odors = [label for label in labels if label not in table.controls]
    labels = odors if len(odors) > 1 else labels
    if len(labels) < 2:
        return None
    most = min(len(powers[label]) for label in labels)
    step = max(
        1, 2 ** int(np.ceil(np.log2(most / _MOST_POINTS)))
    )  # so that earlier points stay where they are
    counts = np.unique([*(n for n in range(0, most, step) if n >= LEAST_TRIALS), most])
    points = []
    for count in counts:
        features = np.log(np.maximum([powers[label][:count] for label in labels], np.finfo(float).tiny))
        points.append(_decode(features.tobytes(), features.shape))
    scores = np.array(points)
    return DecodingCurve(labels, counts, scores[:, 0], scores[:, 1:])


@functools.lru_cache(maxsize=4 * _MOST_POINTS)
def _decode(content: bytes, shape: tuple[int, int, int]) -> tuple[float, float, float]:
    n_labels, count, n_channels = shape
    features = np.frombuffer(content).reshape(-1, n_channels)
    test = label_permutation_test(features, np.arange(n_labels).repeat(count))
    return test.mean_auc, *test.chance_band


def dose_series(table: Table, quantity: Quantity) -> list[Series]:
    """Return the odors that have accepted trials at two or more concentrations of one kind of unit."""
    groups: dict[tuple[str, str], dict[str, float]] = {}
    for trial in table.trials:
        if trial.accepted and (dose := parse_concentration(trial.concentration)):
            groups.setdefault((trial.odor, dose.unit), {})[trial.label] = dose.value
    found = []
    for (odor, unit), labels in groups.items():
        if len(set(labels.values())) > 1:
            values = [table.column(quantity, label)[1] for label in labels]
            doses = np.repeat(list(labels.values()), [len(own) for own in values])
            found.append(Series(odor, unit, labels, dose_response(doses, np.concatenate(values))))
    return found
