"""A simulated card with a simulated fish on it, and the tubing from a picospritzer to that fish."""

import math
import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from olfrig.devices.contracts import BLOCK_S, Daq, DaqInfo, Picospritzer, Pulse
from olfrig.model.protocol import Odor
from olfrig.model.rig import LOADED_VALVE, Rig
from olfrig.model.trial import linear_scale
from olfrig.simulate.fish import Fish

OVER_RANGE = 1.05  # as on the card, the codes reach a little beyond the nominal range
TTL_V = 5.0


class SimulatedDaq(Daq):
    """`speed` is a multiple of real time; the same `seed` with another `take` is one fish, with new noise."""

    def __init__(self, rig: Rig, *, speed: float = 1.0, seed: int = 0, take: int = 0) -> None:
        self._rig = rig
        self._speed = speed
        self._fish = Fish(rig.channels, rig.daq.rate_hz, seed=seed, take=take, mains_hz=rig.mains_hz)
        self._volts_per_code = np.array([OVER_RANGE * channel.range_v / 32768 for channel in rig.inputs])
        self._codes_per_volt = np.array([channel.gain for channel in rig.inputs]) / self._volts_per_code
        self._ttl = [index for index, channel in enumerate(rig.inputs) if channel.role == "ttl"]
        self.odors = {LOADED_VALVE: Odor(name="AA")}
        self.odors.update({valve: Odor(name=name) for name, valve in rig.picospritzer.valves.items()})
        self.valve = LOADED_VALVE  # the one that the next opening belongs to
        self._edges: deque[tuple[int, bool]] = deque()  # (sample, whether the valve opens)
        self._is_open = False
        self._sample = 0
        self._earlier_samples = 0
        self._started = time.perf_counter()

    def open(self) -> DaqInfo:
        return DaqInfo(
            identity="simulated fish",
            rate_hz=self._rig.daq.rate_hz,
            volts=linear_scale(self._volts_per_code),
            block_samples=math.ceil(min(BLOCK_S * self._speed, 1.0) * self._rig.daq.rate_hz),
            waits=self._speed != 1,
        )

    def start(self, pulses: Sequence[Pulse] = ()) -> None:
        self._earlier_samples += self._sample
        self._sample, self._started = 0, time.perf_counter()
        self._edges = deque([(0, False)])
        for pulse in pulses:
            self._edges += [(pulse.start, True), (pulse.stop, False)]

    def read(self, n_samples: int) -> np.ndarray:
        stop = self._sample + n_samples
        pieces = []
        while self._sample < stop:
            while self._edges and self._edges[0][0] <= self._sample:
                self._move_valve(opens=self._edges.popleft()[1])
            pieces.append(self._convert(min(stop, self._edges[0][0] if self._edges else stop) - self._sample))
        due = self._started + stop / (self._rig.daq.rate_hz * self._speed)
        time.sleep(max(0.0, due - time.perf_counter()))
        return np.concatenate(pieces)

    def acquired(self) -> int:
        if self._rig.wholly_simulated:  # no outside clock to be late for, and a seeded run repeats exactly
            return self._sample
        return max(self._sample, int((time.perf_counter() - self._started) * self._rig.daq.rate_hz))

    def switch_valve(self, *, opens: bool) -> None:
        self._edges.append((self.acquired(), opens))

    def cancel_pulses(self) -> None:
        now = self.acquired()
        self._edges = deque([*(edge for edge in self._edges if edge[0] < now), (now, False)])

    def close(self) -> None:
        self.cancel_pulses()

    def _move_valve(self, *, opens: bool) -> None:
        at = self._earlier_samples + self._sample
        if opens and not self._is_open:
            odor = self.odors.get(self.valve, Odor(name="water", control=True))
            self._fish.open_valve(odor.name, odor.concentration, control=odor.control, at=at)
        elif self._is_open and not opens:
            self._fish.close_valve(at)
        self._is_open = opens

    def _convert(self, n_samples: int) -> np.ndarray:
        codes = self._fish.read(n_samples).T * self._codes_per_volt
        codes[:, self._ttl] = TTL_V * self._is_open / self._volts_per_code[self._ttl]
        self._sample += n_samples
        return np.ascontiguousarray(np.clip(np.rint(codes), -32768, 32767), np.int16)


class Plumbed(Picospritzer):
    """Any picospritzer, with its outlet led to the simulated fish."""

    def __init__(self, picospritzer: Picospritzer, daq: SimulatedDaq) -> None:
        self._inner = picospritzer
        self._daq = daq
        self._commanded = False
        self.doubt_s = picospritzer.doubt_s

    def open(self) -> str:
        return self._inner.open()

    def check_pulse(self, duration_s: float) -> None:
        self._inner.check_pulse(duration_s)

    def load(self, valve: int, odor: Odor) -> None:
        self._daq.odors[valve] = odor

    def arm(self, valve: int, duration_s: float) -> None:
        # The real device is left unarmed: no wire leads from a simulated card to its trigger.
        self._daq.valve = valve

    def begin_pulse(self, valve: int, duration_s: float) -> None:
        self._inner.begin_pulse(valve, duration_s)
        self._daq.valve, self._commanded = valve, True
        self._daq.switch_valve(opens=True)

    def end_pulse(self, valve: int) -> float | None:
        closed_ago_s = self._inner.end_pulse(valve)
        self._end_flow()
        return closed_ago_s

    def poll(self) -> None:
        self._inner.poll()

    def close_all(self) -> None:
        self._end_flow()
        self._inner.close_all()

    def close(self) -> None:
        self._inner.close()

    def _end_flow(self) -> None:
        if self._commanded:
            self._daq.switch_valve(opens=False)
        self._commanded = False
