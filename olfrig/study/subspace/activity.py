"""Both populations as (samples, units) on one clock, whatever form they came in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis._subspace import rates
from olfrig.analysis._subspace import spans as sp
from olfrig.files.populations import Population, PopulationPair
from olfrig.model.errors import InputError
from olfrig.study.report import count, number

FEWEST_SPIKES = 10  # in a period; a unit with fewer would get an arbitrarily large weight
_LONGEST_S = 24 * 3600
_GAP_S, _GAP_INTERVALS = 2.0, 50  # a silence of all units longer than both was not recorded


@dataclass(frozen=True, eq=False, kw_only=True)
class Activity:
    """Spike trains are kept as rates at the lowest rate that loses nothing; `signal` gives the full 2 kHz."""

    pair: PopulationPair
    values: tuple[np.ndarray, np.ndarray]
    rate_hz: float  # 1 where it is not known
    recorded: np.ndarray  # spans
    smooth_s: float = 0.0
    start_s: float = 0.0  # of sample 0, on the input's clock
    step: int = 1  # samples of a `signal` in one sample of `values`
    warnings: tuple[str, ...] = ()

    @property
    def populations(self) -> tuple[Population, Population]:
        return self.pair.a, self.pair.b

    @property
    def names(self) -> tuple[str, str]:
        """The populations' names, short enough for a figure."""
        a, b = (each.name if len(each.name) <= 20 else f"{each.name[:18]}…" for each in self.populations)
        return (a, b) if a != b else (f"{a} (a)", f"{b} (b)")

    @property
    def noun(self) -> str:
        return "channel" if self.pair.kind == "channels" else "unit"

    @property
    def total(self) -> str:
        """What the sum over a population is called."""
        return "Sum of channels" if self.pair.kind == "channels" else "MUA"

    @property
    def timed(self) -> bool:
        return self.pair.kind == "spikes" or self.pair.rate_hz is not None

    def require_times(self) -> None:
        if not self.timed:
            raise InputError("The sampling rate of the matrices is unknown. Give --rate.")

    def samples(self, times_s: ArrayLike) -> np.ndarray:
        """Return the nearest samples; a time far outside the recording stays outside it."""
        return np.rint(np.clip(np.subtract(times_s, self.start_s) * self.rate_hz, -1e15, 1e15)).astype(
            np.int64
        )

    def length(self, n_samples: int) -> str:
        return (
            f"{float(f'{n_samples / self.rate_hz:.4g}'):g} s"
            if self.timed
            else count(int(n_samples), "sample")
        )

    def signal(self, side: int, weights: np.ndarray | None = None) -> np.ndarray:
        """Return the weighted sum of a population's units, or the plain sum, at `rate_hz * step`."""
        values = self.values[side]
        weights = np.ones(values.shape[1]) if weights is None else weights
        if self.pair.kind != "spikes":
            return values @ weights
        spikes_s = [times_s - self.start_s for times_s in self.populations[side].spikes_s]
        return rates.weighted_rate(spikes_s, weights, len(values) * self.step, smooth_s=self.smooth_s)

    def spikes_in(self, side: int, unit: int, spans: np.ndarray) -> np.ndarray:
        times_s = self.populations[side].spikes_s[unit]
        return times_s[sp.contains(spans, self.samples(times_s))]

    def within(self, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a, b and their spans, end to end. A unit that hardly fires there is made silent."""
        both = [values[sp.samples_in(spans)] for values in self.values]
        for side, population in enumerate(self.populations):
            for unit in range(len(population.spikes_s)):
                if len(self.spikes_in(side, unit, spans)) < FEWEST_SPIKES:
                    both[side][:, unit] = 0
        return both[0], both[1], sp.end_to_end(sp.lengths(spans))


def prepare(pair: PopulationPair, smooth_ms: float | None) -> Activity:
    if pair.kind == "spikes":
        return _from_spikes(pair, rates.SMOOTH_S if smooth_ms is None else smooth_ms / 1000)
    values, warnings = (pair.a.values, pair.b.values), []
    recorded = np.delete(sp.end_to_end(pair.trial_samples or [len(pair.a.values)]), pair.left_out, axis=0)
    if smooth_ms is not None:
        if pair.rate_hz is None:
            raise InputError("--smooth-ms needs the matrices' sampling rate. Give --rate.")
        a, b = (rates.smoothed(x, smooth_ms / 1000 * pair.rate_hz, recorded) for x in values)
        values = a, b
    elif all(np.count_nonzero(x) < 0.2 * x.size for x in values):
        warnings.append(
            "The matrices are mostly zeros. If they are spike counts in fine bins, add --smooth-ms 10."
        )
    return Activity(
        pair=pair, values=values, rate_hz=pair.rate_hz or 1.0, recorded=recorded,
        smooth_s=(smooth_ms or 0) / 1000, warnings=tuple(warnings),
    )  # fmt: skip


def _from_spikes(pair: PopulationPair, smooth_s: float) -> Activity:
    """Use only the time in which both areas were recorded: shared silence would pass for communication."""
    pooled = [np.concatenate(population.spikes_s) for population in (pair.a, pair.b)]
    first_s, last_s = max(each.min() for each in pooled), min(each.max() for each in pooled)
    extents = " and ".join(f"from {each.min():g} to {each.max():g} s" for each in pooled)
    if last_s <= first_s:
        raise InputError(f"The populations fire {extents}, never together. Give their spikes on one clock.")
    if last_s - first_s > _LONGEST_S:
        raise InputError(
            f"The populations fire {extents}, more than a day. Check that the times are seconds."
        )
    step = rates.lossless_step(smooth_s)
    rate_hz, start_s = rates.SPIKE_RATE_HZ / step, float(np.floor(first_s))
    n_samples = (int((last_s - start_s) * rate_hz) + 2) * step

    times_s = np.sort(np.concatenate(pooled))
    intervals_s = np.diff(times_s)
    typical_s = np.mean(intervals_s[intervals_s <= np.quantile(intervals_s, 0.99)])
    silent = np.flatnonzero(intervals_s > max(_GAP_S, _GAP_INTERVALS * typical_s))
    gaps_s = np.concatenate([np.column_stack([times_s[silent], times_s[silent + 1]]), pair.gaps_s])
    whole, gaps = (
        np.rint((each - start_s) * rate_hz).astype(np.int64)
        for each in (np.array([[first_s, last_s]]), gaps_s)
    )
    edge = round(3 * smooth_s * rate_hz)  # here the rates of all units fall off together
    recorded = sp.trimmed(sp.without(whole, gaps), edge, edge)
    if not len(recorded):
        raise InputError(f"The populations fire {extents}, too briefly to analyze. Give a longer recording.")
    warnings = []
    if (lost_s := np.ptp(times_s) - sp.lengths(recorded).sum() / rate_hz) > max(
        _GAP_S, 0.01 * np.ptp(times_s)
    ) or len(gaps):
        warnings.append(
            f"{number(lost_s)} s were left out: time in which only one area was recorded, long silences of "
            "all units, and any times that the file marks as invalid."
        )
    a, b = (
        rates.smoothed_rates(
            [each - start_s for each in population.spikes_s], n_samples, smooth_s=smooth_s, every=step
        )
        for population in (pair.a, pair.b)
    )
    return Activity(
        pair=pair, values=(a, b), rate_hz=rate_hz, recorded=recorded, smooth_s=smooth_s, start_s=start_s,
        step=step, warnings=tuple(warnings),
    )  # fmt: skip
