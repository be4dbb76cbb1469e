"""The recorder: top speed, valve timing, and a session ten times the usual length."""

import math
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import serial

import olfrig
from benchmarks.measure import heading, row
from olfrig.acquire import messages
from olfrig.acquire.client import Recorder
from olfrig.devices.simulated import SimulatedDaq
from olfrig.files.settings import load_rig
from tests.acquire.rigging import PtyDevice, new_run, operate, start_run, write_protocol, write_rig


def top_speed(folder: Path) -> None:
    start = time.perf_counter()
    run = start_run("trout", "sim", folder / "trout", "--speed", "max")
    run.communicate()
    took_s = time.perf_counter() - start
    recorded_s = sum(trial.duration_s for trial in olfrig.read(folder / "trout").trials)
    ratio = recorded_s / took_s
    result = f"{ratio:.0f} times real time ({recorded_s:.0f} s in {took_s:.1f} s, start-up included)"
    row("`olfrig run trout --speed max`", result, "100 times", ratio >= 100)


def valve_timing(folder: Path, n_pulses: int = 100) -> None:
    """From a pulse's sample, by the simulated card's real-time clock, to its bytes at the pty's far end."""
    device, clock, start = PtyDevice(), [], SimulatedDaq.start
    SimulatedDaq.start = lambda daq, pulses=(): (start(daq, pulses), clock.append(daq._started))
    protocol = write_protocol(folder, ["AA"], trial_s=0.4, onset_s=0.1, pulse_s=0.1, repeats=n_pulses)
    operate(write_rig(folder, **device.settings), new_run(protocol, folder / "timed"), speed=1)
    SimulatedDaq.start = start
    edges = [
        (t.first_sample + edge) / 1000 for t in olfrig.read(folder / "timed").trials for edge in (100, 200)
    ]
    late_ms = 1000 * (np.array([when for when, _ in device.heard[2 : 2 + len(edges)]]) - clock[0] - edges)
    bare_ms = np.percentile(bare_writes_ms(device, n_pulses), 95)
    device.unplug()
    for name, errors in (("Valve opens", late_ms[::2]), ("Valve closes", late_ms[1::2])):
        p95 = np.percentile(np.abs(errors), 95)
        result = f"{p95:.1f} ms, worst {np.abs(errors).max():.1f} (bare sleep and write: {bare_ms:.1f} ms)"
        row(f"{name} after its sample, 95th percentile", result, "10 ms", p95 <= 10)


def bare_writes_ms(device: PtyDevice, count: int) -> list[float]:
    late_ms = []
    with serial.Serial(device.port) as port:
        for _ in range(count):
            due = time.perf_counter() + 0.02
            time.sleep(0.02)
            port.write(b"X\r")
            time.sleep(0.02)
            late_ms.append(1000 * (device.heard[-1][0] - due))
    return late_ms


def long_session(folder: Path) -> None:
    odors = ("AA", "BS", "SE", "PEA", "TW")
    protocol = write_protocol(
        folder, odors, trial_s=50, onset_s=10, pulse_s=1, repeats=200, order="interleaved"
    )
    cpu_s, memory_mb = [], []
    with Recorder(load_rig("sim"), speed=math.inf, first=new_run(protocol, folder / "long")) as recorder:
        process = psutil.Process(recorder.pid)
        while len(cpu_s) < 1000:
            for event in recorder.events(1):
                assert not isinstance(event, messages.Exited | messages.Refused), event
                if isinstance(event, messages.TrialSaved):
                    cpu_s.append(sum(process.cpu_times()[:2]))
                    memory_mb.append(process.memory_info().rss / 1e6)
    early, late = statistics.median(memory_mb[10:110]), statistics.median(memory_mb[-100:])
    row(
        "Recorder's memory, trials 11-110 and 901-1000",
        f"{early:.1f} and {late:.1f} MB",
        "within 10%",
        late <= 1.1 * early,
    )
    first, last = 10 * (cpu_s[110] - cpu_s[10]), 10 * (cpu_s[999] - cpu_s[899])
    row("Its CPU time per trial, same trials", f"{first:.1f} and {last:.1f} ms", "no more", last <= first)


if __name__ == "__main__":
    heading("Recorder, on simulated devices")
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (top_speed, valve_timing, long_session):
            measure(Path(scratch))
