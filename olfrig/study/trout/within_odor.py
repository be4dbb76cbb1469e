"""The measures of one animal's trials of one odor."""

import itertools
import math

import numpy as np

from olfrig import analysis
from olfrig.analysis._filters import decimation, downsample
from olfrig.analysis._spectra import power_density
from olfrig.analysis._summaries import at_index, peak_index, period_mean, z_score
from olfrig.analysis._trends import trend
from olfrig.model.errors import InputError
from olfrig.study.report import listing
from olfrig.study.trout.catalog import axes, pair_names, regrid
from olfrig.study.trout.findings import Findings, ResponseRow
from olfrig.study.trout.parameters import Parameters
from olfrig.study.trout.samples import Block, read_signals
from olfrig.study.trout.selection import Entry, session_name

SETTLING_S = 2.0  # of signal beyond a period, for the filters
_LEAST_FOR_TREND = 4
_FINE_HZ = 20.0
_LONGEST_WHOLE_S = 300.0
_ONE_TRIAL = "It pairs a trial with the next, and there is only one."


def example_trial(block: Block, parameters: Parameters, found: Findings) -> None:
    shown = block.around(-2, parameters.after_s)
    traces = downsample(shown.x[0], block.rate_hz)
    times_s = np.arange(traces.shape[-1]) * decimation(block.rate_hz) / block.rate_hz - shown.onset_s
    for channel, trace in zip(block.channels, traces, strict=True):
        found.traces[block.odor, channel] = times_s, trace


def eog(block: Block, parameters: Parameters, found: Findings) -> None:
    result = analysis.eog_response(block.x, block.rate_hz, block.onset_s, period_s=(0, parameters.response_s))
    timing = {name: getattr(result, name) for name in ("latency_s", "peak_s", "half_width_s")}
    _amplitudes("eog", block, result.amplitude, timing, found)


def oscillation(block: Block, parameters: Parameters, found: Findings) -> None:
    result = analysis.oscillation(
        block.x,
        block.rate_hz,
        block.onset_s,
        period_s=parameters.summary_s,
        band_hz=parameters.amplitude_band_hz,
    )
    _amplitudes("oscillation", block, result.amplitude, {"baseline_amplitude": result.baseline}, found)
    found.put_trials(
        "oscillation_ratio", block.odor, block.channels, result.amplitude / result.baseline.mean(0)
    )


def _amplitudes(name: str, block: Block, values: np.ndarray, more: dict, found: Findings) -> None:
    """Keep (trials, channels) amplitudes: each trial's, their mean, and their trend."""
    repeats = np.array([entry.repeat for entry in block.entries])
    by_repeat = np.full((len(block.channels), repeats.max()), np.nan)
    by_repeat[:, repeats - 1] = values.T
    found.put(f"{name}_amplitude_by_repeat", block.odor, block.channels, by_repeat)
    found.put_trials(f"{name}_amplitude", block.odor, block.channels, values)
    for (index, entry), (row, channel) in itertools.product(
        enumerate(block.entries), enumerate(block.channels)
    ):
        where = found.name, session_name(entry.session), entry.trial.number, block.odor, entry.repeat, channel
        extra: dict = {column: float(array[index, row]) for column, array in more.items()}
        found.responses.append(ResponseRow(*where, float(values[index, row]), found.units[channel], **extra))
    if len(values) >= _LEAST_FOR_TREND and not block.entries[0].trial.control:
        sizes = np.abs(values.T)
        trends = [trend(row, repeats) for row in sizes]
        # Against the mean: a share of the fitted first trial would lean downward in noise.
        change = np.array([t.slope for t in trends]) * np.ptp(repeats) / sizes.mean(axis=1)
        found.put(f"{name}_trend", block.odor, block.channels, 100 * change)
        for channel in itertools.compress(block.channels, (t.rundown for t in trends)):
            text = f"The response at {channel} ran down by a quarter or more over the trials."
            found.note("responses", text, odor=block.odor)


