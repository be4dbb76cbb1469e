"""Compiles each stand-in once for all test processes, and again when its sources change."""

import getpass
import hashlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock

HERE = Path(__file__).resolve().parent


def require(*tools):
    if sys.platform != "linux":
        pytest.skip("the stand-ins run on Linux only")
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"{', '.join(missing)} is not installed; scripts/test installs it")


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def built(name, sources, make):
    """Return the file `name`, which `make(path)` writes unless it is there for these `sources`."""
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    folder = Path(tempfile.gettempdir()) / f"olfrig-standin-{getpass.getuser()}" / f"{name}-{digest}"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / name
    with FileLock(folder / "lock"):
        if not path.exists():
            make(folder / "unfinished")
            (folder / "unfinished").rename(path)
    return path
