"""How a simulated trout answers each odor, before any variation between fish and trials."""

import re
import zlib
from dataclasses import dataclass

import numpy as np

from olfrig.model.units import parse_concentration

_WATER = {"tw", "water", "trout water", "tank water", "agua", "h2o", "blank", "control", "vehicle"}
_USUAL = {"M": 1e-4, "g/L": 1e-2, "dilution": 1 / 500}  # for a unit in which the odor has no standard
_HILL = 0.6


@dataclass(frozen=True)
class OdorProfile:
    """The response to a 1 s pulse at the standard concentration."""

    eog_v: float
    oscillation_v: float
    start_hz: float  # the rhythm slows from here
    harmonic: float  # amplitude at twice the frequency, as a share
    pattern: tuple[float, float, float]  # relative amplitude at OB, Vv and Dp
    standard: str = ""


_TROUT = {
    "aa": OdorProfile(2.0e-3, 95e-6, 8.3, 0.12, (1.00, 0.80, 0.60), "100 µM"),
    "bs": OdorProfile(2.0e-3, 85e-6, 9.3, 0.02, (0.95, 0.55, 0.80), "700 µM"),
    "se": OdorProfile(2.0e-3, 110e-6, 8.4, 0.12, (0.90, 0.90, 0.85), "1:500"),
    "pea": OdorProfile(0.6e-3, 16e-6, 8.2, 0.0, (1.00, 0.70, 0.60), "100 µM"),
}


def name_number(name: str) -> int:
    """Return a number for seeding that depends on the name alone, on any machine."""
    return zlib.crc32(name.strip().casefold().encode(errors="replace"))


def odor_profile(odor: str) -> OdorProfile | None:
    """Return the trout's profile for a known odor, a fixed invented one for any other, None for water."""
    name = odor.strip().casefold()
    if name in _WATER:
        return None
    if name in _TROUT:
        return _TROUT[name]
    draw = np.random.default_rng(name_number(name)).uniform
    pattern = (draw(0.7, 1.0), draw(0.5, 1.0), draw(0.5, 1.0))
    return OdorProfile(draw(1.2e-3, 2.2e-3), draw(70e-6, 110e-6), draw(7.8, 9.3), draw(0, 0.12), pattern)


def potency(profile: OdorProfile, concentration: str) -> float:
    """Return 1 at the standard concentration or where the text gives none, and 0 to 2 along a Hill curve."""
    if re.fullmatch(r"0+([.,]0+)?\s*[^\d.,]*", concentration.strip()):
        return 0.0
    given = parse_concentration(concentration)
    if given is None:
        return 1.0
    standard = parse_concentration(profile.standard)
    usual = standard.value if standard and standard.unit == given.unit else _USUAL[given.unit]
    return 2 - 2 / (1 + (given.value / usual) ** _HILL)
