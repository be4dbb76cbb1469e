"""The two filters that a burst passes before it is measured. Both work along the last axis."""

import functools

import numpy as np

N_TREND_TERMS = 4  # a cubic


def smoothed(x: np.ndarray) -> np.ndarray:
    """Average each sample with its two neighbors at half weight; the ends stand in for what is beyond."""
    padded = np.concatenate([x[..., :1], x, x[..., -1:]], axis=-1)
    return 0.5 * x + 0.25 * (padded[..., :-2] + padded[..., 2:])


@functools.lru_cache(maxsize=16)
def _cubics(n_samples: int, smooth: bool) -> np.ndarray:
    """Return (samples, 4) orthonormal columns."""
    terms = np.linspace(-1, 1, n_samples) ** np.arange(N_TREND_TERMS)[:, None]
    return np.linalg.qr((smoothed(terms) if smooth else terms).T)[0]


def detrended(x: np.ndarray, *, smooth: bool = False) -> np.ndarray:
    """Smooth if asked, then remove each row's own cubic. Linear, so a model can pass through it too."""
    x = smoothed(x) if smooth else x
    cubics = _cubics(x.shape[-1], smooth)
    return x - (x @ cubics) @ cubics.T


def without_offset(burst: np.ndarray) -> np.ndarray:
    """Return float64 that starts at 0: a flat channel becomes exact zeros, which no filter turns to noise."""
    return np.asarray(burst, np.float64) - burst[..., :1]
