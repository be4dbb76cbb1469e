"""Awkward input: what can be done is done, and the rest is named."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from olfrig.files.log import add_note, mark_trial
from olfrig.model.errors import InputError
from olfrig.model.trial import Channel
from olfrig.study.trout.selection import in_blocks
from tests.study.trout.planting import CHANNELS, changed, cohort, quick, run, trials
from tests.support import make_trial, save_session


def reasons(study):
    return {int(row["trial"]): row["reason"] for row in study.rows("trials", used="FALSE")}


def test_spoilt_trials_are_left_out_and_counted(tmp_path):
    own = trials(0, repeats=6)
    huge = own[0].data() * 1000
    holed = own[3].data()
    holed[2, 900] = np.nan
    own[0], own[1] = changed(own[0], huge), changed(own[1], huge, status="incomplete")
    own[3], own[4] = changed(own[3], holed), changed(own[4], own[4].data()[:, :850])
    own[5] = replace(own[5], onset_s=99.0)
    (session,) = cohort(tmp_path, own)
    mark_trial(session, 1, accepted=False)
    add_note(session, "Bubble in the line", 1)
    (session / "trial_0003.h5").write_bytes(b"not HDF5")
    study = run([session], tmp_path / "out")
    assert reasons(study) == {
        1: "rejected",
        2: "incomplete",
        3: "unreadable file",
        4: "a channel is flat, not finite or missing",
        5: "much shorter than the others",
        6: "the onset lies outside the trial",
    }
    assert "12 of 18" in study.text
    assert "Bubble in the line" in study.text
    assert "trial_0003.h5 is damaged" in study.text
    assert study.numbers("oscillation", "oscillation_amplitude", odor="AA", site="OB") == pytest.approx(
        40, rel=0.07
    )
    assert [row["repeat"] for row in study.rows("eog_by_repeat", odor="AA")] == ["3", "4", "5", "6"]


def test_a_ragged_cohort(tmp_path):
    """Each fish lacks something else: an odor, a site, a live channel, trials, the rate, the length."""
    rng = np.random.default_rng(0)
    toggling = [changed(t, np.vstack([t.data()[:3], rng.integers(0, 2, t.n_samples)])) for t in trials(3)]
    sessions = cohort(
        tmp_path,
        trials(0, ("AA", "TW")),
        [changed(trial, rows=[3, 1]) for trial in trials(1)],
        [changed(trial, trial.data() * [[0], [1], [0], [1]]) for trial in trials(2)],
        toggling,
        trials(4, repeats=6)[:-5],
        trials(5, rate_hz=2048, before_s=3, after_s=2.5),
    )
    study = run(sessions, tmp_path / "out", sketch=True)
    assert not reasons(study)
    assert "with a flag" not in study.text
    assert study.numbers("peak_frequency", "peak_frequency", odor="BS", site="OB") == pytest.approx(
        [9] * 5, abs=0.05
    )
    assert study.numbers("coherence_peak", "phase", odor="AA", pair="OB–Dp") == pytest.approx(
        [90] * 5, abs=12
    )
    assert [row["animal"] for row in study.rows("wsmi", odor="AA", pair="Vv–Dp")] == [
        "fish1",
        "fish5",
        "fish6",
    ]
    for told in (
        "Skipped: BS, in fish1",
        "Skipped: EOG and Vv, in fish2",
        "Skipped: the channel Vv, in fish3",
        "Skipped: the channel Dp, in fish4",
        "In fish6: The trials hold 3 s before the onset and 2.5 s after it",
        "Skipped: decoding, in fish1. Unlike in the other animals",
        "the gray part of the map",
    ):
        assert told in study.text
    assert float(study.rows("decoding_clusters")[0]["p"]) == 1 / 16  # all five that were decoded agree


def test_units_are_converted_or_kept_apart(tmp_path):
    def in_unit(seed, unit, factor):
        channels = [replace(channel, unit=unit) for channel in CHANNELS]
        return [changed(t, t.data() * factor, channels=channels) for t in trials(seed, ("AA",), 2)]

    volts = in_unit(1, "V", [[1e-3], [1e-6], [1e-6], [1e-6]])
    sessions = cohort(tmp_path, trials(0, ("AA",), 2), volts, in_unit(2, "unknown", 77))
    study = run(sessions, tmp_path / "out")
    assert study.numbers("eog", "eog_amplitude") == pytest.approx([-2, -2], rel=0.02)
    assert study.numbers("oscillation", "oscillation_amplitude", site="OB") == pytest.approx(
        [40, 40, np.nan], rel=0.07, nan_ok=True
    )
    assert len(study.rows("wsmi", pair="OB–Dp")) == 3
    assert "amplitudes and power at EOG, OB, Vv and Dp, in fish3" in study.text
    unknown = run(sessions[2:], tmp_path / "unknown")
    assert "The unit of EOG, OB, Vv and Dp is unknown" in unknown.text
    assert {row["unit"] for row in unknown.rows("spectra")} == {"unknown unit"}


def test_one_trial_of_one_site_with_no_eog_and_no_control(tmp_path):
    study = run(cohort(tmp_path, [changed(trials(0)[0], rows=[1])]), tmp_path / "out", sketch=True)
    assert study.numbers("peak_frequency", "peak_frequency") == 7
    assert (study.folder / "tables/decoding_clusters.csv").read_text().startswith("cluster,p,")
    for told in (
        "Skipped: the EOG",
        "No odor is marked as the control",
        "Skipped: decoding",
        "two LFP sites",
    ):
        assert told in study.text


def test_one_trial_has_no_shuffled_level(tmp_path):
    study = run(cohort(tmp_path, trials(0)[:1]), tmp_path / "out", sketch=True)
    assert "wsmi_excess" not in study.rows("wsmi")[0]
    assert study.text.count("Skipped: the shuffled level") == 3


def test_an_eog_alone(tmp_path):
    study = run(
        cohort(tmp_path, [changed(trial, rows=[0]) for trial in trials(0)]), tmp_path / "out", sketch=True
    )
    assert study.numbers("eog", "eog_amplitude", odor="BS") == pytest.approx(-2, rel=0.02)


@pytest.mark.parametrize(
    ("before_s", "after_s", "rate_hz"), [(0, 4, 200), (0.1, 0.6, 200), (4, 0.05, 200), (4, 5, 25)]
)
def test_trials_too_short_or_slow_for_some_measures(tmp_path, before_s, after_s, rate_hz):
    animals = (
        trials(seed, ("AA", "BS"), before_s=before_s, after_s=after_s, rate_hz=rate_hz) for seed in (0, 1)
    )
    study = run(cohort(tmp_path, *animals), tmp_path / "out")
    assert "Skipped:" in study.text


def test_a_foreign_file_without_an_onset_gives_its_spectrum(tmp_path):
    table = np.c_[np.arange(1800) / 200, trials(0)[1].data()[1:].T]
    np.savetxt(
        tmp_path / "rig.csv", table, "%.4f", ",", header="Time (s),OB (uV),Vv (uV),Dp (uV)", comments=""
    )
    study = run([tmp_path / "rig.csv"], tmp_path / "out", sketch=True)
    assert study.numbers("spectra_without_onset", "power_whole_mean", site="Dp").argmax() == 9
    assert "Import them again with --onset" in study.text


def test_a_session_counts_once_however_often_it_is_given(tmp_path):
    own = trials(0, ("AA",), 2)
    first, renamed = cohort(tmp_path, own, own)
    copy = shutil.copytree(first, tmp_path / "copy")
    study = run([first, first / "session.json", copy, renamed], tmp_path / "out")
    assert [(row["animal"], row["used"]) for row in study.rows("trial_counts")] == [
        ("fish1", "2"),
        ("fish2", "0"),
    ]
    assert "s1 was given twice" in study.text
    assert "the very samples of fish1" in study.text


def test_two_sessions_of_one_fish_are_one_animal(tmp_path):
    morning = save_session(tmp_path / "all" / "morning", trials(0, ("AA",)))
    evening = [
        changed(trial, rows=[3, 2, 1, 0]) for trial in trials(1, ("AA", "BS"), rate_hz=500, before_s=5)
    ]
    save_session(tmp_path / "all" / "evening", evening)
    study = run([morning.parent], tmp_path / "out")
    assert [(row["odor"], row["used"]) for row in study.rows("trial_counts")] == [("AA", "8"), ("BS", "4")]
    assert study.numbers("trial_responses", "amplitude", odor="AA", channel="OB") == pytest.approx(
        [40] * 8, rel=0.1
    )
    assert study.numbers("trial_responses", "peak_s", channel="EOG") == pytest.approx([1.5] * 12, abs=0.06)
    assert "count as one animal" in study.text
    assert "resampled to 200 Hz" in study.text


def test_the_one_fish_that_can_be_decoded_gets_its_own_test(tmp_path):
    study = run(cohort(tmp_path, trials(0, repeats=8), trials(1, repeats=1)), tmp_path / "out")
    assert float(study.rows("decoding_clusters")[0]["p"]) <= 0.05


def test_too_few_animals_are_not_read_as_no_effect(tmp_path):
    study = run(cohort(tmp_path, trials(0), trials(1)), tmp_path / "out")
    assert "Decoding cannot reach significance" in study.text
    assert "did not differ significantly between odors" not in study.text.partition("Read these with")[0]


def test_a_dose_series_is_matched_to_its_reference(tmp_path):
    gains = {("AA", "1 mM"): 0.75, ("BS", "10 µM"): 0.25, ("BS", "1 mM"): 1.0, ("BS", "100 µM"): 0.5}
    own = [
        changed(trial, trial.data() * gain, odor=odor, concentration=dose, label=f"{odor} {dose}")
        for trial, ((odor, dose), gain) in zip(trials(0, ("AA",), 4), gains.items(), strict=True)
    ]
    study = run(cohort(tmp_path, [changed(t, rows=[0]) for t in own]), tmp_path / "out", sketch=True)
    assert sorted(study.numbers("dose_response", "concentration")) == pytest.approx([1e-5, 1e-4, 1e-3])
    assert "BS at 31" in study.text  # halfway from 100 µM to 1 mM on a logarithmic scale: 316 µM


def test_many_sites_are_measured_but_few_are_paired(tmp_path):
    data = np.tile(trials(0)[0].data()[1:], (3, 1)) + np.random.default_rng(0).standard_normal((9, 1800))
    grid = make_trial(data, [Channel(f"C{n}", "µV") for n in range(9)], rate_hz=200.0, onset_s=4.0)
    study = run(cohort(tmp_path, [grid]), tmp_path / "out")
    assert (len(study.rows("peak_frequency")), len(study.rows("wsmi"))) == (9, 6)
    assert "only C0, C1, C2 and C3 have" in study.text


def test_what_is_pooled_though_unlike_is_named(tmp_path):
    weak = [replace(trial, concentration="1 µM", simulated=True) for trial in trials(0, ("AA",), 1)]
    strong = [replace(trial, concentration="1 mM") for trial in trials(1, ("AA",), 1)]
    study = run(cohort(tmp_path, weak, strong), tmp_path / "out")
    assert "AA was given at 1 mM and 1 µM" in study.text
    assert "Simulated data (fish1) are pooled with real ones" in study.text


def test_nothing_usable_is_a_message_and_leaves_nothing(tmp_path):
    sessions = cohort(tmp_path, [replace(trial, accepted=False) for trial in trials(0, repeats=1)])
    with pytest.raises(InputError, match=r"Nothing could be measured.*rejected"):
        run(sessions, tmp_path / "out")
    with pytest.raises(InputError, match='Did you mean "AA"'):
        run(cohort(tmp_path / "b", trials(0, repeats=1)), tmp_path / "out", parameters=quick(odors=["aa"]))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b", "s1"]


@pytest.mark.parametrize(
    ("order", "blocked"),
    [
        ("AAAABBBB", True),
        ("AAAAAABBBBBBAAAAAABBBBBB", True),
        ("ABABABAB", False),
        ("ABBAABBA", False),
        ("ABC", False),
        ("AAAA", False),
    ],
)
def test_blocks_are_told_from_mixed_orders(order, blocked):
    assert in_blocks(list(order)) == blocked
