"""The run's logic, on the simulated rig and in this process."""

import dataclasses
import itertools
from collections import Counter

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import olfrig
from olfrig.acquire import messages as m
from olfrig.acquire.recovery import count_owed
from olfrig.devices.simulated import SimulatedDaq
from olfrig.files import log
from olfrig.files.settings import load_rig
from tests.acquire.rigging import at_trial, gaps, new_run, operate, wait_until, write_protocol, write_rig

either_timing = pytest.mark.parametrize("line", ["", "port0/line0"], ids=["pc", "card"])


def record(tmp_path, react=None, protocol=None, **rig):
    out = tmp_path / "session"
    operator = operate(
        write_rig(tmp_path, **rig), new_run(write_protocol(tmp_path, **protocol or {}), out), react
    )
    assert operator.fault == ""
    return operator, olfrig.read(out) if out.exists() else None


def odors(session):
    return " ".join(trial.odor for trial in session.trials)


@settings(max_examples=15)
@given(block=st.integers(1, 400), onset=st.integers(0, 100), width=st.integers(1, 49))
def test_trials_are_the_stream_whatever_the_block_size(tmp_path_factory, block, onset, width):
    opened = SimulatedDaq.open
    protocol = {"trial_s": 0.15, "onset_s": onset / 1000, "pulse_s": width / 1000}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SimulatedDaq, "open", lambda daq: dataclasses.replace(opened(daq), block_samples=block))
        stream, read = [], SimulatedDaq.read
        patch.setattr(SimulatedDaq, "read", lambda daq, n: stream.append(read(daq, n)) or stream[-1])
        _, session = record(tmp_path_factory.mktemp("cut"), protocol=protocol, loopback=True)
    assert odors(session) == "AA AA BS BS"
    assert not gaps(session.trials)
    for trial in session.trials:
        assert np.array_equal(trial.raw(), np.concatenate(stream)[trial.first_sample :][:150])
        assert np.flatnonzero(trial.raw()[:, 2]).tolist() == list(range(onset, onset + width))
        assert (trial.onset_s, trial.onset_source, trial.warnings) == (onset / 1000, "measured", ())


def test_a_trial_file_stands_alone_in_plain_h5py(tmp_path):
    _, session = record(tmp_path)
    with h5py.File(session.path / "trial_0003.h5") as file:
        raw, scale, attributes = file["raw"][:], file["scale"][:], dict(file.attrs)
    assert (raw.shape, raw.dtype, scale.shape) == ((1000, 2), np.int16, (2, 4))
    expected = {"format_version": 1, "rate_hz": 1000, "odor": "BS", "status": "complete", "valve": 2}
    assert {key: attributes[key] for key in expected} == expected
    assert (attributes["onset_source"], attributes["simulated"]) == ("commanded", 1)
    assert np.allclose(np.polynomial.polynomial.polyval(raw[:, 1], scale[1]), session.trials[2].data()[1])
    assert scale[:, 1] == pytest.approx([10.5 / 32768, 1050 / 32768])  # mV at gain 1000, µV at gain 10000
    assert {path.name for path in session.path.glob("[!.]*")} - {f"trial_000{n}.h5" for n in range(1, 5)} == {
        "session.json", "protocol.toml", "rig.toml", "log.jsonl",
    }  # fmt: skip


@either_timing
def test_pause_waits_after_the_trial_and_pulses_stay_on_their_sample(tmp_path, line):
    def react(event):
        if isinstance(event, m.Progress) and event.phase == "paused":
            return [None, None, None, m.Proceed()]
        return at_trial(2, m.Pause())(event)

    _, session = record(tmp_path, react, loopback=True, line=line)
    assert (odors(session), gaps(session.trials)) == ("AA AA BS BS", [3])
    assert {(trial.onset_s, trial.pulse_s, trial.onset_source) for trial in session.trials} == {
        (0.3, 0.1, "measured")
    }


@either_timing
def test_an_odor_without_a_valve_is_asked_for_and_so_is_the_one_it_displaced(tmp_path, line):
    def react(event):
        return [None, None, m.Loaded(event.label)] if isinstance(event, m.LoadOdor) else None

    protocol = {"odors": ("AA", "SE", "BS"), "order": "interleaved"}
    operator, session = record(tmp_path, react, protocol, loopback=True, line=line)
    assert [event.label for event in operator.of(m.LoadOdor)] == ["SE", "AA", "SE"]
    assert [trial.details["valve"] for trial in session.trials] == [1, 1, 2] * 2
    assert gaps(session.trials) == [2, 4, 5]
    assert not any(trial.warnings for trial in session.trials)


@either_timing
def test_no_pulse_is_given_while_the_run_waits(tmp_path, line, monkeypatch):
    stream, read = [], SimulatedDaq.read
    monkeypatch.setattr(SimulatedDaq, "read", lambda daq, n: stream.append(read(daq, n)) or stream[-1])

    def react(event):
        if isinstance(event, m.Progress) and event.phase == "paused":
            return [*[None] * 5, m.Stop()]
        return at_trial(1, m.Pause())(event)

    _, session = record(tmp_path, react, loopback=True, line=line)
    assert odors(session) == "AA"
    assert len(np.concatenate(stream)) > 5000
    assert np.count_nonzero(np.concatenate(stream)[:, 2]) == 100


