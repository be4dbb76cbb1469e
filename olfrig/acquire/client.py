"""The window's or the terminal's handle on the recorder process."""

import atexit
import math
import multiprocessing
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Self

from olfrig.acquire import messages
from olfrig.acquire.bench import close_valves_after_crash
from olfrig.acquire.process import Order, serve
from olfrig.acquire.ring import Ring
from olfrig.files.settings import SettingsFile
from olfrig.model.errors import InputError, StorageError
from olfrig.model.rig import Rig
from olfrig.model.trial import ArraySource, Trial

RING_S = 70


class Recorder:
    """Starts the recorder, which opens the rig's devices and watches until told to record.

    No call but `close` blocks. `speed` is a multiple of real time, or `math.inf`; `seed` fixes the shuffled
    order and the simulated fish. `first` is carried out at once, so that a seeded run repeats exactly.
    """

    def __init__(
        self,
        rig: SettingsFile[Rig],
        *,
        speed: float = 1.0,
        seed: int | None = None,
        first: messages.Record | messages.Resume | None = None,
    ) -> None:
        if speed != 1 and not rig.value.wholly_simulated:
            raise InputError(
                f"--speed is for wholly simulated rigs, and {rig.path} is not one. Leave it out."
            )
        self.rig = rig
        try:
            self.ring = Ring(len(rig.value.inputs), math.ceil(RING_S * rig.value.daq.rate_hz))
        except OSError as error:
            raise StorageError(
                f"No shared memory could be had ({error.strerror}). Free some memory and disk space."
            ) from None
        context = multiprocessing.get_context("spawn")
        self._events, events = context.Pipe(duplex=False)
        commands, self._commands = context.Pipe(duplex=False)
        order = Order(rig, speed, seed, first)
        self._process = context.Process(target=serve, args=(order, self.ring, commands, events))
        with _ctrl_c_ignored():
            self._process.start()
        atexit.register(self._commands.close)  # else Python would wait for the recorder for ever
        events.close()
        commands.close()
        self._exited = False

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def send(self, command: messages.Command) -> None:
        with suppress(OSError):  # a recorder that has gone says so through `events`
            self._commands.send(command)

    def events(self, timeout_s: float = 0) -> list[messages.Event]:
        """Return what has happened since the last call, waiting up to `timeout_s` for the first event."""
        events: list[messages.Event] = []
        while not self._exited:
            try:
                if not self._events.poll(0 if events else timeout_s):
                    break
                events.append(self._events.recv())
            except (EOFError, OSError):
                events.append(messages.Exited(self._after_crash()))
            self._exited = isinstance(events[-1], messages.Exited)
        return events

    def peek(self, trial: Trial, position: int, n_samples: int) -> Trial | None:
        """Return `trial` with its first `n_samples`, or None if the ring buffer does not hold them all."""
        raw = self.ring.read(position, position + n_samples)
        return None if raw is None else replace(trial, n_samples=n_samples, _source=ArraySource(raw))

    def close(self, timeout_s: float = 60) -> list[messages.Event]:
        """Stop any run, wait for its trials to be on disk and the valves closed; return the last events."""
        self.send(messages.Quit())
        events: list[messages.Event] = []
        deadline = time.monotonic() + timeout_s
        while not self._exited and time.monotonic() < deadline:
            events += self.events(0.1)
        self._commands.close()
        atexit.unregister(self._commands.close)
        self._process.join(max(0.0, deadline - time.monotonic()))
        return events

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _after_crash(self) -> str:
        self._process.join(2)
        return (
            f"The recorder died (exit code {self._process.exitcode}). "
            f"{close_valves_after_crash(self.rig.value)} "
            "Finished trials are safe; resume the session to go on."
        )


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """A new process inherits this, so Ctrl-C cannot break it before it has set its own handler."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
