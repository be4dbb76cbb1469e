import subprocess

import numpy as np
import pytest

import olfrig
from tests import support
from tests.acquire.rigging import gaps, start_run, write_protocol, write_rig


def run(protocol, out, *options, rig="sim"):
    return support.olfrig("run", protocol, "--rig", rig, "--subject", "f1", "--out", out, *options)


def test_the_trout_protocol_gives_100_complete_trials_with_no_warning(tmp_path):
    result = run("trout", tmp_path / "f1", "--speed", "max", "--seed", 3)
    assert (result.returncode, result.stderr) == (0, "")
    session = olfrig.read(tmp_path / "f1")
    assert [trial.odor for trial in session.trials] == [odor for odor in session.labels for _ in range(20)]
    assert {(t.status, t.n_samples, t.onset_s, t.pulse_s) for t in session.trials} == {
        ("complete", 50_000, 10, 1)
    }
    assert not gaps(session.trials)
    assert session.simulated
    assert "SIMULATED" in result.stdout
    assert len(result.stdout.splitlines()) == 100 + 3


def test_a_seed_repeats_a_run_exactly(tmp_path):
    protocol = write_protocol(tmp_path, ["AA", "[bold]new"], order="shuffled")
    results = [run(protocol, tmp_path / name, "--speed", "max", "--seed", 5, "--yes") for name in "ab"]
    assert "[bold]new" in results[0].stdout
    first, second = (np.stack([t.raw() for t in olfrig.read(tmp_path / name).trials]) for name in "ab")
    assert np.array_equal(first, second)


def test_the_run_waits_for_enter_and_stops_if_nobody_is_there(tmp_path):
    protocol, rig = write_protocol(tmp_path, repeats=1), write_rig(tmp_path, valves={})
    process = start_run(protocol, rig, tmp_path / "f1", "--speed", "max", stdin=subprocess.PIPE)
    output, errors = process.communicate("\n", timeout=90)
    assert "Load AA into valve 1" in output
    assert (process.returncode, "--yes" in errors) == (1, True)
    assert [trial.odor for trial in olfrig.read(tmp_path / "f1").trials] == ["AA"]


@pytest.mark.parametrize(
    ("protocol", "rig", "options", "words"),
    [
        ("trot", "sim", [], "trout"),
        ("trout", "nowhere.toml", [], "pci6221"),
        ("trout", "pci6221", ["--speed", "10"], "wholly simulated"),
        ("trout", "sim", ["--speed", "0,5"], "0.5"),
        ("trout", "sim", ["--speed", "nan"], "above 0"),
    ],
)
def test_bad_arguments_create_nothing(tmp_path, protocol, rig, options, words):
    result = run(protocol, tmp_path / "f1", *options, rig=rig)
    assert (result.returncode, words in result.stderr, list(tmp_path.iterdir())) == (1, True, [])


def test_a_used_folder_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    assert "never overwrites" in run("demo", tmp_path).stderr
    for command in ("recover", "resume"):
        assert "Give the folder of a session" in support.olfrig(command, tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_the_check_passes_the_simulated_rig_and_says_what_it_is():
    result = support.olfrig("check", "--rig", "sim", "--quick")
    assert result.returncode == 0
    assert "warn  Card          The card is simulated." in result.stdout


def test_the_demo_runs_without_a_screen_and_ends_with_a_labelled_report(tmp_path, monkeypatch):
    monkeypatch.setattr("olfrig.gui.screen.has_screen", lambda: False)
    result = support.olfrig("demo", "--out", tmp_path / "demo", "--speed", "max")
    assert (result.returncode, result.stderr) == (0, "")
    assert [trial.status for trial in olfrig.read(tmp_path / "demo").trials] == ["complete"] * 24
    page = tmp_path / "demo" / "report" / "report.html"
    assert str(page) in result.stdout
    assert "simulated" in page.read_text(encoding="utf-8").lower()
