"""olfrig's own picospritzer: an Arduino that times each pulse itself. docs/firmware.md has its protocol."""

import binascii
import itertools
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from olfrig.devices.contracts import Picospritzer
from olfrig.devices.serial_link import SerialLink
from olfrig.model.errors import DeviceError, InputError
from olfrig.model.rig import PicospritzerSettings

PROTOCOL_VERSION = 1
BAUD = 115_200
START_S = 5.0  # opening its port restarts an Arduino, whose bootloader then waits a while
ANSWER_S = 2.0
ASK_EVERY_S = 0.25
OVERRUN_S = 1.0  # how long after its last sample a pulse may still be open by the board's own clock
LONGEST_LINE = 80

_STATE = re.compile(r"(PULSE|ARM|CLOSE|REPORT) (\d+) (\d+) (\d+) (\d+) (\d+)")
_IDENTITY = re.compile(r"ID olfrig-picospritzer (\d+)(?: (\d+) (\d+) (\d+))?.*")
_FLASH = "Flash the sketch that came with this olfrig (docs/wiring.md)."
_CABLE = "Check its USB cable, and keep that away from the valves' wires."
_MUTE = "has stopped answering. Check its USB cable and its power."
_REFUSALS = {
    "garbled": f"the command reached it garbled. {_CABLE}",
    "ticket": "the command was repeated or out of turn. Close any other program that uses this port.",
    "busy": "the last pulse was still going on. Leave more time between pulses.",
    "trigger": "its trigger input is high or not connected. Check the wire from the card's line to pin D2.",
}


def frame(text: str) -> bytes:
    body = text.encode("ascii")
    return b"$%s*%04X\n" % (body, binascii.crc_hqx(body, 0xFFFF))


def unframe(line: bytes) -> str | None:
    """Return the text of a line, given without its line end, or None if it is garbled."""
    text = line[1:-5].decode("ascii", "ignore")
    return text if frame(text) == line + b"\n" else None


@dataclass(frozen=True)
class _Question:
    asked_at: float
    given: int | None = None  # the ticket of a pulse that must have begun by now


