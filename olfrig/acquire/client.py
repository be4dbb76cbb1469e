"""The window's or the terminal's handle on the recorder process."""

import math
import multiprocessing
import secrets
import time
from contextlib import suppress
from dataclasses import replace
from typing import Self

from olfrig.acquire import messages
from olfrig.acquire.process import serve
from olfrig.acquire.ring import Ring
from olfrig.acquire.valves import close_valves_after_crash
from olfrig.files.settings import SettingsFile
from olfrig.model.errors import InputError
from olfrig.model.rig import Rig
from olfrig.model.trial import ArraySource, Trial

RING_S = 70


class Recorder:
    """Starts the recorder, which opens the rig's devices and watches until told to record.

    No call but `close` blocks. `speed` is a multiple of real time, or `math.inf`; `seed` fixes the shuffled
    order and the simulated fish.
    """

    def __init__(self, rig: SettingsFile[Rig], *, speed: float = 1.0, seed: int | None = None) -> None:
        if speed != 1 and not rig.value.wholly_simulated:
            raise InputError(
                f"--speed is for wholly simulated rigs, and {rig.path} is not one. Leave it out."
            )
        self.rig = rig
        self.ring = Ring(len(rig.value.inputs), math.ceil(RING_S * rig.value.daq.rate_hz))
        context = multiprocessing.get_context("spawn")
        self._events, events = context.Pipe(duplex=False)
        commands, self._commands = context.Pipe(duplex=False)
        seed = secrets.randbelow(2**31) if seed is None else seed
        self._process = context.Process(
            target=serve, args=(rig, speed, seed, self.ring, commands, events), name="olfrig recorder"
        )
        self._process.start()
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
            f"{close_valves_after_crash(self.rig.value)} Finished trials are safe; resume the session to go on."
        )
