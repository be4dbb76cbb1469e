"""The Morlet transform, its z-score map, and the track of the map's peak."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.analysis._checks import Band
from olfrig.analysis._filters import decimation, downsample
from olfrig.analysis._summaries import mean_and_sem, within, z_score
from olfrig.model.errors import InputError

UNIT_COSINE = 0.941  # the magnitude of its transform
_REACH = 6.0  # SDs of the wavelet's Gaussian that count, in time and in frequency
_EDGE = 3.0  # SDs within which the end of a trial, or the onset, is felt


@dataclass(frozen=True, eq=False)
class WaveletPower:
    times_s: np.ndarray  # from the onset
    freqs_hz: np.ndarray
    power: np.ndarray  # (trials, channels, freqs, times)


@dataclass(frozen=True, eq=False)
class Scalogram:
    """Wavelet power averaged over trials. All maps are (channels, freqs, times); a flat channel's are 0."""

    times_s: np.ndarray  # from the onset
    freqs_hz: np.ndarray
    power: np.ndarray
    baseline: np.ndarray  # (freqs, times): the points that the z-score is measured against
    edge: np.ndarray  # (freqs, times): where the wavelet reaches past the trial's ends
    n_trials: int

    @cached_property
    def change(self) -> np.ndarray:
        """Power minus each frequency's baseline mean."""
        return self.power - self.power.mean(axis=-1, where=self.baseline, keepdims=True)

    @cached_property
    def z(self) -> np.ndarray:
        """`change` in SDs of each frequency's baseline."""
        return z_score(self.power, self.baseline)

    def peak_track(self, band_hz: Band = (5.0, 20.0), threshold_z: float = 5.0) -> np.ndarray:
        """Return (channels, times): the frequency of the largest `change` in the band.

        It is NaN wherever no frequency in the band exceeds `threshold_z`.
        """
        band = within(self.freqs_hz, band_hz, "Hz")
        peak_hz = self.freqs_hz[band][self.change[:, band].argmax(axis=1)]
        return np.where(self.z[:, band].max(axis=1) > threshold_z, peak_hz, np.nan)


def morlet(
    x: ArrayLike, rate_hz: float, freqs_hz: ArrayLike, *, n_cycles: float = 5.0, every: int = 1
) -> np.ndarray:
    """Return the complex transform of (trials, channels, samples) as (trials, channels, freqs, kept samples).

    The normalization is 1/scale: a unit cosine gives 0.941 at its own frequency, whichever that is.
    The signal counts as 0 beyond its ends. `every` keeps each nth sample, from the first.
    """
    x = _checks.as_trials(x)
    _checks.check_count(1, every=every)
    bank = _Wavelets(freqs_hz, rate_hz, x.shape[-1], n_cycles, every)
    result = np.empty((*x.shape[:2], len(bank.freqs_hz), bank.kept), complex)
    for trial, out in zip(x, result, strict=True):
        out[:] = bank(trial)
    return result


def wavelet_power(
    x: ArrayLike,
    rate_hz: float,
    onset_s: float,
    *,
    period_s: tuple[float, float] = (0.0, 10.0),
    freqs_hz: ArrayLike | None = None,
    step_s: float = 0.05,
    n_cycles: float = 5.0,
) -> WaveletPower:
    """Return each trial's power over a period that counts from the onset: the features for `decode`.

    The frequencies are 1, 2, ... 40 Hz unless given. `.times_s` covers the part of the period that exists.
    If the period ends by the onset, later samples are dropped first, so no response can leak into it.
    """
    x, rate_hz, onset_s = _checks.as_timed_trials(x, rate_hz, onset_s)
    if period_s[1] <= 0:
        x = x[..., : math.floor(onset_s * rate_hz)]
    freqs = _frequencies(freqs_hz, rate_hz, 1.0)
    times_s, maps = _power_maps(x, rate_hz, onset_s, period_s, freqs, step_s, n_cycles)
    power = np.empty((*x.shape[:2], len(freqs), len(times_s)))
    for out, trial_map in zip(power, maps, strict=True):
        out[:] = trial_map
    return WaveletPower(times_s, freqs, power)


