"""`olfrig run` from end to end: the NI back end on the stand-in card, and the real sketch on a pty."""

import signal
import subprocess
import time

import numpy as np
import pytest

import olfrig
from olfrig.acquire import messages
from olfrig.acquire.client import Recorder
from olfrig.files.settings import load_protocol, load_rig
from olfrig.model.subject import Subject
from tests.standin.board import TRIGGER_PIN, VALVE_PINS, Board
from tests.standin.ni import expected_codes, install_card
from tests.support import OLFRIG

PROTOCOL = """
trial_s = {trial_s}
onset_s = 0.6
pulse_s = {pulse_s}
repeats = 1
odor = [{{ name = "AA" }}, {{ name = "TW" }}]
"""
RIG = """
channel = [{{ name = "OB" }}, {{ name = "Dp" }}]
picospritzer = {{ kind = "firmware", port = "{port}", line = "{line}", valves = {{ AA = 3, TW = 8 }} }}
"""
LINE = "port0/line2"


@pytest.fixture
def card(monkeypatch, tmp_path):
    return install_card(monkeypatch, tmp_path)


@pytest.fixture
def board(card):
    with Board(card) as board:
        yield board


@pytest.fixture
def start(tmp_path):
    started = []

    def start(board, line, *, trial_s=1.2, pulse_s=0.1):
        (tmp_path / "p.toml").write_text(PROTOCOL.format(trial_s=trial_s, pulse_s=pulse_s))
        (tmp_path / "r.toml").write_text(RIG.format(port=board.port, line=line))
        command = [*OLFRIG, "run", "p.toml", "--rig", "r.toml", "--subject", "f1", "--out", "s", "--yes"]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        started.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        return started[-1]

    yield start
    for run in started:
        run.terminate()
        run.wait()
        run.stdout.close()


def finish(run):
    said = " ".join(run.communicate(timeout=120)[0].split())
    assert "Traceback" not in said
    return run.returncode, said


def wait_for_the_pulse(board, run):
    while not board.opened:
        assert run.poll() is None, finish(run)
        time.sleep(0.005)


@pytest.mark.parametrize("line", [LINE, ""], ids=["triggered", "started by the PC"])
def test_each_odor_gets_one_pulse_of_the_right_length_and_no_sample_is_lost(
    card, board, start, tmp_path, line
):
    code, said = finish(start(board, line))
    assert code == 0, said
    assert board.opened == [3, 8] and board.all_closed
    for valve in (3, 8):
        assert board.widths_us(VALVE_PINS[valve - 1]) == pytest.approx([100_000], abs=15)
    trials = olfrig.read(tmp_path / "s").trials
    assert [(trial.odor, trial.status) for trial in trials] == [("AA", "complete"), ("TW", "complete")]
    raw = np.vstack([trial.raw() for trial in trials])
    np.testing.assert_array_equal(raw, expected_codes([0, 1], trials[0].first_sample, 2400))
    if line:
        assert card.pulses() == [(t.first_sample + 600, t.first_sample + 700) for t in trials]
        assert card.line_is_low
    else:
        assert board.edges(TRIGGER_PIN) == []


def test_a_pulse_that_no_trigger_set_off_stops_the_run_and_marks_the_trial(card, start, tmp_path):
    with Board() as board:  # its trigger pin is not wired to the card
        code, said = finish(start(board, LINE, trial_s=10))
        board.do("trigger", 1000)
        assert board.opened == []
    assert code != 0 and "no trigger reached it" in said
    (trial,) = olfrig.read(tmp_path / "s").trials
    assert trial.status == "incomplete" or not trial.accepted
    assert len(card.pulses()) == 1 and card.line_is_low


def test_a_pulse_beyond_the_cap_is_refused_before_anything_is_made(board, start, tmp_path):
    code, said = finish(start(board, LINE, trial_s=20, pulse_s=11))
    assert code != 0 and "not 11 s" in said
    assert board.opened == [] and not (tmp_path / "s").exists()


def test_a_signal_in_mid_pulse_closes_the_valve_and_drops_the_line(card, board, start):
    run = start(board, LINE, trial_s=12, pulse_s=10)
    wait_for_the_pulse(board, run)
    run.send_signal(signal.SIGTERM)
    finish(run)
    (width_us,) = board.widths_us(VALVE_PINS[2])
    assert width_us < 9e6
    assert board.opened == [3] and card.line_is_low


def test_a_board_that_hangs_in_mid_pulse_gives_an_alarm_and_no_second_pulse(board, start, tmp_path):
    run = start(board, "", trial_s=3, pulse_s=2)
    wait_for_the_pulse(board, run)
    board.do("hang")
    code, said = finish(run)
    assert code != 0 and "has restarted" in said
    assert board.opened == [3] and board.all_closed
    (trial,) = olfrig.read(tmp_path / "s").trials
    assert trial.status == "incomplete" or not trial.accepted
    np.testing.assert_array_equal(trial.raw(), expected_codes([0, 1], trial.first_sample, trial.n_samples))


def test_the_trigger_stays_on_its_sample_across_a_pause_an_odor_change_and_a_resume(card, board, tmp_path):
    protocol = PROTOCOL.format(trial_s=1.2, pulse_s=0.1).replace("]", ', { name = "SE" }, { name = "BS" }]')
    (tmp_path / "p.toml").write_text(protocol)
    (tmp_path / "r.toml").write_text(RIG.format(port=board.port, line=LINE))
    folder = tmp_path / "s"

    def wait_for(kind, **fields):
        while True:
            waiting.extend(recorder.events(0.1))
            while waiting:
                event = waiting.pop(0)
                assert not isinstance(event, messages.Alarm | messages.Refused | messages.Exited), event
                if isinstance(event, kind) and all(getattr(event, k) == v for k, v in fields.items()):
                    return

    waiting = []
    record = messages.Record(load_protocol(tmp_path / "p.toml"), Subject(id="f1"), folder)
    with Recorder(load_rig(tmp_path / "r.toml"), first=record) as recorder:
        wait_for(messages.TrialStarted)
        recorder.send(messages.Pause())
        wait_for(messages.Progress, phase="paused")
        time.sleep(1)  # past the pulse that the card was holding
        recorder.send(messages.Proceed())
        wait_for(messages.LoadOdor, label="SE")
        recorder.send(messages.Loaded("SE"))
        wait_for(messages.LoadOdor, label="BS")
        recorder.send(messages.Stop())
        wait_for(messages.RunEnded)
        recorder.send(messages.Resume(folder, yes=True))
        wait_for(messages.RunEnded, outcome="finished")
    trials = olfrig.read(folder).trials
    assert [trial.odor for trial in trials if trial.status == "complete"] == ["AA", "TW", "SE", "BS"]
    assert board.opened == [3, 8, 1, 1] and board.all_closed
    assert card.pulses() == [(trial.first_sample + 600, trial.first_sample + 700) for trial in trials]
