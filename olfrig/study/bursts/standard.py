"""The paper's statistical standard, measured at each signal-to-noise ratio."""

import functools

from olfrig.analysis._bursts.precision import Precision, precision
from olfrig.simulate.bursts import RATE_HZ, standard

LEVELS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
N_BURSTS = 10  # at each level


@functools.cache
def measure_standard() -> tuple[Precision, ...]:
    """It depends on no recording and no seed, so every report shows the same."""
    made = (standard(level, N_BURSTS, seed) for seed, level in enumerate(LEVELS))
    return tuple(precision(bursts, RATE_HZ, amplitude) for bursts, amplitude in made)
