"""A 64-channel burst against the 76 ms that it lasts, and the assay's false positives."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import cpu_s, heading, row
from olfrig.analysis import decompose_burst
from olfrig.analysis._bursts.assay import Patterns, assay
from olfrig.simulate.bursts import RATE_HZ, simulate_array, standard
from olfrig.study.bursts import Parameters
from olfrig.study.bursts.example import LAYOUT, as_session
from olfrig.study.bursts.measure import measure
from olfrig.study.bursts.recording import prepare

TARGET_MS = 76
N_BURSTS = 50
N_ANIMALS = 100


def five_rhythms(rate_hz: float) -> np.ndarray:
    """The hardest case: every component is real, so all are fitted again together."""
    random, times_s = np.random.default_rng(0), np.arange(round(TARGET_MS / 1000 * rate_hz)) / rate_hz
    bursts = random.normal(0, 0.1, (N_BURSTS, 64, len(times_s)))
    for hz, size in zip((70, 45, 95, 25, 120), (1, 0.6, 0.5, 0.4, 0.3), strict=True):
        wave = np.cos(2 * np.pi * (hz * times_s + random.random((N_BURSTS, 1, 1))))
        bursts += size * random.uniform(0.3, 1, (N_BURSTS, 64, 1)) * wave
    return bursts


def speed() -> None:
    heading(f"One burst of 64 channels and 76 ms, CPU time on one thread, {N_BURSTS} bursts each")
    cases = [
        (f"The standard at S:N {level:g}", standard(level, N_BURSTS)[0], RATE_HZ) for level in (0.1, 1, 10)
    ]
    cases += [(f"Five rhythms at {rate_hz} Hz", five_rhythms(rate_hz), rate_hz) for rate_hz in (500, 2000)]
    for name, bursts, rate_hz in cases:
        times_ms = [1000 * cpu_s(partial(decompose_burst, burst, rate_hz)) for burst in bursts]
        result = f"median {np.median(times_ms):.1f} ms, slowest {max(times_ms):.1f} ms"
        row(name, result, f"under {TARGET_MS} ms", max(times_ms) < TARGET_MS)


def false_positives() -> None:
    heading(f"{N_ANIMALS} simulated arrays with no effect of odor, from the recording to the assay")
    results = []
    for seed in range(N_ANIMALS):
        session = as_session(simulate_array(effect=False, seed=seed))
        study = measure(prepare(session, Parameters(layout=LAYOUT, mains_hz=0)), lambda *_: None)
        trials = np.array([burst.presentation for burst in study.bursts])
        patterns = Patterns(study.dominant("amplitude"), study.odors, study.periods == "odor", trials)
        results.append(assay(patterns[study.orderly], seed=seed))
    row("Odor bursts correct, the paper's figure", f"{np.mean([each.odor.paper for each in results]):.0f}%")
    row("The same, left out", f"{np.mean([each.odor.left_out for each in results]):.0f}%")
    for name, score in (("odor bursts", "odor"), ("odor less control", "difference")):
        n_false = sum(getattr(each, score).p <= 0.05 for each in results)
        row(f"p of 0.05 or less, {name}", f"{n_false} of {N_ANIMALS}", "about 5, at most 9", n_false <= 9)


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        false_positives()
