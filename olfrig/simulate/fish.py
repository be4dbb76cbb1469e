"""A simulated trout that answers the valve. It is a stand-in for trying the software, not a model of a brain.

The responses follow the description in Olivares et al., "Neural oscillations across olfactory regions encode
odorant information in the teleost olfactory system".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from olfrig.model.trial import Channel
from olfrig.simulate.background import Background
from olfrig.simulate.odors import OdorProfile, name_number, odor_profile, potency

_SITES = ("ob", "vv", "dp")
_LEAD_RAD = np.radians([0, 175, 90])  # of each site over OB
_SLOWING_HZ, _SLOWING_S = 2.2, 1.8
_EOG_LIMIT_V, _RHYTHM_LIMIT_V = 7e-3, 500e-6  # approached, never reached, however strong the odor
_HANDOVER_S = 1.5  # in which a new rhythm replaces the one before
_RESPONSE_S = 15.0  # from the valve's closing until nothing is left
_TIMES_S = np.linspace(0, _RESPONSE_S, 1501)


def _step_response(rise_s: float, decay_s: float) -> np.ndarray:
    """Return the response to a valve that stays open, scaled so that a 1 s pulse peaks at 1."""
    impulse = (1 - np.exp(-_TIMES_S / rise_s)) * np.exp(-_TIMES_S / decay_s)
    step = np.cumsum(impulse * np.cos(np.pi / 2 * (_TIMES_S / _RESPONSE_S) ** 2) ** 2)
    return step / (step - np.interp(_TIMES_S - 1, _TIMES_S, step)).max()


_EOG_STEP, _RHYTHM_STEP = _step_response(0.15, 2.2), _step_response(0.25, 5.0)


@dataclass
class _Response:
    """One pulse's effect: a function of time alone, which is why block sizes cannot matter."""

    start_s: float  # when the odor reaches the nostril
    latency_s: float
    eog_v: float
    amplitude_v: np.ndarray  # (sites, 1)
    phase_rad: np.ndarray  # (sites, 1)
    start_hz: float
    harmonic: float
    wander: np.ndarray  # (2, 3 + sites, 1): angular speed and phase of slow irregularities
    stop_s: float = np.inf
    replaced_s: float = np.inf

    def drive(self, times_s: np.ndarray, step: np.ndarray) -> np.ndarray:
        """Return the envelope: 1 at the peak of a 1 s pulse, and compressed for shorter and longer ones."""
        opened = np.interp(times_s - self.start_s, _TIMES_S, step)
        linear = opened - np.interp(times_s - self.stop_s, _TIMES_S, step)
        return 1.8 * linear / (0.8 + linear)

    def rhythm(self, times_s: np.ndarray) -> np.ndarray:
        """Return (sites, samples) in volts."""
        since_s = np.maximum(times_s - self.start_s, 0)
        slow = np.sin(self.wander[0] * since_s + self.wander[1])
        extra_cycles = _SLOWING_HZ * _SLOWING_S * (1 - np.exp(-since_s / _SLOWING_S))
        cycles = (self.start_hz - _SLOWING_HZ) * since_s + extra_cycles
        wave = np.cos(2 * np.pi * cycles + 0.4 * slow[0] + self.phase_rad + 0.25 * slow[3:])
        wave += self.harmonic * (2 * wave**2 - 1)
        kept = np.clip(1 - (times_s - self.replaced_s) / _HANDOVER_S, 0, 1)
        envelope = self.drive(times_s, _RHYTHM_STEP) * kept * (1 + 0.12 * slow[1] + 0.08 * slow[2])
        return self.amplitude_v * envelope * wave