@either_timing
def test_repeat_and_skip_change_the_plan_and_survive_a_resume(tmp_path, line):
    def react(event):
        return (
            at_trial(1, m.Repeat("AA"), m.Repeat("SE"))(event)
            or at_trial(4, m.SkipBlock())(event)
            or at_trial(5, m.Stop())(event)
        )

    valves = {"AA": 1, "BS": 2, "SE": 3}
    _, session = record(tmp_path, react, {"odors": tuple(valves)}, valves=valves, loopback=True, line=line)
    assert (odors(session), count_owed(session.path)) == ("AA AA AA BS SE", 3)
    assert session.trials[-1].status == "incomplete"
    operate(session.path / "rig.toml", m.Resume(session.path))
    complete = [trial for trial in olfrig.read(session.path).trials if trial.status == "complete"]
    assert [trial.odor for trial in complete] == ["AA"] * 3 + ["BS"] + ["SE"] * 3
    assert {trial.onset_s for trial in complete} == {0.3}


def test_a_shuffled_order_is_balanced_and_kept_by_a_resume(tmp_path):
    rig = write_rig(tmp_path, valves={"AA": 1, "BS": 2, "SE": 3})
    protocol = write_protocol(tmp_path, ("AA", "BS", "SE"), order="shuffled", repeats=4)
    operate(rig, new_run(protocol, tmp_path / "whole"), seed=7)
    operate(rig, new_run(protocol, tmp_path / "other"), seed=8)
    operate(rig, new_run(protocol, tmp_path / "broken"), at_trial(5, m.Stop()), seed=7)
    operate(rig, m.Resume(tmp_path / "broken"), seed=99)
    whole, other, resumed = (
        [trial.odor for trial in olfrig.read(tmp_path / name).trials if trial.status == "complete"]
        for name in ("whole", "other", "broken")
    )
    assert resumed == whole != other
    assert Counter(whole) == {"AA": 4, "BS": 4, "SE": 4}


def test_a_resume_asks_again_for_a_loaded_odor(tmp_path):
    def react(event):
        return [m.Loaded(event.label)] if isinstance(event, m.LoadOdor) else at_trial(2, m.Stop())(event)

    _, session = record(tmp_path, react, valves={})
    operator = operate(session.path / "rig.toml", m.Resume(session.path), react)
    assert [event.label for event in operator.of(m.LoadOdor)] == ["AA", "BS"]


def test_stop_works_while_waiting_and_uses_up_no_number(tmp_path):
    operator, session = record(
        tmp_path, lambda e: [m.Stop()] if isinstance(e, m.LoadOdor) else None, valves={}
    )
    assert (session.trials, session.problems) == ((), ())
    assert [(event.outcome, event.owed) for event in operator.of(m.RunEnded)] == [("stopped", 4)]


def test_a_test_pulse_is_given_while_watching_and_refused_in_a_trial(tmp_path):
    start = new_run(write_protocol(tmp_path, repeats=1), tmp_path / "session")

    def react(event):
        if isinstance(event, m.Refused):
            return []
        if isinstance(event, m.ValvePulsed) and event.n_samples == 250:
            return [None, start]
        return at_trial(1, m.ManualPulse(1, 0.1))(event)

    operator = operate(write_rig(tmp_path), m.ManualPulse(2, 0.25), react)
    assert [(event.valve, event.n_samples) for event in operator.of(m.ValvePulsed)] == [
        (2, 250),
        (1, 100),
        (2, 100),
    ]
    assert ["Pause first" in event.message for event in operator.of(m.Refused)] == [True]


@pytest.mark.parametrize(
    ("protocol", "rig", "words"),
    [
        ({"pulse_s": 0.0001}, {}, "shorter than one sample"),
        ({"onset_s": 0.1}, {"line": "port0/line0"}, "onset_s = 0.2 or more"),
        ({"trial_s": 3600, "repeats": 100_000}, {"rate_hz": 50_000}, "MB free"),
    ],
)
def test_a_run_that_cannot_work_creates_nothing(tmp_path, protocol, rig, words):
    operator, session = record(tmp_path, protocol=protocol, **rig)
    assert words in operator.of(m.Refused)[0].message
    assert session is None


def test_a_jump_of_the_wall_clock_changes_nothing(tmp_path, monkeypatch):
    (tmp_path / "steady").mkdir()
    _, steady = record(tmp_path / "steady")
    jumps = itertools.cycle([2e9, 1e9, 1.5e9])
    monkeypatch.setattr("time.time", lambda: next(jumps))
    monkeypatch.setattr(log, "now", lambda: log.datetime.fromtimestamp(next(jumps)).isoformat())
    _, jumpy = record(tmp_path)
    assert len({trial.started_at[:4] for trial in jumpy.trials}) > 1
    for one, other in zip(steady.trials, jumpy.trials, strict=True):
        assert (one.number, one.first_sample, one.onset_s) == (
            other.number,
            other.first_sample,
            other.onset_s,
        )
        assert np.array_equal(one.raw(), other.raw())


def test_the_pc_is_kept_awake_during_a_run_on_real_devices(tmp_path, device):
    from wakepy import keep

    held = []

    class Mode:
        active = True

        def __enter__(self):
            held.append("on")
            return self

        def __exit__(self, *_):
            held.append("off")

    def react(event):
        if isinstance(event, m.TrialStarted):
            wait_until(lambda: held)
            held.append("trial")

    rig = write_rig(tmp_path, **device.settings)
    assert not load_rig(rig).value.wholly_simulated
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(keep, "presenting", lambda **_: Mode())
        operate(rig, new_run(write_protocol(tmp_path, repeats=1), tmp_path / "session"), react)
    assert held == ["on", "trial", "trial", "off"]
