import json
import subprocess
import sys

import numpy as np
import pytest

from tests.files.foreign.builders import codes, write_wcp
from tests.support import make_trial, olfrig, save_session


def test_info_lists_trials_flags_and_damaged_files(tmp_path):
    data = np.random.default_rng(0).normal(size=(2, 2000)) * [[1], [0]]
    fields = {"odor": "AA", "onset_s": 1.0, "onset_source": "measured", "simulated": True}
    folder = save_session(
        tmp_path / "s", [make_trial(data, number=n, accepted=n == 1, **fields) for n in (1, 2, 3)]
    )
    (folder / "trial_0003.h5").write_bytes(b"broken")
    described = json.loads(olfrig("info", folder, "--json").stdout)
    assert (described["subject"]["id"], described["simulated"]) == ("fish1", True)
    assert "trial_0003.h5" in described["problems"][0]
    assert [(t["odor"], t["status"], t["accepted"], t["onset_s"]) for t in described["trials"]] == [
        ("AA", "complete", True, 1.0),
        ("AA", "complete", False, 1.0),
    ]
    assert [text.split(" is ")[0] for text in described["trials"][0]["warnings"]] == ["C2"]
    plain = olfrig("info", folder)
    assert all(word in plain.stdout for word in ("SIMULATED", "rejected", "C2 is flat"))
    assert "trial_0003.h5" in plain.stderr


def test_a_foreign_file_is_flagged_trial_by_trial_and_a_healthy_one_is_not(tmp_path):
    counts = np.random.default_rng(0).normal(0, 500, (5, 4096, 4))
    counts[1, :, 1] = 12
    counts[2, 1000:1300, 2] = 32767
    counts[3, :, 3] += 5000 * np.sin(2 * np.pi * 50 * np.arange(4096) / 1000)
    counts[4, 2000:2030, 1] += 25000
    path = write_wcp(tmp_path / "a.wcp", counts)
    olfrig("import", path, "--out", tmp_path / "s", "--onset", "3")
    for source in (path, tmp_path / "s"):
        trials = json.loads(olfrig("info", source, "--json").stdout)["trials"]
        starts = [[" ".join(text.split()[:3]).rstrip(".") for text in t["warnings"]] for t in trials]
        assert starts == [[], ["OB is flat"], ["Vv is clipped"], ["Dp hums at"], ["OB has an"]]


def test_a_large_recording_is_checked_only_on_request_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("olfrig.cli.info._CHECKED_VALUES", 0)
    path = write_wcp(tmp_path / "a.wcp", np.zeros((2, 256, 1)))
    for flags in ([], ["--check-all"]):
        result = olfrig("info", path, "--json", *flags)
        described = json.loads(result.stdout)
        assert [described["signals_checked"], *(bool(t["warnings"]) for t in described["trials"])] == [
            bool(flags)
        ] * 3
        assert ("--check-all" in result.stderr) != bool(flags)


def test_a_files_text_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "a.csv").write_text("t (s),\x1b[2Ja\n0,1\n1,2\n", "utf-8")
    result = olfrig("info", tmp_path / "a.csv")
    assert (result.returncode, "[2Ja" in result.stdout, "\x1b" in result.stdout) == (0, True, False)


@pytest.mark.parametrize(("name", "cause"), [("gone.wcp", "does not exist"), ("", "folder of a session")])
def test_a_wrong_path_is_named(tmp_path, name, cause):
    result = olfrig("info", tmp_path / name, "--json")
    assert (result.returncode, result.stdout, cause in result.stderr) == (1, "", True)


def test_reading_winwcp_loads_no_large_library(tmp_path):
    path = write_wcp(tmp_path / "a.wcp", codes(1, 256, 1))
    script = "import olfrig, sys; olfrig.read(sys.argv[1]); print({'h5py', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "set()"
