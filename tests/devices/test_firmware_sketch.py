"""The real sketch under simavr, spoken to line by line. Times come from the processor's cycle count."""

import itertools
import random

import pytest
import serial

from olfrig.devices.firmware import BAUD, frame, unframe
from tests.standin.board import COPY_PIN, CYCLES_PER_US, TRIGGER_PIN, VALVE_PINS, Board

WIDTH_ERROR_US = 15
TIMSK1 = 0x6F


class Terminal:
    def __init__(self, board, port):
        self.board, self._port = board, port
        self._tags = itertools.count(7000)

    def send(self, data):
        """Return the answers to `data`: all that comes before the answer to a report sent after it."""
        tag = next(self._tags)
        self._port.write(data)
        self.board.run(0.01 + len(data) * 3e-4)
        self._port.write(frame(f"REPORT {tag}"))
        answers = []
        while not (answer := unframe(self._port.readline()[:-1])).startswith(f"REPORT {tag} "):
            answers.append(answer)
        self.ticket, self.open, self.armed, self.last = map(int, answer.split()[2:])
        return answers

    def line(self, verb, valve, duration_us):
        self.send(b"")
        return frame(f"{verb} {self.ticket} {valve} {duration_us}")

    def order(self, verb, valve, duration_us):
        return self.send(self.line(verb, valve, duration_us))


@pytest.fixture
def board():
    with Board() as board:
        yield board


@pytest.fixture
def terminal(board):
    with serial.Serial(board.port, BAUD, timeout=30) as port:
        yield Terminal(board, port)


def test_the_checksum_is_crc_16_ccitt():
    assert frame("123456789") == b"$123456789*29B1\n"  # the algorithm's published check value


def test_it_starts_closed_and_can_be_asked_from_a_serial_monitor(board, terminal):
    identity, state, closed, unknown = terminal.send(b"$ID\r\n$REPORT\r$CLOSE\n$HELLO\n")
    assert identity == "ID olfrig-picospritzer 1 8 1000 10000000"
    assert (state, closed) == (f"REPORT 0 {terminal.ticket} 0 0 0", f"CLOSE 0 {terminal.ticket} 0 0 0")
    assert unknown == "ERROR unknown"
    assert board.opened == [] and board.all_closed


def test_each_valve_opens_for_its_time_and_the_ttl_copy_follows(board, terminal):
    # The limits, and both sides of the lengths at which the 16-bit timer needs one more step.
    durations_us = [1000, 24_576, 24_577, 32_768, 40_961, 65_537, 1_000_000, 10_000_000]
    for valve, duration_us in enumerate(durations_us, 1):
        terminal.order("PULSE", valve, duration_us)
        board.run(duration_us / 1e6)
    assert board.opened == [1, 2, 3, 4, 5, 6, 7, 8]
    widths_us = [width for pin in VALVE_PINS for width in board.widths_us(pin)]
    assert widths_us == pytest.approx(durations_us, abs=WIDTH_ERROR_US, rel=0)
    valve_edges = [edge for pin in VALVE_PINS for edge in board.edges(pin)]
    assert board.edges(COPY_PIN) == pytest.approx(valve_edges, abs=10 * CYCLES_PER_US, rel=0)


def test_a_flood_on_the_serial_line_does_not_change_a_pulse(board, terminal):
    terminal.send(terminal.line("PULSE", 1, 50_000) + b"$ID\n" + random.Random(0).randbytes(1000))
    assert board.opened == [1]
    assert board.widths_us(VALVE_PINS[0]) == pytest.approx([50_000], abs=WIDTH_ERROR_US)


@pytest.mark.parametrize("verb", ["PULSE", "ARM"])
def test_what_is_out_of_range_is_refused_not_clamped(board, terminal, verb):
    for valve, duration_us, reason in [
        (1, 10_000_001, "duration"),
        (1, 999, "duration"),
        (1, 2**32 + 5000, "garbled"),
        (1, -5000, "garbled"),
        (0, 5000, "valve"),
        (9, 5000, "valve"),
        (257, 5000, "valve"),
        (1, "", "garbled"),
        (1, "5000 1", "garbled"),
    ]:
        assert terminal.order(verb, valve, duration_us) == [f"ERROR {reason}"]
    board.do("trigger", 1000)
    assert board.opened == []


