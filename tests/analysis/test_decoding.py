import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from olfrig.analysis import (
    _decoding,
    co_information,
    decode,
    label_permutation_test,
    oscillation,
    wavelet_power,
)
from olfrig.analysis._decoding import balanced_trials, fold_count
from tests import oracles
from tests.analysis.signals import RATES_HZ, noise, rhythms

LABELS = np.repeat(["AA", "BS", "SE"], 20)


def patterned(labels, n_channels, *points, size=1.0):
    """Noise, plus a pattern across the channels for each label."""
    classes = np.unique(labels, return_inverse=True)[1]
    patterns = size * noise(classes.max() + 1, n_channels, *points, seed=5)
    return noise(len(labels), n_channels, *points) + patterns[classes]


def folds_of(labels, seed=0):
    trials, n_folds = balanced_trials(labels, np.random.default_rng(seed)), fold_count(labels)
    tests = [trials[:, fold::n_folds].ravel() for fold in range(n_folds)]
    return [(np.setdiff1d(trials, test), test) for test in tests]


@pytest.mark.parametrize(
    ("counts", "n_channels"),
    [((20, 20, 20), 3), ((15, 23), 3), ((13, 20, 11, 17), 2), ((12, 12, 12), 8), ((4, 5, 6), 1)],
)
def test_equals_mne_and_scikit_learn(counts, n_channels):
    labels = np.random.default_rng(0).permutation(np.repeat(np.arange(len(counts)), counts))
    x = patterned(labels, n_channels, 3, size=0.5)
    assert_allclose(decode(x, labels, seed=3), oracles.lda_auc(x, labels, folds_of(labels, 3)), atol=1e-12)


def test_tied_features_equal_the_peer():
    x = np.round(patterned(LABELS, 2, 3, size=0.5))
    assert_allclose(decode(x, LABELS), oracles.lda_auc(x, LABELS, folds_of(LABELS)), atol=1e-12)


def test_matlabs_divisor_equals_a_plain_calculation():
    from scipy.special import softmax
    from sklearn.metrics import roc_auc_score

    x, classes = patterned(LABELS, 3, 12, size=0.5), np.repeat(np.arange(3), 20)
    ours = decode(x, LABELS, divisor="n-classes")
    point = np.flatnonzero(ours != decode(x, LABELS))[0]
    x, scores = x[..., point], []
    for train, test in folds_of(LABELS):
        means = np.array([x[train][classes[train] == k].mean(axis=0) for k in range(3)])
        rest = x[train] - means[classes[train]]
        away = x[test, None] - means
        distance = np.einsum("tkc,cd,tkd->tk", away, np.linalg.inv(rest.T @ rest / (len(train) - 3)), away)
        scores.append(roc_auc_score(classes[test], softmax(-distance / 2, axis=1), multi_class="ovo"))
    assert ours[point] == pytest.approx(np.mean(scores), abs=1e-12)


def test_finds_a_planted_pattern_and_is_at_chance_elsewhere():
    x = noise(60, 3, 20, 30)
    x[:, :, 5:8, 10:20] += 4 * np.eye(3).repeat(20, axis=0)[..., None, None]
    auc = decode(x, LABELS)
    assert auc.shape == (20, 30)
    assert auc[5:8, 10:20].min() > 0.95
    assert auc[8:].mean() == pytest.approx(0.5, abs=0.012)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_an_odor_that_sets_a_rhythms_size_is_found_from_the_raw_trials(rate_hz):
    labels, x = np.tile(["weak", "strong"], 8), rhythms(16, 4, rate_hz, [0, 90], onset_s=2)
    x[1::2, :, round(2 * rate_hz) :] *= 2
    after, before = (
        decode(wavelet_power(x, rate_hz, 2, period_s=period_s).power, labels)
        for period_s in ((0.5, 1.5), (-2, 0))
    )
    assert after[6].min() > 0.99
    assert before.mean() == pytest.approx(0.5, abs=0.05)
    band = oscillation(x, rate_hz, 2, band_hz=(6, 10))
    bits = co_information(band.envelope**2, labels)[0]
    assert bits[band.times_s > 0.5].mean() > 0.25
    assert bits[band.times_s < -0.5].mean() == pytest.approx(0, abs=0.07)


