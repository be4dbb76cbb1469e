import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from olfrig.analysis import transfer_entropy
from olfrig.analysis._subspace.entropy import direction
from tests import oracles


def signals(lead, n_samples=20_000, seed=0):
    drive, *noise = gaussian_filter1d(np.random.default_rng(seed).standard_normal((3, n_samples)), 6)
    return drive + 0.7 * noise[0], np.roll(drive, lead) + 0.7 * noise[1]


@pytest.mark.parametrize("n_samples", [500, 100_000])  # counted by sorting, and in a table
@pytest.mark.parametrize("smooth", [True, False])
def test_the_default_equals_pyinform(n_samples, smooth):
    both = np.array(signals(8, n_samples)) if smooth else np.random.default_rng(0).normal(size=(2, n_samples))
    source, target = (both > 0).astype(int)
    assert transfer_entropy(source, target) == pytest.approx(
        oracles.transfer_entropy(source, target), abs=1e-12
    )


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=10, max_size=200), st.integers(1, 8))
def test_any_series_equals_pyinform(pairs, history):
    source, target = np.transpose(pairs)
    expected = oracles.transfer_entropy(source.astype(int), target.astype(int), history)
    assert transfer_entropy(source, target.tolist(), history) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("history", [3, 20, 31])
def test_both_histories_equal_the_papers_equation(history):
    source, target = (np.array(signals(8, 3000)) > 0).astype(int)
    found = transfer_entropy(source, target, history, source_history=history)
    assert found == pytest.approx(oracles.transfer_entropy_full(source, target, history), abs=1e-12)


def test_a_delayed_copy_carries_one_bit_if_the_history_reaches_it():
    source = np.random.default_rng(0).integers(0, 2, 20_000)
    assert transfer_entropy(source, np.roll(source, 1), 2) == pytest.approx(1, abs=0.01)
    assert transfer_entropy(np.roll(source, 1), source, 2) < 0.001
    assert transfer_entropy(source, np.roll(source, 5), 2) < 0.001
    assert transfer_entropy(source, np.roll(source, 5), 2, source_history=5) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("source", "target", "history", "message"),
    [
        ([0, 1, 2], [0, 1, 1], 1, "0 and 1"),
        ([0, 1, 1], [0, np.nan, 1], 1, "0 and 1"),
        ([0, 1, 1], [0, 1], 1, "3 and 2 samples"),
        ([0, 1, 1], [0, 1, 1], 20, "too short"),
        ([], [], 1, "too short"),
        ([0, 1, 1], [0, 1, 1], 0, "whole numbers from 1"),
        ([0, 1, 1], [0, 1, 1], 1.5, "whole numbers from 1"),
    ],
)
def test_bad_input_is_named(source, target, history, message):
    with pytest.raises(ValueError, match=message):
        transfer_entropy(source, target, history)


def test_direction_follows_the_lead():
    a, b = signals(8)
    found, reverse = direction(a, b, history=5), direction(b, a, history=5)
    assert found.forward[0] == pytest.approx(transfer_entropy(a > a.mean(), b > b.mean(), 5))
    assert found.clear[0] and reverse.clear[0] and found.net[0] > 0 > reverse.net[0]


def test_correlated_signals_without_a_lead_have_no_direction():
    found = [direction(*signals(0, 8000, seed), history=5) for seed in range(40)]
    assert sum(each.clear[0] for each in found) <= 2
    assert 0.7 < np.mean([each.net_se for each in found]) / np.std([each.net for each in found]) < 1.5


def test_the_shifted_baseline_is_the_bias():
    found = direction(*np.random.default_rng(0).standard_normal((2, 20_000)), history=12)
    assert found.forward[0] > 0.1 and found.bias_forward == pytest.approx(found.forward, rel=0.06)
    assert not found.clear[0]


def test_direction_reverses_between_bins():
    bins = np.arange(40_000) // 200 % 2
    a, b = np.where(bins, signals(-8, 40_000), signals(8, 40_000))
    found = direction(a, b, history=5, bins=bins, n_bins=2)
    assert found.clear.all() and found.net[0] > 0 > found.net[1]


def test_no_history_reaches_across_a_break():
    trials = np.random.default_rng(0).integers(0, 2, (2, 2000, 3))
    trials[1, 1:, 0] = trials[0, :-1, -1]  # only the break links them
    a, b = trials.reshape(2, -1)
    spans = 3 * np.arange(2000)[:, None] + [0, 3]
    assert (
        direction(a, b, history=1).forward[0]
        > 0.05
        > 0.002
        > direction(a, b, history=1, spans=spans).forward[0]
    )
