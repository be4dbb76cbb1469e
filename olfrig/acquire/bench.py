"""The rig's devices, open and running: the stream of samples, and pulses timed by it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from olfrig.acquire.locks import rig_lock
from olfrig.devices.assemble import make_devices
from olfrig.devices.contracts import Daq, DaqInfo, Picospritzer, Pulse
from olfrig.model.errors import InputError, OlfrigError
from olfrig.model.rig import Rig

ON_TIME_S = 0.01  # a valve that opens later than this also closes later, so that the dose stays right
LEAD_S = 0.2  # between arming the picospritzer and a pulse on the trigger line
CANCEL_S = 0.05  # a pulse nearer than this cannot be called off safely
PATTERN_SAMPLES = 32_000_000  # what the card is given at once, at 4 bytes each
SHUT_BY_HAND = "A valve may be open: shut off the picospritzer by hand."


@dataclass
class Delivery:
    """One pulse on its way. Times are samples of the stream; `opened` and `closed` are the PC's view."""

    valve: int
    start: int
    stop: int
    deadline: int  # a pulse that could not end by here is not given
    opened: int | None = None
    closed: int | None = None
    over: bool = False


class Bench:
    def __init__(self, rig: Rig, daq: Daq, picospritzer: Picospritzer, info: DaqInfo, identity: str) -> None:
        self.rig = rig
        self.daq = daq
        self.picospritzer = picospritzer
        self.info = info
        self.identity = f"{info.identity}; {identity}"
        self.rate_hz = info.rate_hz
        self.scale = info.volts * np.array([[channel.units_per_volt] for channel in rig.inputs])
        self.limits = np.tile([-32768.0, 32767.0], (len(rig.inputs), 1))
        self.clocked = bool(rig.picospritzer.trigger_line)  # whether the card times the pulses
        self.simulated = rig.simulated or bool(info.details.get("simulated_by_driver"))
        self.timing = "pc" if not self.clocked else "board" if rig.picospritzer.kind == "firmware" else "card"
        self.sample = 0  # the next one to be read
        self.n_streams = 0
        self.delivery: Delivery | None = None
        self._pattern: list[Pulse] = []  # what the card holds and no delivery has claimed
        self.restart()

    def samples(self, duration_s: float) -> int:
        return round(duration_s * self.rate_hz)

    @property
    def details(self) -> dict[str, Any]:
        """How the samples are being taken, to be stored with each trial."""
        return {
            **self.info.details,
            "devices": self.identity,
            "pulse_timing": self.timing,
            "stream": self.n_streams,
            "mains_hz": self.rig.mains_hz,
            "channel_inputs": [channel.input for channel in self.rig.inputs],
            "channel_terminals": [channel.terminal for channel in self.rig.inputs],
            "channel_ranges_v": [channel.range_v for channel in self.rig.inputs],
            "channel_gains": [channel.gain for channel in self.rig.inputs],
        }

    @property
    def busy(self) -> bool:
        return self.delivery is not None and not self.delivery.over

    @property
    def committed(self) -> bool:
        """Whether the card will give another pulse by itself."""
        return bool(self._pattern)

    def is_certain(self, pulse: Delivery) -> bool:
        """Whether `pulse` ended so long ago that a fault of the picospritzer cannot have touched it."""
        return pulse.closed is not None and self.sample - pulse.stop >= self.samples(
            self.picospritzer.doubt_s
        )

    def check_pulse(self, duration_s: float) -> None:
        if not duration_s * self.rate_hz >= 0.999:
            raise InputError(
                f"pulse_s = {duration_s:g} is shorter than one sample at {self.rate_hz:g} Hz. "
                "Raise pulse_s or rate_hz."
            )
        self.picospritzer.check_pulse(duration_s)

    def deliver(self, valve: int, delay: int, width: int, period: int, n_periods: int = 1) -> Delivery:
        """Give a pulse `delay` samples from now, the first of `n_periods` like it that follow with no gap.

        The trigger line can only start together with the stream, so this may begin a new stream.
        """
        if self.clocked and not self._pattern:
            starts = range(delay, period * max(1, min(n_periods, PATTERN_SAMPLES // period)), period)
            self.restart([Pulse(start, start + width) for start in starts])
        start = self.sample + delay
        self.delivery = Delivery(valve, start, start + width, deadline=self.sample + period)
        if self.clocked:
            self._pattern.pop(0)
            self.picospritzer.arm(valve, width / self.rate_hz)
        self._work_valve()
        return self.delivery

    def test_pulse(self, valve: int, duration_s: float) -> Delivery:
        if valve not in self.rig.picospritzer.all_valves:
            raise InputError(f"The rig has no valve {valve}. Add it to the rig's valves first.")
        self.check_pulse(duration_s)
        lead, width = self.samples(LEAD_S), self.samples(duration_s)
        return self.deliver(valve, lead, width, period=lead + width + self.samples(2))

    def read(self, at_most: int | None = None) -> np.ndarray:
        """Return the next block. It ends early on a pulse's edge, so that the valve can be worked then."""
        n_samples = min(self.info.block_samples, at_most or self.info.block_samples)
        if (pulse := self.delivery) and not pulse.over:
            n_samples = min(n_samples, (pulse.start if pulse.opened is None else pulse.stop) - self.sample)
        block = self.daq.read(n_samples)
        self.sample += len(block)
        return block

    def tend(self) -> None:
        """Work the valve and listen to the picospritzer. Call it at once after each `read`."""
        self._work_valve()
        self.picospritzer.poll()

    def call_off(self, *, force: bool = False) -> bool:
        """Drop the pulses that the card still holds. False if the next is too near to be stopped."""
        if self._pattern:
            if not force and self._pattern[0].start - self.daq.acquired() < self.samples(CANCEL_S):
                return False
            self._pattern = []
            self.daq.cancel_pulses()
        return True

    def shut_valves(self) -> None:
        """End whatever is going on. One device's failure does not keep the other from being tried."""
        self._pattern = []
        if self.delivery:
            self.delivery.over = True
        try:
            if self.clocked:
                self.daq.cancel_pulses()
        finally:
            self.picospritzer.close_all()

    def restart(self, pattern: Sequence[Pulse] = ()) -> None:
        self.daq.start(pattern)
        self._pattern, self.sample = list(pattern), 0
        self.n_streams += 1

    def _work_valve(self) -> None:
        pulse = self.delivery
        if pulse is None or pulse.over:
            return
        if pulse.opened is None and self.sample >= pulse.start:
            self._open(pulse)
        elif pulse.opened is not None and self.sample >= pulse.stop:
            ago_s = self.picospritzer.end_pulse(pulse.valve)
            pulse.closed = pulse.stop if ago_s is None else self.daq.acquired() - self.samples(ago_s)
            pulse.over = True

    def _open(self, pulse: Delivery) -> None:
        if self.clocked:
            pulse.opened = pulse.start
            return
        width, now = pulse.stop - pulse.start, max(pulse.start, self.daq.acquired())
        if now - pulse.start > self.samples(ON_TIME_S):
            pulse.stop = now + width
        if pulse.stop > pulse.deadline:
            pulse.over = True
            return
        pulse.opened = now
        self.picospritzer.begin_pulse(pulse.valve, width / self.rate_hz)


@contextmanager
def open_bench(rig: Rig, *, speed: float = 1.0, seed: int = 0, take: int = 0) -> Iterator[Bench]:
    """Open the devices with every valve closed, and close them again on every way out."""
    with ExitStack() as stack:
        stack.enter_context(rig_lock(rig))
        daq, picospritzer = make_devices(rig, speed=speed, seed=seed, take=take)
        stack.callback(daq.close)
        stack.callback(picospritzer.close)
        # Each device is opened even if the other fails, since opening is what closes a forgotten valve.
        faults = []
        try:
            identity = picospritzer.open()
        except OlfrigError as fault:
            faults.append(fault)
        try:
            info = daq.open()
        except OlfrigError as fault:
            faults.insert(0, fault)
        if faults:
            raise type(faults[0])("\n".join(map(str, faults)))
        yield Bench(rig, daq, picospritzer, info, identity)


def close_valves_after_crash(rig: Rig) -> str:
    """Do what a killed recorder could not, and say how it went."""
    try:
        if not rig.wholly_simulated:
            with open_bench(rig):
                pass
    except OlfrigError as error:
        return f"{error} {SHUT_BY_HAND}"
    return "The valves are closed."
