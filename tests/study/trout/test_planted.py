"""Known effects come back, from the files to the tables, and no effect gives none."""

import json

import h5py
import numpy as np
import pytest
import scipy

from olfrig import analysis, read
from olfrig.study.report import checksums
from tests.study.trout.planting import EOG_MV, RHYTHMS, changed, cohort, quick, run, trials

N_FISH = 8


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    return cohort(tmp_path_factory.mktemp("cohort"), *(trials(seed, repeats=6) for seed in range(N_FISH)))


@pytest.fixture(scope="module")
def study(sessions, tmp_path_factory):
    return run(sessions, tmp_path_factory.mktemp("report"), seed=3)


def test_amplitudes_and_frequencies_are_recovered(study):
    for odor in ("AA", "BS"):
        hz, amplitudes = RHYTHMS[odor]
        assert study.numbers("eog", "eog_amplitude", odor=odor) == pytest.approx(EOG_MV, rel=0.02)
        for site, amplitude in zip(("OB", "Vv", "Dp"), amplitudes, strict=True):
            where = {"odor": odor, "site": site}
            assert study.numbers("oscillation", "oscillation_amplitude", **where) == pytest.approx(
                amplitude, rel=0.07
            )
            assert study.numbers("peak_frequency", "peak_frequency", **where).tolist() == [hz] * N_FISH
            assert study.numbers("peak_track", "peak_track_mean", time_s="2", **where) == pytest.approx(
                hz, abs=0.25
            )
            change = study.numbers("spectra", "power_change_mean", **where)
            assert change.sum() == pytest.approx(amplitude**2 / 2, rel=0.05)  # the bins are 1 Hz wide
    assert not study.rows("peak_track", odor="TW")
    assert "AA and BS went more negative than TW" in study.text
    assert "At OB, Vv and Dp: BS exceeded AA." in study.text


def test_phase_has_its_sign_and_the_blind_pair_is_named(study):
    assert study.numbers("phase", "phase_deg", odor="AA", pair="OB–Dp") == pytest.approx(90, abs=5)
    assert study.numbers("phase", "phase_deg", odor="AA", pair="Vv–Dp") == pytest.approx(-90, abs=5)
    assert "Dp led OB by" in study.text
    assert "Vv led Dp by" in study.text
    (warning,) = [line for line in study.text.splitlines() if "The phase lies within 30°" in line]
    assert "OB–Vv" in warning
    assert "Dp" not in warning


def test_decoding_finds_the_rhythm_after_the_onset_only(study):
    best = study.rows("decoding_clusters")[0]
    assert float(best["p"]) == 1 / 2 ** (N_FISH - 1)
    assert float(best["low_hz"]) <= 7 < 9 <= float(best["high_hz"])
    assert study.numbers("decoding_clusters_before_onset", "p").min() > 0.05
    assert study.numbers("decoding_by_animal", "auc_after").min() > 0.95
    assert "in blocks" not in study.text


def test_coupling_stands_above_its_shuffled_level_except_in_anti_phase(study):
    for table in ("wsmi", "wpli"):
        seen, blind, control = (
            study.numbers(table, f"{table}_excess", odor=odor, pair=pair).mean()
            for odor, pair in (("AA", "OB–Dp"), ("AA", "OB–Vv"), ("TW", "OB–Dp"))
        )
        assert seen > 0.15
        assert blind < 0.05
        assert abs(control) < 0.07
    assert study.numbers("wsmi", "smi_excess", odor="AA", pair="OB–Vv").mean() > 0


def test_sites_that_tell_the_same_are_redundant(study):
    after, before = (
        study.numbers("co_information", f"co_information{end}", pair="OB–Dp") for end in ("", "_before")
    )
    assert after.min() > 0.1
    assert abs(before.mean()) < 0.1


def test_tables_hold_what_the_methods_give(study, sessions):
    x = np.array([trial.data()[1:] for trial in read(sessions[2]).trials if trial.odor == "BS"])
    wsmi = analysis.wsmi(x, 200, step_s=0.02, tau_s=0.03)
    inside = (wsmi.times_s >= 5) & (wsmi.times_s <= 7)
    expected = wsmi.values[..., inside].mean(axis=(0, 2))
    assert study.numbers("wsmi", "wsmi", animal="fish3", odor="BS") == pytest.approx(expected, abs=0.005)
    power = analysis.spectra(x, 200, 4, window_s=4, segment_s=1).power_change
    assert study.array("spectra/power_change")[2, 1] == pytest.approx(power[:, :51], rel=1e-5)


