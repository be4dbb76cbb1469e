"""Rates, spans, timing and rhythms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from olfrig.analysis._subspace import rates, rhythms, timing
from olfrig.analysis._subspace import spans as sp


@pytest.mark.parametrize("every", [1, 7, 10])
def test_rates_are_counts_under_a_10_ms_gaussian(every):
    spikes_s = [np.random.default_rng(0).uniform(-0.1, 2.1, 80), np.array([]), np.array([0, 1, 1, 1.9995])]
    counts = [np.histogram(each, (np.arange(4001) - 0.5) / 2000)[0] for each in spikes_s]
    kernel = signal.windows.gaussian(201, 20)
    expected = np.column_stack([np.convolve(each, 2000 * kernel / kernel.sum(), "same") for each in counts])
    np.testing.assert_allclose(
        rates.smoothed_rates(spikes_s, 4000, every=every), expected[::every], atol=1e-9
    )
    np.testing.assert_allclose(
        rates.weighted_rate(spikes_s, np.ones(3), 4000), expected.sum(axis=1), atol=1e-9
    )


edges = st.lists(st.integers(0, 40), min_size=2, max_size=8, unique=True)
span_sets = edges.map(lambda each: np.reshape(sorted(each)[: len(each) // 2 * 2], (-1, 2)))


@given(span_sets, span_sets)
def test_spans_behave_as_sets_of_samples(first, second):
    def members(spans):
        return {sample for start, stop in spans for sample in range(start, stop)}

    one, other = members(first), members(second)
    assert sp.samples_in(sp.overlap(first, second)).tolist() == sorted(one & other)
    assert sp.samples_in(sp.without(first, second)).tolist() == sorted(one - other)
    assert sp.samples_in(sp.merged(np.vstack([first, second]))).tolist() == sorted(one | other)
    assert members(sp.thinned(first, 3)) == {sample // 3 for sample in one if not sample % 3}


def test_cross_correlation_equals_scipy():
    a, noise = np.random.default_rng(0).normal(3, 2, (2, 500))
    b = np.roll(a, 4) + noise
    found, lags = timing.cross_correlation(a, b, 10), np.arange(-10, 11)
    expected = signal.correlate((b - b.mean()) / b.std(), (a - a.mean()) / a.std())[499 + lags]
    np.testing.assert_allclose(found, expected / (500 - abs(lags)), atol=1e-12)
    assert lags[found.argmax()] == 4


def test_spike_histogram_counts_every_delay():
    first_s, second_s = np.random.default_rng(0).uniform(0, 5, (2, 100))
    centers_s, counts = timing.spike_histogram(first_s, second_s)
    assert (counts == np.histogram(second_s - first_s[:, None], 40, (-0.2, 0.2))[0]).all()
    assert centers_s[timing.spike_histogram(first_s, first_s + 0.025)[1].argmax()] == pytest.approx(0.025)


def test_triggered_activity_stays_in_its_trial():
    found = timing.triggered(np.arange(10.0), np.array([0, 4, 7]), 1, 2, np.array([[0, 5], [5, 10]]))
    np.testing.assert_array_equal(found, [[np.nan, 0, 1], [3, 4, np.nan], [6, 7, 8]])


def test_spectra_and_coherence_equal_scipy():
    both = np.random.default_rng(0).standard_normal((2, 6010))  # more segments than are taken at once
    both[1] += both[0]
    found, options = rhythms.rhythms(both, 40), {"fs": 40, "nperseg": 40, "nfft": 400}
    freqs_hz, power = signal.welch(both, **options)
    np.testing.assert_allclose(found.freqs_hz, freqs_hz)
    np.testing.assert_allclose(found.power, power)
    np.testing.assert_allclose(found.coherence[0, 1], signal.coherence(*both, **options)[1])


def test_one_frequency_in_a_hundred_passes_chance_coherence():
    found = rhythms.rhythms(np.random.default_rng(0).standard_normal((10, 4000)), 200)
    assert 0.003 < np.mean(found.coherence[np.triu_indices(10, 1)] > found.chance_coherence) < 0.015


def test_phase_is_0_where_inhalation_starts():
    phase_rad = 2 * np.pi * 2.1 * np.arange(20_000) / 1000
    found = rhythms.respiration_phase(4 - np.sin(phase_rad), 1000)
    assert abs(np.angle(np.exp(1j * (found - phase_rad))))[3000:-3000].max() < 0.01


def test_modulation_index_runs_from_even_to_one_bin():
    tuning = np.column_stack([np.ones(300), np.arange(300) == 5, np.arange(300) < 150, np.zeros(300)])
    expected = [0, 1, np.log(2) / np.log(300), np.nan]
    np.testing.assert_allclose(rhythms.modulation_index(tuning), expected, atol=1e-12)


def test_correlation_by_phase_ignores_the_shared_rhythm():
    a, noise = np.random.default_rng(0).standard_normal((2, 900))
    bins = np.arange(900) % 3
    b = (bins - 1) * a + noise
    expected = [np.corrcoef(a[bins == each], b[bins == each])[0, 1] for each in range(3)]
    np.testing.assert_allclose(rhythms.correlation_by_phase(a + 9 * bins, b + 9 * bins, bins, 3), expected)