def spectra(block: Block, paired: list[str], parameters: Parameters, found: Findings) -> None:
    settings, odor, grid = parameters.spectra, block.odor, axes(parameters)["freq_hz"]
    result = analysis.spectra(
        block.x,
        block.rate_hz,
        block.onset_s,
        window_s=settings.window_s,
        segment_s=settings.segment_s,
        overlap=settings.overlap,
        zero_phase=settings.zero_phase,
        pairs=list(itertools.combinations(map(block.channels.index, paired), 2)),
        quiet=True,
    )
    freqs_hz = result.freqs_hz
    found.note("spectra", *(note for note in result.notes if "counting from 0" not in note))
    for name in ("power_before", "power_after", "power_change"):
        found.put_trials(name, odor, block.channels, regrid(getattr(result, f"trial_{name}"), freqs_hz, grid))
    peaks_hz = analysis.peak_frequency(freqs_hz, result.power_change, settings.peak_band_hz)
    found.put("peak_frequency", odor, block.channels, peaks_hz)
    if silent := listing(itertools.compress(block.channels, np.isnan(peaks_hz))):
        found.skip("spectra", f"the peak frequency at {silent}", "Power rose at no frequency.", odor=odor)
    if len(paired) < 2:
        return

    pairs, change, shuffled = pair_names(paired), result.trial_coherence_change, result.trial_shuffled_change
    found.put_trials("coherence_change", odor, pairs, regrid(change, freqs_hz, grid))
    peak = peak_index(freqs_hz, result.coherence_change, settings.peak_band_hz)
    found.put("coherence_peak_frequency", odor, pairs, freqs_hz[peak])
    found.put("coherence_at_peak", odor, pairs, at_index(result.coherence_after, peak))
    found.put("phase", odor, pairs, np.degrees(at_index(result.phase_rad, peak)))
    found.put("phase_consistency", odor, pairs, at_index(result.phase_consistency, peak))
    found.put_trials("coherence", odor, pairs, period_mean(freqs_hz, change, parameters.band_hz))
    if shuffled is None:
        found.skip("coherence", "the shuffled level", _ONE_TRIAL, odor=odor)
        return
    found.put_trials("coherence_change_shuffled", odor, pairs, regrid(shuffled, freqs_hz, grid))
    for name, values in (("coherence_shuffled", shuffled), ("coherence_excess", change - shuffled)):
        found.put_trials(name, odor, pairs, period_mean(freqs_hz, values, parameters.band_hz))


def whole_spectrum(entries: list[Entry], sites: list[str], parameters: Parameters, found: Findings) -> None:
    """All that can be said of trials without an onset."""
    grid, densities = axes(parameters)["freq_hz"], {}  # type: ignore[var-annotated]
    for entry in entries:
        if entry.after_s > _LONGEST_WHOLE_S:
            found.note("spectra", f"Only the first {_LONGEST_WHOLE_S:g} s of a recording are used.")
        for site, signal in read_signals(entry, 0, _LONGEST_WHOLE_S, found).items():
            if site in sites:
                segment_s = parameters.spectra.segment_s
                freqs_hz, density = power_density(signal[None], entry.trial.rate_hz, segment_s=segment_s)
                densities.setdefault(site, []).append(regrid(density, freqs_hz, grid))
    for site, trials in densities.items():
        found.put_trials("power_whole", entries[0].trial.label, [site], np.array(trials))


