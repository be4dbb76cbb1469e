"""A picospritzer that takes no commands."""

from olfrig.devices.contracts import Picospritzer


class PassivePicospritzer(Picospritzer):
    """One that follows the card's trigger line alone, or a simulated one."""

    def __init__(self, identity: str) -> None:
        self._identity = identity

    def open(self) -> str:
        return self._identity

    def begin_pulse(self, valve: int, duration_s: float) -> None:
        pass

    def end_pulse(self, valve: int) -> None:
        pass

    def close_all(self) -> None:
        pass

    def close(self) -> None:
        pass
