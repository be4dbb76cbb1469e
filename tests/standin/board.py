"""The real sketch, built with gcc-avr and run by simavr, with its serial port on a pty.

    with Board() as board:
        ...                      # a picospritzer on board.port
        assert board.widths_us(VALVE_PINS[0]) == ...

It shows what the code does, cycle by cycle. It has no bootloader, clock error or valve.
"""

import queue
import subprocess
import threading
from pathlib import Path

import pytest

from tests.standin.build import HERE, built, require, run

SKETCH = HERE.parents[1] / "hardware" / "picospritzer" / "picospritzer.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CYCLES_PER_US = 16
TRIGGER_PIN, COPY_PIN, VALVE_PINS = 2, 12, range(4, 12)

_AVR_FLAGS = [
    *("-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-flto", "-ffunction-sections", "-fdata-sections"),
    *(f"-I{ARDUINO}/cores/arduino", f"-I{ARDUINO}/variants/standard"),
]
_CPP_FLAGS = ["-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"]
_CORE = ["hooks.c", "wiring.c", "wiring_digital.c"]
_CORE += ["abi.cpp", "main.cpp", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp"]


def _build_sketch(path):
    objects = []
    for source in [SKETCH, *(ARDUINO / "cores" / "arduino" / name for name in _CORE)]:
        flags = {
            ".ino": [*_CPP_FLAGS, "-Wall", "-Wextra", "-Werror", "-x", "c++", "-include", "Arduino.h"],
            ".cpp": _CPP_FLAGS,
            ".c": [],
        }[source.suffix]
        objects.append(path.with_name(f"{source.name}.o"))
        run("avr-gcc", *_AVR_FLAGS, *flags, "-c", source, "-o", objects[-1])
    run("avr-gcc", *_AVR_FLAGS, "-Wl,--gc-sections", *objects, "-o", path)


def _build_simulator(path):
    flags = run("pkg-config", "--cflags", "--libs", "simavr").split()
    run("gcc", "-O2", "-Wall", "-Werror", HERE / "board.c", "-o", path, *flags, "-lutil")


def programs():
    """Return the simulator and the sketch, built."""
    require("gcc", "avr-gcc", "pkg-config")
    if not ARDUINO.is_dir() or subprocess.run(["pkg-config", "simavr"], check=False).returncode:
        pytest.skip("arduino-core-avr or libsimavr-dev is not installed; scripts/test installs them")
    return (
        built("board", [HERE / "board.c"], _build_simulator),
        built("picospritzer.elf", [SKETCH, Path(__file__)], _build_sketch),
    )


class Board:
    """With `card`, a stand-in card's trigger line is wired to the trigger pin."""

    def __init__(self, card=None):
        command = [*programs()]
        if card:
            card.log.touch()
            command.append(card.log)
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._edges = []
        self._answers = queue.Queue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self.port = self._answers.get(timeout=60)

    def _listen(self):
        for words in map(str.split, self._process.stdout):
            if words[0] in ("port", "done"):
                self._answers.put(words[-1])
            elif words[0].isdigit():
                self._edges.append(tuple(map(int, words)))

    def do(self, verb, value=0):
        """Give one of the commands that board.c lists, and wait until it is over."""
        print(verb, value, file=self._process.stdin, flush=True)
        self._answers.get(timeout=60)

    def run(self, seconds):
        self.do("run", round(seconds * 1e6))

    def edges(self, pin):
        """The cycles at which the pin changed; the first is a rise."""
        return [cycle for changed, _, cycle in list(self._edges) if changed == pin]

    def widths_us(self, pin):
        edges = self.edges(pin)
        return [(fall - rise) / CYCLES_PER_US for rise, fall in zip(edges[::2], edges[1::2], strict=False)]

    @property
    def opened(self):
        """The valves that have opened, from 1, in order."""
        return [VALVE_PINS.index(pin) + 1 for pin, high, _ in list(self._edges) if high and pin in VALVE_PINS]

    @property
    def all_closed(self):
        return all(len(self.edges(pin)) % 2 == 0 for pin in [*VALVE_PINS, COPY_PIN])

    def unplug(self):
        self._process.kill()
        self._process.wait()
        self._listener.join()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.unplug()
        self._process.__exit__(*error)
