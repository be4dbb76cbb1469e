import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from olfrig.analysis import wsmi
from tests import oracles
from tests.analysis.signals import RATES_HZ, SEEDS_AND_TARGETS, noise, rhythms

pytestmark = pytest.mark.filterwarnings("ignore:Anti-aliasing disabled")  # we filter for the peer


def assert_equals_peer(values, x, rate_hz, width, step, tau, **options):
    assert values.shape == (len(x), 3, (x.shape[-1] - width) // step + 1)
    windows = [0, 1, values.shape[-1] // 2, values.shape[-1] - 1]
    epochs = np.concatenate([x[..., window * step :][..., :width] for window in windows])
    expected = oracles.wsmi(epochs, SEEDS_AND_TARGETS, rate_hz, tau=tau, **options)
    assert_allclose(np.moveaxis(values[..., windows], -1, 0).reshape(-1, 3), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("rate_hz", "width", "step", "tau"),
    [(1000, 500, 2, 32), (999.41, 500, 2, 32), (250, 125, 1, 8), (10_000, 5000, 20, 320)],
)
def test_equals_mne_connectivity(rate_hz, width, step, tau):
    x = rhythms(2, 1.501, rate_hz, [0, 175, 90])
    result, smooth = wsmi(x, rate_hz), oracles.wsmi_lowpass(x, rate_hz, tau=tau)
    assert_equals_peer(result.values, smooth, rate_hz, width, step, tau)
    assert_equals_peer(result.unweighted, smooth, rate_hz, width, step, tau, weighted=False)
    assert_allclose(result.times_s[:2], np.array([width / 2, width / 2 + step]) / rate_hz)


@pytest.mark.parametrize("step", [2, 7, 450, 600])
def test_unfiltered_and_tied_samples_equal_the_peer_at_any_step(step):
    codes = np.round(rhythms(2, 2.3, 1000, [0, 175, 90]))
    result = wsmi(codes.astype(np.int16), 1000, lowpass=False, step_s=step / 1000)
    # A slight rise ranks ties by time, which the peer leaves to the sort that NumPy picks.
    assert_equals_peer(result.values, codes + 1e-6 * np.arange(2300), 1000, 500, step, 32)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_coupling_exceeds_the_shuffled_level(rate_hz):
    result = wsmi(rhythms(6, 2, rate_hz, [0, 90]), rate_hz, step_s=0.1)
    assert result.values.mean() > 0.55
    assert result.excess.mean() > 0.2


def test_a_rhythm_alone_raises_wsmi_and_its_shuffled_level_alike():
    result = wsmi(rhythms(40, 6, 250, [0, 0], onset_s=2, coupled=False), 250, step_s=0.1)
    before, after = result.times_s < 1.7, result.times_s > 2.3
    assert result.values[..., after].mean() > result.values[..., before].mean() + 0.05
    assert result.excess[..., after].mean() == pytest.approx(0, abs=0.04)


def test_the_shuffled_level_pairs_each_trial_with_the_next():
    x = noise(3, 2, 700)
    result, swapped = wsmi(x, 1000), wsmi(np.stack([x[:, 0], np.roll(x[:, 1], -1, axis=0)], axis=1), 1000)
    assert_array_equal(result.shuffled, swapped.values)
    assert_array_equal(result.unweighted_shuffled, swapped.unweighted)
    assert wsmi(x[:1], 1000).excess is None
    assert wsmi(x, 1000, shuffled=False).shuffled is None


def test_anti_phase_is_blind_and_negative_but_unweighted_smi_sees_it():
    x = rhythms(4, 3, 1000, [0, 180])
    result = wsmi(x, 1000)
    assert -0.05 < result.values.mean() < 0
    assert (result.values < 0).mean() > 0.5
    assert result.unweighted.mean() > 0.6
    assert_array_equal(wsmi(x, 1000, absolute=True).values, np.abs(result.values))


def test_a_flat_channel_scores_0_and_is_named():
    x = noise(2, 3, 700)
    x[:, 2] = 0.3
    with pytest.warns(UserWarning, match="Channel 2 .* flat in 2 of 2"):
        result = wsmi(x, 1000)
    assert_allclose(result.values[:, 1:], 0, atol=1e-14)
    assert_array_equal(result.values[:, :1], wsmi(x[:, :2], 1000).values)


def test_a_rounded_tau_is_stated():
    with pytest.warns(UserWarning, match="tau of 30 ms"):
        wsmi(noise(1, 2, 200), 200)


def test_one_window_is_enough_and_less_is_refused():
    assert wsmi(noise(1, 2, 500), 1000).values.shape == (1, 1, 1)
    with pytest.raises(ValueError, match=r"too short for a 0\.5 s window"):
        wsmi(noise(1, 2, 499), 1000)
    with pytest.raises(ValueError, match="tau_s is 32"):
        wsmi(noise(1, 2, 500), 1000, tau_s=32)
