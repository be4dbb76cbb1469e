"""A serial port whose every failure is a `DeviceError`."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import serial

from olfrig.model.errors import DeviceError

WRITE_TIMEOUT_S = 0.5

_FAULTS: tuple[type[Exception], ...] = (OSError, ValueError)  # SerialException is an OSError
if sys.platform != "win32":
    import termios

    _FAULTS += (termios.error,)


@dataclass(frozen=True)
class Port:
    name: str
    description: str


def list_ports() -> list[Port]:
    """Return the serial ports that the system knows, without opening any."""
    from serial.tools.list_ports import comports

    return [
        Port(port.device, "" if port.description == "n/a" else port.description)
        for port in sorted(comports())
    ]


class SerialLink:
    def __init__(self, port: str, baud: int) -> None:
        self.port = port
        self._baud = baud
        self._serial: serial.Serial | None = None

    @property
    def is_open(self) -> bool:
        return self._serial is not None

    def open(self) -> None:
        try:
            self._serial = serial.Serial(
                self.port, self._baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True
            )
        except _FAULTS as error:
            raise DeviceError(
                f"The picospritzer's port {self.port} cannot be opened: {_remedy(error)}"
            ) from None
        with suppress(AttributeError, NotImplementedError, *_FAULTS):  # only some Linux adapters have it
            self._serial.set_low_latency_mode(True)

    def write(self, command: bytes) -> None:
        with self._connected() as port:
            port.write(command)

    def read(self) -> bytes:
        """Return what has arrived, without waiting."""
        with self._connected() as port:
            return port.read(max(1, port.in_waiting))

    def close(self) -> None:
        port, self._serial = self._serial, None
        if port is not None:
            with suppress(*_FAULTS):
                port.close()

    @contextmanager
    def _connected(self) -> Iterator[serial.Serial]:
        try:
            if self._serial is None:
                raise OSError("the port is closed")
            yield self._serial
        except _FAULTS as error:
            raise DeviceError(
                f"The picospritzer on {self.port} was unplugged or takes no commands ({error}). "
                "Check its cable and its power."
            ) from None


def _remedy(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EAGAIN, errno.EBUSY) or (code is None and "PermissionError" in str(error)):
        return "it is in use. Close the other olfrig, or the other program that holds it."
    if code == errno.EACCES:
        return "you have no access to it. Install olfrig's udev rules, or join the group dialout."
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        found = ", ".join(port.name for port in list_ports()) or "none"
        return (
            f"it does not exist. Plug the device in, or correct port in the rig file (ports found: {found})."
        )
    return f"{error}. Check port and baud in the rig file."
