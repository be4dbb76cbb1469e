import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from olfrig.analysis import _co_information, co_information
from tests import oracles
from tests.analysis.signals import noise

LABELS = np.repeat([0, 1], 20)


@pytest.mark.parametrize("counts", [(20, 20), (7, 25), (9, 14, 6)])
def test_equals_minus_frites(counts, monkeypatch):
    monkeypatch.setattr(_co_information, "_BLOCK_VALUES", 1000)
    labels = np.random.default_rng(0).permutation(np.repeat(np.arange(len(counts)), counts))
    power = np.exp(noise(len(labels), 3, 30) + labels[:, None, None] * noise(3, 30, seed=1))
    assert_allclose(co_information(power, labels), oracles.co_information(power, labels), atol=1e-9)


def test_two_sites_that_both_tell_the_odor_are_redundant():
    assert co_information(noise(40, 2, 200) + 4 * LABELS[:, None, None], LABELS).mean() > 0.3


def test_a_site_that_cancels_the_others_noise_is_synergistic_and_shuffling_undoes_it():
    power = 3 * noise(40, 1, 200, seed=1) + 0.2 * noise(40, 2, 200)
    power[:, 0] += 2 * LABELS[:, None]
    assert co_information(power, LABELS).mean() < -0.5
    assert co_information(power, LABELS, shuffled=True).mean() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("shuffled", [False, True])
def test_no_effect_scatters_around_0_though_the_trials_are_sorted_by_odor(shuffled, tied):
    power = noise(40, 2, 3000)
    values = co_information(np.round(power) if tied else power, LABELS, shuffled=shuffled)
    assert values.mean() == pytest.approx(0, abs=0.004)
    assert values.std() == pytest.approx(0.03, abs=0.01)


def test_the_shuffled_level_pairs_trials_within_an_odor():
    power, labels = noise(12, 2, 5), np.tile(["SE", "AA"], 6)
    swapped = np.stack([power[:, 0], np.roll(power[:, 1], -2, axis=0)], axis=1)
    assert_allclose(co_information(power, labels, shuffled=True), co_information(swapped, labels))


def test_only_ranks_count_and_ties_do_not_depend_on_the_order_of_trials():
    power, order = np.round(2 * noise(40, 3, 20)), np.random.default_rng(0).permutation(40)
    reordered = co_information(np.exp(power[order]), np.array(["b", "a"])[LABELS[order]])
    assert_allclose(reordered, co_information(power, LABELS), atol=1e-12)


def test_a_flat_channel_is_refused_and_a_flat_sample_scores_0():
    power = noise(40, 3, 4) + LABELS[:, None, None]
    power[:, 1, 0] = 7
    assert_array_equal(co_information(power, LABELS)[:, 0] == 0, [True, False, True])
    power[:, 1] = 7
    with pytest.raises(ValueError, match=r"Channel 1 .* is flat"):
        co_information(power, LABELS)
    assert co_information(power, LABELS, pairs=[(0, 2)]).shape == (1, 4)


def test_a_doubled_channel_adds_nothing_so_its_information_is_all_redundant():
    from frites.core import gcmi_model_nd_cd

    power = noise(40, 1, 50) + 2 * LABELS[:, None, None]
    own = gcmi_model_nd_cd(power.T, LABELS, mvaxis=1, traxis=2)
    shift = co_information(power.repeat(2, axis=1), LABELS)[0] - own  # the two bias corrections
    assert np.ptp(shift) < 0.005 < own.std()
    assert abs(shift.mean()) < 0.07


@pytest.mark.parametrize("n_trials", [4, 5])
def test_few_trials_whose_ranks_fall_on_a_line_give_no_spikes(n_trials):
    labels = np.repeat([0, 1], n_trials)
    power = noise(len(labels), 2, 5000)
    assert co_information(power, labels).mean() == pytest.approx(0, abs=0.1)
    redundant = co_information(power + 3 * labels[:, None, None], labels)
    assert redundant.mean() > 0
    assert np.quantile(redundant, 0.01) > -3


def test_too_few_trials_are_refused():
    with pytest.raises(ValueError, match="3 of the 4 trials"):
        co_information(noise(8, 2, 3), [0] * 5 + [1] * 3)
