"""The methods, written from the parameters that were used, and the record of the inputs."""

import tomlkit

from olfrig.files.durable import write_new
from olfrig.model.version import __version__
from olfrig.study.report import listing
from olfrig.study.trout.parameters import Parameters
from olfrig.study.trout.pool import Cohort
from olfrig.study.trout.writer import Writer, span

PARAMETERS_NAME = "parameters.toml"


def write(writer: Writer) -> None:
    report, cohort, parameters = writer.report, writer.cohort, writer.parameters
    done = {name for found in cohort.measured for name in found.values}
    report.section("Methods")
    report.paragraph(
        f"Data were analyzed with olfrig {__version__} (seed {parameters.seed}), after Olivares et al., "
        "“Neural oscillations across olfactory regions encode odorant information in the teleost olfactory "
        "system”. Rejected and incomplete trials were left out. Sessions of one subject were pooled.",
        *(text for name, text in _signals(parameters).items() if name in done),
    )
    report.paragraph(_decoding(cohort))
    report.paragraph(*(text for name, text in _coupling(parameters).items() if name in done))
    if writer.rank_tests:
        report.paragraph(
            "With one value for each animal and odor, odors were compared by Kruskal-Wallis tests, "
            "adjusted by Holm's method for the sites or pairs of a measure. Where these passed, pairs of "
            "odors were compared by the Dwass-Steel-Critchlow-Fligner test or, for frequencies, by Dunn's "
            "test with Holm's adjustment. Trends, differences from the shuffled level and from before the "
            "onset were tested by Wilcoxon's signed-rank test with Holm's adjustment. All tests were "
            f"two-sided, at {parameters.alpha:g}."
        )
    report.paragraph(
        f"Where trials were too short for these settings, the section says so. {PARAMETERS_NAME}, beside "
        "this page, holds them all; edit a copy and give it with --parameters."
    )
    values = parameters.model_dump(mode="json")
    write_new(report.folder / PARAMETERS_NAME, tomlkit.dumps(values).encode("utf-8", "replace"))
    sums: dict[str, str] = {}
    for found in cohort.animals:
        clash = not sums.keys().isdisjoint(found.checksums)  # folders of one name in different places
        sums |= {
            f"{found.name}: {name}" if clash else name: digest for name, digest in found.checksums.items()
        }
    report.provenance(values, parameters.seed, sums)


def _signals(parameters: Parameters) -> dict[str, str]:
    spectra, wavelets = parameters.spectra, parameters.wavelets
    welch = f"Welch's method (Hann segments of {spectra.segment_s:g} s, {100 * spectra.overlap:g}% overlap)"
    return {
        "eog_amplitude": f"The EOG amplitude is the largest deflection within {parameters.response_s:g} s "
        "of the onset, from the mean of the 2 s before it, after a 20 Hz low-pass.",
        "oscillation_amplitude": "The oscillation amplitude is the mean "
        f"{span(parameters.amplitude_band_hz, 'Hz')} Hilbert envelope {span(parameters.summary_s, 's')} "
        "after the onset.",
        "oscillation_trend": "Trends over repeats are Theil-Sen lines through the size of the response.",
        "power_change": "For spectra, LFPs were low-passed at 50 Hz (3-pole Butterworth, "
        f"{'forward and back' if spectra.zero_phase else 'causal'}) and downsampled to about 200 Hz. Power "
        f"was estimated by {welch} over {spectra.window_s:g} s before and after the onset; the difference "
        f"was averaged over trials, and its peak sought within {span(spectra.peak_band_hz, 'Hz')}.",
        "power_whole": f"Trials without an onset have a Welch spectrum in segments of {spectra.segment_s:g} "
        "s.",
        "coherence": "Magnitude-squared coherence was treated likewise, and the phase at its peak was "
        "averaged on the circle.",
        "peak_track": f"Scalograms are Morlet power (σ = {wavelets.cycles:g}, "
        f"{span(wavelets.band_hz, 'Hz')}), averaged over trials and z-scored at each frequency against up "
        f"to {spectra.window_s:g} s before the onset.",
    }


def _decoding(cohort: Cohort) -> str:
    decoded = [found.decoding for found in cohort.animals if found.decoding]
    if not decoded:
        return ""
    parameters, settings = cohort.parameters, cohort.parameters.decoding
    folds = " or ".join(map(str, sorted({result.n_folds for result in decoded})))
    if len(decoded) == 1:
        test = (
            f"Clusters above the 95th percentile of AUC were tested against {settings.label_permutations} "
            "permutations of the labels"
        )
    else:
        exact = 2 ** (len(decoded) - 1) <= settings.cluster_permutations
        flips = "all sign flips" if exact else f"{settings.cluster_permutations} random sign flips"
        test = (
            f"Clusters of t (two-sided p < 0.05, against 0.5) were tested by their mass against {flips} of "
            "the animals"
        )
    odors = [label for label in cohort.labels if any(label in result.odors for result in decoded)]
    return (
        f"At each frequency ({span(parameters.wavelets.band_hz, 'Hz')}, 1 Hz apart) and every "
        f"{1000 * parameters.wavelets.step_s:g} ms of the {parameters.response_s:g} s after and before the "
        f"onset, a linear discriminant (pooled scatter divided by {settings.divisor}) told {listing(odors)} "
        "apart by the sites' Morlet power. Trial counts were balanced by random undersampling, and the "
        f"Hand-Till AUC was averaged over {folds} folds. {test}; corner neighbors were "
        f"{'' if settings.diagonal else 'not '}joined. Each animal's AUC in the band was tested against "
        f"{settings.label_permutations} permutations of its labels."
    )


def _coupling(parameters: Parameters) -> dict[str, str]:
    settings, band = parameters.coupling, span(parameters.band_hz, "Hz")
    filtered = (
        f"after a {1 / (3 * settings.tau_s):.3g} Hz low-pass"
        if settings.wsmi_lowpass
        else "without a low-pass"
    )
    over = (
        f"over trials and the window in one {band} band"
        if settings.wpli_over == "trials"
        else f"within each trial in 1 Hz bands over {band}"
    )
    return {
        "wsmi": f"wSMI (symbols of 3 samples, τ = {1000 * settings.tau_s:g} ms, {filtered}, "
        f"{'absolute' if settings.wsmi_absolute else 'signed'}) was taken in windows of "
        f"{1000 * settings.window_s:g} ms, every {1000 * settings.step_s:g} ms.",
        "wpli": f"wPLI was taken {over}, in such windows.",
        "co_information": f"Co-information between the odor and two sites' {band} Hilbert power was "
        "estimated with a Gaussian copula and corrected for bias.",
        "wsmi_shuffled": f"These were averaged over {span(parameters.summary_s, 's')}. Shuffled levels pair "
        "one site's trial with the other site's next trial of the same odor.",
    }
