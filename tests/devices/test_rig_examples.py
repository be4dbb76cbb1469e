"""The shipped rig files for real hardware, and the bytes that they put on the wire."""

import os
import select

import pytest

from olfrig.devices.commands import CommandsPicospritzer
from olfrig.files.settings import load_protocol, load_rig

LCUS_OFF = [bytes([0xA0, relay, 0, 0xA0 + relay]) for relay in range(1, 9)]
VALVELINK_OFF = [b"AT1V-%d\r" % valve for valve in range(1, 9)]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no ptys here")
@pytest.mark.parametrize(
    ("name", "all_off", "pulse"),
    [
        ("lcus", LCUS_OFF, bytes.fromhex("A0 03 01 A4  A0 03 00 A3")),
        ("valvelink", VALVELINK_OFF, b"AT1V+3\rAT1V-3\r"),
    ],
)
def test_all_valves_close_at_start_up_and_a_pulse_is_as_the_maker_writes_it(name, all_off, pulse):
    device, port = os.openpty()
    settings = load_rig(name).value.picospritzer.model_copy(update={"port": os.ttyname(port)})
    picospritzer = CommandsPicospritzer(settings)

    def expect(wanted):
        heard = b""
        while len(heard) < len(wanted) and select.select([device], [], [], 10)[0]:
            heard += os.read(device, 1000)
        assert heard == wanted

    try:
        picospritzer.open()
        expect(b"".join(all_off))
        picospritzer.begin_pulse(3, 1)
        picospritzer.end_pulse(3)
        expect(pulse)
    finally:
        picospritzer.close()
        os.close(device)
        os.close(port)


@pytest.mark.parametrize("name", ["ttl", "firmware"])
def test_the_sample_exact_rigs_have_a_line_and_their_loop_back_last_in_the_scan(name):
    rig = load_rig(name).value
    assert (rig.daq.kind, rig.picospritzer.kind) == ("ni", name)
    assert rig.picospritzer.trigger_line == "port0/line0"
    assert [channel.role for channel in rig.channels] == ["eog", "lfp", "lfp", "lfp", "ttl"]


@pytest.mark.parametrize("name", ["firmware", "lcus", "valvelink"])
def test_the_rigs_with_many_valves_run_the_trout_protocol_unattended(name):
    protocol, picospritzer = load_protocol("trout").value, load_rig(name).value.picospritzer
    assert list(map(picospritzer.valve_of, protocol.odors, protocol.labels)) == [1, 2, 3, 4, 5]
