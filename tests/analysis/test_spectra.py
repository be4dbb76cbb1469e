import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import olfrig
from olfrig.analysis import peak_frequency, spectra
from olfrig.analysis._filters import downsample
from olfrig.analysis._spectra import join_spectra, power_density
from olfrig.analysis._summaries import band_power
from tests import oracles
from tests.analysis.signals import PAIRS, RATES_HZ, noise, rhythms, times


def assert_equals_scipy(result, slow, onset, window, **welch):
    before, after = slow[..., onset - window : onset], slow[..., onset : onset + window]
    freqs_hz, power = signal.welch(after, **welch)
    assert_allclose(result.freqs_hz, freqs_hz)
    assert_allclose(result.power_change, (power - signal.welch(before, **welch)[1]).mean(axis=0), atol=1e-10)
    for index, (a, b) in enumerate(PAIRS):
        early, late = (signal.coherence(part[:, a], part[:, b], **welch)[1] for part in (before, after))
        assert_allclose(result.coherence_change[index], (late - early).mean(axis=0), atol=1e-7)
        cross = signal.csd(after[:, a], after[:, b], **welch)[1]
        direction = (cross / np.abs(cross)).mean(axis=0)
        ours = result.phase_consistency[index] * np.exp(1j * result.phase_rad[index])
        assert_allclose(ours, direction, atol=1e-7)


@pytest.mark.parametrize(
    ("rate_hz", "factor", "segment", "overlap"),
    [(1000, 5, 500, 350), (999.41, 5, 500, 350), (250, 1, 625, 438), (10_000, 50, 500, 350)],
)
def test_equals_scipy(rate_hz, factor, segment, overlap):
    x = rhythms(2, 23, rate_hz, [0, 175, 90], onset_s=12)
    slow, slow_hz = oracles.downsample(x, rate_hz, factor), rate_hz / factor
    where = round(12 * slow_hz), round(10 * slow_hz)
    assert_equals_scipy(spectra(x, rate_hz, 12), slow, *where, fs=slow_hz, nperseg=segment, noverlap=overlap)


def test_the_papers_settings_give_eleven_segments():
    result = spectra(noise(1, 1, 20_000), 1000, 10)
    assert (result.n_segments, result.freqs_hz[1], result.notes) == (11, 0.4, ())


def test_data_at_200_hz_are_not_filtered_again():
    x = noise(3, 3, 4000)
    assert_equals_scipy(spectra(x, 200, 10), x, 2000, 2000, fs=200, nperseg=500, noverlap=350)


def test_the_causal_filter_equals_scipy_and_takes_no_offset_for_a_step():
    x = noise(2, 3, 20_000)
    slow = oracles.downsample(x - x[..., :1], zero_phase=False)
    result = spectra(x + 5000, 1000, 10, zero_phase=False)
    assert_equals_scipy(result, slow, 2000, 2000, fs=200, nperseg=500, noverlap=350)


def test_filtering_a_part_equals_cutting_the_filtered_whole():
    x = noise(2, 5003)
    for start, stop in ((0, 40), (300, 700), (990, 1001)):
        assert_allclose(downsample(x, 1000, start, stop), oracles.downsample(x)[:, start:stop], atol=1e-13)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_finds_a_planted_rhythm(rate_hz):
    result = spectra(rhythms(4, 20.1, rate_hz, [0, 180, 90], onset_s=10), rate_hz, 10)
    peak = np.argmin(np.abs(result.freqs_hz - 7.2))
    assert_allclose(peak_frequency(result.freqs_hz, result.power_change), 7.2, atol=0.01)
    assert_allclose(band_power(result.freqs_hz, result.power_change), 0.5, rtol=0.06)
    assert result.coherence_change[:, peak].min() > 0.7
    # Anti-phase trials lie on both sides of 180 degrees, where a plain mean would give 0.
    assert_allclose(np.exp(1j * result.phase_rad[:, peak]), [-1, 1j, -1j], atol=0.05)


