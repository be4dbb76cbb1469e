"""A lab's own serial picospritzer or relay board, which knows only "open" and "close"."""

import threading
import time
from collections import deque
from contextlib import suppress

from olfrig.devices.contracts import Picospritzer
from olfrig.devices.serial_link import SerialLink
from olfrig.model.errors import DeviceError
from olfrig.model.rig import PicospritzerSettings

DEFAULT_BAUD = 9600
REPLY_TIMEOUT_S = 1.0
BACKSTOP_S = 0.1  # past the pulse's end; after it the valve closes even if samples have stopped coming
COMMAND_GAP_S = 0.02  # relay boards miss a command that follows another at once


class CommandsPicospritzer(Picospritzer):
    def __init__(self, settings: PicospritzerSettings) -> None:
        self._settings = settings
        self._baud = settings.baud or DEFAULT_BAUD
        self._link = SerialLink(settings.port, self._baud)
        self._lock = threading.RLock()  # the backstop writes from its own thread
        self._backstop: threading.Timer | None = None
        self._open_valve: int | None = None
        self._all_closed = False
        self._replies_due: deque[float] = deque()
        self._heard = b""
        self._closed_at = 0.0
        self._quiet_at = 0.0  # when the last command has left the port, and the gap after it is over
        self.doubt_s = REPLY_TIMEOUT_S + 0.1 if settings.reply else 0.0

    def open(self) -> str:
        self._link.open()
        time.sleep(self._settings.startup_s)
        self._link.read()  # a greeting is no reply
        self.close_all()
        while self._replies_due:
            time.sleep(0.005)
            self.poll()
        return f"serial device on {self._settings.port}"

    def begin_pulse(self, valve: int, duration_s: float) -> None:
        with self._lock:
            # Before the write, since one that fails may have got through.
            self._open_valve, self._all_closed = valve, False
            self._send(valve, opens=True)
        self._backstop = threading.Timer(duration_s + BACKSTOP_S, self._end_unattended, [valve])
        self._backstop.start()

    def end_pulse(self, valve: int) -> float:
        with self._lock:
            if self._backstop:
                self._backstop.cancel()
            if self._open_valve == valve:
                self._send(valve, opens=False)
                self._open_valve, self._closed_at = None, time.perf_counter()
            return time.perf_counter() - self._closed_at

    def poll(self) -> None:
        reply = self._settings.reply.encode("latin-1", "replace")
        with self._lock:
            self._heard = self._heard[-1000:] + self._link.read()
            while self._replies_due and reply in self._heard:
                self._heard = self._heard.partition(reply)[2]
                self._replies_due.popleft()
            if not self._replies_due:
                self._heard = b""
            elif time.monotonic() > self._replies_due[0]:
                said = f"answered {self._heard[-40:]!r}" if self._heard.strip() else "gave no answer"
                raise DeviceError(
                    f"The picospritzer on {self._settings.port} {said} where {self._settings.reply!r} was "
                    "expected. Check its power, and baud and reply in the rig file."
                )

    def close_all(self) -> None:
        with self._lock:
            if self._backstop:
                self._backstop.cancel()
            for valve in sorted(self._settings.all_valves, key=lambda valve: valve != self._open_valve):
                self._wait_for_quiet()
                self._send(valve, opens=False)
            self._wait_for_quiet()  # Windows drops what is unsent when the port closes
            self._open_valve, self._all_closed = None, True

    def close(self) -> None:
        if not self._all_closed:
            with suppress(DeviceError):
                self.close_all()
        self._link.close()

    def _send(self, valve: int, *, opens: bool) -> None:
        command = self._settings.command(valve, opens=opens)
        self._link.write(command)
        self._quiet_at = time.perf_counter() + 10 * len(command) / self._baud + COMMAND_GAP_S
        if self._settings.reply:
            self._replies_due.append(time.monotonic() + REPLY_TIMEOUT_S)

    def _wait_for_quiet(self) -> None:
        time.sleep(max(0.0, self._quiet_at - time.perf_counter()))

    def _end_unattended(self, valve: int) -> None:
        with suppress(DeviceError):  # the recorder meets the same fault at its next call
            self.end_pulse(valve)
