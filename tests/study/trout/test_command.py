"""The commands, with real figures and real worker processes."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import tomlkit

from olfrig import read
from olfrig.files.csv_out import unguard
from olfrig.model.colors import odor_colors
from olfrig.model.errors import InputError
from olfrig.study.trout import Parameters, load_parameters
from olfrig.study.trout.inputs import gather
from olfrig.study.trout.run import measure_cohort
from tests.study.trout.planting import QUICK, Outcome, changed, cohort, quick, run, trials
from tests.support import olfrig

HOSTILE = {"AA": "=1+<script>$\\frac$</script>", "BS": '_../ñ,"氨"\x01', "TW": "TW"}


def test_hostile_names_stay_text_in_the_page_the_tables_and_the_figures(tmp_path, monkeypatch):
    monkeypatch.setattr("olfrig.study.report.figures._DPI", 40)
    own = [
        changed(t, rows=[1, 3], odor=HOSTILE[t.odor], label=HOSTILE[t.odor], simulated=True)
        for t in trials(0)
    ]
    (tmp_path / "p.toml").write_text(tomlkit.dumps(QUICK))
    out = tmp_path / "out"
    result = olfrig(
        "analyze", *cohort(tmp_path, own), "--out", out, "--parameters", tmp_path / "p.toml", "--jobs", 1
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.endswith(f"Open {out / 'report.html'}\n")
    study = Outcome(out)
    assert "<script" not in study.page
    assert not re.search(r'src="(?!data:)', study.page)
    assert [unguard(row["odor"]) for row in study.rows("wsmi")] == list(HOSTILE.values())
    assert study.rows("wsmi")[0]["odor"].startswith("'=")
    assert "This report holds simulated data" in study.text
    drawings = sorted((out / "figures").glob("*.svg"))
    assert len(drawings) == 11
    for path in drawings:
        assert "Simulated data" in "".join(ElementTree.parse(path).getroot().itertext())
        assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    spectra = (out / "figures" / "spectra.svg").read_text("utf-8")
    assert "_../ñ" in spectra
    assert all(color.lower() in spectra for color in odor_colors(HOSTILE.values()).values())
    assert load_parameters(out / "parameters.toml") == quick()


def test_the_order_of_the_sessions_changes_nothing_and_the_seed_does(tmp_path):
    sessions = cohort(tmp_path, *(trials(seed, ("AA", "SE"), 5)[:-1] for seed in range(2)))
    first, again, other = (
        run(paths, tmp_path / f"out{n}", seed=seed)
        for n, (paths, seed) in enumerate([(sessions, 1), (sessions[::-1], 1), (sessions, 2)])
    )
    for path in first.folder.rglob("*.*"):
        assert path.read_bytes() == (again.folder / path.relative_to(first.folder)).read_bytes(), path.name
    assert (first.array("decoding_after_onset/auc") != other.array("decoding_after_onset/auc")).any()


def test_the_number_of_jobs_changes_no_number(tmp_path):
    inputs = gather(cohort(tmp_path, trials(0), trials(1)), quick())
    serial, parallel = (measure_cohort(inputs, quick(), jobs, lambda *_: None).animals for jobs in (1, 2))
    for one, two in zip(serial, parallel, strict=True):
        assert one.decoding.periods["after"].auc.tobytes() == two.decoding.periods["after"].auc.tobytes()
        for name, values in one.values.items():
            assert [v.tobytes() for v in values.values()] == [v.tobytes() for v in two.values[name].values()]


def test_cancelling_leaves_nothing_and_progress_only_rises(tmp_path):
    sessions, shares = cohort(tmp_path, trials(0, repeats=1)), []

    def cancel_at_the_end(share, text):
        shares.append(share)
        if share == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(sessions, tmp_path / "out", progress=cancel_at_the_end)
    assert shares == sorted(shares)
    assert list(tmp_path.iterdir()) == sessions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sumary_s = [1, 5]", 'Did you mean "summary_s"'),
        ("summary_s = [5, 1]", "two rising numbers"),
        ("summary_s = [1, 20]", "raise response_s"),
        ("band_hz = [6, 70]", "between 0.5 and 50 Hz"),
        ("[spectra]\nsegment_s = 2,5", "decimal comma"),
        ("tau_s = 0.1", "into the coupling section"),
        ("format_version = 2", "newer olfrig"),
    ],
)
def test_a_wrong_parameter_is_named(tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_parameters(tmp_path / "p.toml")


def test_the_defaults_are_the_papers():
    paper = Parameters()
    assert (paper.spectra.segment_s * 200, paper.spectra.overlap * 500) == (500, 350)
    assert (paper.coupling.window_s, paper.coupling.step_s, paper.coupling.tau_s) == (0.5, 0.002, 0.032)
    assert (paper.band_hz, paper.summary_s, paper.decoding.folds) == ((6, 10), (1, 5), 10)


def test_the_manual_gives_the_defaults(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "analyze.md").read_text("utf-8")
    (tmp_path / "p.toml").write_text(manual.partition("```toml")[2].partition("```")[0], "utf-8")
    listed = load_parameters(tmp_path / "p.toml")
    assert listed.model_dump(exclude_unset=True) == Parameters().model_dump(exclude={"format_version"})


def test_mistakes_are_messages(tmp_path):
    (session,) = cohort(tmp_path, trials(0, repeats=1))
    for arguments, message in (
        ((tmp_path / "absent", "--out", tmp_path / "out"), "does not exist"),
        ((session, "--out", session), "never overwrites"),
        ((session, "--out", tmp_path / "out", "--seed", -1), "0 or more"),
    ):
        result = olfrig("analyze", *arguments)
        assert result.returncode == 1
        assert message in result.stderr


def test_a_simulated_fish_is_labelled_repeatable_and_decodable(tmp_path):
    for name, *more in (("a", 4), ("b", 1), ("null", 1, "--no-effect")):
        result = olfrig(
            "simulate", "--out", tmp_path / name, "--fish", 1, "--protocol", "demo", "--repeats", *more
        )
        assert result.returncode == 0, result.stderr
    first, again, null = (read(tmp_path / name / "sim01") for name in ("a", "b", "null"))
    assert first.simulated
    assert (first.trials[2].raw() == again.trials[2].raw()).all()
    assert first.trials[0].data()[0].min() < -1 < -0.3 < null.trials[0].data()[0].min()
    study = run([tmp_path / "a"], tmp_path / "out")
    assert study.numbers("decoding_by_animal", "auc_after") > 0.85
    assert study.numbers("phase", "phase_deg", odor="SE", pair="OB–Dp") == pytest.approx(90, abs=25)


def test_an_odor_named_like_a_column_keeps_its_name_in_a_heading(tmp_path):
    own = [changed(t, odor=f"{t.odor.lower()}_s", label=f"{t.odor.lower()}_s") for t in trials(0)]
    assert ">aa_s</th>" in run(cohort(tmp_path, own), tmp_path / "out").page
