import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from olfrig.analysis import cluster_test
from tests import oracles
from tests.analysis.signals import noise


def smooth_maps(n_animals, seed=0):
    return 0.5 + 0.1 * ndimage.gaussian_filter(noise(n_animals, 10, 20, seed=seed), (0, 1, 1))


@pytest.mark.parametrize("diagonal", [False, True])
def test_equals_mne_over_the_whole_null(diagonal):
    auc = smooth_maps(8)
    auc[:, 2:5, 3:9] += 0.04
    auc[:, 7:, 12:] -= 0.03
    t, masks, p, null = oracles.cluster_test(auc, diagonal=diagonal)
    test = cluster_test(auc, diagonal=diagonal)
    assert test.exact
    assert_allclose(test.statistic, t, atol=1e-10)
    assert_allclose(np.sort(test.null), np.sort(np.abs(null)), atol=1e-9)
    assert len(test.p) == len(masks) > 2
    for mask, expected in zip(masks, p, strict=True):
        label = test.labels[mask][0]
        assert_array_equal(test.labels == label, mask)
        assert test.p[label - 1] == pytest.approx(expected)
        assert test.masses[label - 1] == pytest.approx(t[mask].sum())


def test_finds_a_planted_cluster_and_its_p_is_never_0():
    auc = smooth_maps(12)
    auc[:, 2:5, 3:9] += 0.2
    test = cluster_test(auc)
    assert not test.exact
    assert 1 / 1001 <= test.p[0] < 0.005
    assert test.significant()[2:5, 3:9].all()
    assert test.significant().sum() < 25
    assert_array_equal(cluster_test(auc).null, test.null)
    assert (cluster_test(auc, seed=1).null != test.null).any()


def test_keeps_its_level():
    assert 3 <= sum(cluster_test(smooth_maps(7, seed)).significant().any() for seed in range(200)) <= 16


def test_five_animals_cannot_reach_significance():
    test = cluster_test(smooth_maps(5) + 0.3)
    assert test.p[0] == test.smallest_p == 1 / 16


def test_maps_without_spread_give_finite_answers():
    at_chance, perfect = cluster_test(np.full((8, 4, 5), 0.5)), cluster_test(np.ones((8, 4, 5)))
    assert len(at_chance.p) == 0
    assert not at_chance.significant().any()
    assert np.isfinite(perfect.statistic).all()
    assert perfect.p.tolist() == [1 / 128]


def test_clusters_of_opposite_sign_stay_apart_in_a_curve():
    test = cluster_test(0.5 + 0.01 * noise(9, 6) + np.repeat([0.3, -0.2], 3))
    assert test.labels.tolist() == [1, 1, 1, 2, 2, 2]
    assert test.masses[0] > 0 > test.masses[1]


def test_one_animal_is_sent_to_the_label_permutation_test():
    with pytest.raises(ValueError, match="label_permutation_test"):
        cluster_test(smooth_maps(1))
