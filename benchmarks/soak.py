"""Ten minutes near the card's limit, with the window open and every core loaded. It needs a screen or Xvfb.

The stand-in for NI's driver runs in real time, overflows as the driver does, and gives known codes.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

import olfrig
from benchmarks.measure import heading, row
from tests.acquire.rigging import gaps, start_run, write_protocol
from tests.standin.ni import StandinCard, card_env, expected_codes

N_CHANNELS, RATE_HZ, TRIAL_S, N_TRIALS = 16, 15_000, 50, 12
TRUE_HZ = 20e6 / round(20e6 / RATE_HZ)  # the card divides its 20 MHz clock by a whole number


def record(folder: Path, card: StandinCard) -> float:
    """Run the protocol in the window, and return the most memory that its processes held, in MB."""
    channels = "".join(f'[[channel]]\nname = "C{number}"\n' for number in range(N_CHANNELS))
    rig = folder / "rig.toml"
    rig.write_text(f'[daq]\nrate_hz = {RATE_HZ}\n{channels}[picospritzer]\nkind = "ttl"\n', encoding="utf-8")
    protocol = write_protocol(folder, ["AA"], trial_s=TRIAL_S, onset_s=10, pulse_s=1, repeats=N_TRIALS)
    env = {**os.environ, **card.env, "OLFRIG_HOME": str(folder / "home")}
    last, deadline = folder / "soak" / f"trial_{N_TRIALS:04d}.h5", time.monotonic() + TRIAL_S * N_TRIALS + 120
    with ExitStack() as running:
        for _ in range(os.cpu_count() or 1):
            running.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"]).kill)
        window = start_run(protocol, rig, folder / "soak", "--window", "--yes", env=env, stderr=None)
        running.callback(window.wait)
        running.callback(window.terminate)
        process, most_mb = psutil.Process(window.pid), 0.0
        while not last.exists() and window.poll() is None and time.monotonic() < deadline:
            most_mb = max(most_mb, sum(p.memory_info().rss for p in (process, *process.children())) / 1e6)
            time.sleep(1)
    return most_mb


if __name__ == "__main__":
    heading(f"{N_CHANNELS} channels at {RATE_HZ} Hz, on the stand-in card")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        card = StandinCard(folder / "card.log", card_env(folder / "card.log"))
        most_mb = record(folder, card)
        trials = olfrig.read(folder / "soak").trials
        planned = N_CHANNELS * round(TRUE_HZ * TRIAL_S) * N_TRIALS
        right = sum(
            np.count_nonzero(t.raw() == expected_codes(range(N_CHANNELS), t.first_sample, t.n_samples))
            for t in trials
        )
        result = f"{planned - right} of {planned:,}, and {len(gaps(trials))} gaps"
        row("Samples lost or wrong", result, "0", right == planned and not gaps(trials))
        onsets = [trial.first_sample + round(10 * TRUE_HZ) for trial in trials]
        due = {(onset, onset + round(TRUE_HZ)) for onset in onsets}
        n_exact = len(due & set(card.pulses()))
        row("Pulses on their sample", f"{n_exact} of {N_TRIALS}", "all", n_exact == N_TRIALS)
        row("Most memory, window and recorder together", f"{most_mb:.0f} MB")
