"""What a release stored must open for ever. Never change these folders; a new format adds one beside them."""

import shutil
from pathlib import Path

import pytest

import olfrig
from tests import support
from tests.acquire.rigging import digests

HERE = Path(__file__).parent


def test_a_session_of_format_1_opens_whole():
    session = olfrig.read(HERE / "session-1")
    assert [(c.name, c.unit, c.role) for c in session.channels] == [
        ("EOG", "mV", "eog"),
        ("OB", "µV", "lfp"),
        ("Valve", "V", "ttl"),
    ]
    assert (session.subject.length_cm, session.subject.sites) == (21.5, {"OB": "bulbo olfatorio"})
    assert [(t.odor, t.concentration, t.control, t.accepted) for t in session.trials] == [
        ("AA", "100 µM", False, True),
        ("BS", "", True, False),
    ]
    first = session.trials[0]
    assert (first.rate_hz, first.onset_s, first.pulse_s, first.onset_source) == (1000, 0.2, 0.1, "measured")
    assert first.data()[:, 123] == pytest.approx([-0.0445404052734375, -52.26287841796875, 0], rel=1e-12)
    assert [trial.raw().sum() for trial in session.trials] == [1477170, 792001]
    assert session.log[-1].text == "se movió"
    assert ["trial_0003.journal" in problem for problem in session.problems] == [True]


def test_its_journal_is_recovered_and_its_protocol_and_rig_resume_it(tmp_path):
    folder = shutil.copytree(HERE / "session-1", tmp_path / "session")
    before = digests(folder)
    assert support.olfrig("resume", folder, "--speed", "max").returncode == 0
    trials = olfrig.read(folder).trials
    assert before.items() <= digests(folder).items()
    assert [(trial.odor, trial.status, trial.n_samples) for trial in trials[2:]] == [
        ("BS", "incomplete", 400),
        ("BS", "complete", 500),
        ("AA", "complete", 500),
    ]
