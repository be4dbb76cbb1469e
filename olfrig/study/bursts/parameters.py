"""The choices of a burst analysis. The defaults are those of Freeman and Viana Di Prisco 1986."""

from dataclasses import dataclass
from pathlib import Path

from olfrig.analysis._bursts.detection import THRESHOLD
from olfrig.analysis._bursts.repair import MIN_CORRELATION
from olfrig.analysis._checks import Band
from olfrig.model.errors import InputError, require_within


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The fields follow the options of `olfrig bursts`. None lets the recording or the band decide."""

    channels: str | None = None
    layout: str | None = None  # such as "8x8", or a table's path
    bad: str | None = None
    times: Path | None = None
    odors: tuple[str, ...] = ()
    onset_s: float | None = None
    band_hz: Band | None = None
    mains_hz: float | None = None  # 0 leaves hum in
    window_ms: float | None = None
    cutoff_hz: float | None = None
    period_s: float | None = None
    per_period: int = 3
    threshold: float = THRESHOLD
    min_correlation: float = MIN_CORRELATION
    normalize: bool = False
    permutations: int = 999
    seed: int = 0

    def __post_init__(self) -> None:
        require_within(
            ("--onset", self.onset_s, 0, 1e7),
            ("--mains", self.mains_hz, 0, 1000),
            ("--window-ms", self.window_ms, 1, 1e6),
            ("--cutoff-hz", self.cutoff_hz, 0, 1e5),
            ("--period-s", self.period_s, 0.001, 1e7),
            ("--per-period", self.per_period, 1, 1e5),
            ("--threshold", self.threshold, 0, 1e3),
            ("--min-correlation", self.min_correlation, -1, 1),
            ("--permutations", self.permutations, 19, 1e5),
            ("--seed", self.seed, 0, 2**32 - 1),
        )
        if self.band_hz and not 0.01 <= self.band_hz[0] < self.band_hz[1] <= 1e5:
            raise InputError("--band needs a lower and a higher frequency in Hz, such as 4 10.")

    @property
    def tables(self) -> list[Path]:
        """The files that these choices name."""
        return [Path(name) for name in (self.layout, self.times) if name and Path(name).is_file()]
