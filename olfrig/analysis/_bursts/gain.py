"""The two gain spectra of a burst. They agree where all channels share one waveform."""

from dataclasses import dataclass

import numpy as np
import scipy

from olfrig.analysis._bursts.decomposition import as_burst
from olfrig.analysis._bursts.trend import detrended


@dataclass(frozen=True, eq=False)
class GainSpectra:
    """In the burst's unit: a steady cosine peaks at its amplitude."""

    freqs_hz: np.ndarray
    ensemble: np.ndarray  # the spectrum of the channels' average
    mean: np.ndarray  # the average of the channels' spectra


def gain_spectra(burst: np.ndarray, rate_hz: float) -> GainSpectra:
    """Detrend (channels, samples), apply a Hamming window and pad with zeros: 38 samples to 256."""
    traces = detrended(as_burst(burst))
    window = np.hamming(traces.shape[1])
    n_fft = 1 << (6 * len(window)).bit_length()
    spectra = scipy.fft.rfft(traces * window * (2 / window.sum()), n_fft)
    return GainSpectra(
        scipy.fft.rfftfreq(n_fft, 1 / rate_hz), np.abs(spectra.mean(axis=0)), np.abs(spectra).mean(axis=0)
    )
