import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from olfrig.analysis import cca
from olfrig.analysis._subspace.cca import applied_correlations, held_out_correlations
from olfrig.analysis._subspace.decay import decay
from tests import oracles


def coupled(n_samples=1500, units=(5, 7), seed=0):
    rng = np.random.default_rng(seed)
    shared = rng.standard_normal((n_samples, 3)) * [2, 0.8, 0.3]
    return [shared @ rng.standard_normal((3, n)) + rng.standard_normal((n_samples, n)) for n in units]


def test_correlations_and_weights_equal_scikit_learn():
    a, b = coupled()
    found, (expected, model) = cca(a, b), oracles.cca(a, b, 3)
    np.testing.assert_allclose(found.correlations[:3], expected, atol=1e-9)
    for ours, theirs in ((found.weights_a * a.std(0)[:, None], model.x_rotations_),
                         (found.weights_b * b.std(0)[:, None], model.y_rotations_)):  # fmt: skip
        for pair in range(3):
            assert scipy.linalg.subspace_angles(ours[:, [pair]], theirs[:, [pair]])[0] < 1e-4


@settings(max_examples=25)
@given(st.integers(1, 6), st.integers(1, 6), st.integers(0, 1000))
def test_pairs_are_white_and_correlate_only_with_their_partner(n_a, n_b, seed):
    a, b = coupled(60, (n_a, n_b), seed)
    found = cca(a, b)
    np.testing.assert_allclose(found.correlations, oracles.cca_exact(a, b), atol=1e-7)
    both, shared = np.hstack(found.project(a, b)), np.diag(found.correlations)
    white = np.eye(min(n_a, n_b))
    np.testing.assert_allclose(both.T @ both / 60, np.block([[white, shared], [shared, white]]), atol=1e-9)


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda x: np.column_stack([np.zeros(len(x)), x]), id="silent"),
        pytest.param(lambda x: np.column_stack([x, np.full(len(x), 0.1)]), id="constant"),
        pytest.param(lambda x: np.column_stack([x, x[:, :2], -3 * x[:, 0] + 7]), id="repeated"),
        pytest.param(lambda x: np.column_stack([x.sum(axis=1), x]), id="with their sum"),
        pytest.param(lambda x: np.column_stack([x.sum(axis=1), x]).astype(np.float32), id="single precision"),
        pytest.param(lambda x: x * np.logspace(-100, 100, x.shape[1]), id="badly scaled"),
        pytest.param(lambda x: x + 1e8, id="far from zero"),
        pytest.param(lambda x: x + 1e4 * x[:, :1], id="nearly repeated"),
    ],
)
def test_units_that_add_nothing_change_nothing(spoil):
    a, b = coupled()
    found = cca(spoil(a), spoil(b))
    np.testing.assert_allclose(found.correlations, oracles.cca_exact(a, b), atol=1e-6)
    first, second = found.project(spoil(a), spoil(b))
    np.testing.assert_allclose(np.mean(first * second, axis=0), found.correlations, atol=1e-5)


def test_a_silent_unit_has_no_weight_and_twins_share_theirs():
    a, b = coupled()
    plain, found = cca(a, b).weights_a, cca(np.column_stack([a, a[:, 0], np.zeros(len(a))]), b).weights_a
    assert not found[-1].any()
    np.testing.assert_allclose(abs(found[[0, -2]]), abs(plain[[0, 0]]) / 2, atol=1e-9)


def test_counts_in_a_small_type_do_not_overflow():
    a, b = (np.clip(30 * x + 128, 0, 255).astype(np.uint8) for x in coupled())
    np.testing.assert_allclose(cca(a, b).correlations, oracles.cca_exact(a / 1, b / 1), atol=1e-10)


def test_single_units_give_pearson_and_never_pass_1():
    a, b = (x[:, 0] for x in coupled())
    assert cca(a, b).correlations == pytest.approx([abs(np.corrcoef(a, b)[0, 1])])
    assert 1 - 1e-12 < cca(a, 3 * a).correlations[0] <= 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a, b: (a[:12], b[:12]), "12 samples are too few for 5 \\+ 7 units"),
        (lambda a, b: (a[:1], b[:1]), "too few"),
        (lambda a, b: (a[:0], b[:0]), "empty"),
        (lambda a, b: (a[1:], b), "1499 and 1500 samples"),
        (lambda a, b: (a, 0 * b), "second population is silent"),
        (lambda a, b: (np.where(a > 5, np.nan, a), b), "not finite"),
        (lambda a, b: (a[None], b[None]), "samples, units"),
        (lambda a, b: (a * 1e200, b), "too large"),
    ],
)
def test_bad_input_is_named(spoil, message):
    with pytest.raises(ValueError, match=message):
        cca(*spoil(*coupled()))


def test_weights_are_fitted_in_one_period_and_applied_in_another():
    a, b = coupled()
    b[1000:] = b[1000:][::-1]
    found = cca(a, b, spans=[[0, 500]])
    np.testing.assert_allclose(found.correlations, oracles.cca_exact(a[:500], b[:500]), atol=1e-10)
    expected = scipy.stats.pearsonr(*found.project(a[500:1000], b[500:1000]), axis=0).statistic
    np.testing.assert_allclose(applied_correlations(found, a, b, spans=[[500, 1000]]), expected, atol=1e-10)
    assert expected[0] > 0.8 > 0.15 > abs(applied_correlations(found, a, b, spans=[[1000, 1500]])[0])
    with pytest.raises(ValueError, match="period is empty"):
        cca(a, b, spans=[])


def test_held_out_correlations_equal_refitting():
    a, b = coupled(500)
    expected = []
    for fold in np.arange(500).reshape(5, -1):
        fitted = cca(np.delete(a, fold, 0), np.delete(b, fold, 0))
        expected.append(scipy.stats.pearsonr(*fitted.project(a[fold], b[fold]), axis=0).statistic)
    np.testing.assert_allclose(held_out_correlations(a, b), np.mean(expected, axis=0), atol=1e-10)


def test_held_out_correlations_expose_a_fit_to_noise():
    a, b = np.random.default_rng(0).standard_normal((2, 400, 40))
    assert cca(a, b).correlations[0] > 0.5 and abs(held_out_correlations(a, b)[0]) < 0.15


def test_decay_is_that_of_cca_and_of_pca():
    from sklearn.decomposition import PCA

    a, b = coupled(units=(7, 7))
    found = decay(a, b)
    expected = [oracles.cca_exact(a, b), *(PCA().fit(x / x.std(0)).explained_variance_ for x in (a, b))]
    for curve, rate, values in zip(found.curves, found.rates, expected, strict=True):
        np.testing.assert_allclose(curve, values / values[0], atol=1e-9)
        fitted = scipy.optimize.curve_fit(lambda n, k: np.exp(-k * n), np.arange(7), curve)[0]
        assert rate == pytest.approx(fitted[0], rel=1e-3)


def test_visual_cortex(real_data):
    data = scipy.io.loadmat(real_data / "spikes" / "semedo_v1_v2_sample_data.mat")
    found = cca(data["X"], data["Y_V2"]).correlations
    assert found[:3] == pytest.approx([0.69491, 0.47671, 0.34383], abs=5e-6)
