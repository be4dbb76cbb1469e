"""The recorder on the NI back end, with the stand-in card, and on a serial device at a real pty."""

import numpy as np
import pytest

import olfrig
from olfrig.acquire import messages as m
from olfrig.acquire.check import check_rig
from olfrig.files.settings import load_rig
from tests import support
from tests.acquire.rigging import at_trial, gaps, new_run, operate, write_protocol, write_rig
from tests.standin.ni import expected_codes, install_card


def record(tmp_path, rig, react=None, **protocol):
    start = new_run(write_protocol(tmp_path, **protocol), tmp_path / "session", yes=True)
    return operate(rig, start, react, speed=1), olfrig.read(tmp_path / "session").trials


def assert_is_the_cards_stream(trial):
    assert np.array_equal(trial.raw()[:, :2], expected_codes([0, 1], trial.first_sample, trial.n_samples))


def test_a_protocol_runs_through_the_ni_back_end_and_the_pty(tmp_path, monkeypatch, device):
    install_card(monkeypatch, tmp_path)
    rig, out = write_rig(tmp_path, "ni", **device.settings), tmp_path / "session"
    result = support.olfrig("run", write_protocol(tmp_path), "--rig", rig, "--subject", "f1", "--out", out)
    device.unplug()
    assert result.returncode == 0, result.stderr
    session = olfrig.read(out)
    assert [(t.status, t.onset_source, t.simulated) for t in session.trials] == [
        ("complete", "commanded", False)
    ] * 4
    assert not gaps(session.trials)
    for trial in session.trials:
        assert_is_the_cards_stream(trial)
    closing, pulses = ["OFF 1", "OFF 2"], ["ON 1", "OFF 1"] * 2 + ["ON 2", "OFF 2"] * 2
    assert device.commands[:12] == closing + pulses + closing
    assert device.open_valves == []


def test_ttl_pulses_fall_on_their_sample_across_pause_odor_change_and_resume(tmp_path, monkeypatch):
    card = install_card(monkeypatch, tmp_path, speed="max", loopback=2)

    def react(event):
        if isinstance(event, m.Progress) and event.phase == "paused":
            return [*[None] * 40, m.Proceed()]
        if isinstance(event, m.LoadOdor):
            return [*[None] * 40, m.Loaded(event.label)]
        return at_trial(1, m.Pause())(event) or at_trial(5, m.Stop())(event)

    rig, out = write_rig(tmp_path, "ni", valves={}, loopback=True, kind="ttl"), tmp_path / "session"
    operate(rig, new_run(write_protocol(tmp_path, repeats=3), out), react, speed=1)
    operate(rig, m.Resume(out), react, speed=1)
    trials = [trial for trial in olfrig.read(out).trials if trial.status == "complete"]
    assert [trial.odor for trial in trials] == ["AA"] * 3 + ["BS"] * 3
    assert gaps(trials) == [2, 4, 6]
    for trial in trials:
        assert (trial.onset_s, trial.pulse_s, trial.warnings) == (pytest.approx(0.3, abs=0.0011), 0.1, ())
        assert_is_the_cards_stream(trial)
    assert len(card.pulses()) == 6
    assert card.line_is_low


@pytest.mark.parametrize(
    ("fault", "words", "accepted"),
    [
        ({"missing": True}, "missing", False),
        ({"late": 7}, "ms late", True),
        ({"longer": 40}, "lasted 140 ms", False),
    ],
)
def test_a_wrong_pulse_raises_an_alarm_and_marks_the_trial(tmp_path, monkeypatch, fault, words, accepted):
    install_card(monkeypatch, tmp_path, speed="max", loopback=2, **fault)
    rig = write_rig(tmp_path, "ni", valves={}, loopback=True, kind="ttl")
    operator, (trial,) = record(tmp_path, rig, odors=["AA"], repeats=1)
    assert [words in alarm.message for alarm in operator.of(m.Alarm)] == [True]
    assert [warning.startswith("Valve: ") and words in warning for warning in trial.warnings] == [True]
    assert trial.accepted == operator.of(m.PulseChecked)[0].trial.accepted == accepted


