"""What every DAQ must do, and the serial picospritzer's own promises."""

import numpy as np
import pytest

from olfrig.devices.assemble import make_devices
from olfrig.devices.contracts import Pulse
from olfrig.files.settings import load_rig
from olfrig.model.errors import DeviceError
from tests.acquire.rigging import wait_until, write_rig
from tests.standin.ni import install_card


@pytest.fixture(params=["simulated", "ni"])
def daq(request, tmp_path, monkeypatch):
    if request.param == "ni":
        install_card(monkeypatch, tmp_path, speed="max", loopback=2)
    rig = write_rig(tmp_path, request.param, loopback=True, line="port0/line0")
    daq, _ = make_devices(load_rig(rig).value, speed=1000)
    info = daq.open()
    assert (info.rate_hz, info.volts.shape) == (1000, (3, 4))
    yield daq
    daq.close()
    daq.close()


def high(block):
    return np.flatnonzero(block[:, 2] > 5000)


def test_blocks_are_new_int16_arrays_and_are_counted(daq):
    daq.start()
    first, second = daq.read(7), daq.read(50)
    assert (first.shape, second.shape, second.dtype) == ((7, 3), (50, 3), np.int16)
    assert not np.shares_memory(first, second)
    assert daq.acquired() >= 57


def test_pulses_follow_the_sample_clock_after_each_start(daq):
    for start in (20, 35):
        daq.start([Pulse(start, start + 10)])
        found = high(np.concatenate([daq.read(n) for n in (22, 3, 75)]))
        assert len(found) == 10
        assert found[0] - start in (0, 1)


def test_cancelled_pulses_never_come_and_the_stream_goes_on(daq):
    daq.start([Pulse(20, 30), Pulse(200, 210)])
    assert len(high(daq.read(100))) == 10
    daq.cancel_pulses()
    assert len(high(daq.read(300))) == 0


def commands_device(tmp_path, **settings):
    return make_devices(load_rig(write_rig(tmp_path, **settings)).value)[1]


def test_a_valve_closes_by_itself_when_samples_stop_coming(tmp_path, device):
    picospritzer = commands_device(tmp_path, **device.settings, n_valves=3)
    picospritzer.open()
    picospritzer.begin_pulse(2, 0.01)
    wait_until(lambda: len(device.commands) == 5)
    picospritzer.end_pulse(2)
    assert device.commands == ["OFF 1", "OFF 2", "OFF 3", "ON 2", "OFF 2"]
    picospritzer.close()


def test_hex_commands_arrive_byte_for_byte(tmp_path, device):
    hexed = {"open_hex": "A0 {valve} 01 {sum} 0D", "close_hex": "0xA0,{valve0},00 0d"}
    picospritzer = commands_device(tmp_path, kind="commands", port=device.port, **hexed)
    picospritzer.open()
    picospritzer.begin_pulse(2, 100)
    picospritzer.close()
    device.unplug()
    assert device.commands[2:] == ["\xa0\x02\x01\xa3", "\xa0\x01\x00", "\xa0\x00\x00"]


def test_a_port_in_use_is_refused(tmp_path, device):
    first, second = (commands_device(tmp_path, **device.settings) for _ in range(2))
    first.open()
    with pytest.raises(DeviceError, match="in use"):
        second.open()
    first.close()
