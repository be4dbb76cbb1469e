"""What goes wrong, made to happen to the real window."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from PyQt5.QtCore import Qt

import olfrig
from olfrig.files.settings import load_rig
from olfrig.gui import preferences
from olfrig.gui.views.spectra import SpectraView
from tests.acquire.rigging import digests, gaps, start_run, wait_until, write_protocol, write_rig
from tests.gui.driving import begin, choose_path, click, dialog, press, until
from tests.support import OLFRIG

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def n_saved(window):
    return sum(entry.finished for entry in window.state.entries())


def complete(folder):
    return [trial for trial in olfrig.read(folder).trials if trial.status == "complete"]


@posix
def test_a_frozen_window_costs_nothing_and_a_killed_one_leaves_a_session_to_resume(
    tmp_path, open_window, device
):
    folder, rig = tmp_path / "session", write_rig(tmp_path, **device.settings)
    protocol = write_protocol(tmp_path, ["AA"], trial_s=0.8, repeats=500)
    with start_run(protocol, rig, folder, "--window") as process:
        try:
            wait_until(lambda: digests(folder))
            helpers = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGSTOP)
            frozen_at = len(digests(folder))
            wait_until(lambda: len(digests(folder)) >= frozen_at + 3)
        finally:
            process.kill()
        process.communicate(timeout=90)  # the pipes close with the last process that holds them
    wait_until(lambda: not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in helpers))
    trials, before = olfrig.read(folder).trials, digests(folder)
    assert {trial.status for trial in trials} == {"complete"} and gaps(trials) == []
    assert len(device.openings) == len(trials) and device.open_valves == []
    assert not list(folder.glob("*.journal"))

    window = open_window()
    window.start_the_day()
    click(dialog(window, name="recovery"), "Resume recording")
    until(lambda: n_saved(window) > len(trials))
    assert [line.number for line in window.trials.lines][: len(trials) + 1] == list(range(1, len(trials) + 2))
    window.close()
    click(window, "Stop and quit")
    until(window.isHidden)
    assert before.items() < digests(folder).items() and device.open_valves == []


@posix
def test_sigterm_closes_the_valve_and_says_that_the_run_is_unfinished(tmp_path, device):
    protocol = write_protocol(tmp_path, ["AA"], trial_s=100, pulse_s=90)
    with start_run(
        protocol, write_rig(tmp_path, **device.settings), tmp_path / "session", "--window"
    ) as process:
        try:
            wait_until(lambda: device.open_valves)
        finally:
            process.terminate()
        errors = process.communicate(timeout=90)[1]
    assert process.returncode == 1 and "interrupted" in errors and "Traceback" not in errors
    wait_until(lambda: not device.open_valves)
    assert [trial.status for trial in olfrig.read(tmp_path / "session").trials] == ["incomplete"]


def test_a_vanished_folder_sounds_the_alarm_and_the_run_goes_on_elsewhere(window, tmp_path):
    folder, other_disk = tmp_path / "session", tmp_path / "other"
    other_disk.mkdir()
    begin(window, write_protocol(tmp_path, repeats=500), folder, 4)
    until(lambda: n_saved(window))
    window.state.select(1)
    press(window, Qt.Key_X)
    until(lambda: not olfrig.read(folder).trials[0].accepted)
    folder.rename(tmp_path / "unplugged")
    until(lambda: "owed" in window.banners.shown)
    assert window.banners.sounding and window.header.status.light != "recording"
    press(window, Qt.Key_S)
    assert not window.banners.sounding and "alarm" in window.banners.shown

    (tmp_path / "unplugged").rename(folder)
    count = n_saved(window)
    click(window, "Resume in another folder…")
    choose_path(window, other_disk)
    until(lambda: window.state.sitting.path.parent == other_disk and n_saved(window) > count)
    click(window, "Stop")
    until(lambda: not window.station.running)
    trials = olfrig.read(other_disk / "session").trials
    assert [trial.number for trial in trials] == list(range(1, len(trials) + 1))
    assert len(trials) > count and not trials[0].accepted


def test_samples_that_no_disk_takes_wait_for_a_folder(window, tmp_path, private_home, monkeypatch):
    folder, temporary = tmp_path / "session", tmp_path / "temporary"
    for place in (private_home / "state" / "rescued", temporary / "olfrig-rescued"):
        place.parent.mkdir(exist_ok=True)
        place.touch()  # a file, so that no folder can be made in it
    monkeypatch.setenv("TMPDIR", str(temporary))
    begin(window, write_protocol(tmp_path, repeats=500), folder, 4)
    until(lambda: n_saved(window))
    shutil.rmtree(folder.rename(tmp_path / "gone"))
    until(lambda: "folder" in window.banners.shown)
    assert window.header.status.state[1] == "Not saved"
    window.close()
    assert "waiting in memory" in dialog(window).text()
    click(window, "Stay")
    click(window, "Choose a folder…")
    choose_path(window, temporary)
    until(lambda: not window.station.running)
    assert window.state.sitting.path == temporary / "session" and olfrig.read(temporary / "session").trials


@posix
def test_a_stuck_then_dead_recorder_raises_alarms_and_can_be_resumed(window, tmp_path, monkeypatch):
    begin(window, write_protocol(tmp_path, repeats=500), tmp_path / "session", 4)
    until(lambda: window.header.status.light == "recording" and n_saved(window))
    recorder = psutil.Process(window.station.recorder.recorder.pid)
    with monkeypatch.context() as patch:
        patch.setattr("olfrig.live.watchdog.STALLED_S", 0.5)
        recorder.suspend()
        try:
            until(lambda: window.header.status.state[1] == "No signal")
        finally:
            recorder.kill()
    assert window.banners.sounding and "No samples have arrived" in window.log.lines.toPlainText()
    until(lambda: "The recorder died" in window.banners.shown["alarm"].message)
    assert window.station.last_run[0] == "failed"
    count = len(complete(tmp_path / "session"))
    click(window, "Resume")
    until(lambda: n_saved(window) > count + 1)
    assert any("The recorder died" in item.text for item in olfrig.read(tmp_path / "session").log)


def test_a_fault_in_a_view_is_shown_and_logged_and_the_run_ends_well(
    window, tmp_path, private_home, monkeypatch
):
    monkeypatch.setattr(SpectraView, "draw_panels", lambda *_: 1 / 0)
    begin(window, write_protocol(tmp_path, repeats=500), tmp_path / "session", 4)
    until(lambda: "problem" in window.banners.shown)
    assert "ZeroDivisionError" in window.banners.shown["problem"].message
    assert "has failed" in window.workspace.panes[0].view.plot.message
    count = n_saved(window)
    until(lambda: n_saved(window) > count + 1)
    click(window, "Stop")
    until(lambda: not window.station.running)
    session, errors = olfrig.read(tmp_path / "session"), private_home / "state" / "errors.log"
    assert gaps(session.trials) == [] and any("ZeroDivisionError" in item.text for item in session.log)
    assert errors.read_text(encoding="utf-8").count("Traceback") == 1
    errors.unlink()


def test_the_quick_check_stops_a_run_that_cannot_work(open_window, tmp_path):
    rig = write_rig(tmp_path)
    rig.write_text(rig.read_text(encoding="utf-8").replace("10000", "10000000"), encoding="utf-8")
    (tmp_path / "file").touch()
    preferences.put("sessions_folder", str(tmp_path / "file"))
    window = open_window(load_rig(rig))
    window.start_the_day()
    until(lambda: window.monitor.traces.flags)
    click(window, "Record")
    form = dialog(window, name="subject_form")
    form.form.entries["id"].setText("fish")
    click(form, "Record")
    assert "OB" in dialog(window).text() and not window.station.running
    click(window, "Record anyway")
    until(lambda: "problem" in window.banners.shown)
    assert "Choose another folder" in window.banners.shown["problem"].message
    assert not window.station.running and window.header.status.state[1] == "Watching"

    click(window, "Check…")
    check = dialog(window, name="rig_check")
    until(lambda: check.checks and not check.job)
    assert [line.name for line in check.checks if line.status == "fail"] == ["Write access"]
    click(check, "Close")
    until(lambda: window.header.status.state[1] == "Watching")


def test_a_rig_that_does_not_open_is_not_replaced_by_the_simulator(open_window, tmp_path):
    window = open_window(load_rig(write_rig(tmp_path, kind="firmware", port=str(tmp_path / "no-port"))))
    window.start_the_day()
    assert "no-port" in until(lambda: window.banners.shown.get("rig")).message
    assert window.header.status.state[1] == "No signal" and window.state.feed.stream is None


def test_a_last_rig_that_has_gone_is_named(open_window, tmp_path):
    preferences.put("rig", str(tmp_path / "gone.toml"))
    assert "gone.toml" in open_window().banners.shown["problem"].message


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
@pytest.mark.parametrize("platform", ["", "missing"])
def test_no_screen_gives_a_message(platform):
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    result = subprocess.run(
        OLFRIG, env=environment | {"QT_QPA_PLATFORM": platform}, capture_output=True, text=True, timeout=90
    )
    assert result.returncode == 1 and "without a window" in result.stderr and "Traceback" not in result.stderr
