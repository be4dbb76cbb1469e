import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from olfrig.model.trial import Channel
from olfrig.simulate.fish import Fish

TROUT = [Channel("EOG", "mV", "eog"), Channel("OB", "µV"), Channel("Vv", "µV"), Channel("Dp", "µV")]
RATE = 200


def trials(odor, concentration="", *, n=8, seed=1, control=False, channels=TROUT):
    """(trials, channels, samples) of 30 s, with a 1 s pulse at 10 s."""
    fish, result = Fish(channels, RATE, seed=seed), []
    for start in range(0, n * 30 * RATE, 30 * RATE):
        fish.open_valve(odor, concentration, control=control, at=start + 10 * RATE)
        fish.close_valve(start + 11 * RATE)
        result.append(fish.read(30 * RATE))
    return np.array(result)


def response(odor, concentration="", **options):
    return trials(odor, concentration, **options) - trials("TW", **options)


def between(x, start_s, stop_s):
    return x[..., round((10 + start_s) * RATE) : round((10 + stop_s) * RATE)]


def peak_hz(x):
    freqs_hz, power = scipy.signal.periodogram(x, RATE, "hann", nfft=4096)
    return freqs_hz[power.mean(0).argmax()]


@settings(max_examples=15)
@given(st.lists(st.integers(0, 9000), max_size=12), st.sampled_from([37.5, 250, 999.41, 15000]))
def test_samples_do_not_depend_on_blocks_or_on_notice(cuts, rate_hz):
    events = {100: "AA", 300: None, 900: "clove", 950: None, 4000: "BS", 5000: None}

    def tell(fish, at):
        fish.open_valve(events[at], "", at=at) if events[at] else fish.close_valve(at)

    whole, cut, blocks = Fish(TROUT, rate_hz, seed=3), Fish(TROUT, rate_hz, seed=3), []
    for at in events:
        tell(whole, at)
    for start, stop in pairwise(sorted({0, 9000, *cuts, *events})):
        if start in events:
            tell(cut, start)
        blocks += [cut.read(stop - start), cut.read(0)]
    assert np.array_equal(np.hstack(blocks), whole.read(9000))


def test_eog_is_negative_and_grows_with_dose():
    doses = ["1 µM", "10 µM", "0,1 mM", "10 mM"]
    peaks = [trials("AA", dose, n=2)[:, 0].min() for dose in doses]
    assert np.all(np.diff(peaks) < 0)
    standard = [trials("AA", "100 µM", n=1, seed=seed)[0, 0].min() for seed in range(15)]
    assert np.median(standard) == pytest.approx(-2e-3, rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_rhythm_is_as_the_paper_describes(seed):
    aa, bs, pea = (response(odor, seed=seed) for odor in ("AA", "BS", "PEA"))
    ob = aa[:, 1]
    assert 5 < peak_hz(ob) < peak_hz(bs[:, 1]) < 9
    assert 1.2 < peak_hz(between(ob, 0.3, 1.5)) - peak_hz(between(ob, 6, 9)) < 2.6
    assert between(ob, 9, 10).std() > 0.1 * between(ob, 1, 2).std() > 10 * between(ob, 15, 16).std()
    assert not between(aa, -10, 0).any()
    assert pea[:, 1:].std() < 0.3 * aa[:, 1:].std()
    analytic = scipy.signal.hilbert(aa[:, 1:])
    _, vv, dp = np.degrees(np.angle((analytic * analytic[:, :1].conj()).sum((0, 2)))) % 360
    assert abs(vv - 180) < 30
    assert abs(dp - 90) < 30


def test_pattern_across_sites_depends_on_the_odor():
    aa, bs = (response(odor).std(-1) for odor in ("AA", "BS"))
    assert np.mean(aa[:, 2] / aa[:, 3]) > 1.2 * np.mean(bs[:, 2] / bs[:, 3])
    assert aa[:, 1].std() > 0.03 * aa[:, 1].mean()


@pytest.mark.parametrize("arguments", [("water", "", False), ("AA", "", True), ("AA", "0 µM", False)])
def test_controls_give_nothing(arguments):
    odor, concentration, control = arguments
    silent = Fish(TROUT, RATE, seed=1).read(30 * RATE)
    assert np.array_equal(trials(odor, concentration, control=control, n=1)[0], silent)


@pytest.mark.parametrize("concentration", ["", "a drop", "1:1000", "2 mg/L", "5 %", "1e999 M"])
def test_unknown_odors_and_concentrations_are_answered(concentration):
    clove, again, mint = (response(odor, concentration, n=1) for odor in ("clove", "Clove", "mint"))
    assert clove[0, 0].min() < -3e-4
    assert np.array_equal(clove, again)
    assert not np.allclose(clove, mint)


def test_background_is_pink_with_hum_and_a_take_renews_it():
    x = Fish(TROUT, 1000, seed=2, mains_hz=60).read(60_000)
    _, power = scipy.signal.welch(x[1], 1000, nperseg=1000)
    assert power[2] > 4 * power[10] > 16 * power[50]
    assert power[60] > 2 * power[55]
    other = Fish(TROUT, 1000, seed=2, take=1, mains_hz=60).read(60_000)
    assert abs(np.corrcoef(x[1], other[1])[0, 1]) < 0.2


def test_any_channels():
    channels = [Channel("valve", "V", "ttl"), Channel("gill", "V", "respiration"), Channel("x", "V", "aux")]
    x = response("AA", n=1, channels=channels + [Channel(f"E{index}") for index in range(5)])[0]
    assert not x[:3].any()
    assert x[3:].std(-1).min() > 5e-6
    assert not trials("AA", n=1, channels=channels)[0, 0].any()


def test_a_thousand_short_strong_trials_neither_clip_nor_pile_up():
    fish, peaks = Fish(TROUT, 50, seed=5), []
    for trial in range(1000):
        if trial == 800:
            tracemalloc.start()
        fish.open_valve("SE", "100 %", at=trial * 150)
        fish.close_valve(trial * 150 + 140)
        peaks.append(np.abs(fish.read(150)).max(1))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert np.all(np.max(peaks, 0) * [1000, 10_000, 10_000, 10_000] < 8)
    assert len(fish._responses) < 10
    assert held < 1e6


def test_the_past_cannot_be_changed():
    fish = Fish(TROUT, RATE, seed=0)
    fish.read(10)
    with pytest.raises(ValueError, match="read already"):
        fish.open_valve("AA", "", at=9)
