"""Bursts with a known answer on an 8 x 8 array, after Freeman and Viana Di Prisco 1986."""

from dataclasses import dataclass

import numpy as np
import scipy

RATE_HZ = 500.0
BURST_SAMPLES = 38
STANDARD_HZ = 60.0
_AXIS_MM = (np.arange(8) - 3.5) * 0.5
POSITIONS_MM = np.array([(x, y) for y in _AXIS_MM for x in _AXIS_MM])  # row by row

ODORS = ("CS+", "CS-")
TRIAL_S, ONSET_S = 6.0, 3.0
DEAD_CHANNEL, NOISY_CHANNEL = 10, 45  # from 0
_BURST_S = 0.16  # from nothing to nothing; the middle half is nearly level
_DISORDERLY = (0.18, 0.45)  # the paper's shares in control and odor periods


@dataclass(frozen=True, eq=False)
class PlantedBurst:
    trial: int  # from 0
    center_s: float
    frequency_hz: float  # at the center
    fm: float  # its change over 76 ms, as a share
    amplitude_uv: np.ndarray  # (channels,)
    orderly: bool


@dataclass(frozen=True, eq=False)
class SimulatedArray:
    data_uv: np.ndarray  # (trials, channels, samples)
    odors: tuple[str, ...]  # of each trial
    bursts: tuple[PlantedBurst, ...]


def standard(signal_to_noise: float, n_bursts: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return the paper's statistical standard as (bursts, 64, 38) 8-bit codes, and its true amplitudes.

    A 60 Hz cosine, with phase 0 at the center, has a Gaussian profile of SD 1 mm. Each trace gets smoothed
    noise of its own, and `signal_to_noise` is the ratio of the two energies over the array.
    """
    times_s = (np.arange(BURST_SAMPLES) - (BURST_SAMPLES - 1) / 2) / RATE_HZ
    wave, amplitude = np.cos(2 * np.pi * STANDARD_HZ * times_s), _hill((0, 0), 1.0)
    amplitude *= np.sqrt(signal_to_noise) / np.outer(amplitude, wave).std()
    noise = _colored(np.random.default_rng(seed), (n_bursts, len(amplitude), BURST_SAMPLES))
    bursts = np.outer(amplitude, wave) + noise
    codes_per_unit = 127 / np.abs(bursts).max()
    return np.floor(bursts * codes_per_unit), amplitude * codes_per_unit


def simulate_array(*, repeats: int = 10, effect: bool = True, seed: int = 0) -> SimulatedArray:
    """Simulate a rabbit's bulb: a burst with each breath, three before each odor and three in it.

    Orderly bursts lie at 60-80 Hz and repeat the animal's pattern, which each odor bends its own way unless
    there is no `effect`. Disorderly ones lie at 32-48 Hz, with a new pattern each. Bursts of one trial are
    more alike than others. One channel is dead, and one holds only loud noise.
    """
    random = np.random.default_rng(seed)
    odors = tuple(random.permutation(np.repeat(ODORS, repeats)).tolist())
    times_s = np.arange(round(TRIAL_S * RATE_HZ)) / RATE_HZ
    signature_uv = 25 + 70 * _hill((-0.4, 0.3), 1.0) + 35 * _hill((1.1, -0.9), 0.6)
    bends = {ODORS[0]: _hill((-0.9, -0.6), 0.7), ODORS[1]: _hill((0.7, 0.8), 0.7)}
    lag_rad = 0.25 * np.linalg.norm(POSITIONS_MM - (-1.5, 1.0), axis=1)  # a wave from one corner
    data_uv = 16 * _colored(random, (len(odors), len(POSITIONS_MM), len(times_s)))
    bursts = []
    for trial, odor in enumerate(odors):
        data_uv[trial] += np.outer(signature_uv, 1.5 * np.sin(2 * np.pi * times_s))  # the respiratory wave
        data_uv[trial] += np.outer(signature_uv, 0.2 * _colored(random, times_s.shape))
        mood = _ripple(random, 0.03)
        for center_s in np.arange(0.5, TRIAL_S) + random.uniform(-0.15, 0.15, round(TRIAL_S)):
            in_odor = bool(center_s > ONSET_S)
            if orderly := bool(random.random() > _DISORDERLY[in_odor]):
                frequency_hz, fm = random.uniform(60, 80), random.normal(0, 0.08)
                shape = _ripple(random, 0.04) * (1 + 0.35 * bends[odor] * (in_odor and effect))
            else:
                frequency_hz, fm = random.uniform(32, 48), random.normal(0, 0.2)
                shape = 0.75 * _ripple(random, 0.35)
            amplitude_uv = signature_uv * mood * shape * random.lognormal(0, 0.05)
            near = np.abs(times_s - center_s) < _BURST_S / 2
            since_s = times_s[near] - center_s
            cycles = frequency_hz * since_s * (1 + fm * since_s * RATE_HZ / BURST_SAMPLES / 2)
            carrier = np.cos(2 * np.pi * (cycles + random.random()) - lag_rad[:, None])
            envelope = np.cos(np.pi / 2 * (2 * since_s / _BURST_S) ** 2) ** 2
            data_uv[trial][:, near] += amplitude_uv[:, None] * envelope * carrier
            bursts.append(PlantedBurst(trial, float(center_s), frequency_hz, fm, amplitude_uv, orderly))
    data_uv[:, DEAD_CHANNEL] = 0
    data_uv[:, NOISY_CHANNEL] = random.normal(0, 300, data_uv[:, NOISY_CHANNEL].shape)
    return SimulatedArray(data_uv, odors, tuple(bursts))


def _hill(center_mm: tuple[float, float], sd_mm: float) -> np.ndarray:
    return np.exp(-0.5 * ((POSITIONS_MM - center_mm) ** 2).sum(axis=1) / sd_mm**2)


def _ripple(random: np.random.Generator, spread: float) -> np.ndarray:
    """Return factors round 1 that change smoothly over the array."""
    field = scipy.ndimage.gaussian_filter(random.standard_normal((8, 8)), 0.8).ravel()
    return np.exp(spread * (field - field.mean()) / field.std())


def _colored(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Return noise of SD 1, smoothed over three samples."""
    white = random.standard_normal((*shape[:-1], shape[-1] + 2))
    return (white[..., :-2] + 2 * white[..., 1:-1] + white[..., 2:]) / np.sqrt(6)
