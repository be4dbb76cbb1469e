"""The choices of a subspace analysis. The defaults are those of Gonzalez et al. 2024."""

from dataclasses import dataclass

from olfrig.analysis._subspace.rhythms import BREATHING_BAND_HZ
from olfrig.model.errors import InputError, require_within


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The fields follow the options of `olfrig subspace`."""

    fit: str | None = None  # the period; None is the first
    lag_ms: float | None = None  # None is the best of the scan
    max_lag_ms: float = 100.0
    smooth_ms: float | None = None  # None is 10 for spike times, and no smoothing for anything else
    odor_s: float | None = None  # None is 0.5, or 5 for channels
    surrogates: int = 100
    history: int = 20
    source_history: int = 1
    breathing_hz: tuple[float, float] = BREATHING_BAND_HZ
    inhalation_positive: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        require_within(
            ("--lag-ms", self.lag_ms, -1e6, 1e6),
            ("--max-lag-ms", self.max_lag_ms, 0, 1e6),
            ("--smooth-ms", self.smooth_ms, 0.5, 1e4),
            ("--odor-s", self.odor_s, 0.001, 1e4),
            ("--surrogates", self.surrogates, 1, 1e5),
            ("--history", self.history, 1, 31),
            ("--source-history", self.source_history, 1, 31),
            ("--seed", self.seed, 0, 2**32 - 1),
        )
        if not 0.01 <= self.breathing_hz[0] < self.breathing_hz[1] <= 1000:
            raise InputError("--breathing-hz needs a lower and a higher frequency, such as 1 3.")
