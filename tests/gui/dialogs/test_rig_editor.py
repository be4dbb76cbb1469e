import threading

import pytest

from olfrig.devices.ni import Card
from olfrig.devices.serial_link import Port
from olfrig.files.settings import load_protocol, load_rig, shipped
from olfrig.files.settings_edit import save
from olfrig.gui.dialogs import rig as module
from olfrig.model.errors import DeviceError


@pytest.fixture
def saved():
    return []


@pytest.fixture
def edit(use, saved, monkeypatch):
    monkeypatch.setattr(module, "list_cards", lambda: [Card("Dev2", "PCI-6221", "1A", (), False)])
    monkeypatch.setattr(module, "list_ports", lambda: [Port("COM10", "Arduino Uno"), Port("COM4", "")])

    def edit(name):
        user = use(
            module.RigEditor(None, name and load_rig(name), load_protocol("trout").value, saved.append)
        )
        user.wait(user["look"].isEnabled)
        return user

    return edit


@pytest.mark.parametrize("name", shipped("rig"))
def test_a_rig_passes_through_unchanged(spanish, edit, tmp_path, name):
    path, text = tmp_path / "rig.toml", load_rig(name).text.replace('"µV"', '"uV"').replace("10000", "-2.125")
    save(path, text)
    user = edit(path)
    user.click("accept")
    assert user.closed and path.read_text(encoding="utf-8") == text


def test_a_new_rig_from_the_card_and_the_port_that_were_found(edit, saved):
    user = edit(None)
    assert user["found"].text() == "Cards found: 1. Serial ports found: 2."
    assert user.marked == {"picospritzer.port"}
    user.choose("picospritzer.kind", "Arduino")
    assert not user["picospritzer.open"].isVisible()
    user.choose("picospritzer.port", "COM10")
    assert "Dev1 is not among the cards found" in user.message
    user.choose("daq.device", "Dev2")
    user.choose("picospritzer.line", "port0/line3")
    for key, text in {"daq.rate_hz": 2000, "daq.convert_rate_hz": "5e4", "mains_hz": 60}.items():
        user.type(key, text)
    user.click("channel.add")
    user.type("channel.4.name", "Valve")
    user.type("channel.4.gain", "0,5")
    for key, text in {
        "input": "ai7",
        "role": "Valve",
        "terminal": "Diff",
        "range_v": "±5",
        "unit": "V",
    }.items():
        user.choose(f"channel.4.{key}", text)
    user.click("picospritzer.valve.add")
    user.click("picospritzer.valve.add")
    user.type("picospritzer.valve.1.valve", 8)
    assert "No valve has SE, PEA, TW" in user.message
    user.click("accept")
    rig = load_rig(saved[0].path).value
    assert (rig.mains_hz, *rig.daq.model_dump().values()) == (60, "ni", "Dev2", 2000, 50_000)
    assert [*rig.inputs[4].model_dump().values()] == ["Valve", "ai7", "ttl", "diff", 5, 0.5, "V"]
    assert rig.picospritzer.model_dump(exclude_defaults=True) == {
        "kind": "firmware", "port": "COM10", "line": "port0/line3", "valves": {"AA": 1, "BS": 8},
    }  # fmt: skip


def test_a_device_with_commands_of_its_own(edit, saved):
    user = edit("firmware")
    user.choose("picospritzer.kind", "Serial device")
    user.type("picospritzer.port", "COM1")
    user.choose("picospritzer.example", "LCUS")
    assert "opens on A0 01 01 A2" in user["picospritzer.sends"].text()
    user.type("picospritzer.open", r"\x02ON {valve} \r")
    assert user.marked == {"picospritzer.open", "picospritzer.open_hex"}
    user.type("picospritzer.open_hex", "")
    user.type("picospritzer.reply", r"OK\q")
    assert "Reply: \\q is not known" in user.message
    for key, text in {"reply": "OK", "startup_s": "1,5", "baud": 4800}.items():
        user.type(f"picospritzer.{key}", text)
    user.click("accept")
    device = load_rig(saved[0].path).value.picospritzer
    assert (device.command(2, opens=True), device.command(2, opens=False)) == (
        b"\x02ON 2 \r",
        b"\xa0\x02\x00\xa2",
    )
    assert (device.port, device.baud, device.reply, device.startup_s, device.line) == (
        "COM1",
        4800,
        "OK",
        1.5,
        "",
    )


def test_faults_between_fields_are_marked(edit):
    user = edit("firmware")
    for name, text, marked, message in [
        ("channel.1.gain", "10.000", {"channel.1.gain"}, "could mean 10 or 10000"),
        ("channel.1.gain", "0", {"channel.1.gain"}, "Channel 2, gain: it cannot be 0."),
        ("channel.2.name", "OB", {"channel.1.name", "channel.2.name"}, 'Two channels have name "OB".'),
        ("daq.rate_hz", "60000", {"daq.rate_hz"}, "Lower rate to 50000 or less."),
        ("picospritzer.valve.1.valve", "0", {"picospritzer.valve.1.valve"}, "must be 1 or more"),
        ("picospritzer.valve.1.valve", "9", {"picospritzer.valve.1.valve"}, "has 8"),
        (
            "picospritzer.valve.1.valve",
            "1",
            {f"picospritzer.valve.{n}.valve" for n in (0, 1)},
            "another odor",
        ),
        ("picospritzer.valve.1.odor", "AA", {"picospritzer.valve.1.odor"}, '"AA" has a valve already'),
    ]:
        before = user[name].read()
        user.type(name, text)
        assert (user.marked, message in user.message) == (marked, True), user.message
        user.type(name, before)
    user.choose("channel.3.input", "ai0")
    assert user.marked == {"channel.0.input", "channel.3.input"}


def test_sixteen_channels_take_the_free_inputs_and_fit_a_small_screen(edit, saved):
    user = edit("valvelink")
    for _ in range(12):
        user.click("channel.add")
    assert not user["channel.add"].isEnabled()
    least = user.dialog.minimumSizeHint()
    assert least.width() <= 1366 and least.height() <= 720
    assert all(entry.toolTip() for entry in user.dialog.table.rows[-1].widgets)
    user.click("accept")
    assert [channel.input_number for channel in saved[0].value.inputs] == list(range(16))


def test_a_slow_driver_does_not_hold_up_the_editor(use, monkeypatch):
    answers = threading.Event()

    def list_cards():
        answers.wait(60)
        raise DeviceError("The driver is not installed. Install it.")

    monkeypatch.setattr(module, "list_cards", list_cards)
    monkeypatch.setattr(module, "list_ports", lambda: [Port("COM4", "")])
    user = use(module.RigEditor(None, None, load_protocol("trout").value, print))
    user.type("picospritzer.port", "COM9")
    assert user["found"].text().startswith("Looking")
    answers.set()
    user.wait(lambda: "not installed" in user["found"].text())
    assert (user["picospritzer.port"].read(), user["picospritzer.port"].itemText(0)) == ("COM9", "COM4")
