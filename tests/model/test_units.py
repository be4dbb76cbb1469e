import pytest

from olfrig.model.colors import odor_colors
from olfrig.model.units import parse_concentration, volts_per_unit


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("100 µM", 1e-4, "M"), ("100uM", 1e-4, "M"), ("0,5 mM", 5e-4, "M"), ("1e-5 mol/L", 1e-5, "M"),
        ("2 mg/l", 2e-3, "g/L"), ("1:500", 0.002, "dilution"), ("1:10.000", 1e-4, "dilution"),
        ("5 %", 0.05, "dilution"),
    ],
)  # fmt: skip
def test_concentrations(text, value, unit):
    found = parse_concentration(text)
    assert (found.value, found.unit) == (pytest.approx(value), unit)
    assert parse_concentration(str(found)).value == pytest.approx(value)


@pytest.mark.parametrize("text", ["", "100", "strong", "1.000 µM", "0 M", "1:0"])
def test_what_is_unclear_is_not_guessed(text):
    assert parse_concentration(text) is None


def test_voltages():
    assert [volts_per_unit(u) for u in ("V", "mV", "uV", "μV", "MV", "pA")] == [
        1,
        1e-3,
        1e-6,
        1e-6,
        None,
        None,
    ]


def test_odors_keep_distinct_colors():
    colors = odor_colors(["new", "BS", "other", "AA"])
    assert len(set(colors.values())) == 4
    assert colors["AA"] == odor_colors(["AA"])["AA"]
