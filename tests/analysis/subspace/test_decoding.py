import numpy as np
import pytest

from olfrig.analysis._subspace.decoding import decode_dimensions


def test_accuracy_equals_leave_one_out_in_scikit_learn():
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.metrics import balanced_accuracy_score
    from sklearn.model_selection import LeaveOneOut, cross_val_predict

    labels = np.repeat([0, 1, 2], [6, 9, 12])
    features = np.random.default_rng(0).standard_normal((27, 4)) + 1.5 * np.eye(4)[labels]
    model = LinearDiscriminantAnalysis(priors=np.ones(3) / 3)
    expected = [
        balanced_accuracy_score(labels, cross_val_predict(model, features[:, :n], labels, cv=LeaveOneOut()))
        for n in range(1, 5)
    ]
    assert decode_dimensions(features, labels, shuffles=1).accuracy == pytest.approx(expected)


def test_noise_is_decoded_at_chance():
    rng, labels = np.random.default_rng(0), np.repeat(list("abcd"), [6, 8, 10, 16])
    found = [decode_dimensions(rng.standard_normal((40, 5)), labels, shuffles=19) for _ in range(60)]
    assert np.mean([each.accuracy for each in found]) == pytest.approx(0.25, abs=0.03)
    assert np.mean([each.p <= 0.05 for each in found]) < 0.1


def test_few_trials_get_no_more_dimensions_than_they_can_bear():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], 5)
    features = rng.standard_normal((30, 10, 15)) + 5 * np.outer(labels, np.eye(15)[0])
    assert np.mean([decode_dimensions(each, labels, shuffles=1).accuracy[-1] for each in features]) > 0.9


def test_groups_are_decoded_apart_and_idle_dimensions_do_no_harm():
    odors, levels = np.repeat([1, -1], 12), np.tile([0, 1], 12)
    code = odors * levels + np.random.default_rng(0).normal(0, 0.05, 24)
    found = decode_dimensions(np.column_stack([code, code, 0 * code]), levels, groups=odors, shuffles=1)
    assert found.accuracy == pytest.approx([1, 1, 1]) and found.chance == 0.5
