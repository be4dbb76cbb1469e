import numpy as np
import pytest

from olfrig.acquire.loopback import as_commanded, as_measured, find_pulses
from olfrig.model.trial import Channel
from tests.support import make_trial

PLAN = {"planned_onset_s": 0.3, "planned_pulse_s": 0.2, "pulse_timing": "card"}


def trial_with(*pulses, role="ttl", **fields):
    codes = np.zeros((1, 1000), np.int16)
    for start, stop in pulses:
        codes[0, start:stop] = 15000
    return make_trial(codes, [Channel("Valve", "V", role)], onset_s=0.3, pulse_s=0.2, details=PLAN, **fields)


@pytest.mark.parametrize(("rest", "active"), [(0, 15000), (236, 10500), (15000, 0), (-32768, 32767)])
def test_a_noisy_bouncing_pulse_is_found_from_any_resting_level(rest, active):
    codes = np.full(1000, float(rest))
    codes[300:500] = active
    codes[301] = rest
    noisy = np.clip(codes + np.random.default_rng(0).normal(0, 200, 1000), -32768, 32767).astype(np.int16)
    assert find_pulses(noisy, 300, 1000) == [(300, 500)]
    assert find_pulses(noisy[:300], 300, 1000) == []


def test_one_sample_of_difference_is_no_fault():
    trial = as_measured(trial_with((301, 500)))
    assert (trial.onset_s, trial.onset_source, trial.warnings) == (0.301, "measured", ())


def test_a_second_pulse_and_a_stuck_valve_are_reported():
    assert as_measured(trial_with((300, 500), (800, 850))).warnings == (
        "Valve: there are 2 pulses instead of one.",
    )
    assert not as_measured(trial_with((300, 500), (800, 850))).accepted
    assert not as_measured(trial_with((300, 1000))).accepted


def test_without_a_loopback_a_stall_corrects_the_onset():
    assert as_commanded(trial_with(role="aux"), 0.305, 0.506).onset_s == 0.3
    late = as_commanded(trial_with(role="aux"), 0.7, 0.9)
    assert (late.onset_s, late.accepted, late.remark) == (
        0.7,
        True,
        "The PC stalled: the pulse came 400 ms late.",
    )
    assert not as_commanded(trial_with(role="aux"), 0.3, 0.9).accepted
    assert not as_commanded(trial_with(role="aux"), None, None).accepted
