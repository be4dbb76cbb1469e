"""Settings, a serial device on a pty, and two ways to run the recorder: in this process or as the command."""

import hashlib
import itertools
import json
import math
import os
import select
import subprocess
import threading
import time

from olfrig.acquire import messages
from olfrig.acquire.bench import open_bench
from olfrig.acquire.loop import Loop
from olfrig.acquire.ring import Ring
from olfrig.files.settings import load_protocol, load_rig
from olfrig.model.subject import Subject
from tests.support import OLFRIG

TWO_VALVES = {"AA": 1, "BS": 2}


def _lines(table):
    return "".join(f"{json.dumps(key)} = {json.dumps(value)}\n" for key, value in table.items())


def write_protocol(folder, odors=("AA", "BS"), **keys):
    keys = {"trial_s": 1, "onset_s": 0.3, "pulse_s": 0.1, "repeats": 2, **keys}
    path = folder / "short.toml"
    path.write_text(
        _lines(keys) + "".join(f'[[odor]]\nname = "{odor}"\n' for odor in odors), encoding="utf-8"
    )
    return path


def write_rig(folder, daq="simulated", valves=TWO_VALVES, loopback=False, rate_hz=1000, **picospritzer):
    """EOG on ai0, OB on ai1, and the loop-back on ai2."""
    channels = [
        {"name": "EOG", "role": "eog", "gain": 1000, "unit": "mV"},
        {"name": "OB", "gain": 10000, "unit": "µV"},
        *([{"name": "Valve", "role": "ttl"}] if loopback else []),
    ]
    path = folder / "bench.toml"
    path.write_text(
        f"[daq]\n{_lines({'kind': daq, 'rate_hz': rate_hz})}"
        + "".join(f"[[channel]]\n{_lines(channel)}" for channel in channels)
        + f"[picospritzer]\n{_lines({'kind': 'simulated', **picospritzer})}"
        + f"[picospritzer.valves]\n{_lines(valves)}",
        encoding="utf-8",
    )
    return path


class PtyDevice:
    """A lab's picospritzer at the far end of a real pty. It answers each command with `reply`."""

    def __init__(self, reply=b""):
        import tty

        self.reply = reply
        self.heard = []  # (time.perf_counter(), command)
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self.settings = {
            "kind": "commands",
            "port": self.port,
            "open": "ON {valve}\r",
            "close": "OFF {valve}\r",
        }
        self._plugged = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def commands(self):
        return [command for _, command in self.heard]

    @property
    def openings(self):
        return [command for command in self.commands if command.startswith("ON")]

    @property
    def open_valves(self):
        last = {command.split()[1]: command for command in self.commands}
        return [valve for valve, command in last.items() if command.startswith("ON")]

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _listen(self):
        pending = b""
        while (ready := select.select([self._master], [], [], 0.02)[0]) or self._plugged:
            if ready:
                *commands, pending = (pending + os.read(self._master, 1000)).split(b"\r")
                for command in commands:
                    self.heard.append((time.perf_counter(), command.decode("latin-1")))
                    os.write(self._master, self.reply)


class Operator:
    """Stands in for the window: `react(event)` may return commands. It quits when a run ends."""

    def __init__(self, react=None):
        self.orphaned = False
        self.events = []
        self.waiting = []
        self._react = react or (lambda event: None)

    def take(self, timeout_s):
        return self.waiting.pop(0) if self.waiting else None

    def emit(self, event):
        self.events.append(event)
        commands = self._react(event)
        if commands is None and isinstance(event, messages.RunEnded | messages.Refused):
            commands = [messages.Quit()]
        self.waiting += commands or []

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def new_run(protocol, folder, yes=False):
    return messages.Record(load_protocol(protocol), Subject(id="fish"), folder, yes)


def operate(rig, first, react=None, speed=math.inf, seed=1, ring=None):
    """Run the recorder's loop in this process, and return the `Operator` with all the events."""
    rig, operator = load_rig(rig), Operator(react)
    with open_bench(rig.value, speed=speed, seed=seed) as bench:
        ring = ring or Ring(len(rig.value.inputs), 1000)
        operator.fault = Loop(bench, ring, operator, operator.emit, rig.text, seed).serve(first)
    return operator


def at_trial(number, *commands):
    """A reaction: send `commands` when that trial starts."""
    return lambda event: (
        commands if isinstance(event, messages.TrialStarted) and event.trial.number == number else None
    )


def start_run(protocol, rig, out, *options, **popen):
    """Start `olfrig run` in a process group of its own."""
    command = [*OLFRIG, "run", protocol, "--rig", rig, "--subject", "fish", "--out", out, *options]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **{**pipes, **popen})


def wait_until(condition, timeout_s=90):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def digests(folder):
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("trial_*.h5")}


def gaps(trials):
    """The numbers of the trials that do not begin on the sample after the one before."""
    return [
        after.number
        for before, after in itertools.pairwise(trials)
        if (after.details["stream"], after.first_sample)
        != (before.details["stream"], before.first_sample + before.n_samples)
    ]
