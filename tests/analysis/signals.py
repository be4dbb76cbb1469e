"""Signals whose answer is known."""

import itertools

import numpy as np

from olfrig.model.trial import Channel
from olfrig.simulate.fish import Fish

RATES_HZ = [1000, 999.41, 250, 10_000]
PAIRS = list(itertools.combinations(range(3), 2))
SEEDS_AND_TARGETS = tuple(np.array(PAIRS).T)
CHANNELS = [Channel("EOG", "mV", "eog"), *(Channel(name, "mV") for name in ("OB", "Vv", "Dp"))]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def times(duration_s, rate_hz):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def rhythms(n_trials, duration_s, rate_hz, leads_deg, *, onset_s=0.0, hz=7.2, coupled=True, locked=False):
    """Unit rhythms from the onset on, in noise of SD 0.3 per kHz. Each channel leads by its `leads_deg`.

    The phase wanders: alike in all channels if `coupled`. If `locked`, it is the same in every trial.
    """
    rng, t = np.random.default_rng(1), times(duration_s, rate_hz)
    shape = (1 if locked else n_trials, 1 if coupled else len(leads_deg))
    wander = rng.standard_normal((*shape, len(t))).cumsum(axis=-1) / np.sqrt(rate_hz)
    phase = rng.uniform(0, 2 * np.pi, (*shape, 1)) + wander + np.radians(leads_deg)[:, None]
    background = 0.3 * np.sqrt(rate_hz / 1000) * rng.standard_normal((n_trials, len(leads_deg), len(t)))
    return np.cos(2 * np.pi * hz * t + phase) * (t >= onset_s) + background


def fish_trial(odor="AA", concentration="", *, seed=0, rate_hz=1000, trial_s=30, onset_s=10, pulse_s=1):
    """One trial of the simulated fish: `CHANNELS`, in millivolts."""
    fish = Fish(CHANNELS, rate_hz, seed=seed)
    fish.open_valve(odor, concentration, control=odor == "TW", at=round(onset_s * rate_hz))
    fish.close_valve(round((onset_s + pulse_s) * rate_hz))
    return 1e3 * fish.read(round(trial_s * rate_hz))
