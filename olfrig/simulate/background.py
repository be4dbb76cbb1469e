"""What the simulated fish's electrodes pick up when no odor is given."""

from collections.abc import Sequence

import numpy as np

from olfrig.model.trial import Role

_GRID_HZ = 1000  # the noise is made at this rate, so its cost and character do not depend on the card's
_HOP = 2048  # grid samples; frames are twice as long, and overlap by half
_SHARED = 0.25  # of an LFP's amplitude comes through the common reference electrode

# role: RMS of the 1/f activity, RMS of the amplifier's white noise, amplitude of the mains hum (volts)
_LEVELS: dict[Role, tuple[float, float, float]] = {
    "lfp": (22e-6, 2e-6, 2.5e-6),
    "eog": (18e-6, 4e-6, 4e-6),
    "respiration": (10e-6, 3e-6, 2e-6),
    "aux": (10e-6, 3e-6, 2e-6),
    "ttl": (0.0, 0.0, 0.0),
}
_BREATH_V, _BREATH_HZ = 200e-6, 1.2


class Background:
    """An endless stream of 1/f activity, amplifier noise and mains hum, however it is cut into blocks."""

    def __init__(self, roles: Sequence[Role], rate_hz: float, mains_hz: float, rng: np.random.Generator):
        self._rate_hz, self._mains_hz = rate_hz, mains_hz
        self._slow_rng, self._white_rng = rng.spawn(2)
        levels = np.array([_LEVELS[role] for role in roles]).reshape(-1, 3)
        levels = levels * rng.uniform(0.8, 1.25, levels.shape)
        slow_v, self._white_v, self._hum_v = levels.T[:, :, None]
        self._hum_rad = rng.uniform(0, 2 * np.pi)
        self._breathing = [index for index, role in enumerate(roles) if role == "respiration"]
        self._shared = np.array([_SHARED * (role == "lfp") for role in roles])[:, None]
        self._spectrum = slow_v * np.array([_spectrum(role, rate_hz) for role in roles]).reshape(-1, _HOP + 1)
        # Squares of this window add up to one where frames overlap, so the variance is steady.
        self._window = np.sin(np.pi * (np.arange(2 * _HOP) + 0.5) / (2 * _HOP))
        self._tail = self._frame()[:, _HOP:]
        self._grid = np.empty((len(roles), 0))
        self._grid_start = 0

    def read(self, samples: np.ndarray) -> np.ndarray:
        """Return (channels, samples) in volts, for the next consecutive sample numbers."""
        volts = self._slow(samples * (_GRID_HZ / self._rate_hz))
        volts += self._white_v * self._white_rng.standard_normal(volts.shape[::-1]).T
        times_s = samples / self._rate_hz
        if self._mains_hz < self._rate_hz / 2:
            volts += self._hum_v * np.sin(2 * np.pi * self._mains_hz * times_s + self._hum_rad)
        if self._breathing:
            volts[self._breathing] += _BREATH_V * np.sin(2 * np.pi * _BREATH_HZ * times_s)
        return volts

    def _slow(self, positions: np.ndarray) -> np.ndarray:
        left = positions.astype(np.int64)
        done = min(left[0] - self._grid_start, self._grid.shape[1])
        self._grid_start += done
        parts = [self._grid[:, done:]]
        missing = left[-1] + 2 - self._grid_start - parts[0].shape[1]
        for _ in range(0, missing, _HOP):
            frame = self._frame()
            parts.append(self._tail + frame[:, :_HOP])
            self._tail = frame[:, _HOP:]
        self._grid = np.hstack(parts) if len(parts) > 1 else parts[0]
        before = self._grid.take(left - self._grid_start, axis=1)
        after = self._grid.take(left - self._grid_start + 1, axis=1)
        return before + (after - before) * (positions - left)

    def _frame(self) -> np.ndarray:
        noise = self._slow_rng.standard_normal((len(self._spectrum) + 1, 2 * _HOP + 2)).view(np.complex128)
        mixed = np.sqrt(1 - self._shared**2) * noise[1:] + self._shared * noise[0]
        return np.fft.irfft(mixed * self._spectrum) * self._window


def _spectrum(role: Role, rate_hz: float) -> np.ndarray:
    """Return the amplitude spectrum of a frame with unit RMS, after the amplifier's band-pass."""
    freqs_hz = np.fft.rfftfreq(2 * _HOP, 1 / _GRID_HZ)[1:]
    low_hz, high_hz, exponent = (1.0, 100.0, 1.4) if role == "lfp" else (0.3, 30.0, 1.6)
    high_hz = min(high_hz, 0.4 * rate_hz)
    power = freqs_hz**-exponent / (1 + (low_hz / freqs_hz) ** 4) / (1 + (freqs_hz / high_hz) ** 4)
    return np.concatenate([[0], _HOP * np.sqrt(power / power.sum())])
