"""The communication subspace beside the paper's own tools: 25 + 65 units at 2 kHz for 300 s.

scikit-learn refits for every lag and every surrogate, so it is timed on a few of them and scaled up.
"""

import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import cpu_s, heading, row
from olfrig.analysis._subspace.cca import cca
from olfrig.analysis._subspace.entropy import transfer_entropy
from olfrig.analysis._subspace.lags import lag_scan, surrogates
from olfrig.analysis._subspace.rates import SPIKE_RATE_HZ, smoothed_rates
from olfrig.analysis._subspace.spans import random_shifts
from olfrig.simulate.populations import simulate_areas
from tests import oracles

DURATION_S = 300
EQUAL = 1e-6  # scikit-learn stops iterating at about this error where two pairs are close


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    results = []
    return cpu_s(lambda: results.append(work()), repeats), results[-1]


def compare(name: str, ours_s: float, peer_s: float, target: float, difference: float) -> None:
    result = (
        f"{ours_s:.3g} s against {peer_s:.3g} s: {peer_s / ours_s:.3g} times; differs by {difference:.0e}"
    )
    row(name, result, f"{target:g} times, equal", peer_s / ours_s >= target and difference < EQUAL)


def main() -> None:
    import pyinform  # noqa: F401  (so that no import is timed)
    import sklearn.cross_decomposition  # noqa: F401

    areas = simulate_areas(units=(25, 65), awake_s=DURATION_S, anesthetized_s=0, repeats=0)
    n_samples = round(DURATION_S * SPIKE_RATE_HZ)
    a, b = (smoothed_rates(spikes_s, n_samples) for spikes_s in (areas.spikes_a_s, areas.spikes_b_s))
    heading("Communication subspace, CPU seconds on one thread")

    ours_s, subspace = timed(lambda: cca(a, b), 3)
    peer_s, (correlations, _) = timed(lambda: oracles.cca(a, b))
    difference = abs(subspace.correlations[0] - correlations[0])
    compare("CCA: all 25 pairs, against scikit-learn's first", ours_s, peer_s, 20, difference)

    tried = (-100, 50)
    peer_s, expected = timed(lambda: [oracles.lagged_cca(a, b, lag) for lag in tried])
    for lags in (np.arange(-200, 201), np.arange(-200, 311, 10)):  # every sample; the paper's 5 ms steps
        ours_s, scan = timed(lambda lags=lags: lag_scan(a, b, lags), 2)
        difference = np.abs(scan.correlations[np.isin(lags, tried)] - expected).max()
        name = f"Lag scan, {len(lags)} lags (peer timed on {len(tried)})"
        compare(name, ours_s, peer_s * len(lags) / len(tried), 500, difference)

    shifts = random_shifts(n_samples, 100, seed=0)
    ours_s, null = timed(lambda: surrogates(a, b, shifts=shifts))
    peer_s, expected = timed(lambda: [oracles.surrogate_cca(a, b, shift) for shift in shifts[:3]])
    difference = np.abs(null.correlations[:3] - expected).max()
    compare("100 surrogates (peer timed on 3)", ours_s, peer_s * 100 / 3, 100, difference)

    source, target = ((x[:, 0] > 0).astype(np.int32) for x in subspace.project(a, b))
    ours_s, bits = timed(lambda: transfer_entropy(source, target), 20)
    peer_s, expected = timed(lambda: oracles.transfer_entropy(source, target), 20)
    compare("Transfer entropy, against PyInform", ours_s, peer_s, 1, abs(bits - expected))

    tracemalloc.start()
    cca(a, b), lag_scan(a, b, np.arange(-200, 201)), surrogates(a, b, shifts=shifts)
    peak_gb = (tracemalloc.get_traced_memory()[1] + a.nbytes + b.nbytes) / 1e9
    row("Most memory in arrays, with the rates", f"{peak_gb:.2f} GB", "under 2 GB", peak_gb < 2)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
