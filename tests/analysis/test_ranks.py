import numpy as np
import pytest
from numpy.testing import assert_allclose

from olfrig.analysis import compare_groups
from tests import oracles
from tests.analysis.signals import noise


@pytest.mark.parametrize("sizes", [(12, 12, 12, 12), (11, 14, 5), (6, 9)])
@pytest.mark.parametrize("decimals", [8, 0])
def test_equals_scipy_and_scikit_posthocs(sizes, decimals):
    groups = [np.round(noise(size, seed=index) + 0.6 * index, decimals) for index, size in enumerate(sizes)]
    result, upper = compare_groups(groups), np.triu_indices(len(sizes), 1)
    assert_allclose((result.h, result.p), oracles.kruskal(groups))
    assert (result.df, result.sizes) == (len(sizes) - 1, sizes)
    for name, expected in (
        ("p_dunn_unadjusted", oracles.dunn(groups)),
        ("p_dunn", oracles.dunn(groups, "holm")),
        ("p_dscf", oracles.dscf(groups)),
    ):
        assert_allclose([getattr(each, name) for each in result.comparisons], expected[upper], atol=1e-10)
    for each in result.comparisons:
        expected = oracles.dscf_w(groups[each.first], groups[each.second])
        assert_allclose((each.w, each.p_dscf_unadjusted), expected, atol=1e-10)


def test_a_w_that_the_paper_calls_significant_is_not_once_adjusted():
    first = np.arange(12.0)
    result = compare_groups([first, first + 4.5, first, first]).comparisons[0]
    assert result.w == pytest.approx(3.59, abs=0.01)  # the paper prints p = 0.013 for 3.52
    assert result.z > 0
    assert result.p_dscf_unadjusted < 0.013 < 0.05 < result.p_dscf


def test_equal_values_and_single_animals_give_no_nan():
    result = compare_groups([[7.2, 7.2], [7.2], [7.2, 7.2]])
    assert (result.h, result.p) == (0, 1)
    assert {(each.z, each.w, each.p_dunn, each.p_dscf) for each in result.comparisons} == {(0, 0, 1, 1)}
    assert compare_groups([[1], [2]]).p > 0.3


@pytest.mark.parametrize(
    ("groups", "message"),
    [([[1, 2]], "two groups"), ([[1, 2], []], "Group 1 is empty"), ([[1, np.nan], [2]], "not finite")],
)
def test_says_what_cannot_be_compared(groups, message):
    with pytest.raises(ValueError, match=message):
        compare_groups(groups)


def test_narrow_floats_are_ranked_in_full_precision():
    groups = np.random.default_rng(0).integers(0, 99, (3, 40))
    assert compare_groups(groups.astype(np.float16)).h == compare_groups(groups).h
