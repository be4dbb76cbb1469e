import numpy as np
import pytest
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.neighbors import NearestCentroid

from olfrig.analysis._bursts.assay import Patterns, assay, left_out_distances, sweep


def make(seed, *, effect=0.0, trial_sd=0.0, odors="AB", repeats=10, channels=64):
    """Three control and three odor bursts a trial."""
    random = np.random.default_rng(seed)
    trial = np.repeat(np.arange(len(odors) * repeats), 6)
    in_odor, classes = np.arange(len(trial)) % 6 > 2, trial % len(odors)
    amplitude = 10 + random.normal(size=(len(trial), channels))
    amplitude += trial_sd * random.normal(size=(trial.max() + 1, channels))[trial]
    amplitude += effect * random.normal(size=(len(odors), channels))[classes] * in_odor[:, None]
    return Patterns(amplitude, np.array(list(odors))[classes], in_odor, trial)


def test_both_figures_equal_scikit_learn_with_unequal_trials():
    patterns = make(0, effect=0.5, trial_sd=0.5, odors="ABC", repeats=5, channels=6)
    patterns = patterns[np.random.default_rng(0).random(90) < 0.8]
    result = assay(patterns, n_permutations=9)
    for score, part in (
        (result.odor, patterns[patterns.in_odor]),
        (result.control, patterns[~patterns.in_odor]),
    ):
        x, y = part.amplitude, part.odor
        guesses = cross_val_predict(NearestCentroid(), x, y, groups=part.trial, cv=LeaveOneGroupOut())
        assert score.paper == pytest.approx(100 * NearestCentroid().fit(x, y).score(x, y))
        assert score.left_out == pytest.approx(100 * np.mean(guesses == y))
        others = x[(y == "B") & (part.trial != part.trial[0])]
        assert left_out_distances(part)[0, 1] == pytest.approx(np.linalg.norm(x[0] - others.mean(axis=0)))
    assert result.difference.paper == pytest.approx(result.odor.paper - result.control.paper)


def test_a_planted_pattern_is_found_in_odor_bursts_only():
    result = assay(make(1, effect=0.6))
    assert (result.odor.left_out, result.odor.p) == (100, 0.001)
    assert result.difference.p < 0.01 < result.control.p


@pytest.mark.parametrize("trial_sd", [0, 2])
def test_without_an_effect_p_is_honest_though_the_papers_figure_is_high(trial_sd):
    """Also where the bursts of a trial are alike, and some are missing."""
    results = [
        assay(make(seed, trial_sd=trial_sd)[np.random.default_rng(seed).random(120) < 0.7], n_permutations=39)
        for seed in range(200)
    ]
    assert np.mean([each.odor.paper for each in results]) > 80
    assert 42 < np.mean([each.odor.left_out for each in results]) < 53
    for p in np.array([(each.odor.p, each.difference.p) for each in results]).T:
        assert np.mean(p <= 0.05) <= 0.085
        assert 0.45 < p.mean() < 0.62


def test_identical_patterns_score_nothing():
    patterns = make(0)
    result = assay(Patterns(np.ones((120, 3)), patterns.odor, patterns.in_odor, patterns.trial))
    assert (result.odor.paper, result.odor.p) == (0, 1)


def test_normalizing_removes_a_difference_of_size_alone():
    patterns = make(2)
    patterns.amplitude[patterns.odor == "A"] *= 1.2
    assert assay(patterns).odor.left_out == 100
    assert assay(patterns.normalized()).odor.p > 0.05


def test_the_sweep_finds_the_frequencies_that_carry_the_odor():
    fast, slow = make(3, effect=0.6), make(4)
    frequency_hz = np.where(np.arange(120) % 3, 70, 40)
    slow.amplitude[frequency_hz == 70] = fast.amplitude[frequency_hz == 70]
    above, below, none = sweep(slow, frequency_hz, [(55, np.inf), (0, 55), (90, np.inf)])
    assert above.odor.p == 0.001
    assert below.odor.p > 0.05
    assert none is None


def test_what_is_too_rare_is_left_out_or_refused():
    patterns = make(5, odors="ABC")
    result = assay(patterns[patterns.in_odor & ((patterns.odor != "C") | (patterns.trial == 2))])
    assert (result.odors, result.control, result.difference) == (("A", "B"), None, None)
    with pytest.raises(ValueError, match="only A has"):
        assay(patterns[patterns.odor == "A"])
