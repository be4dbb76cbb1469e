"""SIGKILL at random moments of a real-time recording, each followed by a recovery. POSIX only."""

import multiprocessing
import random
import tempfile
from pathlib import Path

from benchmarks.measure import heading, row
from tests.acquire.crashing import Crashes

N_KILLS = 1000
N_WORKERS = 4


def kill_many(seed: int) -> list[tuple[int, int | None]]:
    """For each kill: the trials finished by then, and the samples lost, or None if a trial was harmed."""
    rng, kills = random.Random(seed), []
    with tempfile.TemporaryDirectory() as scratch:
        crashes = Crashes(Path(scratch), speed=1, trial_s=0.2, onset_s=0.05, pulse_s=0.05, repeats=4)
        while len(kills) < N_KILLS // N_WORKERS:
            if crashes.record(after_s=rng.uniform(0, 1.5)):
                n_finished = len(list(crashes.out.glob("trial_*.h5")))
                try:
                    kills.append((n_finished, crashes.check()))
                except AssertionError:
                    kills.append((n_finished, None))
    return kills


if __name__ == "__main__":
    heading("Kills, on the simulated rig")
    with multiprocessing.get_context("spawn").Pool(N_WORKERS) as pool:
        kills = [kill for share in pool.map(kill_many, range(N_WORKERS)) for kill in share]
    lost_ms = [lost for _, lost in kills if lost is not None]  # at 1 kHz
    n_harmful, n_finished = len(kills) - len(lost_ms), sum(count for count, _ in kills)
    result = f"{n_harmful} of {len(kills)}, with {n_finished} finished trials at stake"
    row("Kills that lost or changed a finished trial", result, "0", n_harmful == 0)
    row("Most that was read but not recovered", f"{max(lost_ms)} ms", "1 s", max(lost_ms) <= 1000)
