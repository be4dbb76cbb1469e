"""`olfrig subspace --example` finds what was planted."""

import h5py
import numpy as np
import pytest

from olfrig.simulate.populations import simulate_areas


@pytest.fixture(scope="module")
def example(run):
    return run("--example", "--surrogates", 10, drawn=True, out=False)


def test_it_needs_nothing_skips_nothing_and_says_that_it_is_simulated(example):
    assert example.folder.name == "subspace_example"
    assert "Simulated data" in example.text and "Skipped" not in example.text


def test_the_lead_and_the_two_shared_dimensions(example):
    assert "2 exceed the surrogates. The lead of OB is 25 ms." in example.printed
    assert "transfer entropy runs from OB to PCx" in example.text
    assert "The first pair peaks at 25.0 ms" in example.text
    for kind in ("positive", "negative"):
        assert np.median(example.numbers("spike_histograms", "peak_or_trough_ms", weight_of_b=kind)) == 25
    correlations, pca_a, pca_b = example.numbers("decay", "decay_per_component")
    assert correlations > 3 * max(pca_a, pca_b)


def test_the_weights_are_the_planted_ones(example):
    areas = simulate_areas()
    with h5py.File(example.folder / "results.h5") as results:
        for key, planted in (("a", areas.loadings_a), ("b", areas.loadings_b)):
            assert np.corrcoef(results[f"{key}/weights"][:, 0], planted)[0, 1] > 0.9


def test_anesthesia_closes_the_subspace_and_opens_another(example):
    r = {(row["fitted_in"], row["applied_in"]): float(row["r"]) for row in example.table("periods")}
    assert min(r["awake", "awake"], r["awake", "awake odor"], r["anesthetized", "anesthetized"]) > 0.4
    assert max(abs(r["awake", "anesthetized"]), abs(r["anesthetized", "awake"])) < 0.1


def test_breathing_paces_the_weighted_units(example):
    assert "Breathing is strongest at 2.2 Hz" in example.text and "runs from breathing to OB" in example.text
    weight, index, shifted, phase_deg = (
        np.array(example.numbers("modulation_index", column, population="OB"))
        for column in ("weight", "modulation_index", "shifted_index", "preferred_phase_deg")
    )
    assert np.corrcoef(abs(weight), index)[0, 1] > 0.7 and index.max() > 5 * shifted.max()
    preferred_deg = np.angle(weight @ np.exp(1j * np.radians(phase_deg)), deg=True)
    assert preferred_deg == pytest.approx(90, abs=5)  # mid-inhalation, and the opposite for negative weights


@pytest.mark.parametrize("area", ["OB", "PCx"])
def test_the_odor_code_needs_several_dimensions(example, area):
    where = {"weights": "awake odor", "population": area}
    identity = example.numbers("decoding", "accuracy", decoded="identity", **where)
    assert identity[0] < 0.6 and min(identity[4:]) > 0.9
    assert example.numbers("decoding", "p", decoded="concentration", dimensions="4", **where)[0] < 0.01
