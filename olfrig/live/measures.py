"""Each trial's response as a few numbers, measured between the cursors."""

import math
from dataclasses import dataclass

import numpy as np

from olfrig.analysis._responses import band_response, eog_response
from olfrig.analysis._trends import trend
from olfrig.live.choices import Choices
from olfrig.live.cutting import cut
from olfrig.model.errors import InputError
from olfrig.model.trial import Channel, Trial
from olfrig.model.units import UNKNOWN

_RUNDOWN_TRIALS = 200  # the latest; the fit's cost grows with the square of their number


@dataclass(frozen=True)
class Quantity:
    kind: str  # a field of `EogResponse` or `BandResponse`
    row: int


Measures = dict[Quantity, float]

EOG_KINDS = {"amplitude": "amplitude", "latency_s": "latency", "half_width_s": "half-width"}
LFP_KINDS = {"power_change": "band power", "peak_hz": "peak frequency"}


def unit_of(channel: Channel, suffix: str = "") -> str:
    """Return the channel's unit, or with the suffix "²" or "²/Hz" that of its power."""
    if channel.unit == UNKNOWN:
        return f"unknown unit{suffix}"
    return f"({channel.unit}){suffix}" if suffix and not channel.unit.isalpha() else f"{channel.unit}{suffix}"


def measure(trial: Trial, choices: Choices) -> Measures:
    eog_rows = () if choices.eog_row is None else (choices.eog_row,)
    if not eog_rows + choices.lfp_rows:
        raise InputError("No EOG or LFP channel is shown. Pick one under Channels.")
    part = cut(trial, eog_rows + choices.lfp_rows, choices.cursors_s[1])
    measures: Measures = {}
    if eog_rows:
        eog = eog_response(part.x[:, :1], part.rate_hz, part.onset_s, period_s=choices.cursors_s)
        measures |= {Quantity(kind, eog_rows[0]): float(getattr(eog, kind)[0, 0]) for kind in EOG_KINDS}
    if choices.lfp_rows:
        lfps = part.x[:, len(eog_rows) :]
        band = band_response(
            lfps, part.rate_hz, part.onset_s, period_s=choices.cursors_s, band_hz=choices.band_hz
        )
        for kind in ("power", *LFP_KINDS):
            values = getattr(band, kind)[0].tolist()
            measures |= {
                Quantity(kind, row): value for row, value in zip(choices.lfp_rows, values, strict=True)
            }
    return measures


@dataclass(frozen=True, eq=False)
class Table:
    """Complete trials and their measures."""

    trials: list[Trial]
    measures: list[Measures]
    choices: Choices
    notes: list[str]

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(trial.label for trial in self.trials))

    @property
    def controls(self) -> list[str]:
        return list(dict.fromkeys(trial.label for trial in self.trials if trial.control))

    def column(
        self, quantity: Quantity, label: str, *, accepted: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return one odor's trial numbers and values, of its accepted or of its rejected trials."""
        rows = [
            (trial.number, measures.get(quantity, math.nan))
            for trial, measures in zip(self.trials, self.measures, strict=True)
            if trial.label == label and trial.accepted == accepted
        ]
        numbers, values = np.array(rows, float).reshape(-1, 2).T
        return numbers, values

    def name(self, quantity: Quantity) -> str:
        return f"{self.choices.channels[quantity.row].name} {(EOG_KINDS | LFP_KINDS)[quantity.kind]}"

    def unit(self, quantity: Quantity) -> str:
        channel = self.choices.channels[quantity.row]
        units = {"amplitude": unit_of(channel), "power_change": unit_of(channel, "²"), "peak_hz": "Hz"}
        return units.get(quantity.kind, "s")

    @property
    def sizes(self) -> list[Quantity]:
        """How large a response is: the EOG's amplitude, then each LFP's band power."""
        eog = [] if self.choices.eog_row is None else [Quantity("amplitude", self.choices.eog_row)]
        return eog + [Quantity("power_change", row) for row in self.choices.lfp_rows]


def rundown(table: Table) -> dict[str, str]:
    """Return a warning for each odor whose EOG, or else whose first LFP response, is fading."""
    warnings = {}
    for quantity in table.sizes[:1]:
        for label in table.labels:
            numbers, values = (part[-_RUNDOWN_TRIALS:] for part in table.column(quantity, label))
            if label not in table.controls and len(values) > 2 and (fit := trend(values, numbers)).rundown:
                warnings[label] = (
                    f"Rundown: the {table.name(quantity)} for {label} has fallen by "
                    f"{min(1, -fit.change):.0%} over {len(values)} trials."
                )
    return warnings