def test_the_animal_is_the_unit_and_p_is_adjusted(study):
    groups = [study.numbers("wsmi", "wsmi", odor=odor, pair="OB–Dp") for odor in ("AA", "BS", "TW")]
    (row,) = study.rows("kruskal_wallis", measure="wsmi", place="OB–Dp")
    assert row["n_animals"] == str(N_FISH)
    assert [float(row["H"]), float(row["p_unadjusted"])] == pytest.approx(scipy.stats.kruskal(*groups))
    assert float(row["p_unadjusted"]) < float(row["p_adjusted"]) < 0.05
    (pair,) = study.rows("post_hoc", measure="wsmi", place="OB–Dp", first="AA", second="TW")
    plain = scipy.stats.mannwhitneyu(groups[0], groups[2], method="asymptotic", use_continuity=False).pvalue
    assert float(pair["p_dscf_unadjusted"]) == pytest.approx(plain)
    assert float(pair["W"]) < 0 < plain < float(pair["p_dscf"])


def test_results_say_what_they_came_from(study, sessions):
    with h5py.File(study.folder / "results.h5") as file:
        assert file.attrs["seed"] == 3
        assert json.loads(file.attrs["parameters"])["summary_s"] == [1, 3]
        assert file["inputs/sha256"].asstr()[()].tolist() == list(checksums(sessions).values())
        power = file["spectra/power_change"]
        assert power.attrs["unit"] == "µV²/Hz"
        assert [dimension.label for dimension in power.dims] == ["animal", "odor", "site", "frequency_hz"]
    assert "Simulated" not in study.text
    assert "Hann segments of 1 s" in study.text


def test_a_cohort_with_no_effect_yields_none(tmp_path):
    sessions = cohort(tmp_path, *(trials(100 + seed, effect=False) for seed in range(N_FISH)))
    null = run(sessions, tmp_path / "out")
    assert null.numbers("decoding_clusters", "p").min() > 0.05
    assert "could not be decoded" in null.text
    assert "no odor raised power" in null.text
    p = null.numbers("kruskal_wallis", "p_unadjusted")
    assert p.min() > 0.05 / len(p)  # Bonferroni, because the measures depend on each other
    assert null.numbers("signed_rank", "p_adjusted").min() > 0.05


def test_a_rhythm_without_coupling_raises_wsmi_but_not_its_excess(tmp_path):
    study = run(cohort(tmp_path, trials(0, ("AA", "TW"), 30, coupled=False)), tmp_path / "out")
    rhythm, control = (study.numbers("wsmi", "wsmi", odor=odor).mean() for odor in ("AA", "TW"))
    assert rhythm > control + 0.1
    assert "AA is told from the control" in study.text
    assert abs(study.numbers("wsmi", "wsmi_excess", odor="AA").mean()) < 0.04


def test_drift_over_blocks_is_caught_before_the_onset(tmp_path):
    blocks = trials(0, ("AA", "BS"), 10, effect=False, blocked=True)
    drifting = [changed(trial, trial.data() * 1.15**trial.number) for trial in blocks]
    study = run(cohort(tmp_path, drifting), tmp_path / "out")
    assert "Odors were given in blocks" in study.text
    assert "could be decoded before it was given" in study.text
    assert study.rows("decoding_clusters_before_onset")[0]["test"] == "label permutation"


def test_rundown_is_measured_and_named(tmp_path):
    fading = [changed(trial, trial.data() * (1.06 - 0.06 * trial.number)) for trial in trials(0, ("AA",), 10)]
    study = run(cohort(tmp_path, fading), tmp_path / "out")
    assert study.numbers("eog", "eog_trend") == pytest.approx(100 * -0.54 / 0.73, abs=2)
    assert "The response at EOG ran down" in study.text


def test_chosen_odors_and_sites_are_the_ones_compared(tmp_path):
    sessions = cohort(tmp_path, trials(0, ("AA", "BS", "SE")))
    study = run(sessions, tmp_path / "out", parameters=quick(odors=["SE", "AA"], sites=["Dp", "OB"]))
    assert [(row["odor_pair"], row["pair"]) for row in study.rows("co_information")] == [
        ("AA vs SE", "Dp–OB")
    ]
    assert study.numbers("phase", "phase_deg", odor="AA") == pytest.approx(-90, abs=8)
