"""What the dominant components of many bursts have in common."""

import numpy as np

from olfrig.analysis._bursts.agreement import fisher_z

MAX_FM = 0.5
MIN_ENERGY_FRACTION = 0.15


def disorder(
    frequency_hz: np.ndarray, fm: np.ndarray, energy_fraction: np.ndarray, cutoff_hz: float
) -> np.ndarray:
    """Return (3, bursts): too slow, too modulated, too weak. A burst that is none of these is orderly."""
    return np.array([frequency_hz < cutoff_hz, np.abs(fm) > MAX_FM, energy_fraction < MIN_ENERGY_FRACTION])


def likeness(amplitude: np.ndarray) -> float:
    """Return the correlation between (bursts, channels) patterns, averaged as Fisher's z; NaN for none."""
    z = fisher_z(amplitude)
    return float(np.tanh(z.mean())) if len(z) else np.nan


def phase_pattern(amplitude: np.ndarray, phase_rad: np.ndarray, reference: int) -> np.ndarray:
    """Return each channel's usual lead over the reference channel, from (bursts, channels) arrays.

    Each burst starts at a phase of its own, so the pattern is their first principal component. A silent
    channel has NaN.
    """
    peaks = np.maximum(amplitude.max(axis=1, keepdims=True), 1e-300)
    pattern = np.linalg.svd(amplitude / peaks * np.exp(1j * phase_rad), full_matrices=False)[2][0]
    return np.where(amplitude.any(axis=0), np.angle(pattern * pattern[reference].conj()), np.nan)
