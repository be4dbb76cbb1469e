"""The firmware's driver on a pty, with the real sketch at the far end."""

import time

import pytest

from olfrig.devices import firmware
from olfrig.devices.firmware import FirmwarePicospritzer, frame, unframe
from olfrig.model.errors import DeviceError, InputError
from olfrig.model.rig import PicospritzerSettings
from tests.standin.board import VALVE_PINS, Board
from tests.standin.cable import Cable


def driver(port, **settings):
    return FirmwarePicospritzer(PicospritzerSettings(kind="firmware", port=port, **settings))


@pytest.fixture
def board():
    with Board() as board:
        yield board


@pytest.fixture
def cable(board):
    with Cable(board) as cable:
        yield cable


@pytest.fixture
def picospritzer(cable):
    picospritzer = driver(cable.port)
    picospritzer.open()
    yield picospritzer
    picospritzer.close()


def poll_until(picospritzer, done=lambda: False, timeout_s=20):
    deadline = time.monotonic() + timeout_s
    while not done():
        assert time.monotonic() < deadline
        picospritzer.poll()
        time.sleep(0.005)


def exchange(picospritzer, cable):
    """Poll until the driver asks anew, which it does only when all its questions have been answered."""
    time.sleep(0.05)
    count = len(cable.sent)
    poll_until(picospritzer, lambda: len(cable.sent) > count)


def test_the_board_times_the_pulse_and_an_early_end_does_not_cut_it(board, cable, picospritzer):
    picospritzer.begin_pulse(3, 0.25)
    picospritzer.end_pulse(3)
    poll_until(picospritzer, lambda: board.widths_us(VALVE_PINS[2]))
    exchange(picospritzer, cable)
    assert board.opened == [3]
    assert board.widths_us(VALVE_PINS[2]) == pytest.approx([250_000], abs=15)


def test_armed_pulses_follow_the_trigger(board, cable, picospritzer):
    for valve in (8, 1):
        picospritzer.arm(valve, 0.0123)
        exchange(picospritzer, cable)
        assert valve not in board.opened
        board.do("trigger", 20_000)
        picospritzer.end_pulse(valve)
        assert board.widths_us(VALVE_PINS[valve - 1]) == pytest.approx([12_300], abs=15)
    picospritzer.close_all()


@pytest.mark.parametrize("notice", [poll_until, FirmwarePicospritzer.close_all])
def test_an_armed_pulse_that_never_fired_is_noticed_and_never_fires(board, picospritzer, notice):
    picospritzer.arm(1, 0.01)
    picospritzer.end_pulse(1)
    with pytest.raises(DeviceError, match="no trigger reached it"):
        notice(picospritzer)
    picospritzer.close_all()
    board.do("trigger", 1000)
    assert board.opened == []


def test_a_missing_trigger_wire_is_noticed_on_arming(board, picospritzer):
    board.do("hold", 1)
    picospritzer.arm(1, 0.01)
    with pytest.raises(DeviceError, match="not connected"):
        poll_until(picospritzer)


@pytest.mark.parametrize("way_out", ["close_all", "close", "open"])
def test_every_way_out_closes_and_disarms(board, picospritzer, way_out):
    picospritzer.begin_pulse(2, 10)
    picospritzer.arm(3, 1)
    getattr(picospritzer, way_out)()
    board.do("trigger", 1000)
    assert board.opened == [2] and board.all_closed


def test_opening_closes_what_a_crash_left_open(board):
    first, second = driver(board.port), driver(board.port)
    assert "protocol 1, 8 valves, pulses up to 10 s" in first.open()
    first.begin_pulse(5, 10)
    first._link.close()
    second.open()
    assert board.opened == [5] and board.all_closed
    second.begin_pulse(6, 0.01)
    second.close()
    second.close()
    assert board.opened == [5, 6]


def test_a_pulse_beyond_the_cap_is_refused_before_it_is_sent(cable, picospritzer):
    picospritzer.check_pulse(10)
    picospritzer.check_pulse(0.001)
    for duration_s in (10.001, 0.0009, float("nan"), float("inf")):
        with pytest.raises(InputError, match=r"0\.001 to 10 s"):
            picospritzer.begin_pulse(1, duration_s)
    assert not any(b"PULSE" in line for line in cable.sent)


