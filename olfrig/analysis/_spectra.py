"""Welch spectra, coherence and phase, after the onset against before it."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.analysis._checks import Pairs
from olfrig.analysis._filters import decimation, downsample
from olfrig.analysis._sliding import with_next
from olfrig.analysis._summaries import mean_and_sem
from olfrig.model.errors import InputError

_SHORTEST_SEGMENT = 8  # samples
_BLOCK_VALUES = 1_000_000  # are filtered at a time


@dataclass(frozen=True, eq=False)
class Spectra:
    """Each trial's spectra, and their averages as properties. Power is in the signal's unit squared per Hz.

    A pair's averages leave out the trials in which one of its channels is flat, and are 0 if none is left.
    A standard error needs two trials and is NaN with fewer.
    """

    freqs_hz: np.ndarray
    pairs: Pairs
    window_s: float  # as used, both before and after the onset
    segment_s: float  # as used
    n_segments: int  # in each window
    notes: tuple[str, ...]  # shortened windows and flat channels
    trial_flat: np.ndarray  # (trials, channels): flat in either window
    trial_power_before: np.ndarray  # (trials, channels, freqs)
    trial_power_after: np.ndarray
    trial_coherence_before: np.ndarray  # (trials, pairs, freqs), magnitude squared
    trial_coherence_after: np.ndarray
    trial_phase_rad: np.ndarray  # after the onset; positive where the pair's second channel leads
    trial_shuffled_change: np.ndarray | None  # with the second channel from the next trial; None if not made

    @property
    def trial_power_change(self) -> np.ndarray:
        return self.trial_power_after - self.trial_power_before

    @property
    def trial_coherence_change(self) -> np.ndarray:
        return self.trial_coherence_after - self.trial_coherence_before

    @cached_property
    def power_change(self) -> np.ndarray:
        """(channels, freqs)"""
        return self.trial_power_change.mean(axis=0)

    @cached_property
    def power_change_sem(self) -> np.ndarray:
        return mean_and_sem(self.trial_power_change)[1]

    @cached_property
    def coherence_change(self) -> np.ndarray:
        """(pairs, freqs)"""
        return self._pair_mean(self.trial_coherence_change)

    @cached_property
    def coherence_change_sem(self) -> np.ndarray:
        return mean_and_sem(self.trial_coherence_change, self._usable())[1]

    @cached_property
    def coherence_after(self) -> np.ndarray:
        return self._pair_mean(self.trial_coherence_after)

    @cached_property
    def coherence_shuffled(self) -> np.ndarray | None:
        """(pairs, freqs): the `coherence_change` between channels of different trials."""
        if self.trial_shuffled_change is None:
            return None
        return self._pair_mean(self.trial_shuffled_change, shift=1)

    @cached_property
    def coherence_excess(self) -> np.ndarray | None:
        """`coherence_change` minus its shuffled level."""
        return None if self.coherence_shuffled is None else self.coherence_change - self.coherence_shuffled

    @cached_property
    def phase_rad(self) -> np.ndarray:
        """(pairs, freqs): the circular mean over trials."""
        return np.angle(self._mean_direction)

    @cached_property
    def phase_consistency(self) -> np.ndarray:
        """(pairs, freqs): 1 where all trials have one phase, near 0 where `phase_rad` means nothing."""
        return np.abs(self._mean_direction)

    @cached_property
    def _mean_direction(self) -> np.ndarray:
        return self._pair_mean(np.exp(1j * self.trial_phase_rad))

    def _usable(self, shift: int = 0) -> np.ndarray:
        first, second = np.array(self.pairs, int).reshape(-1, 2).T
        return ~(self.trial_flat[:, first] | np.roll(self.trial_flat, -shift, axis=0)[:, second])[..., None]

    def _pair_mean(self, values: np.ndarray, shift: int = 0) -> np.ndarray:
        usable = self._usable(shift)
        return values.sum(axis=0, where=usable) / np.maximum(usable.sum(axis=0), 1)


def spectra(
    x: ArrayLike,
    rate_hz: float,
    onset_s: float,
    *,
    window_s: float = 10.0,
    segment_s: float = 2.5,
    overlap: float = 0.7,
    pairs: Iterable[Sequence[int]] | None = None,
    zero_phase: bool = True,
    shuffled: bool = True,
    quiet: bool = False,
) -> Spectra:
    """Return the change in power and coherence from `window_s` before the onset to `window_s` after it.

    `x` is (trials, channels, samples). It is low-passed at 50 Hz and thinned to about 200 Hz. Where the
    trials are too short, both windows are shortened alike, because their length biases coherence. That and
    flat channels are stated in `.notes`, and raise a warning unless `quiet`.
    """
    x, rate_hz, onset_s = _checks.as_timed_trials(x, rate_hz, onset_s)
    _checks.check_positive(window_s=window_s, segment_s=segment_s)
    if not 0 <= overlap < 1:
        raise InputError(f"overlap is {overlap!r}. Give a fraction from 0 up to 1, such as 0.7.")
    chosen = _checks.channel_pairs(x.shape[1], pairs, needed=False)

    factor = decimation(rate_hz)
    slow_hz = rate_hz / factor
    onset = round(onset_s * slow_hz)
    asked, n_fft = round(window_s * slow_hz), round(segment_s * slow_hz)
    window = min(asked, onset, math.ceil(x.shape[-1] / factor) - onset)
    segment = min(n_fft, window // 2)  # the coherence of a single segment is 1, whatever the signals
    if segment < _SHORTEST_SEGMENT:
        raise InputError(
            f"The trial is too short for a spectrum: it has {onset_s:g} s before the onset and "
            f"{x.shape[-1] / rate_hz - onset_s:g} s after it. Both, and window_s, need at least "
            f"{2 * _SHORTEST_SEGMENT / slow_hz:.2g} s; the paper uses 10 s."
        )
    notes = []
    if window < asked - 1 or segment < n_fft:
        notes.append(
            f"Spectra use {window / slow_hz:.4g} s before and after the onset, in segments of "
            f"{segment / slow_hz:.3g} s; the trials are too short for the usual {window_s:g} s "
            f"in segments of {segment_s:g} s."
        )

    edges = [(onset + side * window) * factor for side in (-1, 0, 1)]
    still = np.stack([_checks.is_flat(x[..., edges[i] : edges[i + 1]]) for i in (0, 1)], axis=-1)
    flat = still[..., 0] | still[..., 1]
    notes += _checks.flat_notes(flat, "its coherence and phase leave those trials out")

    together = max(1, _BLOCK_VALUES // (2 * window * factor * x.shape[1]))
    parts = (x[first : first + together] for first in range(0, len(x), together))
    slow = np.concatenate(
        [downsample(part, rate_hz, onset - window, onset + window, zero_phase=zero_phase) for part in parts]
    ).reshape(*x.shape[:2], 2, window)
    slow[still] = 0

    firsts, seconds = np.array(chosen, int).reshape(-1, 2).T
    kinds = 2 if shuffled and len(x) > 1 else 1
    power = np.empty((*x.shape[:2], 2, n_fft // 2 + 1))  # (trials, channels, before and after, freqs)
    cross = np.empty((kinds, len(x), len(chosen), *power.shape[2:]), complex)
    transforms = with_next(slow, lambda trial: segment_transforms(trial, slow_hz, segment, n_fft, overlap))
    for number, partners in enumerate(transforms):
        power[number] = _mean_square(partners[0])
        conjugate = partners[0].conj()  # of the first channel, as in SciPy's csd
        for kind, (index, (first, second)) in itertools.product(range(kinds), enumerate(chosen)):
            (conjugate[first] * partners[kind][second]).sum(axis=-2, out=cross[kind, number, index])

    scale = np.divide(1, power, out=np.zeros_like(power), where=(power > 0) & ~flat[..., None, None])
    coherence = cross.real**2 + cross.imag**2
    for kind, values in enumerate(coherence):
        values *= scale[:, firsts] * np.roll(scale, -kind, axis=0)[:, seconds]
    return Spectra(
        freqs_hz=scipy.fft.rfftfreq(n_fft, 1 / slow_hz),
        pairs=chosen,
        window_s=window / slow_hz,
        segment_s=segment / slow_hz,
        n_segments=partners[0].shape[-2],
        notes=_checks.announce(notes, quiet),
        trial_flat=flat,
        trial_power_before=power[:, :, 0],
        trial_power_after=power[:, :, 1],
        trial_coherence_before=coherence[0, :, :, 0],
        trial_coherence_after=coherence[0, :, :, 1],
        trial_phase_rad=np.angle(cross[0, :, :, 1]),
        trial_shuffled_change=coherence[1, :, :, 1] - coherence[1, :, :, 0] if kinds > 1 else None,
    )


def join_spectra(parts: Sequence[Spectra]) -> Spectra:
    """Pool the trials of results that were computed apart. This drops the shuffled level."""
    first = parts[0]
    if any(p.pairs != first.pairs or not np.array_equal(p.freqs_hz, first.freqs_hz) for p in parts):
        raise InputError("These spectra differ in sampling rate or in their pairs. Average them separately.")
    names = [field.name for field in dataclasses.fields(Spectra) if field.name.startswith("trial_")]
    pooled = {
        n: np.concatenate([getattr(p, n) for p in parts]) for n in names if n != "trial_shuffled_change"
    }
    return dataclasses.replace(
        min(parts, key=lambda part: part.window_s),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        trial_shuffled_change=None,
        **pooled,  # type: ignore[arg-type]
    )


def power_density(
    data: ArrayLike, rate_hz: float, *, segment_s: float = 2.5
) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and the (channels, freqs) Welch density of any (channels, samples) stretch.

    A stretch shorter than `segment_s` is one segment, padded so that the frequencies stay the same.
    """
    data = _checks.as_numbers(data, "data", ("channels", "samples"))
    _checks.check_positive(rate_hz=rate_hz, segment_s=segment_s)
    slow, slow_hz = downsample(data, rate_hz), rate_hz / decimation(rate_hz)
    n_fft = round(segment_s * slow_hz)
    segment = min(n_fft, slow.shape[-1])
    if segment < _SHORTEST_SEGMENT:
        raise InputError(
            f"A spectrum needs at least {_SHORTEST_SEGMENT / slow_hz:.2g} s. Choose a longer stretch."
        )
    slow[_checks.is_flat(data)] = 0
    return scipy.fft.rfftfreq(n_fft, 1 / slow_hz), _mean_square(
        segment_transforms(slow, slow_hz, segment, n_fft, 0.7)
    )


def segment_transforms(x: np.ndarray, rate_hz: float, segment: int, n_fft: int, overlap: float) -> np.ndarray:
    """Return (..., segments, freqs), scaled so that its products sum over segments to one-sided densities."""
    hop = max(1, segment - round(overlap * segment))
    segments = np.lib.stride_tricks.sliding_window_view(x, segment, axis=-1)[..., ::hop, :]
    taper = np.hanning(segment + 1)[:-1]
    tapered = segments - segments.mean(axis=-1, keepdims=True)
    tapered *= taper * math.sqrt(2 / (rate_hz * (taper**2).sum() * segments.shape[-2]))
    transforms = scipy.fft.rfft(tapered, n_fft)
    transforms[..., [0, -1] if n_fft % 2 == 0 else [0]] *= math.sqrt(0.5)  # these bins have no mirror image
    return transforms


def _mean_square(transforms: np.ndarray) -> np.ndarray:
    parts = transforms.view(np.float64)
    squares = np.einsum("...sf,...sf->...f", parts, parts)
    return squares[..., ::2] + squares[..., 1::2]
