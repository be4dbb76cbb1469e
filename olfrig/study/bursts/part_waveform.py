"""The section on whether the channels share one waveform: Fisher's z and the gain spectra."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._bursts.agreement import filtered, fisher_z
from olfrig.analysis._bursts.gain import gain_spectra
from olfrig.analysis._bursts.precision import signal_to_noise_from_z
from olfrig.study.bursts.drawing import PERIOD_COLORS
from olfrig.study.bursts.measure import Study
from olfrig.study.bursts.standard import LEVELS, measure_standard
from olfrig.study.report import Report, legend, number, panels, rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Z_EDGES = np.linspace(-3.9, 3.9, 79)


def write(report: Report, study: Study) -> None:
    recording, periods = study.recording, study.by_period()
    spectra = [gain_spectra(burst.samples, recording.rate_hz) for burst in study.bursts]
    freqs_hz = spectra[0].freqs_hz
    ensemble, mean = np.array([(each.ensemble, each.mean) for each in spectra]).transpose(1, 0, 2)
    burst_axis = {"burst": np.arange(1, len(spectra) + 1)}
    for name, gains in (("ensemble", ensemble), ("mean", mean)):
        report.array(
            f"gain/{name}", gains, unit=recording.electrodes.unit, axes={**burst_axis, "hz": freqs_hz}
        )

    counts, moments = np.zeros((len(spectra), len(_Z_EDGES) - 1)), np.full((2, len(spectra)), np.nan)
    for index, burst in enumerate(study.bursts):
        if len(z := fisher_z(filtered(burst.samples))):
            counts[index], moments[:, index] = np.histogram(z, _Z_EDGES)[0], (z.mean(), z.std())
    if compared := bool(counts.any()):
        _agreement(report, study, *moments)
    else:
        report.skipped("agreement between channels", "It needs two channels that are not flat.")

    def draw(figure: Figure) -> None:
        *others, gain = panels(figure, 1, 1 + compared)
        shown = freqs_hz <= recording.fit_band_hz[1]
        for period, mask in periods.items():
            color = PERIOD_COLORS[period]
            gain.plot(freqs_hz[shown], ensemble[mask].mean(axis=0)[shown], color=color, label=period)
            gain.plot(freqs_hz[shown], mean[mask].mean(axis=0)[shown], color=color, ls="--", lw=0.8)
            for axes in others:
                pairs = counts[mask].sum(axis=0)
                axes.stairs(100 * pairs / max(pairs.sum(), 1), _Z_EDGES, color=color, label=period)
        gain.set(xlabel="Frequency (Hz)", ylabel=f"Gain ({recording.electrodes.unit_label})", xlim=0, ylim=0)
        legend(gain, 3)
        for axes in others:
            used = _Z_EDGES[np.flatnonzero(counts.any(axis=0))]
            axes.set(
                xlabel="Fisher's z", ylabel="Pairs (%)", xlim=(min(used[0], 0) - 0.2, max(used[-1], 0) + 0.3)
            )
            rule(axes, x=0)
            legend(axes, 3)

    report.figure(
        "waveform",
        "How far the channels share one waveform",
        ("A: the correlations of all pairs of channels in all bursts. B: the" if compared else "The")
        + " gain spectra, averaged over bursts. Solid lines are the spectrum of the ensemble average, "
        "dashed ones the average of the channels' spectra; they coincide where all channels are alike and "
        "in phase.",
        draw,
        height_in=2.5,
    )


def _agreement(report: Report, study: Study, mean_z: np.ndarray, sd_z: np.ndarray) -> None:
    estimate = np.full(len(mean_z), np.nan)
    if not study.why_unrepaired:  # the calibration is for an array
        estimate = signal_to_noise_from_z(mean_z, LEVELS, [each.mean_z for each in measure_standard()])
    typical = float(np.nanmean(mean_z))
    report.paragraph(
        f"The mean Fisher's z between channels is {number(typical)}, a correlation of "
        f"{number(np.tanh(typical), 2)}; in the paper's rabbits z was 0.9 to 1.2.",
        "Channels in opposite phase count as negative." * bool(typical < 0.2),
    )
    report.table(
        "agreement",
        ["burst", "mean_z", "sd_z", "signal_to_noise_from_z"],
        zip(range(1, len(mean_z) + 1), mean_z, sd_z, estimate, strict=True),
        "Fisher's z between the channels of each burst, and the S:N at which the standard has that mean.",
        show=False,
    )
