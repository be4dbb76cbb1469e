"""Spans: the unbroken stretches of a series, as (spans, 2) samples from start up to stop.

No lag, history or segment reaches from one span into another.
"""

import numpy as np
from numpy.typing import ArrayLike

from olfrig.model.errors import InputError


def as_spans(spans: ArrayLike | None, n_samples: int) -> np.ndarray:
    """Return checked spans; None stands for the whole series."""
    if spans is None:
        return np.array([[0, n_samples]])
    spans = np.asarray(spans)
    if not spans.size:
        raise InputError("The period is empty. Choose one that holds samples.")
    if spans.ndim != 2 or spans.shape[1] != 2 or spans.dtype.kind not in "iu":
        raise InputError("Spans must be pairs of whole numbers: the first sample, and one past the last.")
    spans = spans.astype(np.int64)
    if (np.diff([0, *spans.ravel(), n_samples]) < 0).any():
        raise InputError(f"Spans must be in order, must not overlap, and must lie within 0 to {n_samples}.")
    return spans


def lengths(spans: np.ndarray) -> np.ndarray:
    return spans[:, 1] - spans[:, 0]


def samples_in(spans: np.ndarray) -> np.ndarray:
    """Return the index of every sample in the spans."""
    sizes = lengths(spans)
    return np.arange(sizes.sum()) + np.repeat(spans[:, 1] - np.cumsum(sizes), sizes)


def joined(x: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Return the spans of `x` end to end; a single span is not copied."""
    return x[spans[0, 0] : spans[0, 1]] if len(spans) == 1 else x[samples_in(spans)]


def end_to_end(sizes: ArrayLike) -> np.ndarray:
    """Return the spans of stretches of these sizes that follow one another."""
    stops = np.cumsum(sizes)
    return np.column_stack([stops - sizes, stops])


def trimmed(spans: np.ndarray, first: int, last: int = 0) -> np.ndarray:
    """Return what is left of the spans without their `first` and `last` samples."""
    spans = spans + np.array([first, -last])
    return spans[lengths(spans) > 0]


def thinned(spans: np.ndarray, every: int) -> np.ndarray:
    """Return the same spans in the samples of x[::every]."""
    return trimmed(-(-spans // every), 0)


def paired(a: np.ndarray, b: np.ndarray, lag: int, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a[t] and b[t + lag] for every t at which both lie in one span."""
    spans = trimmed(spans, max(0, -lag), max(0, lag))
    return joined(a, spans), joined(b, spans + lag)


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return what two sets of spans share. The breaks of both are kept."""
    edges = np.union1d(first, second)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return pieces[contains(first, pieces[:, 0]) & contains(second, pieces[:, 0])]


def without(spans: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Return the spans less the holes."""
    edges = np.union1d(spans, holes)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return pieces[contains(spans, pieces[:, 0]) & ~contains(holes, pieces[:, 0])]


def merged(spans: np.ndarray) -> np.ndarray:
    """Put spans in order, and make one of those that overlap."""
    if not len(spans):
        return spans
    starts, stops = np.sort(spans, axis=0).T
    breaks = starts[1:] >= stops[:-1]
    return np.column_stack([starts[np.r_[True, breaks]], stops[np.r_[breaks, True]]])


def contains(spans: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Tell for each sample whether it lies in a span; these may overlap and be in any order."""
    starts, stops = np.sort(spans, axis=0).T
    return np.searchsorted(starts, samples, "right") > np.searchsorted(stops, samples, "right")


def holds(spans: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Tell for each window whether it lies wholly in one span."""
    if not len(spans):
        return np.zeros(len(starts), bool)
    index = np.searchsorted(spans[:, 0], starts, "right") - 1
    return (index >= 0) & (stops <= spans[index, 1])


def random_shifts(n_samples: int, count: int, seed: int, nearest: int = 0) -> np.ndarray:
    """Draw circular shifts that keep `nearest` samples, and a twentieth of the series, from no shift."""
    nearest = max(nearest, n_samples // 20, 1)
    choices = n_samples - 2 * nearest + 1
    if choices < 2:
        raise InputError(f"{n_samples} samples are too few to shift by {nearest}. Use a longer period.")
    return nearest + np.random.default_rng(seed).choice(choices, count, replace=choices < count)
