import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from olfrig.analysis import circular_mean, peak_frequency
from olfrig.analysis._summaries import mean_and_sem, near_blind_phase, period_mean, z_score
from olfrig.analysis._trends import difference_interval, dose_response, trend
from tests.analysis.signals import noise


def test_the_circular_mean_equals_scipy_across_180_degrees():
    angles = np.angle(np.exp(1j * (np.pi + 0.5 * noise(12, 3))))
    direction, length = circular_mean(angles)
    assert_allclose(direction, stats.circmean(angles, np.pi, -np.pi, axis=0))
    assert_allclose(length, 1 - stats.circvar(angles, axis=0))
    assert_allclose(circular_mean([0, np.pi / 2], weights=[0, 0.8]), (np.pi / 2, 0.4))
    with pytest.raises(ValueError, match="one an angle"):
        circular_mean(angles[:3], weights=[1, 2, 3])


def test_blind_phases_lie_within_30_degrees_of_0_or_180():
    assert near_blind_phase(np.radians([0, 30, -30, 150, -175, 180])).all()
    assert not near_blind_phase(np.radians([31, 90, -90, 149, -149])).any()


def test_a_peak_lies_in_the_band_and_above_0():
    freqs_hz = [1, 5, 7, 45]
    assert_allclose(peak_frequency(freqs_hz, [[9, 1, 2, 9], [9, -1, 0, 9]]), [7, np.nan])
    for values, message in (([1, 2, 3], "4 frequencies"), ([1, np.nan, 3, 4], "not finite")):
        with pytest.raises(ValueError, match=message):
            peak_frequency(freqs_hz, values)


def test_a_period_includes_both_limits():
    times_s = np.arange(100) * 0.1
    assert period_mean(times_s, times_s, (0.3, 0.7)) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="Nothing was measured from 11 to 12 s"):
        period_mean(times_s, times_s, (11, 12))


def test_standard_errors_and_z_scores_equal_scipy():
    values, used = noise(8, 5), np.arange(8) < 5
    assert_allclose(mean_and_sem(values, used[:, None]), (values[:5].mean(axis=0), stats.sem(values[:5])))
    assert np.isnan(mean_and_sem(values[:1])[1]).all()
    assert_allclose(z_score(values.T, used), stats.zmap(values.T, values.T[:, :5], axis=1))


def test_a_constant_baseline_gives_z_0_whatever_its_rounding():
    assert not z_score(np.r_[np.full(7, 0.1), 5.0], np.arange(8) < 7).any()


@pytest.mark.parametrize("sign", [1, -1])
def test_rundown_is_found_despite_an_outlier_and_whatever_the_sign(sign):
    numbers = np.arange(3, 63, 3)
    values = sign * (np.linspace(2, 1, 20) + 0.05 * noise(20))
    values[15] *= 10
    result = trend(values, numbers)
    assert result.slope == pytest.approx(stats.theilslopes(values, numbers).slope)
    assert result.change == pytest.approx(-0.5, abs=0.06)
    assert result.rundown
    assert not trend(values[::-1], numbers).rundown


def test_steady_responses_are_not_called_rundown():
    assert sum(trend(row).rundown for row in 1 + 0.15 * noise(200, 20)) <= 2
    for values in ([1.0], [2, 1], [3, 3, 3], [3, 2, 1]):
        assert not trend(values).rundown


def test_the_difference_from_control_equals_welchs_test():
    values, control = 3 * noise(9) + 2, noise(5, seed=1)
    expected, result = stats.ttest_ind(values, control, equal_var=False), difference_interval(values, control)
    assert_allclose((result.low, result.high, result.p), (*expected.confidence_interval(), expected.pvalue))
    assert difference_interval([0, 0], [0, 0]).p == 1
    with pytest.raises(ValueError, match="two trials"):
        difference_interval([1], control)


def test_the_matching_dose_is_read_on_a_log_scale_and_never_extrapolated():
    curve = dose_response([100, 1, 10, 10, 0], [-3, -1, -1.5, -2.5, -0.1])
    assert_allclose(curve.mean, [0.1, 1, 2, 3])
    assert_allclose(curve.sem, [np.nan, np.nan, 0.5, np.nan])
    assert curve.matching(-2.5) == pytest.approx(10**1.5)
    assert curve.matching(3.1) is None
    assert curve.matching(0.5) is None
    assert dose_response([1, 10], [2, 1]).matching(1.5) is None
