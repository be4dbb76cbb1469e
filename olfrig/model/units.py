"""Voltage units and odor concentrations, as people write them."""

import re
from dataclasses import dataclass

UNKNOWN = "unknown"  # an odor or a unit that the source does not state

_PREFIXES = {"": 1.0, "m": 1e-3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_NUMBER = r"(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def volts_per_unit(unit: str) -> float | None:
    """Return 0.001 for "mV" and so on, or None if `unit` is not a voltage."""
    unit = unit.strip()
    return _PREFIXES.get(unit[:-1]) if unit.endswith("V") else None


@dataclass(frozen=True)
class Concentration:
    """An amount that can be compared with others of the same `unit`: "M", "g/L" or "dilution"."""

    value: float
    unit: str

    def __str__(self) -> str:
        if self.unit == "dilution":
            return f"1:{1 / self.value:.6g}"
        prefix = next((p for p in ("", "m", "µ", "n") if self.value >= _PREFIXES[p] * 0.9995), "p")
        return f"{self.value / _PREFIXES[prefix]:.3g} {prefix}{self.unit}"


def parse_concentration(text: str) -> Concentration | None:
    """Read "100 µM", "0,5 mM", "2 mg/L", "1:500" or "5 %"; None for anything else or anything ambiguous."""
    text = text.strip()
    if match := re.fullmatch(r"1\s*[:/]\s*([1-9]\d{0,2}(?:[., ]\d{3})+|[1-9]\d*)", text):
        return Concentration(1 / int(re.sub(r"\D", "", match[1])), "dilution")
    match = re.fullmatch(rf"{_NUMBER}\s*(?:(%)|([mµμunp]?)(M|mol/[lL]|g/[lL]))", text)
    if not match or _THOUSANDS.fullmatch(match[1]):  # "1.000 µM" is 1 or 1000, depending on the country
        return None
    value = float(match[1].replace(",", "."))
    if value <= 0:
        return None
    if match[2]:
        return Concentration(value / 100, "dilution")
    return Concentration(value * _PREFIXES[match[3]], "g/L" if match[4].startswith("g") else "M")
