"""Signals and kills, on real processes."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import olfrig
from olfrig.acquire import messages, recovery
from olfrig.acquire.bench import open_bench
from olfrig.acquire.client import Recorder
from olfrig.files.settings import load_rig
from tests import support
from tests.acquire.rigging import digests, gaps, new_run, start_run, wait_until, write_protocol, write_rig

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


def family(process):
    return psutil.Process(process.pid).children(recursive=True)


def gone(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, processes))


def recorder_of(process):
    return next(child for child in family(process) if "spawn_main" in " ".join(child.cmdline()))


def test_a_kill_before_any_disk_call_loses_no_finished_trial(tmp_path):
    command = [sys.executable, "-m", "tests.acquire.crashing", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert result.returncode == 0, result.stderr
    while_recording, while_recovering = map(int, result.stdout.split())
    assert while_recording > 60
    assert while_recovering > 10


def test_a_killed_run_is_offered_recovered_and_resumed(tmp_path):
    out, protocol = tmp_path / "session", write_protocol(tmp_path, trial_s=3, repeats=1)
    run = start_run(protocol, write_rig(tmp_path), out)
    journal = out / "trial_0002.journal"
    wait_until(
        lambda: (out / "trial_0001.h5").exists() and journal.exists() and journal.stat().st_size > 4000
    )
    os.killpg(run.pid, signal.SIGSTOP)
    assert recovery.unfinished_sessions() == []  # not while it is being recorded
    assert "in use by another olfrig" in support.olfrig("recover", out).stderr
    assert "in use by another olfrig" in support.olfrig("resume", out, "--speed", "max").stderr
    processes = family(run)
    os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    wait_until(lambda: gone(processes))
    before = digests(out)
    assert "olfrig recover" in olfrig.read(out).problems[0]
    assert recovery.unfinished_sessions() == [recovery.Unfinished(out, "fish", 1, True)]
    assert "trial 2, BS: incomplete" in support.olfrig("recover", out).stdout
    assert support.olfrig("resume", out, "--speed", "max").returncode == 0
    trials = olfrig.read(out).trials
    assert [(t.odor, t.status) for t in trials] == [
        ("AA", "complete"),
        ("BS", "incomplete"),
        ("BS", "complete"),
    ]
    assert before.items() <= digests(out).items()
    assert recovery.unfinished_sessions() == []


@pytest.mark.parametrize("way_out", ["Ctrl-C", "SIGTERM", "recorder terminated", "recorder killed"])
def test_every_way_out_closes_the_open_valve(tmp_path, device, way_out):
    protocol = write_protocol(tmp_path, trial_s=200, pulse_s=190)
    run = start_run(protocol, write_rig(tmp_path, **device.settings), tmp_path / "session")
    wait_until(lambda: device.open_valves)
    assert device.commands == ["OFF 1", "OFF 2", "ON 1"]
    processes = family(run)
    {
        "Ctrl-C": lambda: os.killpg(run.pid, signal.SIGINT),
        "SIGTERM": run.terminate,
        "recorder terminated": recorder_of(run).terminate,
        "recorder killed": recorder_of(run).kill,
    }[way_out]()
    _, errors = run.communicate(timeout=60)
    device.unplug()
    assert (device.open_valves, device.openings) == ([], ["ON 1"])
    assert run.returncode != 0
    assert "olfrig resume" in errors
    assert "Traceback" not in errors
    wait_until(lambda: gone(processes))
    if way_out != "recorder killed":
        assert [trial.status for trial in olfrig.read(tmp_path / "session").trials] == ["incomplete"]


def test_the_recorder_finishes_its_trial_when_its_window_is_killed(tmp_path, device):
    rig, out = write_rig(tmp_path, **device.settings), tmp_path / "session"
    run = start_run(write_protocol(tmp_path, trial_s=4), rig, out)
    wait_until(lambda: device.openings)
    processes = family(run)
    memory = [item.path for item in recorder_of(run).memory_maps() if item.path.startswith("/dev/shm")]
    run.kill()
    with pytest.raises(olfrig.OlfrigError, match="in use by another olfrig"):
        open_bench(load_rig(rig).value).__enter__()
    run.communicate(timeout=60)
    wait_until(lambda: gone(processes))
    assert [trial.status for trial in olfrig.read(out).trials] == ["complete"]
    assert (device.open_valves, device.openings) == ([], ["ON 1"])
    assert memory
    assert not any(Path(path.removesuffix(" (deleted)")).exists() for path in memory)


def test_the_recorder_goes_on_while_its_window_is_frozen(tmp_path):
    out = tmp_path / "session"
    start = new_run(write_protocol(tmp_path, repeats=30), out)  # far more events than the pipe holds
    with Recorder(load_rig(write_rig(tmp_path)), speed=100, first=start) as recorder:
        wait_until((out / "trial_0060.h5").exists)
        events = []
        wait_until(
            lambda: (
                events.extend(recorder.events(0.1)) or any(isinstance(e, messages.RunEnded) for e in events)
            )
        )
        assert recorder.ring.saved == 60_000
    assert [e.trial.number for e in events if isinstance(e, messages.TrialSaved)] == list(range(1, 61))
    assert not gaps(olfrig.read(out).trials)


def test_a_stalled_recorder_gives_the_whole_dose_and_says_when(tmp_path, device):
    protocol = write_protocol(tmp_path, ["AA"], trial_s=6, onset_s=1, pulse_s=1, repeats=1)
    run = start_run(protocol, write_rig(tmp_path, loopback=True, **device.settings), tmp_path / "session")
    wait_until((tmp_path / "session" / "trial_0001.journal").exists)
    os.killpg(run.pid, signal.SIGSTOP)
    time.sleep(2.2)
    os.killpg(run.pid, signal.SIGCONT)
    _, errors = run.communicate(timeout=60)
    (trial,) = olfrig.read(tmp_path / "session").trials
    assert trial.onset_s > 2.1
    assert trial.pulse_s > 0.9
    assert trial.warnings[0].startswith("Valve: the pulse came")
    assert "ALARM" in errors
    assert device.openings == ["ON 1"]
