"""Spectra and coherence of subspace activity, and its relation to the phase of breathing."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from olfrig.analysis._checks import Band, is_flat
from olfrig.analysis._filters import AnalyticBands, decimation
from olfrig.analysis._spectra import segment_transforms
from olfrig.analysis._subspace import spans as sp
from olfrig.model.errors import InputError

BREATHING_BAND_HZ = (1.0, 3.0)
PHASE_BINS = 300
_FEWEST_SEGMENTS = 8
_SEGMENTS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Rhythms:
    freqs_hz: np.ndarray
    power: np.ndarray  # (signals, freqs), one-sided density
    coherence: np.ndarray  # (signals, signals, freqs), magnitude squared
    n_segments: int

    @property
    def chance_coherence(self) -> float:
        """What unrelated noise passes at one frequency in a hundred (Welch's 9/11 allows for the overlap)."""
        return 1 - 0.01 ** (1 / (self.n_segments * 9 / 11 - 1))


def rhythms(
    signals: np.ndarray, rate_hz: float, *, spans: ArrayLike | None = None, segment_s: float = 1.0
) -> Rhythms:
    """Return Welch spectra of (signals, samples); segments overlap by half and are padded tenfold."""
    segment = round(segment_s * rate_hz)
    if segment < 8:
        raise InputError(f"Spectra need at least {8 / segment_s:g} samples a second. Give finer bins.")
    hop, n_fft = segment - round(segment / 2), 10 * segment
    spans = sp.as_spans(spans, signals.shape[1])
    cross, n_segments = np.zeros((len(signals), len(signals), n_fft // 2 + 1), complex), 0
    for first, last in spans:
        for start in range(first, last - segment + 1, hop * _SEGMENTS_AT_ONCE):
            stop = min(last, start + hop * (_SEGMENTS_AT_ONCE - 1) + segment)
            transforms = segment_transforms(signals[:, start:stop], rate_hz, segment, n_fft, 0.5)
            cross += np.einsum("isf,jsf->ijf", transforms.conj(), transforms) * transforms.shape[1]
            n_segments += transforms.shape[1]
    if n_segments < _FEWEST_SEGMENTS:
        raise InputError(
            f"Spectra need {_FEWEST_SEGMENTS} unbroken segments of {segment_s:g} s, and there are "
            f"{n_segments}. Use a longer period."
        )
    power = np.einsum("iif->if", cross).real
    both = power[:, None] * power
    coherence = np.divide(np.abs(cross) ** 2, both, out=np.zeros_like(both), where=both > 0)
    return Rhythms(scipy.fft.rfftfreq(n_fft, 1 / rate_hz), power / n_segments, coherence, n_segments)


def respiration_phase(
    airflow: np.ndarray, rate_hz: float, *, band_hz: Band = BREATHING_BAND_HZ
) -> np.ndarray:
    """Return the phase, 0 to 2 pi, of a signal in which inhalation is negative. Inhalation starts at 0."""
    if is_flat(airflow):
        raise InputError("The respiration signal is flat. Give one that was recorded.")
    every = decimation(rate_hz, 40 * band_hz[1])
    analytic = AnalyticBands([band_hz], rate_hz, len(airflow), every=every)(airflow[None])[0, 0]
    unwrapped = np.unwrap(np.angle(analytic)) - np.pi / 2  # a cosine falls through 0 a quarter turn in
    return np.interp(np.arange(len(airflow)) / every, np.arange(len(analytic)), unwrapped) % (2 * np.pi)


def phase_bins(phase_rad: np.ndarray, n_bins: int = PHASE_BINS) -> np.ndarray:
    """Return the bin of each sample."""
    return (phase_rad * (n_bins / (2 * np.pi))).astype(np.int64) % n_bins


def mean_by_phase(x: np.ndarray, bins: np.ndarray, n_bins: int = PHASE_BINS) -> np.ndarray:
    """Return the (bins, units) means of (samples, units)."""
    counts = np.bincount(bins, minlength=n_bins)
    if counts.min() < 2:
        raise InputError(f"The period is too short to fill {n_bins} bins of phase. Use a longer one.")
    return scipy.sparse.csc_array((1 / counts[bins], bins, np.arange(len(bins) + 1)), (n_bins, len(bins))) @ x


def modulation_index(rates: np.ndarray) -> np.ndarray:
    """Return (ln N - entropy) / ln N of (N bins, units) mean rates: 0 if even, 1 if all in one bin.

    It is NaN for a silent unit, and for one whose values are no rates because some are negative.
    """
    valid = (rates.min(axis=0) >= 0) & (rates.max(axis=0) > 0)
    shares = np.where(valid, rates, 1)
    entropy = scipy.special.entr(shares / shares.sum(axis=0)).sum(axis=0)
    return np.where(valid, 1 - entropy / np.log(len(rates)), np.nan)


def correlation_by_phase(
    a: np.ndarray, b: np.ndarray, bins: np.ndarray, n_bins: int = PHASE_BINS
) -> np.ndarray:
    """Return the correlation of two signals within each bin; 0 where one does not vary."""
    both = np.column_stack([a, b])
    both = both - mean_by_phase(both, bins, n_bins)[bins]
    shared, *variances = mean_by_phase(np.column_stack([both.prod(axis=1), both**2]), bins, n_bins).T
    spread = np.sqrt(np.prod(variances, axis=0))
    return np.divide(shared, spread, out=np.zeros(n_bins), where=spread > 0)
