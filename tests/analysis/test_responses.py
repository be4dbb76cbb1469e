import numpy as np
import pytest
from numpy.testing import assert_allclose

from olfrig.analysis import eog_response, oscillation
from olfrig.analysis._responses import band_response
from tests.analysis.signals import RATES_HZ, fish_trial, noise, times


def eog(rate_hz, duration_s=12):
    """A Gaussian of SD 0.5 s that peaks 2 s after the onset at 3 s, on an offset and under hum."""
    t = times(duration_s, rate_hz)
    wave = np.exp(-((t - 5) ** 2) / 0.5) * np.array([[-2.0], [0.5]])
    return (wave + 40 + 0.2 * np.sin(2 * np.pi * 50 * t) + 0.002 * noise(2, len(t)))[None]


def burst(rate_hz, hz=7.2):
    """Amplitude 0.5 before the onset at 6 s, and 2 after it."""
    t = times(16, rate_hz)
    return (np.where(t < 6, 0.5, 2) * np.cos(2 * np.pi * hz * t) + 30)[None, None]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_measures_a_planted_eog_of_either_sign(rate_hz):
    result = eog_response(eog(rate_hz), rate_hz, 3)
    assert_allclose(result.amplitude, [[-2, 0.5]], atol=0.005)
    assert_allclose(result.peak_s, 2, atol=0.04)
    assert_allclose(result.latency_s, 2 - 0.5 * np.sqrt(2 * np.log(10)), atol=0.015)
    assert_allclose(result.half_width_s, np.sqrt(2 * np.log(2)), atol=0.015)
    assert result.period_s == pytest.approx((0, 9), abs=0.01)


def test_an_eog_cut_short_has_no_half_width():
    result = eog_response(eog(1000, 5.3), 1000, 3)
    assert_allclose(result.amplitude, [[-2, 0.5]], atol=0.005)
    assert np.isnan(result.half_width_s).all()


@pytest.mark.parametrize("rate_hz", [1000, 250])
def test_hum_at_the_trials_ends_is_no_response(rate_hz):
    hum = np.cos(2 * np.pi * 50 * times(5, rate_hz) + np.linspace(0, 3, 6)[:, None])
    assert np.abs(eog_response(hum[None], rate_hz, 2).amplitude).max() < 0.03


def test_water_and_flat_channels_get_no_timing():
    x = np.stack([fish_trial("TW", seed=seed, trial_s=20)[:1] for seed in range(20)])
    x[0] = 0.3
    result = eog_response(x, 1000, 10)
    assert result.amplitude[0] == 0
    assert np.isnan(result.latency_s).all()


def test_a_weak_odor_is_still_timed():
    x = np.stack([fish_trial("PEA", seed=seed, trial_s=20)[:1] for seed in range(5)])
    assert_allclose(eog_response(x, 1000, 10).latency_s, 0.5, atol=0.25)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("hz", [5, 7.2, 10])
def test_the_envelope_gives_the_planted_amplitude(rate_hz, hz):
    result = oscillation(burst(rate_hz, hz), rate_hz, 6)
    assert_allclose([result.baseline[0, 0], result.amplitude[0, 0]], [0.5, 2], rtol=0.015)
    onset = np.flatnonzero(result.times_s == 0)[0]
    assert result.envelope[0, 0, onset - 3] < 1.25 < result.envelope[0, 0, onset + 3]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_band_power_and_peak_of_a_planted_rhythm(rate_hz):
    result = band_response(burst(rate_hz), rate_hz, 6, period_s=(1, 5))
    assert_allclose(np.ravel([result.power, result.power_change, result.peak_hz]), [2, 1.875, 7.2], rtol=2e-3)


@pytest.mark.parametrize("measure", [eog_response, oscillation, band_response])
def test_needs_a_baseline_and_a_period_inside_the_trial(measure):
    with pytest.raises(ValueError, match="before the onset"):
        measure(noise(1, 1, 8000), 1000, 0)
    with pytest.raises(ValueError, match="Choose a period inside"):
        measure(noise(1, 1, 8000), 1000, 4, period_s=(5, 6))
