import os
import subprocess
import sys

import numpy as np
import pytest

from olfrig import read
from tests.files.foreign.builders import codes, write_wcp
from tests.support import olfrig

ANIMAL = ["--species", "Oncorhynchus mykiss", "--sex", "female", "--age", "6 months"]


@pytest.fixture
def old(tmp_path):
    """1 mV on both channels: 4096 codes at 1.25 V per mV, and 1024 codes at 0.0003125 V per µV."""
    counts = np.tile([4096, 1024], (2, 128, 1))
    return write_wcp(tmp_path / "old.wcp", counts, YG0=1.25, YG1=0.0003125, YU1="µV")


@pytest.mark.parametrize(
    "flags", [["nwb", *ANIMAL], ["mat"], ["atf"], ["csv"], ["csv", "--decimal-comma"]], ids=str
)
def test_a_millivolt_survives_import_export_and_import(old, tmp_path, flags):
    out = tmp_path / f"out.{flags[0]}"
    assert olfrig("import", old, "--out", tmp_path / "a", "--odor", "=AA", "--onset", "0.1").returncode == 0
    assert olfrig("export", tmp_path / "a", "--out", out, "--to", *flags).returncode == 0
    assert olfrig("import", out, "--out", tmp_path / "b").returncode == 0
    session = read(tmp_path / "b")
    assert [channel.unit for channel in session.channels] == ["mV", "µV"]
    assert [(trial.odor, trial.onset_s) for trial in session.trials] == [("=AA", 0.1)] * 2
    np.testing.assert_allclose(session.trials[1].data(), np.tile([[1], [1000]], 128), rtol=1e-7)


@pytest.mark.skipif(os.name == "nt", reason="it limits the size of files, as only POSIX can")
@pytest.mark.parametrize(("to", "name"), [("nwb", "a.nwb"), ("csv", "each")])
def test_a_disk_that_really_fills_is_named_and_leaves_nothing(tmp_path, to, name):
    old = write_wcp(tmp_path / "old.wcp", codes(4, 25_600, 4))
    limited = "import resource as r, olfrig.cli.app as a; r.setrlimit(r.RLIMIT_FSIZE, (2**19,) * 2); a.main()"
    command = [sys.executable, "-B", "-c", limited, "export", old, "--to", to, "--out", tmp_path / name]
    result = subprocess.run([*command, *ANIMAL], capture_output=True, text=True)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [old])
    assert result.stderr.startswith(f"olfrig: {tmp_path / name}")
    assert "the disk is full" in result.stderr


def test_nwb_takes_the_animal_the_sites_and_the_date_from_flags(old, tmp_path):
    import pynwb

    flags = [*ANIMAL, "--subject", "f7", "--site", "OB=olfactory bulb", "--date", "2011-03-04"]
    assert olfrig("export", old, "--to", "nwb", "--out", tmp_path / "a.nwb", *flags).returncode == 0
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb") as io:
        nwb = io.read()
        assert (nwb.subject.subject_id, nwb.subject.sex, nwb.subject.age) == ("f7", "F", "P6M")
        assert nwb.electrodes["location"][:].tolist() == ["unknown", "olfactory bulb"]
        assert nwb.session_start_time.date().isoformat() == "2011-03-04"


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("a.nwb", ["nwb"], "NWB needs the animal's species, sex, age"),
        ("a.nwb", ["nwb", *ANIMAL, "--age", "old"], 'in place of "old"'),
        ("a.nwb", ["nwb", *ANIMAL, "--date", "2999-01-01"], "no past date"),
        ("a.nwb", ["nwb", *ANIMAL, "--site", "OBB=bulb"], 'Did you mean "OB"'),
        ("a.abf", ["abf"], 'Did you mean "atf"'),
        ("a.csv", ["mat"], "End its name in .mat"),
        ("a.atf", ["atf", "--decimal-comma"], "Only CSV"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing(old, tmp_path, name, flags, cause):
    result = olfrig("export", old, "--out", tmp_path / "new" / name, "--to", *flags)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [old])
    assert cause in result.stderr
