"""The wheel, away from the checkout, with nothing but what it ships."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import olfrig

ROOT = Path(__file__).resolve().parents[1]


def test_the_wheel_records_with_its_own_protocols_and_rigs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        assert "olfrig/study/report/page.html" in wheel.namelist()

    def python(*arguments):
        env = {**os.environ, "PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=env, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    listing = "from olfrig.files.settings import shipped; print(*shipped('rig').values(), sep='\\n')"
    rigs = [Path(line) for line in python("-c", listing).splitlines()]
    assert {"sim", "pci6221"} <= {rig.stem for rig in rigs}
    assert all(rig.is_relative_to(site) for rig in rigs)
    python("-m", "olfrig", "run", "demo", "--rig", "sim", "--subject", "f1", "--out", "f1", "--speed", "max")
    assert len(olfrig.read(tmp_path / "f1").trials) == 24
