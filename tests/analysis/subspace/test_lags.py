import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from olfrig.analysis import cca, lag_scan
from olfrig.analysis._subspace.lags import surrogates
from tests import oracles


def delayed(n_samples=3000, lag=7, seed=0):
    rng = np.random.default_rng(seed)
    drive = rng.standard_normal((n_samples, 1))
    return drive + rng.normal(5, 1, (n_samples, 3)), np.roll(drive, lag) + rng.normal(-9, 1, (n_samples, 4))


def test_the_scan_equals_scikit_learn_and_is_positive_where_a_leads():
    a, b = delayed()
    found = lag_scan(a, b, [-30, 0, 7, 12])
    np.testing.assert_allclose(
        found.correlations, [oracles.lagged_cca(a, b, n) for n in found.lags], atol=1e-8
    )
    assert (found.best_lag, lag_scan(b, a, range(-9, 10)).best_lag) == (7, -7)


@settings(max_examples=25)
@given(
    st.lists(st.integers(-6, 6), min_size=1, max_size=4),
    st.integers(1, 7),
    st.lists(st.integers(0, 1200), max_size=7, unique=True),
)
def test_no_lag_reaches_across_a_break(lags, step, edges):
    a, b = delayed()
    spans = np.reshape([*sorted(edges)[: len(edges) // 2 * 2], 1200, 2987], (-1, 2))
    lags = step * np.array(lags)
    for lag, found in zip(lags, lag_scan(a, b, lags, spans=spans).correlations, strict=True):
        rows = np.concatenate([np.arange(max(low, low - lag), min(high, high - lag)) for low, high in spans])
        assert found == pytest.approx(oracles.cca_exact(a[rows], b[rows + lag])[0], abs=1e-9)


def test_silent_repeated_and_badly_scaled_units_change_no_lag():
    a, b = delayed()
    early = np.arange(len(a)) < 2  # silent at the lags that cut it off
    spoiled = np.column_stack([a * [1e-9, 1, 1e9], a[:, 0], 0 * early, early])
    lags = [-7, -2]
    np.testing.assert_allclose(lag_scan(spoiled, b, lags).correlations, lag_scan(a, b, lags).correlations)


def test_surrogates_equal_scikit_learn():
    a, b = delayed()
    shifts = [7, 400, 2900]
    expected = [oracles.surrogate_cca(a, b, shift) for shift in shifts]
    np.testing.assert_allclose(surrogates(a, b, shifts=shifts).correlations, expected, atol=1e-8)


def test_a_surrogate_chooses_its_lag_as_the_data_did():
    a, b = delayed()
    found = surrogates(a, b, lags=[-4, 0, 4], shifts=[900]).correlations
    assert found == pytest.approx([lag_scan(np.roll(a, 900, axis=0), b, [-4, 0, 4]).correlations.max()])


def test_unrelated_smooth_populations_are_significant_only_by_chance():
    p, lags = [], [-6, 0, 6]
    for seed in range(40):
        a, b = gaussian_filter1d(np.random.default_rng(seed).standard_normal((2, 600, 3)), 3, axis=1)
        p.append(surrogates(a, b, lags=lags, count=19, seed=seed).p(lag_scan(a, b, lags).correlations.max()))
    assert 0.42 < np.mean(p) < 0.62 and np.sum(np.array(p) <= 0.05) <= 5


def test_pairing_trials_discounts_what_every_trial_repeats():
    course = np.tile(np.exp(-np.arange(50) / 5), 30)[:, None]
    a, b = np.random.default_rng(0).standard_normal((2, 1500, 3)) + 3 * course
    spans = 50 * np.arange(30)[:, None] + [0, 50]
    first = cca(a, b).correlations[0]
    assert 0.4 < first < surrogates(a, b, spans=spans, whole_spans=True).threshold


@pytest.mark.parametrize(
    ("lags", "message"), [([3000], "does not fit"), ([0.5], "whole"), ([2999], "too few")]
)
def test_bad_lags_are_named(lags, message):
    with pytest.raises(ValueError, match=message):
        lag_scan(*delayed(), lags)
