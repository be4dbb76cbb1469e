"""One olfrig at a time on a rig or a session. The system drops these locks when their process dies."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from olfrig.files.durable import storing
from olfrig.files.places import safe_name, state_folder
from olfrig.model.errors import DeviceError, InputError
from olfrig.model.rig import Rig

SESSION_LOCK_NAME = ".lock"
PATIENCE_S = 1.0  # a process that was just killed needs a moment to let go


@contextmanager
def session_lock(folder: Path, patience_s: float = PATIENCE_S) -> Iterator[None]:
    lock = FileLock(folder / SESSION_LOCK_NAME)
    with storing(folder):
        try:
            lock.acquire(timeout=patience_s)
        except Timeout:
            raise InputError(
                f"{folder} is in use by another olfrig. Wait for it to finish its trial, or stop it."
            ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            lock.release()


@contextmanager
def rig_lock(rig: Rig) -> Iterator[None]:
    """Hold the rig's real devices. Simulated ones are shared with nobody."""
    devices = {}
    if rig.daq.kind == "ni":
        devices[f"The card {rig.daq.device}"] = rig.daq.device.lower()
    if rig.picospritzer.kind in ("commands", "firmware"):
        port = rig.picospritzer.port
        devices[f"The port {port}"] = os.path.realpath(port) if Path(port).is_absolute() else port.lower()
    with ExitStack() as locks:
        for device, key in devices.items():
            try:
                locks.enter_context(FileLock(state_folder() / "locks" / safe_name(key), timeout=PATIENCE_S))
            except Timeout:
                raise DeviceError(f"{device} is in use by another olfrig. Close that one first.") from None
            except OSError:  # a full or read-only home must not stop a run; driver and port refuse as well
                continue
        yield
