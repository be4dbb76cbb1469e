"""From a column of times to a sampling rate."""

import numpy as np


def breaks(times: np.ndarray) -> np.ndarray:
    """Return the samples that do not come one step after the sample before."""
    steps = np.diff(times)
    usual = np.median(steps[:: max(1, len(steps) // 100_000) | 1])
    return np.flatnonzero(~(np.abs(steps - usual) < 0.55 * usual)) + 1  # rounded times make steps uneven


def even_rate(times: np.ndarray) -> float | None:
    """Return the plainest rate that explains `times` to their rounding, or None if they are not even."""
    if len(times) < 2 or not times[-1] > times[0]:
        return None
    index = np.unique(np.linspace(0, len(times) - 1, min(len(times), 20_000)).round())
    elapsed = times[index.astype(int)] - times[0]
    centered = index - index.mean()
    step = float(centered @ elapsed / (centered @ centered))
    scatter = np.ptp(elapsed - step * index)
    if not (step > 0 and scatter < step):
        return None
    allowed = 1.05 * scatter + 1e-11 * elapsed[-1]
    for digits in range(1, 13):
        for rate in (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{digits}g}")):
            if np.ptp(elapsed - index / rate) <= allowed:
                return rate
    return 1 / step
