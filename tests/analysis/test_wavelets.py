import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from olfrig.analysis import mean_peak_track, scalogram, wavelet_power
from olfrig.analysis._wavelets import UNIT_COSINE, join_scalograms, morlet
from tests import oracles
from tests.analysis.signals import RATES_HZ, noise, times

FREQS_HZ = np.arange(4, 12.1, 0.25)


def slowing(rate_hz, n_trials=3):
    """A rhythm that falls from 9 to 6 Hz in the 6 s after the onset at 5 s."""
    since_s = times(15, rate_hz) - 5
    wave = np.cos(2 * np.pi * (9 * since_s - since_s**2 / 4)) * ((since_s >= 0) & (since_s < 6))
    return wave + 0.3 * noise(n_trials, 1, len(wave))


@pytest.mark.parametrize("rate_hz", [200, *RATES_HZ])
def test_equals_mne(rate_hz):
    x, freqs_hz = noise(2, 2, round(4.1 * rate_hz)), [2, 7.3, 40]
    expected = oracles.morlet_cwt(x, rate_hz, freqs_hz)
    for every in (1, 7, 50):
        assert_allclose(
            morlet(x, rate_hz, freqs_hz, every=every), expected[..., ::every], atol=5e-6
        )  # MNE cuts at 5 SDs


@pytest.mark.parametrize("n_cycles", [3, 12])
def test_equals_mne_with_other_cycles(n_cycles):
    x = noise(1, 1, 1500)
    ours, peer = morlet(x, 200, [5, 30], n_cycles=n_cycles), oracles.morlet_cwt(x, 200, [5, 30], n_cycles)
    norm = (1 + np.exp(-(n_cycles**2)) - 2 * np.exp(-0.75 * n_cycles**2)) ** -0.5
    assert_allclose(ours, peer, atol=1e-5 + abs(norm - 1))


@pytest.mark.parametrize("hz", [3, 7, 30])
def test_a_cosine_peaks_at_its_own_frequency_and_one_height(hz):
    wave = np.cos(2 * np.pi * hz * times(8, 200))
    heights = np.abs(morlet([[wave]], 200, hz * np.array([0.99, 1, 1.01])))[0, 0, :, 800]
    assert heights.argmax() == 1
    assert heights[1] == pytest.approx(UNIT_COSINE, abs=1e-3)


def test_power_is_the_transform_of_the_downsampled_trial():
    x = noise(2, 2, 30_000)
    slow = oracles.downsample(x)
    expected = np.abs(oracles.morlet_cwt(slow, 200, np.arange(1, 41)))[..., 2000:4000:10] ** 2
    result = wavelet_power(x + 100, 1000, 10)
    assert_allclose(result.times_s, np.arange(200) * 0.05)
    assert_allclose(result.power, expected, atol=1e-6)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_no_response_leaks_into_the_period_before_the_onset(rate_hz):
    x = noise(1, 1, round(6 * rate_hz))
    loud = np.where(times(6, rate_hz) >= 3, 1000 * x, x)
    quiet_power, loud_power = (wavelet_power(each, rate_hz, 3, period_s=(-10, 0)) for each in (x, loud))
    assert_array_equal(quiet_power.power, loud_power.power)
    assert quiet_power.times_s[0] == pytest.approx(-3, abs=0.05)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_track_follows_a_slowing_rhythm(rate_hz):
    result = scalogram(slowing(rate_hz), rate_hz, 5, freqs_hz=FREQS_HZ)
    track, t = result.peak_track()[0], result.times_s
    during = (t > 0.5) & (t < 5.5)
    assert_allclose(track[during], 9 - t[during] / 2, atol=0.2)
    assert np.isnan(track[(t < -0.5) | (t > 6.5)]).mean() > 0.9


def test_z_is_measured_against_a_baseline_clear_of_the_response_and_the_start():
    result = scalogram(slowing(1000), 1000, 5, freqs_hz=FREQS_HZ)
    assert_allclose(result.z.mean(axis=-1, where=result.baseline), 0, atol=1e-9)
    assert_allclose(result.z.std(axis=-1, where=result.baseline), 1)
    assert not (result.baseline & result.edge).any()
    assert not result.baseline[:, result.times_s > -0.19].any()
    assert result.edge[:, [0, -1]].all()


def test_noise_gives_no_track_across_animals():
    tracks = [
        scalogram(noise(10, 1, 4000, seed=seed), 200, 10, freqs_hz=np.arange(5, 21)).peak_track()
        for seed in range(4)
    ]
    assert np.isnan(mean_peak_track(tracks)[0]).all()


def test_the_mean_track_needs_more_than_half_of_the_animals():
    nan = np.nan
    mean, sem = mean_peak_track([[6, 6, nan], [7, 8, nan], [8, nan, nan], [nan, nan, 9]])
    assert_allclose(mean, [7, nan, nan])
    assert_allclose(sem, [3**-0.5, nan, nan])


def test_a_flat_channel_has_no_power_and_no_track():
    result = scalogram(np.full((2, 1, 6000), 0.1), 1000, 3, freqs_hz=FREQS_HZ)
    assert not result.power.any()
    assert not result.z.any()
    assert np.isnan(result.peak_track()).all()


def test_joining_weights_each_trial_alike():
    x = slowing(250)
    whole, *parts = (scalogram(part, 250, 5, freqs_hz=FREQS_HZ) for part in (x, x[:1], x[1:]))
    assert_allclose(join_scalograms(parts).z, whole.z, atol=1e-9)
    shorter = scalogram(x[:1, :, 240:-500], 250, 4.04, freqs_hz=FREQS_HZ)
    assert_allclose(join_scalograms([whole, shorter]).times_s, shorter.times_s)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: scalogram(x, 200, 0.2), "needs a baseline"),
        (lambda x: scalogram(x, 200, 2, freqs_hz=[10, 120]), "below 100 Hz"),
        (lambda x: scalogram(x, 200, 2, freqs_hz=[10, 5]), "rising order"),
        (lambda x: wavelet_power(x, 200, 2, period_s=(4, 8)), "no samples from 4 to 8 s"),
        (lambda x: wavelet_power(x, 200, 0, period_s=(-10, 0)), "no samples from -10 to 0 s"),
        (lambda x: mean_peak_track([]), "one track an animal"),
    ],
)
def test_says_what_cannot_be_done(call, message):
    with pytest.raises(ValueError, match=message):
        call(noise(1, 1, 1000))