@pytest.mark.parametrize("fault", ["overflow", "timeout", "removal"])
def test_a_card_that_fails_in_a_pulse_ends_the_run_honestly(tmp_path, monkeypatch, device, fault):
    install_card(monkeypatch, tmp_path, speed="max", fault=fault, fault_at=1500)
    operator, trials = record(tmp_path, write_rig(tmp_path, "ni", **device.settings), pulse_s=0.5)
    device.unplug()
    assert [trial.status for trial in trials] == ["complete", "incomplete"]
    assert 1400 < trials[1].first_sample + trials[1].n_samples <= 1500
    assert_is_the_cards_stream(trials[1])
    assert operator.fault == operator.of(m.Alarm)[0].message == trials[1].remark
    assert (device.openings, device.open_valves) == (["ON 1", "ON 1"], [])


@pytest.mark.parametrize(
    ("fault", "words"), [("unplug", "by hand"), (b"", "no answer"), (b"\xfe#", "answered")]
)
def test_a_picospritzer_that_fails_gets_no_second_pulse(tmp_path, device, fault, words):
    def react(event):
        if isinstance(event, m.TrialStarted):
            device.unplug() if fault == "unplug" else setattr(device, "reply", fault)

    device.reply = b"OK\r\n"
    rig = write_rig(tmp_path, reply="OK", **device.settings)
    operator, trials = record(tmp_path, rig, react, trial_s=30)
    assert words in operator.of(m.Alarm)[0].message
    assert [event.outcome for event in operator.of(m.RunEnded)] == ["failed"]
    assert [trial.status for trial in trials] == ["incomplete"]
    assert len(device.openings) == (fault != "unplug")


def test_a_response_is_recorded_to_its_end_if_the_cable_is_pulled_after_the_pulse(tmp_path, device):
    def react(event):
        if isinstance(event, m.PulseChecked):
            device.unplug()

    operator, trials = record(tmp_path, write_rig(tmp_path, **device.settings), react, trial_s=1.5)
    assert [(trial.status, trial.accepted) for trial in trials] == [("complete", True)]
    assert "stops after this trial" in operator.of(m.Alarm)[0].message
    assert [(event.outcome, event.owed) for event in operator.of(m.RunEnded)] == [("failed", 3)]


def test_a_trial_that_ended_before_its_pulse_was_confirmed_is_rejected(tmp_path, device):
    device.reply = b"OK"
    rig = write_rig(tmp_path, reply="OK", **device.settings)

    def react(event):
        if isinstance(event, m.TrialStarted):
            device.reply = b""

    _, trials = record(tmp_path, rig, react, trial_s=1.5, onset_s=1.3)
    assert [(trial.status, trial.accepted) for trial in trials] == [("complete", False), ("incomplete", True)]


def test_no_driver_is_said_and_nothing_is_simulated_instead(tmp_path, monkeypatch, device):
    install_card(monkeypatch, tmp_path, driver=None)
    rig, out = write_rig(tmp_path, "ni", **device.settings), tmp_path / "session"
    for command in (["run", "demo", "--subject", "f1", "--out", out], ["check"]):
        result = support.olfrig(*command, "--rig", rig)
        assert result.returncode == 1
        assert "NI-DAQmx" in result.stderr
    assert not out.exists()


@pytest.mark.parametrize(
    ("card", "allowed", "status"),
    [({}, True, "pass"), ({}, False, "warn"), ({"missing": True}, True, "fail")],
)
def test_the_check_fires_only_when_allowed(tmp_path, monkeypatch, card, allowed, status):
    stand_in = install_card(monkeypatch, tmp_path, speed="max", loopback=2, **card)
    rig = load_rig(write_rig(tmp_path, "ni", valves={}, loopback=True, kind="ttl")).value
    lines = {line.name: line for line in check_rig(rig, tmp_path / "new", may_fire=lambda _: allowed)}
    assert lines["Loop-back"].status == status
    assert len(stand_in.pulses()) == allowed
    for name in ("Driver", "Card", "Channels", "Clocked read", "Picospritzer", "Write access", "Disk space"):
        assert lines[name].status == "pass"
    assert all(line.remedy for line in lines.values() if line.status != "pass")
    assert not (tmp_path / "new").exists()


def test_the_check_finds_a_card_that_opens_but_gives_no_samples(tmp_path, monkeypatch):
    install_card(monkeypatch, tmp_path, speed="max", fault=-50152, fault_at=0)
    rig = load_rig(
        write_rig(tmp_path, "ni", kind="commands", port=str(tmp_path / "no"), open="1{valve}", close="0")
    )
    failed = [line.name for line in check_rig(rig.value, rig.path / "under a file") if line.status == "fail"]
    assert failed == ["Picospritzer", "Clocked read", "Write access"]
