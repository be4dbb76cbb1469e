"""A whole study from files to report, and how it grows with ten times as many fish.

The command runs in its own process on two cores. Memory is the peak of the resident sizes of that process
and its workers, added up. The large cohort needs 7 GB of temporary disk space; --small leaves it out.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.measure import heading, row
from olfrig.files.settings import load_protocol, load_rig
from olfrig.study.cohort import make_cohort

FISH, GROWTH, CORES = 12, 10, 2


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_gb: float


def cost_of(sessions: list[Path], out: Path) -> Cost:
    command = [sys.executable, "-m", "olfrig", "analyze", *sessions, "--out", out, "--jobs", str(CORES)]
    start, peak, cpu_s = time.perf_counter(), 0, {}
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            cpu_s |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
        time.sleep(0.1)
    if process.returncode or not (out / "report.html").exists():
        raise SystemExit("olfrig analyze failed.")
    return Cost(time.perf_counter() - start, sum(cpu_s.values()), peak / 1e9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help=f"only {FISH} fish")
    parser.add_argument("--cohort", type=Path, help="a folder made by olfrig simulate, to save making one")
    options = parser.parse_args()
    n_fish = FISH if options.small else FISH * GROWTH
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.cohort:
            sessions = sorted(options.cohort.iterdir())[:n_fish]
        else:
            sessions = make_cohort(folder / "fish", load_protocol("trout"), load_rig("sim"), n_fish=n_fish)
        if len(sessions) < n_fish:
            raise SystemExit(f"The cohort has {len(sessions)} fish, and {n_fish} are needed.")
        heading("olfrig analyze, 100 trials of 50 s a fish")
        small = cost_of(sessions[:FISH], folder / "small")
        row(
            f"{FISH} fish, time",
            f"{small.wall_s:.1f} s ({small.cpu_s:.1f} s of CPU)",
            "60 s",
            small.wall_s < 60,
        )
        row(f"{FISH} fish, memory", f"{small.peak_gb:.2f} GB", "1.5 GB", small.peak_gb < 1.5)
        if not options.small:
            large = cost_of(sessions, folder / "large")
            longer, larger = large.wall_s / small.wall_s, large.peak_gb / small.peak_gb
            cpu = f"{large.cpu_s:.0f} s of CPU, {large.cpu_s / small.cpu_s:.1f} times"
            row(
                f"{n_fish} fish, time",
                f"{large.wall_s:.0f} s, {longer:.1f} times ({cpu})",
                "12 times",
                longer <= 12,
            )
            row(
                f"{n_fish} fish, memory",
                f"{large.peak_gb:.2f} GB, {larger:.2f} times",
                "2 times",
                larger <= 2,
            )


if __name__ == "__main__":
    main()
