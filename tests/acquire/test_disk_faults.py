import shutil
import subprocess
import sys
import tempfile
import time

import numpy as np
import pytest

import olfrig
from olfrig.acquire import messages as m
from olfrig.acquire import recovery
from olfrig.acquire.ring import Ring
from olfrig.files import log
from olfrig.files.journal import JournalWriter
from tests.acquire.rigging import (
    at_trial,
    digests,
    gaps,
    new_run,
    operate,
    start_run,
    wait_until,
    write_protocol,
    write_rig,
)

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="uses /dev/full, tmpfs and deleting open files"
)


def complete(folder):
    return [trial.odor for trial in olfrig.read(folder).trials if trial.status == "complete"]


def fill_disk_at(monkeypatch, number, n_samples):
    """From that sample of that trial on, the journal's writes go to /dev/full and the kernel refuses them."""
    append = JournalWriter.append

    def failing(journal, block):
        if journal.path.name == f"trial_{number:04d}.journal" and journal._n_samples >= n_samples:
            journal._file = open("/dev/full", "wb", buffering=0)  # noqa: SIM115, PTH123
        append(journal, block)

    monkeypatch.setattr(JournalWriter, "append", failing)


def test_a_full_disk_loses_no_sample_and_the_run_goes_on_elsewhere(tmp_path, monkeypatch):
    rig, out, ring = write_rig(tmp_path), tmp_path / "session", Ring(2, 50_000)
    with monkeypatch.context() as patch:
        fill_disk_at(patch, 2, 2000)
        start = new_run(write_protocol(tmp_path, trial_s=5), out)
        operator = operate(rig, start, ring=ring)
    (ended,), (alarm,) = operator.of(m.RunEnded), operator.of(m.Alarm)
    assert (ended.outcome, ended.owed) == ("failed", 3)
    assert "the disk is full" in alarm.message
    rescued = olfrig.read(ended.folder).trials[-1]
    assert (rescued.number, rescued.status) == (2, "incomplete")
    assert rescued.n_samples > 2400  # more than the journal took
    assert np.array_equal(
        rescued.raw(), ring.read(rescued.first_sample, rescued.first_sample + rescued.n_samples)
    )
    assert [session.folder for session in recovery.unfinished_sessions()] == [ended.folder]

    log.mark_trial(out, 1, accepted=False)
    before = digests(out)
    operate(rig, m.Resume(ended.folder, move_to=tmp_path / "other"))
    assert complete(tmp_path / "other") == ["AA", "AA", "BS", "BS"]
    assert [trial.accepted for trial in olfrig.read(tmp_path / "other").trials] == [
        False,
        True,
        True,
        True,
        True,
    ]
    assert digests(out) == before
    assert before.items() <= digests(tmp_path / "other").items()


def test_samples_wait_in_memory_until_some_folder_takes_them(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("OLFRIG_HOME", str(tmp_path / "file"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file"))
    fill_disk_at(monkeypatch, 1, 0)
    folders = [tmp_path / "file" / "no", tmp_path / "stick"]

    def react(event):
        return [m.SaveTo(folders.pop(0))] if isinstance(event, m.FolderNeeded) else None

    operator = operate(write_rig(tmp_path), new_run(write_protocol(tmp_path), tmp_path / "session"), react)
    assert len(operator.of(m.FolderNeeded)) == 2
    assert operator.of(m.RunEnded)[0].folder == tmp_path / "stick"
    assert olfrig.read(tmp_path / "stick").trials[0].n_samples >= 300


def test_a_folder_that_vanishes_closes_the_valve_and_fails_the_command(tmp_path, device, private_home):
    out, protocol = tmp_path / "session", write_protocol(tmp_path, trial_s=200, pulse_s=190)
    run = start_run(protocol, write_rig(tmp_path, **device.settings), out)
    wait_until(lambda: device.open_valves)
    shutil.rmtree(out)
    _, errors = run.communicate(timeout=60)
    device.unplug()
    assert (run.returncode, device.open_valves, out.exists()) == (1, [], False)
    assert "\aALARM" in errors
    assert "its folder is gone" in errors
    rescued = private_home / "state" / "rescued" / "session"
    assert f'olfrig resume "{rescued}"' in errors
    assert olfrig.read(rescued).trials[0].duration_s > 0.3


def test_trials_on_a_lost_drive_are_not_recorded_twice_and_come_back_with_it(tmp_path):
    rig, out = write_rig(tmp_path), tmp_path / "session"

    def react(event):
        if isinstance(event, m.TrialStarted) and event.trial.number == 3:
            wait_until(lambda: not list(out.glob("trial_000[12].journal")))
            out.rename(tmp_path / "unplugged")

    rescued = operate(rig, new_run(write_protocol(tmp_path, trial_s=3), out), react).of(m.RunEnded)[0].folder
    operator = operate(rig, m.Resume(rescued))
    assert any("cannot be read" in event.entry.text for event in operator.of(m.Logged))
    assert complete(rescued) == ["BS", "BS"]
    (tmp_path / "unplugged").rename(out)
    operate(rig, m.Resume(rescued))
    assert complete(rescued) == ["AA", "AA", "BS", "BS"]


def test_a_real_disk_that_fills_up(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=400k", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk needs root")

    def react(event):
        if isinstance(event, m.TrialStarted) and event.trial.number == 3:
            with pytest.raises(OSError, match="No space"):
                (disk / "filler").write_bytes(bytes(500_000))

    try:
        rig = write_rig(tmp_path)
        operator = operate(rig, new_run(write_protocol(tmp_path, trial_s=8), disk / "session"), react)
        (ended,) = operator.of(m.RunEnded)
        assert "the disk is full" in ended.message
        operate(rig, m.Resume(ended.folder, move_to=tmp_path / "other"))
        assert complete(tmp_path / "other") == ["AA", "AA", "BS", "BS"]
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_slow_disk_delays_no_read(tmp_path, monkeypatch):
    started, sync = [], JournalWriter.sync

    def stuck(journal):
        wait_until(lambda: len(started) == 2)  # the disk answers only once the next trial has begun
        time.sleep(0.05)
        return sync(journal)

    def react(event):
        if isinstance(event, m.TrialStarted):
            started.append(event)

    monkeypatch.setattr(JournalWriter, "sync", stuck)
    start = new_run(write_protocol(tmp_path, trial_s=0.6, repeats=1), tmp_path / "session")
    operate(write_rig(tmp_path), start, react, speed=1)
    assert complete(tmp_path / "session") == ["AA", "BS"]
    assert not gaps(olfrig.read(tmp_path / "session").trials)


def test_a_damaged_trial_is_named_kept_and_recorded_again(tmp_path):
    rig, out = write_rig(tmp_path), tmp_path / "session"
    operate(rig, new_run(write_protocol(tmp_path), out), at_trial(4, m.Stop()))
    (out / "trial_0002.h5").write_bytes(b"not HDF5")
    session = olfrig.read(out)
    assert [trial.number for trial in session.trials] == [1, 3, 4]
    assert "trial_0002.h5 is damaged" in session.problems[0]
    operate(rig, m.Resume(out))
    assert sorted(complete(out)) == ["AA", "AA", "BS", "BS"]
    assert (out / "trial_0002.h5").read_bytes() == b"not HDF5"
