"""What the analysis can be told. The defaults are the paper's values; times count from the onset."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from olfrig.files.text import read_text
from olfrig.files.toml import parse_toml, validate
from olfrig.model.settings import SETTINGS_VERSION, Name, Settings, Version

HIGHEST_HZ = 50.0  # the signals are low-passed here


def _rising(limits: object) -> tuple[float, float]:
    match limits:
        case [int() | float() as low, int() | float() as high] if 0 <= low < high:
            return low, high
    raise ValueError("it must be two rising numbers from 0 up, with decimal points, as in [1, 4.5].")


def _band(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] < 0.5 or limits[1] > HIGHEST_HZ or limits[1] - limits[0] < 1:
        raise ValueError(f"it must be at least 1 Hz wide and lie between 0.5 and {HIGHEST_HZ:g} Hz.")
    return limits


Period = Annotated[tuple[float, float], BeforeValidator(_rising)]
Band = Annotated[Period, AfterValidator(_band)]


class SpectraParameters(Settings):
    window_s: float = Field(default=10, ge=0.5, le=600)
    segment_s: float = Field(default=2.5, ge=0.1, le=60)
    overlap: float = Field(default=0.7, ge=0, le=0.99)
    peak_band_hz: Band = (3, 40)
    zero_phase: bool = True


class WaveletParameters(Settings):
    band_hz: Band = (1, 40)
    cycles: float = Field(default=5, ge=3, le=30)
    step_s: float = Field(default=0.05, ge=0.01, le=1)
    track_band_hz: Band = (5, 20)
    track_z: float = Field(default=5, gt=0)


class DecodingParameters(Settings):
    folds: int = Field(default=10, ge=2)
    divisor: Literal["n", "n-classes"] = "n"
    cluster_permutations: int = Field(default=1000, ge=19, le=100_000)
    label_permutations: int = Field(default=199, ge=19, le=100_000)
    diagonal: bool = False


class CouplingParameters(Settings):
    window_s: float = Field(default=0.5, ge=0.1, le=10)
    step_s: float = Field(default=0.002, ge=0.001, le=1)
    baseline_s: float = Field(default=1, ge=0.1, le=60)
    tau_s: float = Field(default=0.032, ge=0.001, le=1)
    wsmi_lowpass: bool = True
    wsmi_absolute: bool = False
    wpli_over: Literal["trials", "time"] = "trials"


class Parameters(Settings):
    format_version: Version = SETTINGS_VERSION
    seed: int = Field(default=0, ge=0, lt=2**63)
    alpha: float = Field(default=0.05, gt=0, le=0.5)
    odors: list[Name] = Field(default_factory=list)  # to compare; none means all but the controls
    sites: list[Name] = Field(default_factory=list)  # none means every LFP
    response_s: float = Field(default=10, ge=0.5, le=600)
    summary_s: Period = (1, 5)
    band_hz: Band = (6, 10)
    amplitude_band_hz: Band = (4, 11)
    spectra: SpectraParameters = Field(default_factory=SpectraParameters)
    wavelets: WaveletParameters = Field(default_factory=WaveletParameters)
    decoding: DecodingParameters = Field(default_factory=DecodingParameters)
    coupling: CouplingParameters = Field(default_factory=CouplingParameters)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.summary_s[1] > self.response_s:
            raise ValueError(
                f"summary_s ends at {self.summary_s[1]:g} s, after response_s = {self.response_s:g}. "
                "End it sooner, or raise response_s."
            )
        if self.coupling.window_s < 3 * self.coupling.tau_s:
            raise ValueError("coupling, window_s is under three times tau_s. Raise window_s or lower tau_s.")
        if 2 * self.spectra.segment_s > self.spectra.window_s:
            raise ValueError("spectra, window_s must hold two segments. Raise it, or lower segment_s.")
        return self

    @property
    def summary_before_s(self) -> tuple[float, float]:
        """The summary period, mirrored at the onset: the control for it."""
        return -self.summary_s[1], -self.summary_s[0]

    @property
    def before_s(self) -> float:
        """How much of a trial before its onset is of use."""
        return max(self.spectra.window_s, self.response_s, self.coupling.baseline_s + 2)

    @property
    def after_s(self) -> float:
        return max(self.spectra.window_s, self.response_s) + 5


def load_parameters(path: Path) -> Parameters:
    return validate(Parameters, parse_toml(read_text(path), path), path)
