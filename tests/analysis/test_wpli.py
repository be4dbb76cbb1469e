import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from olfrig.analysis import wpli
from olfrig.analysis._filters import AnalyticBands, band_taps
from olfrig.analysis._wpli import BANDS_HZ
from tests import oracles
from tests.analysis.signals import RATES_HZ, SEEDS_AND_TARGETS, noise, rhythms, times

OVER = ["trials", "time"]


def analytic(x, rate_hz, over):
    return np.stack(list(map(AnalyticBands(BANDS_HZ[over], rate_hz, x.shape[-1]), x)))


@pytest.mark.parametrize(
    ("rate_hz", "width", "step", "tolerance"),
    # Above 1 kHz the sums skip samples.
    [(1000, 500, 2, 1e-10), (999.41, 500, 2, 1e-10), (250, 125, 1, 1e-10), (10_000, 5000, 20, 2e-3)],
)
@pytest.mark.parametrize("over", OVER)
def test_equals_mne_connectivity(over, rate_hz, width, step, tolerance):
    x = rhythms(3, 2.001, rate_hz, [0, 175, 90], coupled=False)
    result, z = wpli(x, rate_hz, over), analytic(x, rate_hz, over)
    assert result.values.shape == (3, (x.shape[-1] - width) // step + 1)
    windows = [0, 1, 200, len(result.times_s) - 1]
    cut = np.stack([z[..., window * step :][..., :width] for window in windows])
    # Summing over trials and the window is summing over one epoch that holds the trials end to end.
    epochs = np.concatenate(list(cut if over == "time" else cut.swapaxes(0, 1)), 0 if over == "time" else -1)
    expected = oracles.wpli_over_time(epochs, SEEDS_AND_TARGETS, rate_hz).reshape(4, -1, 3, z.shape[2])
    assert_allclose(result.values[:, windows], expected.mean(axis=(1, 3)).T, atol=tolerance)


def test_a_window_of_one_sample_is_vincks_index_over_trials():
    x = noise(8, 3, 600)
    expected = oracles.wpli_over_trials(analytic(x, 250, "trials"), SEEDS_AND_TARGETS, 250)[:, 0]
    assert_allclose(wpli(x, 250, window_s=0.004).values, expected, atol=1e-9)


@pytest.mark.parametrize(("band_hz", "transition_hz"), [((6, 10), 2), ((7, 8), 1)])
def test_the_filter_equals_a_zero_phase_fir_and_scipys_hilbert(band_hz, transition_hz):
    x = noise(1, 5000)
    n_taps = len(band_taps(band_hz, 250, transition_hz))
    taps = signal.firwin(n_taps, band_hz, pass_zero=False, fs=250)
    expected = signal.hilbert(signal.fftconvolve(x[0] - x.mean(), taps), 2**14)[n_taps // 2 :][:5000]
    # The Hilbert transform has long tails, so the length of the padding shows a little.
    assert_allclose(AnalyticBands([band_hz], 250, 5000)(x)[0, 0], expected, atol=2e-4 * expected.std())


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_filter_keeps_amplitude_and_phase(rate_hz):
    wave = 3 * np.exp(1j * (2 * np.pi * 8 * times(4, rate_hz) + 1))
    middle = slice(round(rate_hz), -round(rate_hz))
    z = AnalyticBands([(6, 10)], rate_hz, len(wave))(wave.real[None] + 500)
    assert_allclose(z[0, 0, middle], wave[middle], atol=0.02)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_planted_lag_stands_far_above_the_shuffled_level(rate_hz):
    result = wpli(rhythms(12, 3, rate_hz, [0, 90]), rate_hz)
    assert result.values.min() > 0.99
    assert result.excess.mean() > 0.5


@pytest.mark.parametrize(("over", "level"), [("trials", 0.16), ("time", 0.87)])
def test_unrelated_noise_scores_its_shuffled_level(over, level):
    result = wpli(noise(20, 4, 2500), 250, over)
    assert result.values.mean() == pytest.approx(level, abs=0.04)
    assert result.excess.mean() == pytest.approx(0, abs=0.04)


def test_a_lag_that_the_stimulus_sets_is_all_in_the_shuffled_level():
    result = wpli(rhythms(6, 3, 250, [0, 90], locked=True), 250)
    assert result.values.min() > 0.99
    assert np.abs(result.excess).max() < 0.01


@pytest.mark.parametrize("over", OVER)
def test_the_shuffled_level_pairs_each_trial_with_the_next(over):
    x = noise(3, 2, 500)
    swapped = np.stack([x[:, 0], np.roll(x[:, 1], -1, axis=0)], axis=1)
    assert_allclose(wpli(x, 250, over).shuffled, wpli(swapped, 250, over).values)


@pytest.mark.parametrize("over", OVER)
def test_copies_and_flat_channels_score_0_in_any_unit(over):
    x = noise(3, 1, 800) * [[1], [1e-6], [-0.37], [0]] + [[0], [0], [2], [0.1]]
    with pytest.warns(UserWarning, match="Channel 3 .* flat"):
        assert_array_equal(wpli(x, 250, over).values, 0)
    x = noise(3, 2, 800)
    assert_allclose(wpli(1e-12 * x, 250, over).values, wpli(x, 250, over).values)


def test_one_trial_gets_a_warning_and_no_shuffled_level():
    with pytest.warns(UserWarning, match="With one trial"):
        assert wpli(noise(1, 2, 500), 1000).shuffled is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": "windows"}, "over is"),
        ({"bands_hz": [(10, 6)]}, "rising band"),
        ({"bands_hz": [(100, 130)]}, "between 0 and 125 Hz"),
        ({"bands_hz": (6, 10)}, "bands_hz must be"),
        ({"window_s": 3}, "too short"),
    ],
)
def test_says_what_cannot_be_done(options, message):
    with pytest.raises(ValueError, match=message):
        wpli(noise(2, 2, 500), 250, **options)
