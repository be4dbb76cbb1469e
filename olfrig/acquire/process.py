"""The recorder process: its signals, and its two pipes to the window or the terminal."""

import queue
import secrets
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from olfrig.acquire import messages
from olfrig.acquire.bench import open_bench
from olfrig.acquire.loop import Loop
from olfrig.acquire.ring import Ring
from olfrig.files.session_folder import read_header
from olfrig.files.settings import SettingsFile
from olfrig.model.errors import OlfrigError
from olfrig.model.rig import Rig

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


@dataclass(frozen=True)
class Order:
    rig: SettingsFile[Rig]
    speed: float
    seed: int | None
    first: messages.Record | messages.Resume | None


class _Inbox:
    """Commands from the pipe, and signals turned into commands so that they never interrupt a write."""

    def __init__(self, commands: Connection) -> None:
        self.orphaned = False
        self._commands = commands
        self._interrupted = False
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: setattr(self, "_interrupted", True))
        if hasattr(signal, "SIGHUP"):  # the terminal was closed
            signal.signal(signal.SIGHUP, lambda *_: setattr(self, "orphaned", True))

    def take(self, timeout_s: float) -> messages.Command | None:
        if self._interrupted:
            return messages.Quit()
        try:
            return self._commands.recv() if self._commands.poll(timeout_s) else None
        except (EOFError, OSError):
            self.orphaned = True
            time.sleep(timeout_s)
            return None


class _Outbox:
    """Sends from a thread, since a frozen window lets the pipe fill up."""

    def __init__(self, events: Connection) -> None:
        self._events = events
        self._queue: queue.SimpleQueue[messages.Event] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._send_all, name="events")
        self._thread.start()

    def put(self, event: messages.Event) -> None:
        self._queue.put(event)

    def close(self, last: messages.Exited) -> None:
        self._queue.put(last)
        self._thread.join()

    def _send_all(self) -> None:
        event = None
        while not isinstance(event, messages.Exited):
            event = self._queue.get()
            with suppress(OSError):
                self._events.send(event)


def serve(order: Order, ring: Ring, commands: Connection, events: Connection) -> None:
    """The process's main function."""
    inbox, outbox = _Inbox(commands), _Outbox(events)
    sys.setswitchinterval(0.001)  # the disk threads must give way when a valve is due
    error = "The recorder ended without a reason."
    try:
        seed, take = order.seed, 0
        if isinstance(order.first, messages.Resume):  # the same simulated fish, with new noise
            seed, take = read_header(order.first.folder).seed, 1 + secrets.randbelow(2**31)
        seed = secrets.randbelow(2**31) if seed is None else seed
        with open_bench(order.rig.value, speed=order.speed, seed=seed, take=take) as bench:
            error = Loop(bench, ring, inbox, outbox.put, order.rig.text, seed).serve(order.first)
    except OlfrigError as fault:
        error = str(fault)
    except Exception as fault:
        error = f"The recorder met a fault of its own ({fault!r}). Please report it."
    finally:
        outbox.close(messages.Exited(error))
