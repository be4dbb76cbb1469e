"""The rig check: each line is pass, warn or fail, with its remedy."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from olfrig.acquire.bench import Bench
from olfrig.acquire.locks import rig_lock
from olfrig.acquire.loopback import find_pulses, tolerances_s
from olfrig.devices.assemble import make_devices
from olfrig.devices.contracts import DaqInfo
from olfrig.devices.ni import list_cards
from olfrig.devices.serial_link import list_ports
from olfrig.model.errors import OlfrigError
from olfrig.model.rig import LOADED_VALVE, Rig
from olfrig.model.trial import to_units

USUAL_SESSION_S = 5000
SPARE = 3  # warn below this many times the space needed
TEST_PULSE_S = 0.1


@dataclass(frozen=True)
class Check:
    name: str
    status: Literal["pass", "warn", "fail"]
    message: str
    remedy: str = ""


def check_rig(
    rig: Rig, folder: Path, *, quick: bool = False, may_fire: Callable[[str], bool] | None = None
) -> Iterator[Check]:
    """Test the devices and `folder`. A valve is fired only if `may_fire` answers its question with True."""
    yield from _check_seen(rig)
    try:
        with ExitStack() as stack:
            stack.enter_context(rig_lock(rig))
            yield from _check_devices(rig, stack, 0.2 if quick else 2.0, None if quick else may_fire)
    except OlfrigError as error:
        yield _failed("Rig", error)
    yield from check_folder(folder, USUAL_SESSION_S * rig.bytes_per_s)


def check_folder(folder: Path, needed_bytes: float) -> Iterator[Check]:
    """Test write access and free space where `folder` is, or would be made."""
    folder = folder.absolute()
    existing = next((path for path in (folder, *folder.parents) if os.path.exists(path)), folder)  # noqa: PTH110
    try:
        with tempfile.TemporaryFile(dir=existing) as probe:
            probe.write(b"olfrig")
            probe.flush()
            os.fsync(probe.fileno())
        free = shutil.disk_usage(existing).free
    except OSError as error:
        yield Check(
            "Write access",
            "fail",
            f"{existing} cannot be written: {error.strerror}.",
            "Choose another folder.",
        )
        return
    yield Check("Write access", "pass", f"{existing} can be written.")
    message = f"{existing} has {free / 1e6:,.1f} MB free, and the session needs {needed_bytes / 1e6:,.1f} MB."
    if free >= SPARE * needed_bytes:
        yield Check("Disk space", "pass", message)
    else:
        status: Literal["warn", "fail"] = "fail" if free < needed_bytes else "warn"
        yield Check("Disk space", status, message, "Free some space, or choose a folder on another disk.")


def _failed(name: str, error: OlfrigError) -> Check:
    cause, stop, remedy = str(error).partition(". ")
    return Check(name, "fail", cause + stop.strip(), remedy)


def _check_seen(rig: Rig) -> Iterator[Check]:
    if rig.daq.kind == "ni":
        try:
            cards = "; ".join(map(str, list_cards())) or "none"
            yield Check("Driver", "pass", f"NI-DAQmx answers. Cards seen: {cards}.")
        except OlfrigError as error:
            yield _failed("Driver", error)
    ports = ", ".join(f"{port.name} {port.description}".strip() for port in list_ports()) or "none"
    yield Check("Serial ports", "pass", f"Seen, and not opened: {ports}.")


def _check_devices(
    rig: Rig, stack: ExitStack, read_s: float, may_fire: Callable[[str], bool] | None
) -> Iterator[Check]:
    daq, picospritzer = make_devices(rig)
    stack.callback(daq.close)
    stack.callback(picospritzer.close)
    info, identity = None, None
    try:
        info = daq.open()
        yield _check_card(rig, info)
        inputs = "; ".join(
            f"{c.name} on {c.input}, {c.terminal}, ±{c.range_v:g} V, gain {c.gain:g}" for c in rig.inputs
        )
        yield Check("Channels", "pass", f"{inputs}.")
    except OlfrigError as error:
        yield _failed("Card", error)
    try:
        identity = picospritzer.open()
        yield _check_picospritzer(rig, identity)
    except OlfrigError as error:
        yield _failed("Picospritzer", error)
    if info is None:
        return
    step = "Clocked read"
    try:
        bench = Bench(rig, daq, picospritzer, info, identity or "")
        yield from _check_stream(bench, read_s)
        step = "Loop-back"
        if identity is not None:
            yield _check_pulse(bench, may_fire)
    except OlfrigError as error:
        yield _failed(step, error)


def _check_card(rig: Rig, info: DaqInfo) -> Check:
    identity, rate_hz = info.identity, info.rate_hz
    if rig.daq.kind == "simulated" or info.details.get("simulated_by_driver"):
        return Check("Card", "warn", "The card is simulated.", "Choose your own rig to record.")
    if abs(rate_hz / rig.daq.rate_hz - 1) > 1e-9:
        message = f"{identity} runs at {rate_hz:.8g} Hz, not {rig.daq.rate_hz:g} Hz; that is the rate stored."
        return Check("Card", "warn", message, "For a round rate, choose one that divides 20 MHz.")
    return Check("Card", "pass", f"{identity}, at {rate_hz:g} Hz.")


def _check_picospritzer(rig: Rig, identity: str) -> Check:
    match rig.picospritzer.kind:
        case "simulated":
            return Check(
                "Picospritzer", "warn", "It is simulated: no odor flows.", "Choose the rig's picospritzer."
            )
        case "commands":
            heard = "answers" if rig.picospritzer.reply else "cannot be identified, as it gives no answers"
            message = (
                f"The {identity} {heard}. The PC times its pulses, so a power cut can leave a valve open."
            )
            return Check("Picospritzer", "warn", message, "olfrig's firmware, or a TTL trigger, is safer.")
    return Check("Picospritzer", "pass", f"{identity}.")


def _check_stream(bench: Bench, read_s: float) -> Iterator[Check]:
    from olfrig.analysis._quality import check_signals

    started, blocks = time.perf_counter(), []
    while bench.sample < bench.samples(read_s):
        blocks.append(bench.read())
    raw, took_s = np.concatenate(blocks), time.perf_counter() - started
    yield Check("Clocked read", "pass", f"{len(raw)} samples of each channel came in {took_s:.2f} s.")
    clipped = ((raw <= bench.limits[:, 0]) | (raw >= bench.limits[:, 1])).T
    data = to_units(raw, bench.scale)
    flags = check_signals(
        data, bench.rig.channels, bench.rate_hz, mains_hz=bench.rig.mains_hz, clipped=clipped
    )
    for flag in flags:
        yield Check(
            "Signals", "warn", flag.text, "With a fish on the rig, check that electrode and its amplifier."
        )
    if not flags:
        yield Check("Signals", "pass", "No channel is flat, clipped or humming.")


def _check_pulse(bench: Bench, may_fire: Callable[[str], bool] | None) -> Check:
    roles = [channel.role for channel in bench.rig.inputs]
    worth_firing = "ttl" in roles or not bench.rig.wholly_simulated
    fired = (
        worth_firing
        and may_fire
        and may_fire(f"Open valve {LOADED_VALVE} for {TEST_PULSE_S:g} s, as a test?")
    )
    if fired:
        bench.restart()  # the card has filled its buffer while the question was open
        pulse, blocks = bench.test_pulse(LOADED_VALVE, TEST_PULSE_S), []
        while bench.sample < pulse.stop + bench.samples(0.5 + bench.picospritzer.doubt_s):
            blocks.append(bench.read())
            bench.tend()
    if "ttl" not in roles:
        message = "There is none, so onsets are stored as commanded."
        remedy = 'To measure them, wire the valve\'s TTL to a spare input, and give that the role "ttl".'
        return Check(
            "Loop-back", "warn", message + " The valve should have clicked once." * bool(fired), remedy
        )
    if not fired:
        return Check(
            "Loop-back", "warn", "Not tested: no valve was fired.", "Check again, and allow the pulse."
        )
    return _judge_loopback(bench, np.concatenate(blocks)[:, roles.index("ttl")], pulse.start)


def _judge_loopback(bench: Bench, codes: np.ndarray, planned_start: int) -> Check:
    found = find_pulses(codes, planned_start, bench.rate_hz)
    if len(found) != 1:
        message = f"{len(found)} pulses came back instead of one."
        return Check(
            "Loop-back", "fail", message, "Check the loop-back wire, its ground and the valve's power."
        )
    ((start, stop),) = found
    late_s, width_s = (start - planned_start) / bench.rate_hz, (stop - start) / bench.rate_hz
    message = f"Latency {late_s * 1e3:.0f} ms; a pulse of {TEST_PULSE_S:g} s lasted {width_s:.3f} s."
    errors_s = np.abs([late_s, width_s - TEST_PULSE_S]).round(9)
    if (errors_s > tolerances_s(bench.timing, TEST_PULSE_S, bench.rate_hz)).any():
        return Check(
            "Loop-back", "warn", message, "Close other programs, or trigger the valve from the card."
        )
    return Check("Loop-back", "pass", message)
