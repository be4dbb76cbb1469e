"""How well amplitude and phase are measured, found from bursts whose true pattern is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from olfrig.analysis._bursts.agreement import ensemble_correlation, filtered, fisher_z
from olfrig.analysis._bursts.decomposition import decompose_burst
from olfrig.analysis._bursts.repair import MIN_CORRELATION


@dataclass(frozen=True)
class Precision:
    """Root-mean-square errors of the dominant component. "Edited" leaves out the channels under r = 0.2."""

    amplitude_percent: float  # of the mean true amplitude
    edited_amplitude_percent: float
    phase_rad: float
    edited_phase_rad: float
    mean_z: float
    fitted_signal_to_noise: float  # the median of Equation 2


def precision(bursts: np.ndarray, rate_hz: float, amplitude: np.ndarray) -> Precision:
    """Measure (bursts, channels, samples) of one cosine with this amplitude and phase 0 at the center."""
    found = [decompose_burst(burst, rate_hz, smooth=True) for burst in bursts]
    amplitudes = 100 * (np.array([each.amplitude[0] for each in found]) - amplitude) / amplitude.mean()
    phases = np.array([each.phase_rad[0] for each in found])
    kept = np.array([ensemble_correlation(burst) >= MIN_CORRELATION for burst in bursts])
    return Precision(
        amplitude_percent=_rms(amplitudes),
        edited_amplitude_percent=_rms(amplitudes[kept]),
        phase_rad=_rms(phases),
        edited_phase_rad=_rms(phases[kept]),
        mean_z=float(np.mean([fisher_z(filtered(burst)).mean() for burst in bursts])),
        fitted_signal_to_noise=float(np.median([each.signal_to_noise[0] for each in found])),
    )


def signal_to_noise_from_z(
    mean_z: np.ndarray, levels: Sequence[float], levels_z: Sequence[float]
) -> np.ndarray:
    """Read S:N off the standard's rising curve, in place of Equation 4; NaN beyond the curve's ends."""
    return np.exp(np.interp(mean_z, levels_z, np.log(levels), left=np.nan, right=np.nan))


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2))) if errors.size else np.nan
