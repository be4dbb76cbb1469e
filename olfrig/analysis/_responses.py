"""How large each trial's response is: the EOG's shape, and the oscillation's amplitude, power and frequency.

Periods count from the onset. One that reaches past the trial is measured as far as the trial goes, and
each result's `period_s` says how far that is.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.analysis._checks import Band
from olfrig.analysis._filters import AnalyticBands, decimation, downsample, lowpass
from olfrig.analysis._spectra import power_density
from olfrig.analysis._summaries import OSCILLATION_BAND_HZ, band_power, peak_frequency
from olfrig.model.errors import InputError

Period = tuple[float, float]

_EOG_LOWPASS_HZ = 20.0  # far above the EOG's own rise, and below the hum that would add to its peak
_EOG_UNSETTLED_S = 0.1  # at the trial's ends, where the filters let hum through
_SMALLEST_EOG = 6.0  # SDs of the 10 s before the onset; the timing of anything smaller is the timing of noise


@dataclass(frozen=True, eq=False)
class EogResponse:
    """All are (trials, channels). Times are NaN where the deflection does not stand out of the baseline."""

    amplitude: np.ndarray  # the largest deflection from the baseline's mean, signed, in the signal's unit
    latency_s: np.ndarray  # from the onset to 10% of it
    peak_s: np.ndarray  # from the onset
    half_width_s: np.ndarray  # also NaN where it does not fall back to half within the period
    period_s: Period


@dataclass(frozen=True, eq=False)
class Oscillation:
    """Amplitudes are from zero to the crest, in the signal's unit."""

    amplitude: np.ndarray  # (trials, channels): the envelope's mean over the period
    baseline: np.ndarray  # (trials, channels): its mean before the onset
    times_s: np.ndarray  # from the onset
    envelope: np.ndarray  # (trials, channels, times)
    period_s: Period


@dataclass(frozen=True, eq=False)
class BandResponse:
    """All are (trials, channels)."""

    power: np.ndarray  # in the band, in the signal's unit squared
    power_change: np.ndarray  # minus that before the onset
    peak_hz: np.ndarray  # where the spectrum rose most, from 3 to 40 Hz; NaN if it rose nowhere
    period_s: Period


def eog_response(
    x: ArrayLike, rate_hz: float, onset_s: float, *, period_s: Period = (0.0, 10.0), baseline_s: float = 2.0
) -> EogResponse:
    """Measure the largest slow deflection of (trials, channels, samples) in the period, whatever its sign."""
    x, rate_hz, onset_s = _checks.as_timed_trials(x, rate_hz, onset_s)
    _checks.check_positive(baseline_s=baseline_s)
    period_s = _inside(period_s, onset_s, x.shape[-1], rate_hz)
    slow_hz = rate_hz / decimation(rate_hz)
    first = max(0, round((onset_s + min(-baseline_s, period_s[0], -10.0)) * slow_hz))
    end_s = x.shape[-1] / rate_hz - _EOG_UNSETTLED_S
    measures = np.empty((4, *x.shape[:2]))
    for index, trial in enumerate(x):
        slow = downsample(trial, rate_hz, first, math.ceil((onset_s + period_s[1] + 0.5) * slow_hz))
        if slow_hz > 2.5 * _EOG_LOWPASS_HZ:
            slow = lowpass(slow, slow_hz, _EOG_LOWPASS_HZ, 4)
        slow[_checks.is_flat(trial)] = 0
        times_s = (first + np.arange(slow.shape[-1])) / slow_hz
        settled = (times_s >= min(_EOG_UNSETTLED_S, onset_s / 2)) & (times_s < end_s)
        slow, times_s = slow[:, settled], times_s[settled] - onset_s
        noise = slow[:, _select(times_s, (-math.inf, 0.0), "baseline")].std(axis=-1)
        baseline = slow[:, _select(times_s, (-baseline_s, 0.0), "baseline")]
        inside = _select(times_s, period_s, "period")
        for channel, trace in enumerate(slow[:, inside] - baseline.mean(axis=-1, keepdims=True)):
            measures[:, index, channel] = _shape(times_s[inside], trace, noise[channel])
    amplitude, latency_s, peak_s, half_width_s = measures
    return EogResponse(amplitude, latency_s, peak_s, half_width_s, period_s)


