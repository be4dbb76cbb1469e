"""SIGKILL at random moments of a real-time recording, each followed by a recovery. POSIX only."""

import multiprocessing
import random
import tempfile
from pathlib import Path

from benchmarks.measure import heading, row
from tests.acquire.crashing import Crashes

N_KILLS = 1000
N_WORKERS = 4


def kill_many(seed: int) -> tuple[list[int], int]:
    """Return the samples lost at each kill, and how many finished trials were found whole."""
    rng, lost, n_finished = random.Random(seed), [], 0
    with tempfile.TemporaryDirectory() as scratch:
        crashes = Crashes(Path(scratch), speed=1, trial_s=0.2, onset_s=0.05, pulse_s=0.05, repeats=4)
        while len(lost) < N_KILLS // N_WORKERS:
            if crashes.record(after_s=rng.uniform(0, 1.5)):
                n_finished += len(list(crashes.out.glob("trial_*.h5")))
                lost.append(crashes.check())  # raises if a trial differs from the undisturbed session's
    return lost, n_finished


if __name__ == "__main__":
    heading("Kills, on the simulated rig")
    with multiprocessing.get_context("spawn").Pool(N_WORKERS) as pool:
        results = pool.map(kill_many, range(N_WORKERS))
    lost = [count for counts, _ in results for count in counts]
    n_finished = sum(count for _, count in results)
    row(f"Finished trials lost or changed in {len(lost)} kills", f"0 of {n_finished}", "0", True)
    row("Most that was read but not recovered", f"{max(lost)} ms", "1 s", max(lost) <= 1000)
