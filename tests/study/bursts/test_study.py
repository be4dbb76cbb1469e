"""From a session to measured bursts, against what was planted."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import olfrig
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.trial import Channel
from olfrig.simulate.bursts import DEAD_CHANNEL, NOISY_CHANNEL, simulate_array
from olfrig.study.bursts import Parameters, recording
from olfrig.study.bursts.example import as_session
from olfrig.study.bursts.measure import measure
from tests.support import make_trial


def run(session, **options):
    return measure(recording.prepare(session, Parameters(**options)), lambda *_: None)


def session_of(*trials):
    return Session(path=Path("rabbit"), channels=trials[0].channels, trials=trials)


def table(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, "utf-8")
    return tmp_path / "table.csv"


@pytest.fixture(scope="module")
def array():
    return simulate_array(repeats=2, seed=1)


@pytest.fixture(scope="module")
def session(array):
    return as_session(array)


def test_what_was_planted_comes_back(array, session):
    study = run(session, layout="8x8")
    planted = {
        name: np.array([getattr(each, name) for each in array.bursts]) for name in vars(array.bursts[0])
    }
    misses_s = [burst.start_s + 0.037 for burst in study.bursts] - planted["center_s"]
    assert np.median(np.abs(misses_s)) < 0.01
    assert np.abs(misses_s).max() < (0.16 - 0.076) / 2  # every window lies inside its burst
    assert study.periods.tolist() == 4 * (3 * ["control"] + 3 * ["odor"])
    assert (study.orderly == planted["orderly"]).all()
    assert np.flatnonzero(study.replaced.all(axis=0)).tolist() == [DEAD_CHANNEL, NOISY_CHANNEL]
    good = study.orderly
    there_hz = planted["frequency_hz"] * (1 + planted["fm"] * misses_s / 0.076)
    assert study.dominant("frequency_hz")[good] == pytest.approx(there_hz[good], abs=2)  # about 4 SD
    ratios = study.dominant("amplitude")[good] / planted["amplitude_uv"][good]
    assert np.median(ratios, axis=0) == pytest.approx(1, abs=0.16)
    assert np.median(ratios) == pytest.approx(1, abs=0.05)


def test_a_table_gives_times_periods_odors_and_presentations(session, tmp_path):
    text = "Picked by eye\nCentre (ms);Period;Odor\n"
    text += "2500,5;odor;A\n500;control;A\n1500;test;A\n3500;air;A\n4500;odor;B"
    study = run(session_of(session.trials[0]), layout="8x8", times=table(tmp_path, text))
    assert [burst.start_s for burst in study.bursts] == pytest.approx(np.arange(0.463, 5), abs=0.0011)
    assert [(burst.period, burst.odor, burst.presentation) for burst in study.bursts] == [
        ("control", "A", 1), ("odor", "A", 1), ("odor", "A", 1), ("control", "A", 2), ("odor", "B", 3),
    ]  # fmt: skip


def test_rejected_trials_and_clipped_bursts_are_left_out_with_a_word(session, tmp_path):
    first, second = session.trials[:2]
    data = first.data()[:3]
    data[1, 510] = 999
    clipped = make_trial(data, rate_hz=500, onset_s=3, limits=np.tile([-999, 999], (3, 1)))
    rejected = make_trial(second.data()[:3], rate_hz=500, number=2, accepted=False)
    study = run(session_of(clipped, rejected), times=table(tmp_path, "trial,start_s\n1,1\n1,4\n2,1"))
    assert [(burst.start_s, burst.period) for burst in study.bursts] == [(4, "odor")]
    assert "trial 2: 1 listed burst" in study.warnings[0]
    assert "1 burst, as samples of C2 are clipped" in study.warnings[1]


def test_a_layout_table_chooses_and_places_the_channels(session, tmp_path):
    path = table(tmp_path, "Name\tX (µm)\tY (µm)\nc9\t0\t-1,5\nC2\t400\t0\n")
    electrodes = recording.prepare(session, Parameters(layout=str(path))).electrodes
    assert (electrodes.names, electrodes.positions.tolist()) == (["C2", "C9"], [[400, 0], [0, -1.5]])


def test_a_channel_named_bad_is_replaced(session):
    assert run(session_of(session.trials[0]), layout="8x8", bad="C28").replaced[:, 27].all()


def test_units_are_made_one_and_pieces_join(monkeypatch):
    wave = np.sin(np.arange(20_000) / 50)
    channels = [Channel("A", "mV"), Channel("B", "µV"), Channel("C", "pA")]
    session = session_of(make_trial([wave, 1000 * wave, wave], channels, rate_hz=5000))
    monkeypatch.setattr(recording, "_PIECE_VALUES", 5000)
    prepared = recording.prepare(session, Parameters(channels="A,B", mains_hz=0))
    assert prepared.traces(session.trials[0])[0][:, 12:-12] == pytest.approx(
        np.tile(wave[::10][12:-12], (2, 1)), abs=1e-3
    )
    with pytest.raises(InputError, match="cannot be compared"):
        recording.prepare(session, Parameters())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layout": "4x4"}, "16 places, but there are 64 channels"),
        ({"layout": "8by8"}, "neither a grid"),
        ({"layout": "channel,x,y\nC1,0,0\nD2,0,1"}, 'line 3.*no channel "D2"'),
        ({"layout": "channel,row,col\nC1,0,0\nC2,0,0"}, "same place"),
        ({"layout": "channel,x,y\nC1,0,0\nC1,0,1"}, "listed twice"),
        ({"layout": "channel,x_mm,y_um\nC1,0,0"}, "one unit for both"),
        ({"layout": "channel,x,y\nC1,0,0", "channels": "C1-C2"}, "no row for C2"),
        ({"times": "start_s\n1"}, 'no column "trial"'),
        ({"times": "trial,start\n1,1"}, "does not give its unit"),
        ({"times": "trial,start_s\n9,1"}, "no trial 9"),
        ({"times": "trial,start_s\n1,5.95"}, "not inside trial 1"),
        ({"times": "trial,start_s\n1,1\n1,1"}, "listed twice"),
        ({"times": "trial,start_s,period\n1,1,later"}, "no period"),
        ({"times": "trial,start_s,odor,presentation\n1,1,A,1\n1,2,B,1"}, 'of "A" and of "B"'),
        ({"bad": "C3"}, "needs --layout"),
        ({"odors": ("CS",)}, "Did you mean"),
        ({"band_hz": (100, 300)}, "under 225 Hz"),
        ({"band_hz": (10, 4)}, "lower and a higher"),
        ({"band_hz": (0.1, 0.2)}, "longer than the trials"),
        ({"window_ms": 10}, "--window-ms 32 or more"),
        ({"onset_s": 10}, "after the end"),
        ({"threshold": 99, "channels": "C1"}, "No burst of 30-100 Hz"),
        ({"per_period": 0}, "--per-period cannot be 0"),
    ],
)
def test_bad_input_is_explained(session, tmp_path, options, words):
    if "times" in options:
        options = {**options, "times": table(tmp_path, options["times"])}
    if "\n" in options.get("layout", ""):
        options = {**options, "layout": str(table(tmp_path, options["layout"]))}
    with pytest.raises(InputError, match=words):
        run(session, **options)


def test_no_usable_trial_is_explained(session):
    with pytest.raises(InputError, match="complete and accepted"):
        run(session_of(replace(session.trials[0], status="incomplete")))


def test_on_the_real_grid_hum_is_not_taken_for_bursts(real_data):
    session, options = (
        olfrig.read(real_data / "edf" / "sample_ecog.edf"),
        {"channels": "C1-C64", "layout": "8x8"},
    )
    humming = run(session, **options, mains_hz=0, threshold=0)
    assert humming.dominant("frequency_hz") == pytest.approx(60, abs=1)
    study = run(session, **options)
    assert "Steady hum at 60" in study.warnings[0]
    assert np.median(study.dominant("frequency_hz")) == pytest.approx(32.4, abs=3)  # Welch's peak in C27
