"""What the benchmarks share: timing, and one table of figures beside their targets."""

import os
import platform
import time
from collections.abc import Callable


def cpu_s(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the least CPU time that `work` takes."""
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def heading(title: str) -> None:
    print(f"\n{title} ({platform.system()} {platform.machine()}, {os.cpu_count()} cores)\n")
    print("| Measure | Result | Target | |\n|---|---|---|---|")


def row(measure: str, result: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"| {measure} | {result} | {target} | {verdict} |", flush=True)
