"""Which devices the udev rules claim, by a reader of the few kinds of rule that they use."""

import re
from pathlib import Path

import pytest

(RULES,) = (Path(__file__).resolve().parents[2] / "udev").glob("*.rules")
CLAIMED = {
    "GROUP": "dialout",
    "MODE": "0660",
    "TAG": "uaccess",
    "SYMLINK": "olfrig-picospritzer",
    "ENV{ID_MM_DEVICE_IGNORE}": "1",
    "ENV{ID_MM_PORT_IGNORE}": "1",
}


def assigned(usb_id, text=None, **facts):
    vendor, product = usb_id.split(":")
    device = {"ACTION": "add", "SUBSYSTEM": "tty", "ATTRS{idVendor}": vendor, "ATTRS{idProduct}": product}
    device |= facts
    result, label = {}, None
    for line in (text or RULES.read_text(encoding="ascii")).splitlines():
        if not line or line.startswith("#"):
            continue
        terms = [re.fullmatch(r'([\w{}]+)(==|!=|\+=|=)"([^"]*)"', term).groups() for term in line.split(", ")]
        if label:
            label = None if terms == [("LABEL", "=", label)] else label
        elif all((device.get(k) in v.split("|")) == (op == "==") for k, op, v in terms if op in ("==", "!=")):
            result |= {key: value for key, op, value in terms if op in ("=", "+=") and key != "LABEL"}
            label = result.pop("GOTO", None)
    assert label is None
    return result


@pytest.mark.parametrize("usb_id", ["2341:0043", "2341:0001", "2341:0243", "2341:006a", "2a03:0043"])
def test_an_uno_gets_access_a_name_and_no_modem_probing(usb_id):
    assert assigned(usb_id) == assigned(usb_id, ACTION="change") == CLAIMED
    assert assigned(usb_id, SUBSYSTEM="usb") == assigned(usb_id, ACTION="remove") == {}


@pytest.mark.parametrize("usb_id", ["1a86:7523", "0403:6001", "10c4:ea60", "2341:0042"])
def test_other_adapters_are_left_alone(usb_id):
    assert assigned(usb_id) == {}


@pytest.mark.parametrize("key", ["ENV{ID_SERIAL_SHORT}", "ENV{ID_PATH}"])
def test_a_filled_in_line_claims_that_adapter_alone(key):
    text = RULES.read_text(encoding="ascii").replace(f'#{key}=="FILL_IN"', f'{key}=="mine"')
    assert assigned("1a86:7523", text, **{key: "mine"}) == CLAIMED
    assert assigned("1a86:7523", text, **{key: "another"}) == {}


def test_it_is_read_after_the_ids_are_set_and_before_access_is_given():
    assert "60-serial.rules" < RULES.name < "73-seat-late.rules"