def test_no_effect_gives_no_change():
    result = spectra(noise(60, 2, 4000), 200, 10)
    assert result.coherence_after[:, 5:-5].mean() == pytest.approx(0.136, abs=0.01)
    for change, sem in (
        (result.power_change, result.power_change_sem),
        (result.coherence_change, result.coherence_change_sem),
    ):
        assert np.std(change / sem) == pytest.approx(1, abs=0.15)
        assert np.mean(change / sem) == pytest.approx(0, abs=0.25)


def test_the_shuffled_level_pairs_each_trial_with_the_next():
    x = rhythms(3, 20, 200, [0, 90], onset_s=10)
    swapped = np.stack([x[:, 0], np.roll(x[:, 1], -1, axis=0)], axis=1)
    assert_allclose(spectra(x, 200, 10).coherence_shuffled, spectra(swapped, 200, 10).coherence_change)
    assert spectra(x[:1], 200, 10).coherence_excess is None


@pytest.mark.parametrize(("locked", "low", "high"), [(False, 0.4, 1), (True, -0.02, 0.02)])
def test_only_coupling_within_a_trial_exceeds_the_shuffled_level(locked, low, high):
    result = spectra(rhythms(20, 20, 200, [0, 90], onset_s=10, locked=locked), 200, 10)
    assert result.coherence_change[0, 18] > 0.7
    assert low < result.coherence_excess[0, 18] < high


def test_short_trials_shorten_both_windows_and_say_so():
    x = noise(2, 3, 1400)
    with pytest.warns(UserWarning, match="use 3 s before and after"):
        result = spectra(x, 200, 3)
    assert_equals_scipy(result, x, 600, 600, fs=200, nperseg=300, noverlap=210, nfft=500)
    with pytest.raises(ValueError, match="too short for a spectrum"):
        spectra(x, 200, 0)


def test_a_flat_trial_is_left_out_of_its_pairs():
    x = rhythms(3, 20, 1000, [0, 180, 90], onset_s=10)
    x[0, 1] = 3.3
    with pytest.warns(UserWarning, match="Channel 1 .* flat in 1 of 3 trials"):
        result = spectra(x, 1000, 10)
    rest = spectra(x[1:], 1000, 10)
    assert_allclose(result.coherence_change[[0, 2]], rest.coherence_change[[0, 2]])
    assert_allclose(result.phase_rad[[0, 2]], rest.phase_rad[[0, 2]])
    assert not result.trial_power_change[0, 1].any()


def test_joining_single_trials_equals_one_call():
    x = noise(3, 3, 4000)
    joined, whole = join_spectra([spectra(trial[None], 200, 10) for trial in x]), spectra(x, 200, 10)
    for name in ("power_change", "power_change_sem", "coherence_change", "phase_rad"):
        assert_allclose(getattr(joined, name), getattr(whole, name))
    with pytest.raises(ValueError, match="differ in sampling rate"):
        join_spectra([whole, spectra(noise(1, 3, 5000), 250, 10)])


@pytest.mark.parametrize("duration_s", [1, 8])
def test_the_density_of_any_stretch_holds_its_power(duration_s):
    freqs_hz, density = power_density([2 * np.cos(2 * np.pi * 8 * times(duration_s, 1000))], 1000)
    assert_allclose(band_power(freqs_hz, density, (4, 12)), 2, rtol=1e-3)


def test_the_real_seizure_peaks_where_scipy_finds_it(real_data):
    session = olfrig.read(real_data / "edf" / "sample_ecog.edf")
    names, trial = [channel.name for channel in session.channels], session.trials[0]
    result = spectra(trial.data()[None, [names.index("C59"), names.index("C27")]], trial.rate_hz, 10.229)
    assert_allclose(peak_frequency(result.freqs_hz, result.power_change), [14.8, 32.4], atol=0.05)