@pytest.mark.parametrize(
    ("damage", "says", "opened"),
    [
        (lambda line: line.replace(b" 1 ", b" 2 "), "garbled", []),
        (lambda line: line * 2, "repeated", [1]),
        (lambda line: b"", "stopped answering", []),
        (lambda line: line[:-1], "stopped answering", []),
    ],
    ids=["garbled", "repeated", "lost", "unfinished"],
)
def test_a_damaged_command_is_a_fault_and_is_never_sent_again(
    board, cable, picospritzer, damage, says, opened
):
    cable.outward = lambda line: damage(line) if b"PULSE" in line else line
    picospritzer.begin_pulse(1, 0.001)
    with pytest.raises(DeviceError, match=says):
        poll_until(picospritzer)
    with pytest.raises(DeviceError, match=says):
        picospritzer.begin_pulse(1, 0.001)
    picospritzer.close_all()
    assert board.opened == opened
    assert sum(b"PULSE" in line for line in cable.sent) == 1


@pytest.mark.parametrize("babble", [b"\xff\x00 what\n", b"x" * 100, frame("REPORT 999 1 0 0 0")])
def test_nonsense_is_a_fault_but_the_valves_still_close(board, cable, picospritzer, babble):
    cable.inward = lambda line: babble + line
    picospritzer.begin_pulse(1, 10)
    with pytest.raises(DeviceError, match="talking nonsense"):
        poll_until(picospritzer)
    picospritzer.close_all()
    assert board.opened == [1] and board.all_closed


def test_an_idle_board_that_goes_mute_is_noticed_without_blocking(cable, picospritzer, monkeypatch):
    monkeypatch.setattr(firmware, "ANSWER_S", 0.3)
    cable.inward = lambda line: b""
    with monkeypatch.context() as patch, pytest.raises(DeviceError, match="stopped answering"):
        nap = time.sleep
        patch.setattr(firmware.time, "sleep", lambda _: pytest.fail("poll must not wait"))
        for _ in range(2000):
            picospritzer.poll()
            nap(0.005)
    with pytest.raises(DeviceError, match="does not confirm"):
        picospritzer.close_all()


def test_a_stall_of_the_computer_is_not_taken_for_silence(cable, picospritzer, monkeypatch):
    picospritzer.begin_pulse(1, 0.01)
    monkeypatch.setattr(firmware, "ANSWER_S", 0.8)
    time.sleep(1)
    picospritzer.poll()


def test_a_lost_close_is_sent_again(board, cable, picospritzer):
    picospritzer.begin_pulse(1, 10)
    losses = iter([b""])
    cable.outward = lambda line: next(losses, line) if b"CLOSE" in line else line
    picospritzer.close_all()
    assert board.opened == [1] and board.all_closed


def test_a_valve_that_stays_open_is_a_fault(picospritzer, monkeypatch):
    monkeypatch.setattr(firmware, "OVERRUN_S", 0.1)
    picospritzer.begin_pulse(7, 10)
    picospritzer.end_pulse(7)
    with pytest.raises(DeviceError, match="kept valve 7 open"):
        poll_until(picospritzer)


@pytest.mark.parametrize("cause", ["reset", "hang"])
def test_a_restart_is_a_fault_until_the_port_is_opened_again(board, picospritzer, cause):
    board.do(cause)
    with pytest.raises(DeviceError, match="restarted"):
        poll_until(picospritzer)
    picospritzer.open()
    picospritzer.begin_pulse(1, 0.01)
    poll_until(picospritzer, lambda: board.opened == [1])


def test_an_unplugged_board_is_a_fault_and_can_still_be_closed(board):
    picospritzer = driver(board.port)
    picospritzer.open()
    board.unplug()
    for call in (picospritzer.poll, picospritzer.close_all):
        with pytest.raises(DeviceError, match="unplugged"):
            call()
    picospritzer.close()


def test_it_waits_for_a_board_that_is_still_starting(cable):
    bootloader = iter([b"", b""])
    cable.outward = lambda line: next(bootloader, line)
    cable.inward = lambda line: b"\x14\x10" + line if b"ID" in line else line
    picospritzer = driver(cable.port)
    picospritzer.open()
    exchange(picospritzer, cable)
    picospritzer.close()


@pytest.mark.parametrize(
    ("answer", "says"),
    [
        (b"", "does not answer"),
        (b"Unknown command\r\n", "not olfrig's firmware"),
        (frame("ID olfrig-picospritzer 2 anything else"), "speaks protocol 2"),
    ],
)
def test_another_device_is_refused_and_is_sent_nothing_but_the_question(cable, monkeypatch, answer, says):
    monkeypatch.setattr(firmware, "START_S", 1)
    cable.inward = lambda line: answer if b"ID" in line else b""
    with pytest.raises(DeviceError, match=says):
        driver(cable.port).open()
    assert set(cable.sent) == {b"$ID"}


def test_a_board_with_too_few_valves_is_refused(cable):
    cable.inward = lambda line: frame(unframe(line[:-1]).replace(" 1 8 ", " 1 4 "))
    with pytest.raises(DeviceError, match="has 4 valves"):
        driver(cable.port, valves={"AA": 5}).open()
