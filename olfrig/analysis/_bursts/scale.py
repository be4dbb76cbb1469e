"""The paper's times and frequencies, moved together to another rhythm."""

from dataclasses import dataclass

import numpy as np

from olfrig.analysis._checks import Band

RABBIT_BAND_HZ = (30.0, 100.0)
TROUT_BAND_HZ = (4.0, 10.0)


@dataclass(frozen=True)
class Scale:
    """Everything follows the center of the band in which bursts are sought. The defaults are the paper's."""

    band_hz: Band = RABBIT_BAND_HZ

    @property
    def factor(self) -> float:
        return sum(self.band_hz) / sum(RABBIT_BAND_HZ)

    @property
    def window_s(self) -> float:
        return 0.076 / self.factor

    @property
    def rate_hz(self) -> float:
        """The rate at which three-point smoothing does what it did in the paper."""
        return 500 * self.factor

    @property
    def fit_band_hz(self) -> Band:
        """Where components are sought: the pass band of the paper's amplifiers."""
        return min(10 * self.factor, self.band_hz[0]), 160 * self.factor

    @property
    def cutoff_hz(self) -> float:
        return 55 * self.factor

    @property
    def lower_cutoffs_hz(self) -> np.ndarray:
        return np.arange(30, 71, 5) * self.factor

    @property
    def upper_cutoffs_hz(self) -> np.ndarray:
        return np.arange(50, 91, 5) * self.factor
