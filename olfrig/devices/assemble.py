"""From a rig's settings to its devices: the one place that knows every back end."""

from olfrig.devices.commands import CommandsPicospritzer
from olfrig.devices.contracts import Daq, Picospritzer
from olfrig.devices.firmware import FirmwarePicospritzer
from olfrig.devices.ni import NiDaq
from olfrig.devices.passive import PassivePicospritzer
from olfrig.devices.simulated import Plumbed, SimulatedDaq
from olfrig.model.rig import PicospritzerSettings, Rig


def make_devices(rig: Rig, *, speed: float = 1.0, seed: int = 0, take: int = 0) -> tuple[Daq, Picospritzer]:
    """Return the devices, not yet open. The keywords are for a simulated card."""
    picospritzer = _make_picospritzer(rig.picospritzer)
    if rig.daq.kind == "ni":
        return NiDaq(rig), picospritzer
    daq = SimulatedDaq(rig, speed=speed, seed=seed, take=take)
    return daq, Plumbed(picospritzer, daq)


def _make_picospritzer(settings: PicospritzerSettings) -> Picospritzer:
    match settings.kind:
        case "commands":
            return CommandsPicospritzer(settings)
        case "firmware":
            return FirmwarePicospritzer(settings)
        case "ttl":
            return PassivePicospritzer(f"TTL on {settings.trigger_line}")
        case "simulated":
            return PassivePicospritzer("simulated picospritzer")
