"""Every measure that is kept for each animal, with its axes and unit."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from olfrig.study.trout.parameters import HIGHEST_HZ, Parameters

CURVE_STEP_S = 0.02  # at which sliding measures are kept and drawn; summaries use every window


@dataclass(frozen=True)
class Kind:
    """A measure has one value or curve for each animal, group and place."""

    description: str
    place: Literal["channel", "site", "pair"] = "pair"
    unit: str = ""  # {} stands for the signal's unit
    axis: str = ""  # a key of `axes`, for a curve
    group: Literal["odor", "odor_pair"] = "odor"


def _coupling(name: str, title: str, unit: str = "", group: Literal["odor", "odor_pair"] = "odor") -> dict:
    variants = {"": title, "_shuffled": f"{title}, trials shuffled", "_excess": f"{title} minus shuffled"}
    kinds = {name + end: Kind(text, unit=unit, group=group) for end, text in variants.items()}
    return kinds | {
        f"{name}{end}_course": Kind(text, unit=unit, axis="coupling_s", group=group)
        for end, text in variants.items()
        if end != "_excess"
    }


KINDS: dict[str, Kind] = {
    "eog_amplitude": Kind("EOG amplitude", "channel", "{}"),
    "eog_amplitude_by_repeat": Kind("EOG amplitude", "channel", "{}", "repeat"),
    "oscillation_amplitude": Kind("Oscillation amplitude", "site", "{}"),
    "oscillation_amplitude_by_repeat": Kind("Oscillation amplitude", "site", "{}", "repeat"),
    "oscillation_ratio": Kind("Oscillation amplitude over its baseline", "site"),
    "eog_trend": Kind("EOG trend over the repeats, of its mean size", "channel", "%"),
    "oscillation_trend": Kind("Oscillation trend over the repeats, of its mean size", "site", "%"),
    "power_before": Kind("Power before the onset", "site", "{}²/Hz", "freq_hz"),
    "power_after": Kind("Power after the onset", "site", "{}²/Hz", "freq_hz"),
    "power_change": Kind("Power after minus before", "site", "{}²/Hz", "freq_hz"),
    "power_whole": Kind("Power over the whole recording", "site", "{}²/Hz", "freq_hz"),
    "peak_frequency": Kind("Peak frequency", "site", "Hz"),
    "peak_track": Kind("Frequency of the scalogram's peak", "site", "Hz", "wavelet_s"),
    "coherence_change": Kind("Coherence after minus before", axis="freq_hz"),
    "coherence_change_shuffled": Kind("Coherence after minus before, trials shuffled", axis="freq_hz"),
    "coherence": Kind("Coherence change in the band"),
    "coherence_shuffled": Kind("Coherence change in the band, trials shuffled"),
    "coherence_excess": Kind("Coherence change in the band minus shuffled"),
    "coherence_peak_frequency": Kind("Frequency of peak coherence", unit="Hz"),
    "coherence_at_peak": Kind("Coherence after the onset, at its peak"),
    "phase": Kind("Phase at peak coherence, positive where the second site leads", unit="degrees"),
    "phase_consistency": Kind("Length of the mean unit vector of that phase over trials"),
    **_coupling("wsmi", "wSMI"),
    **_coupling("smi", "Unweighted SMI"),
    **_coupling("wpli", "wPLI"),
    "wpli_z": Kind("wPLI as a z-score"),
    "wpli_z_course": Kind("wPLI as a z-score", axis="coupling_s"),
    **_coupling("co_information", "Co-information", "bits", "odor_pair"),
    "co_information_before": Kind("Co-information before the onset", unit="bits", group="odor_pair"),
    "co_information_change": Kind("Co-information after minus before", unit="bits", group="odor_pair"),
}


def pair_names(sites: Sequence[str]) -> list[str]:
    return [f"{first}–{second}" for first, second in itertools.combinations(sites, 2)]


def steps(start: float, stop: float, step: float) -> np.ndarray:
    """Return the multiples of `step` from `start` to `stop`, both included."""
    return np.round(np.arange(np.ceil(start / step - 1e-9), np.floor(stop / step + 1e-9) + 1) * step, 9)


def axes(parameters: Parameters) -> dict[str, np.ndarray]:
    """Return the grids that all animals share, whatever their sampling rates."""
    wavelets, response_s = parameters.wavelets, parameters.response_s
    return {
        "freq_hz": steps(0, HIGHEST_HZ, 1 / parameters.spectra.segment_s),
        "coupling_s": steps(-parameters.coupling.baseline_s, response_s, CURVE_STEP_S),
        "wavelet_s": steps(-2, response_s + 2, wavelets.step_s),
        "wavelet_hz": steps(*wavelets.band_hz, 0.25),
        "decoding_hz": steps(*wavelets.band_hz, 1.0),
        "after_s": steps(0, response_s, wavelets.step_s)[:-1],
        "before_s": steps(-response_s, 0, wavelets.step_s)[:-1],
    }


def regrid(values: np.ndarray, source: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Interpolate (..., source) values onto `grid`. Points that the source does not reach are NaN."""
    position = np.round(np.interp(grid, source, np.arange(len(source))), 6)
    left, right = np.floor(position).astype(int), np.ceil(position).astype(int)
    result = values[..., left] + (values[..., right] - values[..., left]) * (position - left)
    reach = (source[1] - source[0]) / 2 if len(source) > 1 else 1e-9
    result[..., (grid < source[0] - reach) | (grid > source[-1] + reach)] = np.nan
    return result
