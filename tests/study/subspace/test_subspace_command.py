"""The command on users' files."""

import numpy as np
import pytest

from olfrig.model.trial import Channel
from olfrig.simulate.populations import simulate_areas
from tests.support import make_trial, olfrig, save_session

FEW = "--surrogates", 19


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "utf-8")
    return path


def write_spikes(path, populations):
    rows = (
        (area, unit, f"{time_s:.4f}")
        for area, spikes_s in populations.items()
        for unit, times_s in enumerate(spikes_s, 1)
        for time_s in times_s
    )
    return write(path, "area,unit,time_s", rows)


@pytest.fixture
def noise(tmp_path):
    a, b = np.random.default_rng(0).standard_normal((2, 2000, 4))
    np.savez(tmp_path / "noise", a=a, b=b)
    return tmp_path / "noise.npz"


def test_visual_cortex(run, real_data):
    found = run(real_data / "spikes" / "semedo_v1_v2_sample_data.mat", "--a", "X", "--b", "Y_V2", *FEW)
    assert "0.69491, 0.47671, 0.34383" in found.printed
    assert found.numbers("pairs", "r")[:3] == pytest.approx([0.69491, 0.47671, 0.34383], abs=5e-6)


def test_an_area_that_shares_nothing_is_at_chance(run, tmp_path):
    areas = simulate_areas(units=(4, 4), awake_s=0, anesthetized_s=0, repeats=4, coupled=False)
    spikes = write_spikes(tmp_path / "spikes.csv", {"OB": areas.spikes_a_s, "PCx": areas.spikes_b_s})
    events = write(tmp_path / "events.csv", "onset_s,odor,concentration,control", areas.events)
    found = run(spikes, "--events", events, *FEW)
    assert "No pair exceeds the surrogates" in found.printed and "runs from" not in found.text
    where = {"decoded": "identity", "weights": "odor", "dimensions": "4"}
    (of_ob, of_pcx) = found.numbers("decoding", "p", **where)
    assert of_ob < 0.01 and of_pcx > 0.05


def test_a_table_with_a_late_clock_a_pause_and_idle_units(run, tmp_path):
    areas = simulate_areas(units=(5, 5), awake_s=40, anesthetized_s=0, repeats=0, lead_s=0.04)
    a, b = ([1000 + t + 100 * (t > 20) for t in each] for each in (areas.spikes_a_s, areas.spikes_b_s))
    spikes = write_spikes(tmp_path / "spikes.csv", {"<b>$OB$": [*a, a[0], [1010]], "PCx": b})
    found = run(spikes, "--a", "PCx", *FEW)
    assert "The lead of <b>$OB$ is 40 ms" in found.printed and "<b>$OB$" not in found.page
    assert "100 s were left out" in found.printed and "no weight goes to unit 7" in found.printed


def test_a_long_scan_keeps_its_5_ms_steps(run, tmp_path):
    a, noise = np.random.default_rng(0).standard_normal((2, 6000))
    np.savez(tmp_path / "both", a=a, b=np.roll(a, 35) + noise)
    options = tmp_path / "both.npz", "--rate", 1000, "--surrogates", 3
    assert "The lead of a is 35 ms" in run(*options, "--max-lag-ms", 500).printed
    assert "The lag scan has no peak" in run(*options, "--max-lag-ms", 20, "--smooth-ms", 10).printed


def test_two_groups_of_a_sessions_channels(run, tmp_path):
    rng, times_s = np.random.default_rng(0), np.arange(1200) / 200
    channels, trials = [Channel(name, "mV") for name in ("OB", "Vv", "Dp")], []
    for number, odor in enumerate(["AA", "BS"] * 5, 1):
        drive = rng.standard_normal(1200) * (1 + (times_s > 3) * (3 if odor == "AA" else 1))
        data = np.array([drive, np.roll(drive, 4), 0 * drive]) + rng.normal(0, 0.5, (3, 1200))
        data += 0.5 * np.sin(2 * np.pi * 50 * times_s + number)
        fields = {"rate_hz": 200.0, "onset_s": 3.0, "status": "incomplete" if number == 2 else "complete"}
        trials.append(make_trial(data, channels, number=number, odor=odor, **fields))
    found = run(save_session(tmp_path / "fish", trials), "--a", "OB", "--b", "Vv,Dp", *FEW, drawn=True)
    assert "The lead of OB is 20 ms" in found.printed and "may be mains hum" in found.printed
    assert "pair whole trials at random" in found.text and "This uses 9 of 9 trials" in found.text
    assert found.numbers("decoding", "accuracy") == [1] * 4