def measurable(freqs_hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """Return the wavelet frequencies that the sampling rate allows."""
    allowed = freqs_hz[freqs_hz <= 0.4 * rate_hz]
    if len(allowed) < 2:
        raise InputError(f"{rate_hz:g} samples a second are too few for these wavelets. Record faster.")
    return allowed


def scalogram(block: Block, parameters: Parameters, found: Findings) -> None:
    settings, grids = parameters.wavelets, axes(parameters)
    times_s, freqs_hz = grids["wavelet_s"], measurable(grids["wavelet_hz"], block.rate_hz)
    # Above the tracked band a wavelet is hertz wide, so every fourth frequency is as good as all of them.
    needed = (freqs_hz <= max(_FINE_HZ, settings.track_band_hz[1])) | (np.arange(len(freqs_hz)) % 4 == 0)
    needed[-1] = True
    result = analysis.scalogram(
        block.x,
        block.rate_hz,
        block.onset_s,
        before_s=parameters.spectra.window_s,
        after_s=times_s[-1] + settings.step_s,
        freqs_hz=freqs_hz[needed],
        step_s=settings.step_s,
        n_cycles=settings.cycles,
    )
    maps = regrid(np.where(result.edge, np.nan, result.z), result.times_s, times_s).swapaxes(1, 2)
    maps = regrid(maps, result.freqs_hz, grids["wavelet_hz"]).swapaxes(1, 2).astype(np.float32)
    found.scalograms.update({(block.odor, site): z for site, z in zip(block.channels, maps, strict=True)})
    track_hz = result.peak_track(settings.track_band_hz, settings.track_z)
    found.put("peak_track", block.odor, block.channels, regrid(track_hz, result.times_s, times_s))


def coupling_stretch(block: Block, parameters: Parameters, margin_s: float = SETTLING_S) -> Block:
    margin_s += parameters.coupling.window_s / 2
    return block.around(-parameters.coupling.baseline_s - margin_s, parameters.response_s + margin_s)


def wsmi(block: Block, parameters: Parameters, found: Findings) -> None:
    settings = parameters.coupling
    block = coupling_stretch(block, parameters, 30 * settings.tau_s)  # ten periods of its filter
    result = analysis.wsmi(
        block.x,
        block.rate_hz,
        settings.wsmi_lowpass,
        window_s=settings.window_s,
        step_s=settings.step_s,
        tau_s=settings.tau_s,
        absolute=settings.wsmi_absolute,
        quiet=True,
    )
    found.note("wsmi", *result.notes)
    course = Course(block.odor, pair_names(block.channels), result.times_s - block.onset_s, parameters, found)
    course.keep("wsmi", result.values, result.shuffled)
    course.keep("smi", result.unweighted, result.unweighted_shuffled)
    if result.shuffled is None:
        found.skip("wsmi", "the shuffled level", _ONE_TRIAL, odor=block.odor)


def wpli(block: Block, parameters: Parameters, found: Findings) -> None:
    settings, block = parameters.coupling, coupling_stretch(block, parameters)
    low, high = parameters.band_hz
    edges = np.linspace(low, high, round(high - low) + 1 if settings.wpli_over == "time" else 2).tolist()
    result = analysis.wpli(
        block.x,
        block.rate_hz,
        settings.wpli_over,
        bands_hz=list(itertools.pairwise(edges)),
        window_s=settings.window_s,
        step_s=settings.step_s,
        quiet=True,
    )
    found.note("wpli", *result.notes, odor=block.odor)
    if result.shuffled is None:
        found.skip("wpli", "the shuffled level", _ONE_TRIAL, odor=block.odor)
    times_s = result.times_s - block.onset_s
    course = Course(block.odor, pair_names(block.channels), times_s, parameters, found)
    course.keep("wpli", result.values[None], None if result.shuffled is None else result.shuffled[None])
    baseline = (times_s >= -settings.baseline_s) & (times_s <= -settings.window_s / 2)
    if baseline.sum() > 1:
        course.keep("wpli_z", z_score(result.values, baseline)[None], None)
    else:
        found.skip("wpli", "the z-score", "It needs two windows in the baseline, before the onset.")


class Course:
    """Keeps a coupling measure over time and over the summary period, with its shuffled level."""

    def __init__(
        self, group: str, pairs: list[str], times_s: np.ndarray, parameters: Parameters, found: Findings
    ):
        if times_s[-1] < parameters.summary_s[0] or math.isclose(times_s[0], times_s[-1]):
            raise InputError("The trials end before the summary period. Set summary_s in a parameter file.")
        self._group, self._pairs, self._times_s, self._found = group, pairs, times_s, found
        self._period_s, self._grid_s = parameters.summary_s, axes(parameters)["coupling_s"]

    def keep(self, name: str, values: np.ndarray, shuffled: np.ndarray | None) -> None:
        """Both are (trials, pairs, times); a measure over all trials counts as one."""
        for kind, level in ((name, values), (f"{name}_shuffled", shuffled)):
            if level is not None:
                self.summarize(kind, level)
                course = regrid(level, self._times_s, self._grid_s)
                self._found.put_trials(f"{kind}_course", self._group, self._pairs, course)
        if shuffled is not None:
            self.summarize(f"{name}_excess", values - shuffled)

    def summarize(self, name: str, values: np.ndarray) -> None:
        means = period_mean(self._times_s, values, self._period_s)
        self._found.put_trials(name, self._group, self._pairs, means)
