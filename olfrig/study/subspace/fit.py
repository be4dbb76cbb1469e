"""The subspace of one period, and the lag and the surrogates that go with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.cca import Subspace, applied_correlations, cca, held_out_correlations
from olfrig.analysis._subspace.lags import LagScan, Surrogates, lag_scan, surrogates
from olfrig.model.errors import InputError
from olfrig.study.subspace.activity import Activity
from olfrig.study.subspace.parameters import Parameters
from olfrig.study.subspace.periods import Period, Periods, divide

_LAG_STEP_S = 0.005
_LAGS_EACH_WAY = 20, 200  # a short scan takes smaller steps, a very long one larger
_FEWEST_TRIALS_TO_PAIR = 8  # fewer have too few pairings for 100 surrogates to differ


@dataclass(frozen=True, eq=False)
class Fit:
    activity: Activity
    period: Period
    lag: int
    subspace: Subspace
    held_out: np.ndarray  # (pairs,); NaN where the period is too short to hold any out
    samples_per_unit: float  # independent ones, as far as smoothing tells

    @property
    def weights(self) -> tuple[np.ndarray, np.ndarray]:
        return self.subspace.weights_a, self.subspace.weights_b

    @property
    def standard_weights(self) -> tuple[np.ndarray, np.ndarray]:
        """(units, pairs), for z-scored units."""
        found = self.subspace
        return found.weights_a * found.sd_a[:, None], found.weights_b * found.sd_b[:, None]

    @cached_property
    def first_pair(self) -> np.ndarray:
        """(2, samples) at the activity's full rate, over the whole recording; z-scores in this period."""
        means = self.subspace.mean_a, self.subspace.mean_b
        return np.array(
            [
                self.activity.signal(side, w[:, 0]) - means[side] @ w[:, 0]
                for side, w in enumerate(self.weights)
            ]
        )

    def applied_in(self, period: Period) -> float:
        return float(
            applied_correlations(self.subspace, *self.activity.values, lag=self.lag, spans=period.spans)[0]
        )


@dataclass(frozen=True, eq=False)
class Study:
    """What every part of the report starts from."""

    activity: Activity
    parameters: Parameters
    periods: Periods
    fit: Fit
    scan: LagScan

    @cached_property
    def totals(self) -> np.ndarray:
        """(2, samples) at the activity's full rate: the MUA."""
        return np.array([self.activity.signal(side) for side in (0, 1)])

    @property
    def lag_ms(self) -> float:
        return 1000 * self.fit.lag / self.activity.rate_hz

    @property
    def by_trial(self) -> bool:
        """Whether surrogates pair whole trials at random."""
        sizes = sp.lengths(self.fit.period.spans)
        return (
            len(self.activity.pair.trial_samples) > 1
            and len(sizes) >= _FEWEST_TRIALS_TO_PAIR
            and not np.ptp(sizes)
        )

    @cached_property
    def null(self) -> Surrogates:
        a, b, spans = self.activity.within(self.fit.period.spans)
        lags = self.scan.lags if self.parameters.lag_ms is None else [self.fit.lag]
        return surrogates(
            a, b, lags=lags, spans=spans, count=self.parameters.surrogates, seed=self.parameters.seed,
            whole_spans=self.by_trial,
        )  # fmt: skip

    @property
    def n_significant(self) -> int:
        return int(np.sum(self.fit.subspace.correlations > self.null.threshold))

    def total_correlation(self, period: Period) -> float:
        """Return the correlation of the MUA at the subspace's lag."""
        a, b = self.totals[:, :: self.activity.step]
        a, b = sp.paired(a, b, self.fit.lag, period.spans)
        return float(np.corrcoef(a, b)[0, 1]) if len(a) and np.ptp(a) and np.ptp(b) else np.nan


def start_study(activity: Activity, parameters: Parameters) -> Study:
    periods = divide(activity, parameters.fit, parameters.odor_s)
    period = periods.chosen
    if parameters.lag_ms:
        activity.require_times()
    _samples_per_unit(activity, period)
    a, b, spans = activity.within(period.spans)
    try:
        scan = lag_scan(a, b, _lags(activity, period, parameters.max_lag_ms), spans=spans)
    except InputError as error:
        raise InputError(f'In the period "{period.name}": {error}') from None
    del a, b
    lag = scan.best_lag if parameters.lag_ms is None else round(parameters.lag_ms / 1000 * activity.rate_hz)
    return Study(activity, parameters, periods, fit_period(activity, period, lag), scan)


def fit_period(activity: Activity, period: Period, lag: int) -> Fit:
    per_unit = _samples_per_unit(activity, period)
    a, b, spans = activity.within(period.spans)
    subspace = cca(a, b, lag=lag, spans=spans)
    held_out = np.full(len(subspace.correlations), np.nan)
    try:
        found = held_out_correlations(a, b, lag=lag, spans=spans)
        held_out[: len(found)] = found[: len(held_out)]
    except InputError:
        pass  # four fifths of the period are too few; the report says that the column is empty
    return Fit(activity, period, lag, subspace, held_out, per_unit)


def _lags(activity: Activity, period: Period, max_lag_ms: float) -> np.ndarray:
    """Return the lags to scan, up to a third of the longest stretch and a tenth of the period."""
    reach = round(max_lag_ms / 1000 * activity.rate_hz) if activity.timed else 0
    sizes = sp.lengths(period.spans)
    reach = int(min(reach, sizes.max() // 3, sizes.sum() // 10))
    usual = min(round(_LAG_STEP_S * activity.rate_hz), round(reach / _LAGS_EACH_WAY[0]))
    step = max(1, usual, -(-reach // _LAGS_EACH_WAY[1]))
    return step * np.arange(-(reach // step), reach // step + 1)


def _samples_per_unit(activity: Activity, period: Period) -> float:
    n_samples = int(sp.lengths(period.spans).sum())
    independent = n_samples / max(1, 2 * np.sqrt(np.pi) * activity.smooth_s * activity.rate_hz)
    n_a, n_b = (values.shape[1] for values in activity.values)
    if independent <= n_a + n_b:
        smoothed = (
            f", about {independent:.0f} independent samples once smoothed" if independent < n_samples else ""
        )
        raise InputError(
            f'The period "{period.name}" has too few samples for {n_a} + {n_b} {activity.noun}s '
            f"({activity.length(n_samples)}{smoothed}): even unrelated populations would correlate "
            f"perfectly. Use a longer period or fewer {activity.noun}s."
        )
    return independent / (n_a + n_b)
