import csv

import h5py
import numpy as np
import pytest

from olfrig.model.trial import Channel
from olfrig.simulate.bursts import simulate_array
from olfrig.simulate.fish import Fish
from olfrig.study.bursts.example import as_session
from olfrig.study.report import builder, figures
from tests.support import make_trial, olfrig, save_session


@pytest.fixture
def sketches(monkeypatch):
    """Run each figure's code, but spare the time that laying it out and saving it takes."""
    from matplotlib.figure import Figure

    def sketch(draw, *_, **__):
        draw(Figure(layout="constrained"))
        return figures.Picture(b"", b"")

    monkeypatch.setattr(builder, "render", sketch)


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(builder, "render", lambda *_, **__: figures.Picture(b"", b""))


def bursts(out, *arguments):
    result = olfrig("bursts", *arguments, "--out", out)
    assert result.returncode == 0, result.stderr
    return (out / "report.html").read_text("utf-8")


def rows(out, name):
    with (out / "tables" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def p_values(out):
    return {(row["kind"], row["score"]): float(row["p"]) for row in rows(out, "assay")}


def test_the_example_finds_the_odor_in_orderly_bursts_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "_DPI", 50)
    page = bursts(tmp_path, "--example")
    assert "Simulated data" in page
    assert "Skipped" not in page
    assert "Replaced in every burst: C11 and C46" in page
    p = p_values(tmp_path)
    assert max(p["orderly", "odor"], p["orderly", "odor less control"]) < 0.01
    assert min(p["orderly", "control"], p["disorderly", "odor"]) > 0.05
    assert len(list(tmp_path.glob("figures/*.png"))) == 9
    with h5py.File(tmp_path / "results.h5") as results:
        assert results["bursts/amplitude"].shape == (120, 5, 64)


def test_without_an_effect_nothing_is_claimed_and_the_table_of_bursts_can_be_given_back(tmp_path, no_figures):
    folder = save_session(tmp_path / "rabbit", as_session(simulate_array(repeats=3, effect=False)).trials)
    options = (folder, "--channels", "C17-C24", "--layout", "2x4", "--permutations", 99)
    assert "do not clearly tell" in bursts(tmp_path / "a", *options)
    bursts(tmp_path / "b", *options, "--times", tmp_path / "a" / "tables" / "bursts.csv")
    assert rows(tmp_path / "b", "bursts") == rows(tmp_path / "a", "bursts")


def test_a_trout_needs_no_options_and_keeps_its_opposite_phase(tmp_path, sketches):
    channels = [Channel("EOG", "V", "eog"), *(Channel(site, "V") for site in ("OB", "Vv", "Dp"))]
    fish, trials = Fish(channels, 1000, seed=0), []
    for index, odor in enumerate(np.repeat(["AA", "BS", "SE"], 4).tolist()):
        fish.open_valve(odor, "", at=20_000 * index + 10_000)
        fish.close_valve(20_000 * index + 11_000)
        trials.append(make_trial(fish.read(20_000), channels, number=index + 1, odor=odor, onset_s=10.0))
    out = tmp_path / "report"
    page = bursts(out, save_session(tmp_path / "fish", trials), "--per-period", 2, "--permutations", 199)
    for words in ("4–10 Hz", "Skipped: replacing bad channels", "Skipped: maps", "given in blocks"):
        assert words in page
    assert all(
        5.5 < float(row["frequency_hz"]) < 9.5 for row in rows(out, "bursts") if row["period"] == "odor"
    )
    phases = {
        row["channel"]: float(row["phase_rad"]) for row in rows(out, "centroids") if row["odor"] == "AA"
    }
    assert np.cos(phases["Vv"] - phases["OB"]) < -0.9
    assert np.sin(phases["Dp"] - phases["OB"]) > 0.9
    assert p_values(out)["orderly", "odor"] < 0.05


def test_one_channel_without_an_onset_gets_what_it_can_support(tmp_path, sketches):
    trial = make_trial(simulate_array(repeats=1).data_uv[0, 27:28], [Channel("<b>$x$")], rate_hz=500)
    page = bursts(tmp_path / "report", save_session(tmp_path / "one", [trial]))
    for words in ("6 in other periods", "Skipped: agreement", "Skipped: classification", "&lt;b&gt;$x$"):
        assert words in page


def test_the_real_grid(real_data, tmp_path, no_figures):
    grid = (real_data / "edf" / "sample_ecog.edf", "--channels", "C1-C64", "--layout", "8x8")
    page = bursts(tmp_path, *grid, "--band", 8, 40, "--period-s", 10, "--per-period", 5)
    assert "did not share one waveform" in page
    assert "Skipped: classification" in page
    assert "This report holds simulated data" not in page
    assert [row["period"] for row in rows(tmp_path, "bursts")] == 5 * ["control"] + 5 * ["odor"]
    assert (tmp_path / "figures" / "maps.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((), "--example"), (("x", "--example"), "its own data"), (("missing.edf",), "does not exist")],
)
def test_a_failure_says_why_and_leaves_nothing(tmp_path, arguments, words):
    result = olfrig("bursts", *arguments, "--out", tmp_path / "report")
    assert result.returncode == 1
    assert words in result.stderr
    assert not list(tmp_path.iterdir())
