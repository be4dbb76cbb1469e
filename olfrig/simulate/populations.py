"""Populations with a known answer: the toy models of Gonzalez et al. 2024, and a spiking bulb and cortex."""

from dataclasses import dataclass

import numpy as np
import scipy

LEAD_S = 0.025
ODORS = ("hexanal", "ethyl butyrate", "ethyl acetate", "2-hexanone", "isoamyl acetate", "ethyl tiglate")
COMBINATIONS = {  # the paper's: a unit of y, and its weights on three units of x
    0: {0: -0.24, 1: 0.7, 2: 0.68},
    4: {3: 0.96, 4: 0.09, 5: 0.25},
    8: {6: -0.12, 7: -0.71, 8: 0.69},
}

_TOY_SHAPE = (10_000, 10)
_RATE_HZ = 200  # of the hidden drives and of the respiration signal
_STRENGTHS = {"0.03 %": 0.35, "0.1 %": 0.65, "0.3 %": 1.0, "1 %": 1.3}
_PANEL = [(odor, "0.3 %") for odor in ODORS[2:]] + [(odor, each) for odor in ODORS[:2] for each in _STRENGTHS]
_CONTROL = ("mineral oil", "")
_TRIAL_S = 2.5
_CODE_SIZE = 4  # dimensions that carry the odors


def toy_activations(
    shared_x: list[int], shared_y: list[int], *, lag: int = 0, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return two (10000, 10) random areas whose `shared` units fire together now and then, y `lag` later.

    The other units of each area have activations of their own, which are stronger.
    """
    rng = np.random.default_rng(seed)
    x, y = rng.random(_TOY_SHAPE), rng.random(_TOY_SHAPE)
    common, local_x, local_y = rng.random((3, _TOY_SHAPE[0], 1)) < 0.02
    for area, shared, together, local in ((x, shared_x, common, local_x), (y, shared_y, common, local_y)):
        together = np.roll(together, lag if area is y else 0)
        area += np.where(np.isin(np.arange(_TOY_SHAPE[1]), shared), 2 * together, 3 * local)
    return x, y


def toy_combinations(
    combinations: dict[int, dict[int, float]] = COMBINATIONS, *, noise: float = 0.0, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return two (10000, 10) random areas in which some units of y are weighted sums of units of x."""
    rng = np.random.default_rng(seed)
    x, y = rng.random(_TOY_SHAPE), rng.random(_TOY_SHAPE)
    for unit, weights in combinations.items():
        y[:, unit] = x[:, list(weights)] @ list(weights.values()) + noise * y[:, unit]
    return x, y


@dataclass(frozen=True, eq=False)
class SimulatedAreas:
    """Spike times of a bulb (a) and a cortex (b): first awake, with odors at the end, then anesthetized."""

    spikes_a_s: list[np.ndarray]
    spikes_b_s: list[np.ndarray]
    respiration: np.ndarray  # airflow; inhalation is negative
    respiration_rate_hz: float
    events: list[tuple[float, str, str, bool]]  # onset in s, odor, concentration, control
    periods: dict[str, tuple[float, float]]  # start and stop in s
    loadings_a: np.ndarray  # (units,): how each follows the main shared drive while awake
    loadings_b: np.ndarray


def simulate_areas(
    *,
    units: tuple[int, int] = (20, 30),
    awake_s: float = 120.0,
    anesthetized_s: float = 90.0,
    repeats: int = 8,
    lead_s: float = LEAD_S,
    coupled: bool = True,
    seed: int = 0,
) -> SimulatedAreas:
    """Simulate Poisson units that follow hidden drives, which reach b `lead_s` after a.

    Awake, the areas share two drives, and breathing paces the stronger. Odors use four more dimensions.
    Anesthesia closes them all and opens a slow one on other units. Each area also has local drives. Without
    `coupled`, b shares nothing with a, the breathing or the odors.
    """
    rng = np.random.default_rng(seed)
    stimuli = [*_PANEL, _CONTROL] * repeats
    asleep_s = awake_s + len(stimuli) * _TRIAL_S + (_TRIAL_S if stimuli else 0)
    times_s = np.arange(round((asleep_s + anesthetized_s) * _RATE_HZ)) / _RATE_HZ
    awake = times_s < asleep_s

    def noise(smooth_s: float) -> np.ndarray:
        x = scipy.ndimage.gaussian_filter1d(
            rng.standard_normal(len(times_s)), smooth_s * _RATE_HZ, mode="wrap"
        )
        return x / x.std()

    phase = 2 * np.pi * np.cumsum(np.where(awake, 2.2, 1.7) + 0.25 * noise(0.5)) / _RATE_HZ
    inhalations = np.flatnonzero(np.diff(phase // (2 * np.pi))) + 1
    code, events = np.zeros((len(times_s), _CODE_SIZE)), []
    patterns = dict(zip(ODORS, [*np.eye(_CODE_SIZE), *-np.eye(_CODE_SIZE)[:2]], strict=True))
    course = np.sin(np.linspace(0, np.pi, round(0.6 * _RATE_HZ)))
    for count, index in enumerate(rng.permutation(len(stimuli))):
        odor, concentration = stimuli[index]
        onset = inhalations[np.searchsorted(inhalations, (awake_s + count * _TRIAL_S) * _RATE_HZ)]
        events.append((onset / _RATE_HZ, odor, concentration, odor not in patterns))
        if odor in patterns:
            pattern = 2.5 * _STRENGTHS[concentration] * patterns[odor] + 0.2 * rng.standard_normal(_CODE_SIZE)
            code[onset : onset + len(course)] += np.outer(course, pattern)

    def pathways() -> np.ndarray:
        return np.column_stack(
            [0.8 * noise(0.012) * awake, 0.6 * noise(0.02) * awake, 0.7 * noise(0.1) * ~awake]
        )

    shared = np.column_stack([pathways(), code])
    shared[:, 0] += 0.8 * np.cos(phase - np.pi / 2) * awake
    received = shared if coupled else np.column_stack([pathways(), 0 * code])
    spikes_s, loadings = [], []
    for n_units, drives, delay_s in ((units[0], shared, 0.0), (units[1], received, lead_s)):
        drives = np.column_stack([drives, noise(0.03), noise(0.05), noise(0.1)])
        weights = 0.35 * rng.standard_normal((n_units, drives.shape[1]))
        weights[:, 0] = 0.7 * rng.permutation(np.linspace(-1 if delay_s else -0.6, 1, n_units))
        spikes_s.append([_spikes(drives @ each, delay_s, rng) for each in weights])
        loadings.append(weights[:, 0])
    periods = {"awake": (0.0, asleep_s)}
    if anesthetized_s:
        periods["anesthetized"] = (asleep_s, asleep_s + anesthetized_s)
    respiration = -np.sin(phase) + 0.1 * noise(0.005)
    return SimulatedAreas(spikes_s[0], spikes_s[1], respiration, _RATE_HZ, events, periods, *loadings)


def _spikes(drive: np.ndarray, delay_s: float, rng: np.random.Generator) -> np.ndarray:
    rate_hz = rng.uniform(10, 25) * np.logaddexp(0, 1 + 2 * drive) / np.logaddexp(0, 1)
    samples = np.repeat(np.arange(len(drive)), rng.poisson(rate_hz / _RATE_HZ))
    times_s = (samples + rng.random(len(samples)) - 0.5) / _RATE_HZ + delay_s
    return np.sort(times_s % (len(drive) / _RATE_HZ))