def oscillation(
    x: ArrayLike,
    rate_hz: float,
    onset_s: float,
    *,
    period_s: Period = (1.0, 5.0),
    band_hz: Band = (4.0, 11.0),
    step_s: float = 0.05,
) -> Oscillation:
    """Return the Hilbert envelope of (trials, channels, samples) in a band, on a grid through the onset.

    The band's limits are where the filter passes half, so the default is flat from 5 to 10 Hz.
    """
    x, rate_hz, onset_s = _checks.as_timed_trials(x, rate_hz, onset_s)
    _checks.check_positive(step_s=step_s)
    period_s = _inside(period_s, onset_s, x.shape[-1], rate_hz)
    _checks.check_band(band_hz, rate_hz)
    step = max(1, round(step_s * rate_hz))
    every = max(n for n in range(1, step + 1) if step % n == 0 and (n == 1 or rate_hz / n > 3 * band_hz[1]))
    onset = round(onset_s * rate_hz)
    x = x[..., onset % step :]
    analytic = AnalyticBands([band_hz], rate_hz, x.shape[-1], every=every)
    envelope = np.stack([np.abs(analytic(trial)[:, 0, :: step // every]) for trial in x])
    times_s = (np.arange(envelope.shape[-1]) - onset // step) * step / rate_hz
    clear_s = min(0.5, onset_s / 4)  # of the trial's start and of the response, which the filter smears
    before = _select(times_s, (max(-10.0, clear_s - onset_s), -clear_s), "baseline")
    amplitude = envelope[..., _select(times_s, period_s, "period")].mean(axis=-1)
    return Oscillation(amplitude, envelope[..., before].mean(axis=-1), times_s, envelope, period_s)


def band_response(
    x: ArrayLike,
    rate_hz: float,
    onset_s: float,
    *,
    period_s: Period = (0.0, 10.0),
    band_hz: Band = OSCILLATION_BAND_HZ,
) -> BandResponse:
    """Return the band power and the peak frequency in the period, against up to 10 s before the onset."""
    x, rate_hz, onset_s = _checks.as_timed_trials(x, rate_hz, onset_s)
    period_s = _inside(period_s, onset_s, x.shape[-1], rate_hz)
    start, onset, first, stop = (
        round(max(0.0, onset_s + time_s) * rate_hz) for time_s in (-10.0, 0.0, *period_s)
    )
    if onset == start or stop == first:
        raise InputError("Band power needs samples before the onset and in the period. Choose longer ones.")
    freqs_hz, _ = power_density(x[0, :1, first:stop], rate_hz)
    before = np.stack([power_density(trial[:, start:onset], rate_hz)[1] for trial in x])
    during = np.stack([power_density(trial[:, first:stop], rate_hz)[1] for trial in x])
    return BandResponse(
        power=band_power(freqs_hz, during, band_hz),
        power_change=band_power(freqs_hz, during - before, band_hz),
        peak_hz=peak_frequency(freqs_hz, during - before),
        period_s=period_s,
    )


def _inside(period_s: Period, onset_s: float, n_samples: int, rate_hz: float) -> Period:
    after_s = n_samples / rate_hz - onset_s
    start_s, stop_s = max(period_s[0], -onset_s), min(period_s[1], after_s)
    if not start_s < stop_s:
        raise InputError(
            f"The period from {period_s[0]:g} to {period_s[1]:g} s is empty: the trial runs from "
            f"{-onset_s:g} to {after_s:g} s around the onset. Choose a period inside it."
        )
    return start_s, stop_s


def _select(times_s: np.ndarray, period_s: Period, name: str) -> slice:
    start, stop = np.searchsorted(times_s, np.array(period_s) - 1e-9)
    if stop - start < 2:
        where = "before the onset" if name == "baseline" else f"from {period_s[0]:g} to {period_s[1]:g} s"
        raise InputError(f"The {name} is too short: there is too little signal {where}. Use a longer one.")
    return slice(start, stop)


def _shape(times_s: np.ndarray, trace: np.ndarray, noise: float) -> tuple[float, float, float, float]:
    """Return amplitude, latency, time of the peak and half-width of a trace whose baseline is 0."""
    peak = int(np.argmax(np.abs(trace)))
    amplitude = trace[peak]
    if abs(amplitude) <= _SMALLEST_EOG * noise:
        return amplitude, math.nan, math.nan, math.nan
    share = trace / amplitude

    def crossing(level: float, direction: int) -> float:
        """Walk away from the peak, so that noise which crosses the level earlier does not count."""
        walk, walk_s = share[peak::direction], times_s[peak::direction]
        below = int(np.argmax(walk < level))
        return (
            float(np.interp(level, walk[[below, below - 1]], walk_s[[below, below - 1]]))
            if below
            else math.nan
        )

    return amplitude, crossing(0.1, -1), times_s[peak], crossing(0.5, 1) - crossing(0.5, -1)