def test_what_matrices_cannot_support_is_skipped(run, noise):
    text = run(noise, *FEW).text
    for what in ("the lag scan", "spectra", "everything by phase", "spike-spike", "weights across", "event-"):
        assert f"Skipped: {what}" in text


def test_missing_labels_and_an_empty_period_cost_only_their_part(run, noise, tmp_path):
    events = write(tmp_path / "events.csv", "onset_s", [[2], [5], [8], [99]])
    periods = write(tmp_path / "periods.csv", "period,start_s,stop_s", [["awake", 0, 20], ["later", 50, 60]])
    text = run(noise, "--rate", 100, "--events", events, "--periods", periods, *FEW).text
    assert "Skipped: decoding of odor identity. The events have no odor labels." in text
    assert 'Empty, and left out: the period "later"' in text and "Left out: 1 of 4 events" in text
    assert "Activity after the onset" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fit", "later"], 'The period "later" is empty'),
        (["--fit", "brief"], "too few samples for 4 + 4 units"),
        (["--fit", "awak"], 'Did you mean "awake"?'),
        (["--lag-ms", 60_000], "No sample is left"),
        (["--surrogates", 0], "--surrogates cannot be 0"),
        (["--example"], "brings its own data"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_nothing(noise, tmp_path, options, message):
    rows = [["awake", 0, 20], ["later", 50, 60], ["brief", 1, 1.05]]
    periods = write(tmp_path / "periods.csv", "period,start_s,stop_s", rows)
    result = olfrig(
        "subspace", noise, "--rate", 100, "--periods", periods, *options, "--out", tmp_path / "out"
    )
    assert result.returncode == 1 and message in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"noise.npz", "periods.csv"}


def test_the_report_needs_a_new_folder(noise):
    assert "--out" in olfrig("subspace", noise).stderr
    assert olfrig("subspace", noise, "--out", noise.parent).returncode == 1
    assert list(noise.parent.iterdir()) == [noise]


def test_spontaneous_weights_decode_odors_that_lie_in_another_period(run, tmp_path):
    a, b = np.random.default_rng(0).standard_normal((2, 4000, 2))
    events = [[20 + 2 * index, "AB"[index % 2]] for index in range(10)]
    for onset_s, odor in events:
        a[100 * onset_s : 100 * onset_s + 50] += 3 * (odor == "A")
    np.savez(tmp_path / "both", a=a, b=a + b)
    periods = [["spontaneous", 0, 19], *(["odor", onset_s, onset_s + 1] for onset_s, _ in events)]
    found = run(
        tmp_path / "both.npz", "--rate", 100, "--events", write(tmp_path / "e.csv", "onset_s,odor", events),
        "--periods", write(tmp_path / "p.csv", "period,start_s,stop_s", periods), *FEW,
    )  # fmt: skip
    assert {row["applied_in"] for row in found.table("periods")} == {"spontaneous", "odor"}
    assert found.numbers("decoding", "accuracy", weights="spontaneous", dimensions="2") == [1, 1]


def test_a_shared_rhythm_is_given_no_lead(run, tmp_path):
    rng = np.random.default_rng(0)
    rhythm = np.sin(np.cumsum(2 * np.pi * 10 / 200 + rng.normal(0, 0.05, 8000)))
    a, b = rhythm + rng.normal(0, 0.3, (2, 8000))
    np.savez(tmp_path / "both", a=a, b=b)
    printed = run(tmp_path / "both.npz", "--rate", 200, "--max-lag-ms", 80, *FEW).printed
    assert "peaks about equally at −50, 0 and 50 ms" in printed and "The lead of" not in printed
