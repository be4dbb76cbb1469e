"""The two toy models of Gonzalez et al. 2024 (their Figures S1 and S3)."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import ortho_group

from olfrig.analysis import cca, lag_scan
from olfrig.analysis._subspace.lags import surrogates
from olfrig.simulate.populations import COMBINATIONS, toy_activations, toy_combinations

SHARED_X, SHARED_Y = [1, 4, 5], [0, 7]


def heavy(weights):
    return np.flatnonzero(abs(weights) > 0.25 * abs(weights).max()).tolist()


def n_significant(x, y):
    return np.sum(cca(x, y).correlations > surrogates(x, y).threshold)


def test_shared_activations_are_found_among_stronger_local_ones():
    x, y = toy_activations(SHARED_X, SHARED_Y)
    found = cca(x, y)
    assert (heavy(found.weights_a[:, 0]), heavy(found.weights_b[:, 0])) == (SHARED_X, SHARED_Y)
    assert found.correlations[0] > 0.6 > 0.1 > np.corrcoef(x.sum(axis=1), y.sum(axis=1))[0, 1]
    assert n_significant(x, y) == 1


def test_lagged_activations_need_a_lag_or_smoothing():
    x, y = toy_activations(SHARED_X, SHARED_Y, lag=2)
    assert n_significant(x, y) == 0
    assert lag_scan(x, y, range(-5, 6)).best_lag == 2
    for found in (cca(x, y, lag=2), cca(*gaussian_filter1d([x, y], 2, axis=1))):
        assert found.correlations[0] > 0.5
        assert (heavy(found.weights_a[:, 0]), heavy(found.weights_b[:, 0])) == (SHARED_X, SHARED_Y)


def test_the_three_combinations_come_back_with_their_weights():
    found = cca(*toy_combinations())
    assert found.correlations[:3] == pytest.approx(1) and found.correlations[3] < 0.08
    # The three pairs tie, so it is the map from x to y through them that is fixed.
    recovered = found.weights_a[:, :3] @ np.linalg.pinv(found.weights_b[:, :3])
    planted = np.zeros((10, 10))
    for unit, weights in COMBINATIONS.items():
        planted[list(weights), unit] = list(weights.values())
    np.testing.assert_allclose(recovered, planted, atol=1e-8)


@pytest.mark.parametrize("count", [0, 1, 5, 10])
def test_each_independent_combination_adds_one_pair(count):
    rows = ortho_group.rvs(10, random_state=0)[:count]
    x, y = toy_combinations({unit: dict(enumerate(row)) for unit, row in enumerate(rows)}, noise=1)
    assert n_significant(x, y) == count
    assert cca(x, y).correlations[:count] == pytest.approx(0.5**0.5, abs=0.04)
