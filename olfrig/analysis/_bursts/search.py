"""Which cosines a burst holds: the order in which they are sought, and which are fitted together."""

import numpy as np

from olfrig.analysis._bursts.cosines import CYCLES, Fit, Regression
from olfrig.analysis._bursts.trend import N_TREND_TERMS

_ENSEMBLE_WEIGHT = 2.0  # of what all channels have in common
# A cosine's energy per degree of freedom over the residual's: worth trying, and worth keeping.
_PROMISING, _CLEAR = 3.0, 5.0
_TRIES = 2  # after so many cosines in a row that were not worth keeping, the rest is noise


def find_shapes(regression: Regression, burst: np.ndarray, n_components: int) -> list[np.ndarray]:
    """Take cosines from the residual one by one. Return groups of shapes, each to be fitted to what is left.

    The first group is refitted as a whole with every new cosine, which removes the bias that neighbors in
    frequency give each other. A cosine that does not earn its place there forms a group of its own.
    """
    data = _condensed(burst)
    first = regression.refine(data, regression.strongest(data, swept=True))
    exact = 1e-16 * float(np.vdot(data, data))
    fits = [first]
    steady = [regression.solve(data, regression.strongest(data, swept=False))]  # 1, 2, ... plain cosines
    for count in range(2, n_components + 1):
        before = fits[-1]
        start = regression.strongest(before.residual, swept=len(fits) == 1)
        fits.append(regression.refine(before.residual, start))
        spare = data.shape[1] - N_TREND_TERMS - 2 * count
        if before.error < exact or spare < 2 * count or len(fits) > _TRIES + 1:
            continue
        candidates = []
        shapes = np.concatenate([fit.shapes for fit in fits])
        if _gain(before, regression.solve(data, shapes), spare) > _PROMISING:
            together = regression.refine(data, shapes)
            candidates.append((together, _gain(before, together, spare)))
        elif len(fits[0].shapes) == 1:
            continue
        # Fitted early, a cosine may have bent to cover its neighbors. Plain ones cannot, so try those too.
        while len(steady) < count:
            start = np.concatenate(
                [steady[-1].shapes, regression.strongest(steady[-1].residual, swept=False)]
            )
            steady.append(regression.refine(data, start, modulated=False))
        if steady[-1].error < before.error:
            together = regression.refine(data, steady[-1].shapes)
            gain = max(_gain(before, together, spare), _gain(steady[-2], steady[-1], spare))
            candidates.append((together, gain))
        for together, gain in sorted(candidates, key=lambda candidate: candidate[0].cost):
            if gain > _CLEAR * _crowding(together) ** 3 and _distinct(together, first.shapes[0, CYCLES]):
                fits = [together]
                break
    return [fit.shapes for fit in fits]


def _condensed(burst: np.ndarray) -> np.ndarray:
    """Return rows with the same best shapes as all the channels', but no more rows than samples.

    The ensemble average counts extra, as it is the cleanest trace of a weak burst. It cannot serve alone:
    channels in opposite phase cancel in it.
    """
    data = burst + (_ENSEMBLE_WEIGHT - 1) * burst.mean(axis=0)
    return np.asarray(np.linalg.qr(data, mode="r")) if len(data) > data.shape[1] else data


def _gain(before: Fit, after: Fit, spare: int) -> float:
    return (before.error - after.error) / 2 / (after.error / spare + 1e-300)


def _crowding(fit: Fit) -> float:
    """Return how many times the cosines' likeness raises their amplitudes' variance, weighted by energy."""
    norms = (fit.basis**2).sum(axis=1)
    return float(np.average(fit.inverse.diagonal() * norms, weights=(fit.weights**2).sum(axis=0) * norms))


def _distinct(fit: Fit, first_cycles: float) -> bool:
    """Whether these are separate rhythms, rather than one that has been taken apart.

    Two large cosines that nearly cancel can draw any slow change. And a rhythm that waxes and wanes equals
    two of one spatial pattern, either side of its true frequency.
    """
    count, cycles = len(fit.shapes), fit.shapes[:, CYCLES]
    products = (fit.weights.T @ fit.weights) * (fit.basis @ fit.basis.T)
    overlap = products.reshape(count, 2, count, 2).sum(axis=(1, 3))
    energy = overlap.diagonal()
    if energy.sum() > 1.5 * overlap.sum() or np.diff(np.sort(cycles)).min() < 0.5:
        return False
    largest = int(energy.argmax())
    if abs(cycles[largest] - first_cycles) < 0.08:
        return True
    patterns = fit.weights[:, 0::2] + 1j * fit.weights[:, 1::2]
    sizes = np.linalg.norm(patterns, axis=0)
    alike = np.abs(patterns[:, largest].conj() @ patterns) > 0.9 * sizes[largest] * sizes
    twins = alike & (np.abs(cycles - cycles[largest]) < 1.4) & (energy > 0.35 * energy[largest])
    return int(twins.sum()) < 2  # it is its own
