"""Finding bursts, and cleaning them."""

import numpy as np
import pytest

from olfrig.analysis._bursts.agreement import ensemble_correlation
from olfrig.analysis._bursts.detection import strongest_windows, thinned, window_strength
from olfrig.analysis._bursts.hum import without_hum
from olfrig.analysis._bursts.repair import find_faults, replace_channels
from olfrig.simulate.bursts import POSITIONS_MM

TIMES_S = np.arange(3000) / 500


def bursts_at(*centers_s):
    envelope = sum((1 + at / 10) * np.exp(-0.5 * ((TIMES_S - at) / 0.03) ** 2) for at in centers_s)
    return envelope * np.cos(2 * np.pi * 60 * TIMES_S)


def noise(shape, sd=0.2, seed=0):
    return np.random.default_rng(seed).normal(0, sd, shape)


def centers_s(x, period=(0, 3000), most=9):
    return (strongest_windows(window_strength(x, 500, (30, 100), 38), 38, period, most) + 18.5) / 500


def test_bursts_are_found_beside_a_pop_a_noisy_channel_and_a_gap():
    x = bursts_at(1, 2.5, 4) * np.resize([1, -1], (32, 1)) + noise((32, 3000)) + 5000
    x[0, 1700] += 500
    x[1] += noise(3000, 50, seed=1)
    x[2, 100:700], x[3] = np.nan, 0
    assert centers_s(x) == pytest.approx([1, 2.5, 4], abs=0.006)
    assert centers_s(x, most=2) == pytest.approx([2.5, 4], abs=0.006)
    assert centers_s(x, period=(0, 1260)) == pytest.approx([1], abs=0.006)


@pytest.mark.parametrize(
    "x", [noise((32, 3000)), np.ones((3, 3000)), noise((3, 20)), np.full((2, 99), np.nan)]
)
def test_nothing_is_found_where_nothing_is(x):
    assert len(centers_s(x)) == 0


def test_thinning_keeps_amplitude_and_time_and_lets_nothing_alias():
    times_s = np.arange(9000) / 1000
    kept = np.cos(2 * np.pi * 17 * times_s)
    result = thinned(np.array([kept + np.cos(2 * np.pi * 50 * times_s), 0 * kept + 0.1]), 18)
    assert result[0, 12:-12] == pytest.approx(kept[::18][12:-12], abs=1e-3)
    assert (result[1] == 0.1).all()


@pytest.mark.parametrize("true_hz", [60, 59.9])
def test_hum_goes_and_bursts_of_the_same_frequency_stay(true_hz):
    clean = bursts_at(1, 2.5, 4) + noise((8, 3000), 0.02)
    hum = np.arange(8)[:, None] * np.cos(2 * np.pi * true_hz * TIMES_S + 1)
    result, removed = without_hum(clean + hum, 500, [50, 60])
    assert removed == {60: pytest.approx(7, rel=0.01)}
    assert np.abs(result - clean).max() < 0.06


def test_without_hum_nothing_changes():
    x = bursts_at(1, 2.5, 4) + noise((64, 3000)) + 30 * np.sin(2 * np.pi * TIMES_S)
    result, removed = without_hum(x, 500, [50, 60])
    assert not removed
    assert (result == x).all()


def test_a_loud_channel_does_not_become_the_ensemble():
    burst = np.cos(2 * np.pi * 60 * TIMES_S[:200]) + noise((16, 200))
    burst[0], burst[1], burst[2, 5], burst[3] = noise(200, 1000, seed=1), 7, np.nan, -burst[3]
    correlation = ensemble_correlation(burst)
    assert abs(correlation[0]) < 0.2
    assert np.isnan(correlation[1:3]).all()
    assert correlation[3] < -0.9 < 0.9 < correlation[4:].min()


def test_faults_of_one_burst_of_an_electrode_and_of_the_whole_array():
    correlations = np.full((20, 64), 0.21)
    correlations[0, 1], correlations[1, 2], correlations[5:, 3], correlations[2, 10:21] = 0.19, np.nan, 0, 0
    faults = find_faults(correlations)
    assert np.flatnonzero(faults.outlier).tolist() == [2]
    assert faults.bad[:, 3].all()
    assert np.argwhere(np.delete(faults.bad, 3, axis=1)).tolist() == [[0, 1], [1, 2]]


def test_a_bad_channel_becomes_the_mean_of_its_good_neighbors():
    burst, bad = noise((64, 38)), np.isin(range(64), [0, 27, 28])
    burst[bad] = np.nan
    repaired = replace_channels(burst, bad, POSITIONS_MM)
    assert repaired[0] == pytest.approx(burst[[1, 8]].mean(axis=0))
    assert repaired[27] == pytest.approx(burst[[19, 26, 35]].mean(axis=0))
    assert (repaired[~bad] == burst[~bad]).all()