class Fish:
    """One animal. `seed` fixes its traits; another `take` is the same animal with fresh noise and trials."""

    def __init__(
        self, channels: Sequence[Channel], rate_hz: float, *, seed: int, take: int = 0, mains_hz: float = 50
    ):
        self._rate_hz = rate_hz
        self._seed = seed % 2**64
        roles = [channel.role for channel in channels]
        self._background = Background(roles, rate_hz, mains_hz, self._rng(0, take))
        self._eogs = [index for index, channel in enumerate(channels) if channel.role == "eog"]
        self._lfps = [index for index, channel in enumerate(channels) if channel.role == "lfp"]
        self._n_channels = len(channels)
        names = [channels[index].name.casefold() for index in self._lfps]
        # Sites with other names take the parts of OB, Vv and Dp in turn.
        self._sites = [
            next((part for part, site in enumerate(_SITES) if name.startswith(site)), index % 3)
            for index, name in enumerate(names)
        ]
        traits = self._rng(1)
        self._eog_gain = _factor(traits, 0.15)
        self._offset_hz = traits.uniform(-0.55, 0.55)
        self._site_gain = _factor(traits, 0.15) * _factor(traits, 0.12, len(names))
        self._lead_rad = _LEAD_RAD[self._sites] + np.radians(traits.uniform(-10, 10, len(names)))
        self._trial_rng = self._rng(2, take)
        self._responses: list[_Response] = []
        self._next_sample = 0

    def open_valve(self, odor: str, concentration: str, *, control: bool = False, at: int) -> None:
        """Let the odor flow from sample `at`, in place of any that is still flowing."""
        self.close_valve(at)
        profile = None if control else odor_profile(odor)
        if profile and (strength := potency(profile, concentration)):
            response = self._respond(odor, profile, strength, at / self._rate_hz)
            for earlier in self._responses:
                earlier.replaced_s = min(earlier.replaced_s, response.start_s)
            self._responses.append(response)

    def close_valve(self, at: int) -> None:
        """Stop the odor at sample `at`. Closing a closed valve does nothing."""
        if at < self._next_sample:
            raise ValueError(f"Sample {at} has been read already; the next is {self._next_sample}.")
        for response in self._responses:
            stop_s = max(at / self._rate_hz + response.latency_s, response.start_s)
            response.stop_s = min(response.stop_s, stop_s)

    def read(self, n: int) -> np.ndarray:
        """Return the next samples, (channels, n), in volts at the electrode."""
        if n == 0:
            return np.zeros((self._n_channels, 0))
        samples = np.arange(self._next_sample, self._next_sample + n)
        self._next_sample += n
        volts = self._background.read(samples)
        times_s = samples / self._rate_hz
        self._responses = [r for r in self._responses if times_s[0] < r.stop_s + _RESPONSE_S]
        if begun := [r for r in self._responses if r.start_s < times_s[-1]]:
            eog = sum(r.eog_v * r.drive(times_s, _EOG_STEP) for r in begun)
            volts[self._eogs] -= _EOG_LIMIT_V * np.tanh(eog / _EOG_LIMIT_V)
            rhythm = sum(r.rhythm(times_s) for r in begun if times_s[0] < r.replaced_s + _HANDOVER_S)
            volts[self._lfps] += _RHYTHM_LIMIT_V * np.tanh(rhythm / _RHYTHM_LIMIT_V)
        return volts

    def _rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=purpose))

    def _respond(self, odor: str, profile: OdorProfile, strength: float, opened_s: float) -> _Response:
        taste, trial = self._rng(3, name_number(odor)), self._trial_rng  # this fish's; this trial's
        n_sites = len(self._sites)
        pattern = np.array(profile.pattern)[self._sites] * self._site_gain * _factor(taste, 0.1, n_sites)
        pattern *= _factor(trial, 0.12) * _factor(trial, 0.08, n_sites)
        phase_rad = trial.uniform(0, 2 * np.pi) + self._lead_rad + trial.normal(0, 0.12, n_sites)
        latency_s = trial.uniform(0.25, 0.35)
        least, most = np.reshape([[0.15, 0], [0.6, 1]], (2, 2, 1, 1))  # of the wander's hertz and phase
        return _Response(
            start_s=opened_s + latency_s,
            latency_s=latency_s,
            eog_v=float(profile.eog_v * strength * self._eog_gain * _factor(trial, 0.04)),
            amplitude_v=(profile.oscillation_v * strength * pattern)[:, None],
            phase_rad=phase_rad[:, None],
            start_hz=profile.start_hz + self._offset_hz + taste.uniform(-0.2, 0.2) + trial.normal(0, 0.15),
            harmonic=profile.harmonic,
            wander=2 * np.pi * trial.uniform(least, most, (2, 3 + n_sites, 1)),
        )


def _factor(rng: np.random.Generator, spread: float, size: int | tuple[()] = ()) -> np.ndarray:
    """Return log-normal factors around 1, without the far tails that would make a healthy fish clip."""
    return np.exp(spread * np.clip(rng.standard_normal(size), -2.5, 2.5))