@pytest.mark.parametrize(("counts", "n_channels"), [((40, 5), 3), ((3, 3, 3), 3), ((6, 6), 20)])
def test_noise_is_at_chance_with_unequal_classes_or_more_channels_than_trials(counts, n_channels):
    labels = np.repeat(np.arange(len(counts)), counts)
    assert decode(noise(len(labels), n_channels, 1000), labels).mean() == pytest.approx(0.5, abs=0.025)


def test_every_fold_holds_each_label_equally_often():
    labels = np.repeat(["b", "a", "c"], [14, 30, 11])
    trials = balanced_trials(labels, np.random.default_rng(0))
    assert len(np.unique(trials)) == 33
    assert [set(labels[row]) for row in trials] == [{"b"}, {"a"}, {"c"}]


def test_the_seed_alone_decides_and_the_labels_names_do_not():
    x = noise(60, 3, 30)
    auc = decode(x, LABELS)
    for names in ([9, 2, 5], [0.5, -1.0, 3.0], ["100 µM", "", "Z"], np.array(["x", "y", "a"], object)):
        assert_array_equal(decode(x, np.repeat(names, 20)), auc)
    assert (decode(x, LABELS, seed=1) != auc).any()


def test_units_offsets_and_flat_or_doubled_channels_change_nothing():
    x = patterned(LABELS, 3, 30, size=0.5)
    auc = decode(x, LABELS)
    assert_allclose(decode(x * [[1e-14], [1], [1e9]] + [[0], [1e5], [0]], LABELS), auc)
    assert_allclose(decode(np.concatenate([x, np.full_like(x[:, :1], 0.1), x[:, :1]], axis=1), LABELS), auc)
    assert_array_equal(decode(np.full((60, 3, 2), 0.1), LABELS), 0.5)


def test_noise_free_classes_are_told_apart():
    assert decode(np.eye(3).repeat(20, axis=0), LABELS) == 1


def test_blocks_do_not_change_the_result(monkeypatch):
    x = noise(60, 3, 7)
    whole = label_permutation_test(x, LABELS, n_permutations=9)
    monkeypatch.setattr(_decoding, "_BLOCK_VALUES", 400)
    cut = label_permutation_test(x, LABELS, n_permutations=9)
    assert_array_equal(cut.auc, decode(x, LABELS))
    assert_allclose(cut.clusters.null, whole.clusters.null)


def test_the_permutation_test_finds_a_planted_cluster():
    x = noise(60, 3, 8, 10)
    x[:, :, 2:5, 3:7] += 2 * np.eye(3).repeat(20, axis=0)[..., None, None]
    test = label_permutation_test(x, LABELS, n_permutations=39)
    assert test.p == test.clusters.p[0] == 1 / 40
    assert test.chance_band[0] < 0.5 < test.chance_band[1] < test.mean_auc
    assert test.clusters.significant()[2:5, 3:7].all()
    assert test.clusters.significant().sum() < 18


def test_the_permutation_test_keeps_its_level():
    labels = np.repeat([0, 1], 5)
    tests = [
        label_permutation_test(noise(10, 2, 12, seed=seed), labels, seed, n_permutations=19)
        for seed in range(200)
    ]
    assert np.mean([test.p for test in tests]) == pytest.approx(0.525, abs=0.06)
    assert sum(test.p <= 0.05 for test in tests) <= 16
    assert sum(test.clusters.significant().any() for test in tests) <= 16


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (["AA"] * 12, {}, "at least two odors"),
        (["AA"] * 10 + ["BS"] * 2, {}, '"BS" has 2 of the 3 trials'),
        (["AA", "BS"] * 5, {}, "12 trials, but labels has shape"),
        (["AA", "BS"] * 5 + ["AA", None], {}, "label is missing"),
        (["AA", "BS"] * 5 + ["AA", np.nan], {}, "label is missing"),
        ([0, 1] * 6, {"n_folds": 10}, "too few for 10 folds"),
        ([0, 1] * 6, {"divisor": "n-1"}, "divisor is"),
        ([0, 1] * 6, {"seed": -1}, "seed is"),
    ],
)
def test_says_what_cannot_be_decoded(labels, options, message):
    with pytest.raises(ValueError, match=message):
        decode(noise(12, 3, 2), labels, **options)