def test_no_damaged_line_opens_a_valve(board, terminal):
    good = terminal.line("PULSE", 1, 5000)
    ticket, places = terminal.ticket, range(len(good))
    flipped = [good[:i] + bytes([good[i] ^ 1 << bit]) + good[i + 1 :] for i in places for bit in (i % 7, 7)]
    dropped = [good[:i] + good[i + 1 :] for i in places]
    inserted = [good[:i] + byte + good[i:] for i in places[1:] for byte in (b"\0", b"0")]
    unchecked = [good[:-6] + b"\n", good[:-5] + b"\n", good[:-1] + b" " * 60 + b"\n"]
    for line in (*flipped, *dropped, *inserted, *unchecked, b"AT+GCAP\r", b"1\n"):
        assert set(terminal.send(line)) <= {"ERROR garbled", "ERROR unknown"}, line
    assert (board.opened, terminal.ticket) == ([], ticket)
    terminal.send(good)
    assert board.opened == [1]


@pytest.mark.parametrize("verb", ["PULSE", "ARM"])
def test_a_repeated_line_is_refused_even_after_a_restart(board, terminal, verb):
    line = terminal.line(verb, 2, 1000)
    terminal.send(line)
    board.do("trigger", 5000)
    assert terminal.send(line) == ["ERROR ticket"]
    board.do("reset")
    board.run(0.02)
    assert terminal.send(line) == ["START", "ERROR ticket"]
    board.do("trigger", 5000)
    assert board.opened == [2]


def test_a_pulse_is_refused_during_another_and_stays_refused_after_it(board, terminal):
    terminal.order("PULSE", 1, 10_000_000)
    line = terminal.line("PULSE", 2, 1000)
    assert terminal.send(line) == ["ERROR busy"]
    assert terminal.open == 1
    terminal.send(b"$CLOSE\n")
    assert board.all_closed
    assert terminal.send(line) == ["ERROR ticket"]
    assert board.opened == [1]


def test_the_trigger_opens_the_armed_valve_once_and_the_board_times_it(board, terminal):
    board.do("trigger", 1000)
    for valve, trigger_us in [(3, 100), (8, 60_000)]:
        terminal.order("ARM", valve, 20_000)
        assert (terminal.open, terminal.armed) == (0, valve)
        board.do("trigger", trigger_us)
        latency = board.edges(VALVE_PINS[valve - 1])[0] - board.edges(TRIGGER_PIN)[-2]
        assert 0 < latency < 30 * CYCLES_PER_US
        board.run(0.03)
        board.do("trigger", 1000)
        assert board.widths_us(VALVE_PINS[valve - 1]) == pytest.approx([20_000], abs=WIDTH_ERROR_US)
    assert board.opened == [3, 8]


def test_a_spike_is_no_trigger(board, terminal):
    terminal.order("ARM", 1, 1000)
    board.do("trigger", 3)
    terminal.send(b"")
    assert (board.opened, terminal.armed) == ([], 1)


def test_a_trigger_during_a_pulse_opens_no_second_valve(board, terminal):
    terminal.order("PULSE", 1, 10_000_000)
    terminal.order("ARM", 2, 1000)
    board.do("trigger", 1000)
    terminal.send(b"")
    assert (board.opened, terminal.open, terminal.armed) == ([1], 1, 0)


def test_arming_is_refused_while_the_trigger_is_high(board, terminal):
    board.do("hold", 1)
    assert terminal.order("ARM", 1, 1000) == ["ERROR trigger"]


@pytest.mark.parametrize("cause", ["close", "silence"])
def test_it_disarms(board, terminal, cause):
    terminal.order("ARM", 1, 1000)
    if cause == "close":
        terminal.send(b"$PULSE 12$CLOSE\n")  # after an unfinished line
    else:
        board.run(30.1)
    board.do("trigger", 1000)
    assert board.opened == []


def test_the_watchdog_closes_the_valve_of_a_hung_board(board, terminal):
    terminal.order("PULSE", 4, 10_000_000)
    board.do("hang")
    board.run(0.3)
    assert board.opened == [4] and board.all_closed
    assert terminal.send(b"") == ["START"]
    assert (terminal.open, terminal.armed, terminal.last) == (0, 0, 0)


def test_a_second_clock_closes_the_valve_if_the_timer_fails(board, terminal):
    terminal.order("PULSE", 1, 5_000_000)
    board.do("clear", TIMSK1)
    board.run(5.1)
    (width_us,) = board.widths_us(VALVE_PINS[0])
    assert 5_005_000 < width_us < 5_015_000