def scalogram(
    x: ArrayLike,
    rate_hz: float,
    onset_s: float,
    *,
    before_s: float = 10.0,
    after_s: float = 15.0,
    freqs_hz: ArrayLike | None = None,
    step_s: float = 0.05,
    n_cycles: float = 5.0,
) -> Scalogram:
    """Return the trial-averaged Morlet power of (trials, channels, samples), with its baseline z-score.

    The frequencies are 1 to 40 Hz in steps of 0.25 unless given. `.times_s` covers as much of `before_s` and
    `after_s` as the trials do.
    """
    x, rate_hz, onset_s = _checks.as_timed_trials(x, rate_hz, onset_s)
    _checks.check_positive(before_s=before_s, after_s=after_s)
    freqs = _frequencies(freqs_hz, rate_hz, 0.25)
    times_s, maps = _power_maps(x, rate_hz, onset_s, (-before_s, after_s), freqs, step_s, n_cycles)
    if np.count_nonzero(times_s < 0) < 8:
        raise InputError(
            f"A z-score needs a baseline, and {min(onset_s, before_s):g} s before the onset is too short. "
            f"Use at least {8 * step_s:g} s; the paper uses 10 s."
        )
    reach_s = _EDGE * _scale_s(freqs, n_cycles)[:, None]
    edge = (times_s + onset_s < reach_s) | (times_s + onset_s > x.shape[-1] / rate_hz - reach_s)
    # The baseline keeps clear of the trial's start and of the response, but keeps its middle half at least.
    clear_s = np.minimum(reach_s, -times_s[0] / 4)
    baseline = (times_s + onset_s >= clear_s) & (times_s < -clear_s)
    return Scalogram(times_s, freqs, np.asarray(sum(maps)) / len(x), baseline, edge, len(x))


def join_scalograms(parts: Sequence[Scalogram]) -> Scalogram:
    """Pool the trials of results that were computed apart, over the times that all of them cover."""
    first = parts[0]
    step_s = first.times_s[1] - first.times_s[0]
    for part in parts:
        if not (
            np.array_equal(part.freqs_hz, first.freqs_hz) and np.isclose(np.diff(part.times_s[:2]), step_s)
        ):
            raise InputError(
                "These scalograms differ in their frequencies or time step. Average them separately."
            )
    shared_s = max(p.times_s[0] for p in parts), min(p.times_s[-1] for p in parts)
    latest = max(parts, key=lambda part: part.times_s[0])  # its baseline fits the shared times
    kept, n_trials = within(latest.times_s, shared_s, "s"), sum(part.n_trials for part in parts)
    total = sum(p.power[..., within(p.times_s, shared_s, "s")] * p.n_trials for p in parts)
    return dataclasses.replace(
        latest,
        times_s=latest.times_s[kept],
        power=np.asarray(total) / n_trials,
        baseline=latest.baseline[:, kept],
        edge=np.any([p.edge[:, within(p.times_s, shared_s, "s")] for p in parts], axis=0),
        n_trials=n_trials,
    )


