"""What a series of per-trial measures says: rundown, a difference from the control, and dose-response."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis._checks import as_numbers
from olfrig.model.errors import InputError

_RUNDOWN = -0.25  # a smaller loss is no reason to interrupt anyone, however certain
_RUNDOWN_P = 0.01  # strict, because it is asked again after every trial


@dataclass(frozen=True)
class Trend:
    slope: float  # per trial, by Theil and Sen, so that one bad trial does not tilt it
    change: float  # in the fitted size from the first trial to the last, as a fraction of the first
    p: float  # of Kendall's tau, two-sided; 1 where there are too few trials to tell

    @property
    def rundown(self) -> bool:
        return self.change <= _RUNDOWN and self.p < _RUNDOWN_P


@dataclass(frozen=True)
class Difference:
    difference: float
    low: float
    high: float
    p: float


@dataclass(frozen=True, eq=False)
class DoseResponse:
    concentrations: np.ndarray  # rising
    mean: np.ndarray  # size of the response, whatever its sign
    sem: np.ndarray  # NaN for a single trial

    def matching(self, reference_amplitude: float) -> float | None:
        """Return the concentration whose response is as large as the reference; None if out of range.

        The curve is made monotonic and read off against log concentration. It is never extrapolated.
        """
        given = self.concentrations > 0
        size = abs(reference_amplitude)
        if given.sum() < 2:
            return None
        curve = scipy.optimize.isotonic_regression(self.mean[given]).x
        if not curve[0] <= size <= curve[-1] or curve[0] == curve[-1]:
            return None
        upper = max(1, int(np.searchsorted(curve, size)))
        around = slice(upper - 1, upper + 1)
        return math.exp(np.interp(size, curve[around], np.log(self.concentrations[given])[around]))


def trend(values: ArrayLike, trial_numbers: ArrayLike | None = None) -> Trend:
    """Fit a line to one odor's responses. An EOG that shrinks has a negative `change`, whatever its sign."""
    values = as_numbers(values, "values", ("trials",)).astype(float)
    numbers = (
        np.arange(len(values)) if trial_numbers is None else _beside(trial_numbers, "trial_numbers", values)
    )
    if np.ptp(numbers) == 0 or np.ptp(values) == 0:
        return Trend(0.0, 0.0, 1.0)
    first, second = np.nonzero(numbers[:, None] < numbers)
    slope = float(np.median((values[second] - values[first]) / (numbers[second] - numbers[first])))
    start = float(np.median(values - slope * (numbers - numbers.min())))
    change = slope * float(np.ptp(numbers)) / start if start else 0.0
    return Trend(
        slope, change, float(scipy.stats.kendalltau(numbers, values).pvalue) if len(values) > 2 else 1.0
    )


def difference_interval(values: ArrayLike, control: ArrayLike, confidence: float = 0.95) -> Difference:
    """Return the mean of `values` minus that of `control`, with Welch's confidence interval and p."""
    groups = as_numbers(values, "values", ("trials",)), as_numbers(control, "control", ("trials",))
    if min(map(len, groups)) < 2:
        raise InputError(
            "A confidence interval needs two trials of the odor and two of the control. Record more."
        )
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence!r}. Give a fraction, such as 0.95.")
    difference = float(groups[0].mean(dtype=float) - groups[1].mean(dtype=float))
    variances = np.array([group.var(ddof=1, dtype=float) / len(group) for group in groups])
    if not variances.any():
        return Difference(difference, difference, difference, float(difference == 0))
    df = 1 / ((variances / variances.sum()) ** 2 / [len(group) - 1 for group in groups]).sum()
    error = math.sqrt(variances.sum())
    half = float(scipy.special.stdtrit(df, (1 + confidence) / 2)) * error
    p = float(2 * scipy.special.stdtr(df, -abs(difference) / error))
    return Difference(difference, difference - half, difference + half, p)


def dose_response(concentrations: ArrayLike, amplitudes: ArrayLike) -> DoseResponse:
    """Average each trial's amplitude by its concentration, all in one unit."""
    sizes = np.abs(as_numbers(amplitudes, "amplitudes", ("trials",)).astype(float))
    doses, index = np.unique(_beside(concentrations, "concentrations", sizes), return_inverse=True)
    groups = [sizes[index == dose] for dose in range(len(doses))]
    sem = [group.std(ddof=1) / math.sqrt(len(group)) if len(group) > 1 else math.nan for group in groups]
    return DoseResponse(doses, np.array([group.mean() for group in groups]), np.array(sem))


def _beside(numbers: ArrayLike, name: str, values: np.ndarray) -> np.ndarray:
    array = as_numbers(numbers, name, ("trials",)).astype(float)
    if len(array) != len(values):
        raise InputError(f"There are {len(array)} {name} for {len(values)} trials. Give one a trial.")
    return array
