"""Real SIGKILLs at chosen moments. It forks, so it runs as a program of its own, given a scratch folder."""

import itertools
import math
import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np

import olfrig
from olfrig.acquire import messages
from olfrig.acquire.recovery import recover
from olfrig.acquire.ring import Ring
from tests.acquire.rigging import digests, new_run, operate, write_protocol, write_rig

DISK_CALLS = {"write", "fsync", "rename", "unlink", "mkdir", "open", "close"}


def killed(work, *, at_call=None, after_s=None):
    """Do `work` in a child, killed before its nth disk call or after a time. False if it got through."""
    if not (child := os.fork()):
        calls = itertools.count()

        def watch(frame, event, function):
            if event == "c_call" and function.__name__ in DISK_CALLS and next(calls) == at_call:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            if at_call is not None:
                threading.setprofile(watch)
                sys.setprofile(watch)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    if after_s is not None:
        time.sleep(after_s)
        os.kill(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0


class Crashes:
    """A seeded session, recorded once in peace and then again and again under fire."""

    def __init__(self, folder, speed=math.inf, **protocol):
        self.rig, self.protocol = write_rig(folder), write_protocol(folder, order="shuffled", **protocol)
        self.out, self.speed = folder / "killed", speed
        operate(self.rig, new_run(self.protocol, folder / "whole"), speed=speed)
        self.whole = olfrig.read(folder / "whole").trials

    def record(self, **when):
        shutil.rmtree(self.out, ignore_errors=True)
        self.ring = Ring(2, 1000)
        start = new_run(self.protocol, self.out)
        return killed(lambda: operate(self.rig, start, speed=self.speed, ring=self.ring), **when)

    def check(self):
        """Recover, compare with the whole session, and return how many samples were read but lost."""
        if not (self.out / "session.json").exists():
            assert not list(self.out.glob("trial_*"))
            return 0
        before = digests(self.out)
        recover(self.out)
        assert before.items() <= digests(self.out).items()
        assert not [*self.out.glob("*.journal"), *self.out.glob("trial_*.part")]
        session = olfrig.read(self.out)
        assert not session.problems
        for trial, whole in zip(session.trials, self.whole[: len(session.trials)], strict=True):
            assert (trial.number, trial.odor) == (whole.number, whole.odor)
            assert np.array_equal(trial.raw(), whole.raw(0, trial.n_samples))
            assert (trial.status == "complete") == (trial.n_samples == whole.n_samples)
        assert all(trial.status == "complete" for trial in session.trials[:-1])
        read = min(
            max(0, self.ring.written - self.whole[0].first_sample), sum(t.n_samples for t in self.whole)
        )
        return max(0, read - sum(trial.n_samples for trial in session.trials))

    def check_resume(self):
        if (self.out / "session.json").exists():
            before = digests(self.out)
            operate(self.rig, messages.Resume(self.out), seed=2)
            assert before.items() <= digests(self.out).items()
            complete = [trial.odor for trial in olfrig.read(self.out).trials if trial.status == "complete"]
            assert complete == [trial.odor for trial in self.whole]


def kill_at_every_disk_call(folder):
    crashes, spare = Crashes(folder, trial_s=2.5, repeats=1), folder / "spare"
    for n_recording in itertools.count():
        if not crashes.record(at_call=n_recording):
            break
        if len(digests(crashes.out)) == 1 and any(
            p.stat().st_size > 4000 for p in crashes.out.glob("*2.journal")
        ):
            shutil.rmtree(spare, ignore_errors=True)
            shutil.copytree(crashes.out, spare)
        assert crashes.check() <= 1000
        if n_recording % 5 == 0:
            crashes.check_resume()
    crashes.ring = Ring(2, 1000)
    for n_recovering in itertools.count():
        shutil.rmtree(crashes.out)
        shutil.copytree(spare, crashes.out)
        if not killed(lambda: recover(crashes.out), at_call=n_recovering):
            break
        crashes.check()
        assert len(digests(crashes.out)) == 2
    print(n_recording, n_recovering)


if __name__ == "__main__":
    kill_at_every_disk_call(Path(sys.argv[1]))
