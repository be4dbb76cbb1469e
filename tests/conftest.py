import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # the tests already run side by side
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep every test out of the user's own settings and documents."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("OLFRIG_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings (../shared/data) are not here")
    return folder


@pytest.fixture
def device():
    """A lab's serial picospritzer, on a real pty."""
    from tests.acquire.rigging import PtyDevice

    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pty")
    device = PtyDevice()
    yield device
    device.unplug()