class FirmwarePicospritzer(Picospritzer):
    """Commands are sent without waiting, and `poll` matches each with its answer.

    After a fault it gives no pulse until it is opened again, but still closes the valves.
    """

    doubt_s = ANSWER_S + 0.1  # the board says only after a pulse whether it gave it

    def __init__(self, settings: PicospritzerSettings) -> None:
        self._settings = settings
        self._name = f"The picospritzer on {settings.port}"
        self._link = SerialLink(settings.port, settings.baud or BAUD)
        self._tags = itertools.count(1)
        self._limits_us = (0, 0)
        self._forget()

    def _forget(self) -> None:
        self._identified = False
        self._fault = ""
        self._heard = b""
        self._unanswered: dict[tuple[str, int], _Question] = {}
        self._asked_at = 0.0
        self._ticket = 0  # what the next pulse must quote
        self._latest: int | None = None  # the ticket of the pulse that `end_pulse` will be about
        self._ended_at: dict[int, float] = {}  # by ticket, for the last pulse that ended

    def open(self) -> str:
        self.close()
        self._forget()
        self._link.open()
        try:
            identity = self._identify()
            self._ticket = self._close_valves()
        except BaseException:
            self.close()
            raise
        self._fault = ""  # whatever came before the valves were closed belongs to no run
        return identity

    def _identify(self) -> str:
        """Ask with a line that has no digit, since a digit alone opens a valve on some other boards."""
        heard = b""
        for due in _until(START_S + self._settings.startup_s):
            if due:
                self._link.write(b"$ID\n")
            heard = heard[-1000:] + self._link.read()
            for line in re.findall(rb"(\$[^$\n]*)\n", heard):
                if identity := _IDENTITY.fullmatch(unframe(line) or ""):
                    return self._accept(identity)
        said = f"answers {heard[-40:]!r}, which is not olfrig's firmware" if heard else "does not answer"
        raise DeviceError(f"{self._name} {said}. Check port and baud in the rig file. {_FLASH}")

    def _accept(self, identity: re.Match[str]) -> str:
        version, n_valves, shortest_us, longest_us = map(int, identity.groups("0"))
        if version != PROTOCOL_VERSION:
            raise DeviceError(
                f"{self._name} speaks protocol {version}, and this olfrig speaks {PROTOCOL_VERSION}. {_FLASH}"
            )
        self._identified = True
        self._limits_us = (shortest_us, longest_us)
        if (highest := max(self._settings.all_valves)) > n_valves:
            raise DeviceError(
                f"{self._name} has {n_valves} valves, but the rig file uses {highest}. Correct the file."
            )
        return (
            f"olfrig picospritzer on {self._settings.port} "
            f"(protocol {version}, {n_valves} valves, pulses up to {longest_us / 1e6:g} s)"
        )

    def check_pulse(self, duration_s: float) -> None:
        shortest_us, longest_us = self._limits_us
        if not shortest_us - 0.5 < duration_s * 1e6 < longest_us + 0.5:
            raise InputError(
                f"{self._name} gives pulses of {shortest_us / 1e6:g} to {longest_us / 1e6:g} s, not "
                f"{duration_s:g} s. Change pulse_s, or the limit at the top of the sketch."
            )

    def arm(self, valve: int, duration_s: float) -> None:
        self._order("ARM", valve, duration_s)

    def begin_pulse(self, valve: int, duration_s: float) -> None:
        self._order("PULSE", valve, duration_s)

    def _order(self, verb: str, valve: int, duration_s: float) -> None:
        self._raise_fault()
        self.check_pulse(duration_s)
        self._latest = self._ticket
        self._ticket += 1
        self._ask(verb, self._latest, valve, round(duration_s * 1e6))

    def end_pulse(self, valve: int) -> None:
        """The board closes the valve by itself, so only ask whether it ever opened."""
        ticket, self._latest = self._latest, None
        if ticket is not None:
            self._ended_at = {ticket: time.monotonic()}
            self._ask("REPORT", next(self._tags), given=ticket)

    def poll(self) -> None:
        now = time.monotonic()  # before listening, so that a stall of ours is not taken for its silence
        for line in self._listen():
            self._judge(line)
        if any(now - question.asked_at > ANSWER_S for question in self._unanswered.values()):
            self._fail(_MUTE)
        self._raise_fault()
        if not self._unanswered and now - self._asked_at > ASK_EVERY_S:
            self._ask("REPORT", next(self._tags))

    def close_all(self) -> None:
        """Also raise a fault that only now came to light, such as a last pulse that was never given."""
        known = self._fault
        self._close_valves()
        if not known:
            self._raise_fault()

    def _close_valves(self) -> int:
        """Return the board's next ticket. Closing is the one command that is safe to repeat."""
        self._latest = None
        tag, closed_ticket = next(self._tags), None
        for due in _until(ANSWER_S):
            if due:
                self._link.write(frame(f"CLOSE {tag}"))
            for line in self._listen():
                self._judge(line)
                state = _STATE.fullmatch(unframe(line[line.rfind(b"$") :]) or "")
                if state and state.group(1, 2, 4, 5) == ("CLOSE", str(tag), "0", "0"):
                    closed_ticket = int(state[3])
            if closed_ticket is not None:
                return closed_ticket
        self._fail(_MUTE)
        self._identified = False  # so that `close` does not wait all over again
        raise DeviceError(f"{self._name} does not confirm that its valves are closed. Unplug its USB cable.")

    def close(self) -> None:
        if self._identified:
            with suppress(DeviceError):
                self._close_valves()
        self._identified = False
        self._link.close()

    def _ask(self, verb: str, tag: int, *numbers: int, given: int | None = None) -> None:
        self._link.write(frame(" ".join(map(str, (verb, tag, *numbers)))))
        self._asked_at = time.monotonic()
        self._unanswered[verb, tag] = _Question(self._asked_at, given)

    def _listen(self) -> list[bytes]:
        """Return the lines that have arrived. One that runs on and on counts as finished."""
        *lines, self._heard = (self._heard + self._link.read()).split(b"\n")
        if len(self._heard) > LONGEST_LINE:
            lines.append(self._heard)
            self._heard = b""
        return lines

    def _judge(self, line: bytes) -> None:
        text = unframe(line) or ""
        state = _STATE.fullmatch(text)
        if state and (question := self._unanswered.pop((state[1], int(state[2])), None)):
            self._judge_state(question, open_valve=int(state[4]), last_given=int(state[6]))
        elif line.endswith(frame("START")[:-1]):  # it may have been cut off in mid-line
            self._fail("has restarted, which closes its valves. Check its USB cable and the valves' diodes.")
        elif text.startswith("ERROR "):
            reason = text.removeprefix("ERROR ")
            self._fail(f"refused a command: {_REFUSALS.get(reason, f'{reason}. {_FLASH}')}")
        elif not (state and state[1] == "CLOSE"):  # a repeated CLOSE is answered twice
            self._fail(f"is talking nonsense ({line[:40]!r}). {_CABLE}")

    def _judge_state(self, question: _Question, *, open_valve: int, last_given: int) -> None:
        if question.given not in (None, last_given):
            self._fail(
                "gave no pulse, because no trigger reached it while it was armed. "
                "Check the wire from the card's line to pin D2, and the ground between them."
            )
        if open_valve and question.asked_at - self._ended_at.get(last_given, question.asked_at) > OVERRUN_S:
            self._fail(f"kept valve {open_valve} open after the end of its pulse. {_FLASH}")

    def _fail(self, what: str) -> None:
        self._fault = self._fault or f"{self._name} {what}"

    def _raise_fault(self) -> None:
        if self._fault:
            raise DeviceError(self._fault)


def _until(timeout_s: float) -> Iterator[bool]:
    """Tick until the time is up, saying at each tick whether the question is due to be sent again."""
    started = due_at = now = time.monotonic()
    while now - started < timeout_s:
        now = time.monotonic()
        due = now >= due_at
        if due:
            due_at = now + ASK_EVERY_S
        yield due
        time.sleep(0.002)
