"""Foreign files: WinWCP against neo, and `info` and `import` on 1 GB. It needs 3 GB of temporary space."""

import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import neo
import numpy as np

import olfrig
from benchmarks.measure import cpu_s, heading, row
from tests.files.foreign.builders import write_wcp
from tests.support import OLFRIG


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def recording(path: Path, n_records: int, n_samples: int, n_channels: int = 4) -> Path:
    """Noise, with a pulse on the last channel every 50 s. It is dated in the one way that neo accepts."""
    record = np.empty((n_samples, n_channels), "<i2")
    period = np.random.default_rng(0).normal(0, 500, (50_000, n_channels))
    period[10_000:11_000, -1] += 16_000
    for start in range(0, n_samples, len(period)):
        record[start : start + len(period)] = period[: n_samples - start]
    counts = np.broadcast_to(record, (n_records, *record.shape))
    return write_wcp(path, counts, RTIME="20/11/2011 16:15:13")


def against_neo(path: Path, workload: str) -> None:
    def ours() -> list[np.ndarray]:
        return [trial.data() for trial in olfrig.read(path).trials]

    def theirs() -> list[np.ndarray]:
        segments = neo.io.WinWcpIO(str(path)).read_block().segments
        return [signal.magnitude for segment in segments for signal in segment.analogsignals]

    np.testing.assert_allclose(ours()[-1].T, theirs()[-1], rtol=1e-4)  # neo divides by 32767
    ours_s, neo_s = np.median([(cpu_s(ours, 1), cpu_s(theirs, 1)) for _ in range(7)], axis=0)
    result = f"{1000 * ours_s:.0f} ms, neo {1000 * neo_s:.0f} ms: {neo_s / ours_s:.1f} times as fast"
    row(f"Read {workload}", result, "as fast as neo", ours_s <= neo_s)


def command(*arguments: object) -> Cost:
    """Run it under a small parent, because a child's peak memory starts from that of its parent."""
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "r = resource.getrusage(resource.RUSAGE_CHILDREN); print(r.ru_utime + r.ru_stime, r.ru_maxrss)"
    )
    start = time.perf_counter()
    used = subprocess.check_output([OLFRIG[0], "-c", parent, *OLFRIG, *map(str, arguments)]).split()
    return Cost(time.perf_counter() - start, float(used[0]), int(used[1]) * 1024 / 1e6)


def large(path: Path, workload: str, *flags: str) -> None:
    os.sync()  # or the file's own writing would be timed
    cost = min((command("info", path) for _ in range(3)), key=lambda cost: cost.wall_s)
    row(f"`info`, {workload}", f"{cost.wall_s:.2f} s ({cost.cpu_s:.2f} s of CPU)", "1 s", cost.wall_s < 1)
    if not flags:
        return
    out = path.with_suffix("")
    cost = command("import", path, "--out", out, *flags)
    result = f"{cost.peak_mb:.0f} MB, in {cost.wall_s:.0f} s"
    row(f"`import {' '.join(flags)}`, {workload}", result, "300 MB", cost.peak_mb < 300)
    shutil.rmtree(out)


def main() -> None:
    heading("Foreign files")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fish.wcp"
        against_neo(recording(path, 100, 50_176), "100 records of 4 × 50,176 samples")
        against_neo(recording(path, 2000, 1024), "2000 records of 4 × 1024 samples")
        large(recording(path, 2500, 50_176), "1 GB in 2500 records", "--onset", "10")
        large(recording(path, 16_000, 15_360, 2), "1 GB in 16,000 records")
        large(recording(path, 1, 125_000_000), "1 GB in one record", "--trigger", "Dp")


if __name__ == "__main__":
    main()