def mean_peak_track(tracks: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and standard error of (animals, ..., times) peak tracks.

    Both are NaN unless more than half of the animals have a peak at that time.
    """
    tracks = np.asarray(tracks, float)
    if tracks.ndim < 2 or not len(tracks):
        raise InputError(f"tracks has shape {tracks.shape}. Give one track an animal: (animals, ..., times).")
    present = np.isfinite(tracks)
    return mean_and_sem(tracks, present & (2 * present.sum(axis=0) > len(tracks)))


def _scale_s(freqs_hz: np.ndarray, n_cycles: float) -> np.ndarray:
    return n_cycles / (2 * np.pi * freqs_hz)


def _frequencies(freqs_hz: ArrayLike | None, rate_hz: float, step_hz: float) -> np.ndarray:
    if freqs_hz is None:
        return np.arange(1.0, min(40.0, 0.4 * rate_hz) + step_hz / 2, step_hz)
    freqs = _checks.as_numbers(freqs_hz, "freqs_hz", ("freqs",)).astype(float)
    if np.any(np.diff(freqs) <= 0):
        raise InputError("freqs_hz is not in rising order. Sort it, and give each frequency once.")
    return freqs


def _power_maps(
    x: np.ndarray,
    rate_hz: float,
    onset_s: float,
    period_s: tuple[float, float],
    freqs_hz: np.ndarray,
    step_s: float,
    n_cycles: float,
) -> tuple[np.ndarray, Iterator[np.ndarray]]:
    """Return times, on a grid through the onset, and each trial's (channels, freqs, times) power in turn."""
    _checks.check_positive(step_s=step_s, n_cycles=n_cycles)
    factor = decimation(rate_hz)
    slow_hz, n_slow = rate_hz / factor, math.ceil(x.shape[-1] / factor)
    _check_frequencies(freqs_hz, slow_hz)
    onset, every = round(onset_s * slow_hz), max(1, round(step_s * slow_hz))
    earliest, end = -(onset // every), math.ceil((n_slow - onset) / every)  # in steps from the onset
    first = max(earliest, round(period_s[0] * slow_hz / every))
    stop = min(end, round(period_s[1] * slow_hz / every))
    if stop <= first:
        raise InputError(
            f"The trials have no samples from {period_s[0]:g} to {period_s[1]:g} s after the onset. "
            "Choose a period inside them."
        )
    margin = math.ceil(_REACH * _scale_s(freqs_hz, n_cycles).max() * slow_hz / every)
    lead = min(margin, first - earliest)
    span = onset + (first - lead) * every, min(n_slow, onset + (stop + margin) * every)
    bank = _Wavelets(freqs_hz, slow_hz, span[1] - span[0], n_cycles, every)

    def power(trial: np.ndarray) -> np.ndarray:
        slow = downsample(trial, rate_hz, *span)
        slow -= slow.mean(axis=-1, keepdims=True)  # an offset would be a step at the padded ends
        slow[_checks.is_flat(trial[:, span[0] * factor : span[1] * factor])] = 0
        transform = bank(slow)[..., lead : lead + stop - first]
        return transform.real**2 + transform.imag**2

    return np.arange(first, stop) * every / slow_hz, map(power, x)


def _check_frequencies(freqs_hz: np.ndarray, rate_hz: float) -> None:
    if not (len(freqs_hz) and freqs_hz.min() > 0 and freqs_hz.max() < rate_hz / 2):
        raise InputError(
            f"The wavelets work at {rate_hz:g} samples a second here. "
            f"Give frequencies above 0 and below {rate_hz / 2:g} Hz."
        )


class _Wavelets:
    """The wavelets' spectra, prepared once for trials of one length."""

    def __init__(
        self, freqs_hz: ArrayLike, rate_hz: float, n_samples: int, n_cycles: float, every: int
    ) -> None:
        _checks.check_positive(rate_hz=rate_hz, n_cycles=n_cycles)
        self.freqs_hz = _checks.as_numbers(freqs_hz, "freqs_hz", ("freqs",)).astype(float)
        _check_frequencies(self.freqs_hz, rate_hz)
        self.kept = math.ceil(n_samples / every)
        scales = _scale_s(self.freqs_hz, n_cycles) * rate_hz
        self._n_short = scipy.fft.next_fast_len(math.ceil((n_samples + _REACH * scales.max()) / every), True)
        self._n_fft = self._n_short * every
        norm = (1 + math.exp(-(n_cycles**2)) - 2 * math.exp(-0.75 * n_cycles**2)) ** -0.5
        norm *= np.pi**-0.25 * math.sqrt(2 * np.pi) / every

        # A wavelet touches only a band of bins. Keeping every nth sample folds the spectrum n times, so the
        # band is cut where it folds, and each piece is (wavelet, bins it reads, bins it adds to, gains).
        self._pieces = []
        lowest = n_cycles - _REACH if n_cycles > _REACH else -math.sqrt(_REACH**2 - n_cycles**2)
        for index, scale in enumerate(scales):
            per_bin = 2 * np.pi * scale / self._n_fft
            start = math.floor(lowest / per_bin)
            end = math.ceil((n_cycles + _REACH) / per_bin)
            while start < end:
                stop = min(end, (start // self._n_short + 1) * self._n_short)
                omega = np.arange(start, stop) * per_bin
                gains = np.exp(-((omega - n_cycles) ** 2) / 2) - np.exp(-(omega**2 + n_cycles**2) / 2)
                source, target = start % self._n_fft, start % self._n_short
                self._pieces.append(
                    (
                        index,
                        slice(source, source + len(omega)),
                        slice(target, target + len(omega)),
                        norm * gains,
                    )
                )
                start = stop

    def __call__(self, trial: np.ndarray) -> np.ndarray:
        """Turn (channels, samples) into complex (channels, freqs, kept samples)."""
        spectrum = scipy.fft.fft(np.asarray(trial, np.float64), self._n_fft)
        folded = np.zeros((len(trial), len(self.freqs_hz), self._n_short), complex)
        for index, source, target, gains in self._pieces:
            folded[:, index, target] += spectrum[:, source] * gains
        return scipy.fft.ifft(folded, overwrite_x=True)[..., : self.kept]
