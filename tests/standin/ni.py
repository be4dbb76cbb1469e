"""The stand-in for NI's driver, for this process and for every process that it starts.

    card = install_card(monkeypatch, tmp_path, speed=10, loopback=4)
    ...                  # NiDaq, olfrig("run", ...) or a subprocess
    assert card.pulses() == [(100, 150)]

The package is told the library's path, so it never finds a real driver.
"""

import ctypes
import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.standin.build import HERE, built, require, run

FAULTS = {
    "overflow": -200279,
    "timeout": -200284,  # the clock stops
    "removal": -88709,  # every later call fails too
    "underflow": -200621,  # the pulses stop, the stream goes on
    "reserved": -50103,
}
SETTINGS = {
    "speed": 'times real time, or "max" for a clock that waits for the reader',
    "loopback": "the number of the input that the trigger line is wired to",
    "missing": "True: that wire is broken",
    "late": "samples by which the looped-back pulse is late",
    "longer": "samples by which it is too long; negative for too short",
    "fault": "a name in FAULTS, or any error code",
    "fault_at": "the sample of a stream at which the fault strikes; -1 while the card is set up",
    "device": 'the name of the card; "" for no card',
    "inputs": "how many inputs it has",
    "lines": "how many lines port0 has",
    "coefficients": "how many calibration coefficients it gives",
    "simulated": "True: it was made up in NI MAX",
}


class Event(NamedTuple):
    """A line of the log. `sample` is -1 while no stream runs.

    start, stop: a stream, with the line's level. edge: the line's new level. write: an untimed write.
    pattern: a clocked write, with its length. terminal: an input's number and its mode.
    """

    kind: str
    sample: int
    value: int


def expected_codes(inputs, first_sample, n_samples):
    """What the inputs with these numbers give, (samples, channels), counted from a stream's start."""
    samples = np.arange(first_sample, first_sample + n_samples)[:, None]
    return ((samples + 1000 * np.asarray(inputs)) % 20011 - 10005).astype(np.int16)


def library(old_driver=False):
    """An old driver has only the functions and attributes without which olfrig cannot record."""
    require("gcc")
    flags = ["-O2", "-Wall", "-Werror", "-shared", "-fPIC", *(["-DOLD_DRIVER"] if old_driver else [])]
    source = HERE / "nidaqmx.c"
    name = "libnidaqmx-old.so" if old_driver else "libnidaqmx.so"
    return built(name, [source], lambda path: run("gcc", *flags, source, "-o", path, "-lm"))


def card_env(log, *, driver="current", **settings):
    """Return the variables to add to a process's environment. `driver` may be "old", or None."""
    assert settings.keys() <= SETTINGS.keys()
    paths = [str(HERE / "site"), *filter(None, [os.environ.get("PYTHONPATH")])]
    env = {
        "PYTHONPATH": os.pathsep.join(paths),
        "OLFRIG_STANDIN_LIBRARY": str(library(driver == "old")) if driver else "",
        "OLFRIG_STANDIN_LOG": str(log),
    }
    for name, value in settings.items():
        value = {"max": 0, True: 1, False: 0, **FAULTS}.get(value, value)
        env[f"OLFRIG_STANDIN_{name.upper()}"] = str(value)
    return env


@dataclass(frozen=True)
class StandinCard:
    log: Path
    env: dict[str, str]

    def events(self, *kinds):
        lines = self.log.read_text().splitlines() if self.log.exists() else []
        events = [Event(kind, int(sample), int(value)) for kind, sample, value in map(str.split, lines)]
        return [event for event in events if not kinds or event.kind in kinds]

    def pulses(self):
        """Return (start, stop) of each finished pulse on the line, in samples of its own stream."""
        samples = [edge.sample for edge in self.events("edge")]
        return list(zip(samples[::2], samples[1::2], strict=False))

    @property
    def line_is_low(self):
        """Whether the line has been driven, and was left low."""
        levels = self.events("edge", "write")
        return bool(levels) and levels[-1].value == 0


def install_card(monkeypatch, folder, *, driver="current", **settings):
    """Plug in a fresh card, as `SETTINGS` describes, until the test ends. Its log goes on in `folder`."""
    require()
    import nidaqmx._lib

    card = StandinCard(folder / "card.log", card_env(folder / "card.log", driver=driver, **settings))
    for name in SETTINGS:
        monkeypatch.delenv(f"OLFRIG_STANDIN_{name.upper()}", raising=False)
    for name, value in card.env.items():
        monkeypatch.setenv(name, value)
    path = card.env["OLFRIG_STANDIN_LIBRARY"] or None
    monkeypatch.setattr(nidaqmx._lib, "find_library", lambda name: path)
    for loaded in ("_windll", "_cdll", "_encoding"):
        monkeypatch.setattr(nidaqmx._lib.lib_importer, loaded, None)
    if path:
        ctypes.CDLL(path).standin_reset()
    return card
