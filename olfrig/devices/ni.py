"""An NI M Series card, through the nidaqmx package.

One continuous task reads every channel. The trigger line has no clock of its own: it borrows that
task's sample clock, so its sample k leaves the card as input sample k is taken.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from olfrig.devices.contracts import BLOCK_S, Daq, DaqInfo, Pulse
from olfrig.devices.ni_errors import explained
from olfrig.model.errors import DeviceError
from olfrig.model.rig import Rig

BUFFER_S = 60  # how long the recorder may stall before a sample is lost
LATE_S = 2.0  # how overdue a block may be before the card counts as stopped
LOW_TAIL = 16  # low samples after the last pulse, since the line keeps its last level

T = TypeVar("T")


@dataclass(frozen=True)
class Card:
    name: str
    product_type: str
    serial: str  # in hexadecimal, as on the card's label; "" if unknown
    inputs: tuple[str, ...]  # such as "ai0"; empty if the driver does not say
    simulated: bool  # made up in NI MAX: it gives a fixed sine wave

    def __str__(self) -> str:
        serial = f", serial {self.serial}" if self.serial else ""
        simulated = ", simulated by NI's driver" if self.simulated else ""
        return f"{self.name} ({self.product_type}{serial}{simulated})"


def list_cards() -> list[Card]:
    """Return the cards that the driver knows, without reserving any."""
    import nidaqmx.system

    with explained("The driver"):
        return [_describe(name) for name in nidaqmx.system.System.local().devices.device_names]


def _describe(name: str) -> Card:
    import nidaqmx.system

    device = nidaqmx.system.Device(name)
    serial = _optional(lambda: device.serial_num)
    inputs = _optional(lambda: device.ai_physical_chans.channel_names) or ()
    return Card(
        name=name,
        product_type=_optional(lambda: device.product_type) or "unknown model",
        serial=f"{serial:X}" if serial else "",
        inputs=tuple(channel.rpartition("/")[2] for channel in inputs),
        simulated=bool(_optional(lambda: device.is_simulated)),
    )


def _optional(ask: Callable[[], T]) -> T | None:
    """Ask for something that an older driver or another card may not know."""
    import nidaqmx

    try:
        return ask()
    except nidaqmx.errors.Error:
        return None


class NiDaq(Daq):
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._device = rig.daq.device
        line = rig.picospritzer.trigger_line
        self._line = _TriggerLine(self._device, line) if line else None
        self._task: Any = None
        self._reader: Any = None
        self._rate_hz = rig.daq.rate_hz
        self._streaming = False

    def open(self) -> DaqInfo:
        self.close()
        try:
            self._check_name()
            with explained(self._device):
                return self._set_up()
        except BaseException:
            self.close()
            raise

    def _check_name(self) -> None:
        cards = list_cards()
        if self._device.lower() in [card.name.lower() for card in cards]:
            return
        if not cards:
            raise DeviceError(
                "The NI-DAQmx driver is installed but sees no card. Switch the computer off, seat the "
                "card firmly, and check that NI MAX lists it."
            )
        raise DeviceError(
            f'There is no card named "{self._device}". The driver sees {" and ".join(map(str, cards))}. '
            f'Under [daq] in the rig file, set device = "{cards[0].name}".'
        )

    def _set_up(self) -> DaqInfo:
        import nidaqmx
        from nidaqmx.constants import AcquisitionType, TaskMode, TerminalConfiguration
        from nidaqmx.stream_readers import AnalogUnscaledReader

        self._task = task = nidaqmx.Task()
        self.cancel_pulses()  # a crash may have left the line high, so this comes before all that can fail
        settings = self._rig.daq
        channels = [
            task.ai_channels.add_ai_voltage_chan(
                f"{self._device}/{channel.input}",
                terminal_config=TerminalConfiguration[channel.terminal.upper()],
                min_val=-channel.range_v,
                max_val=channel.range_v,
            )
            for channel in self._rig.inputs
        ]
        task.timing.cfg_samp_clk_timing(settings.rate_hz, sample_mode=AcquisitionType.CONTINUOUS)
        if settings.convert_rate_hz is not None:
            task.timing.ai_conv_rate = settings.convert_rate_hz
        task.in_stream.input_buf_size = 1024 * int(BUFFER_S * settings.rate_hz / 1024 + 1)
        task.in_stream.auto_start = False  # or a read after a stop would begin a new stream unseen
        task.control(TaskMode.TASK_COMMIT)
        self._reader = AnalogUnscaledReader(task.in_stream)
        self._rate_hz = task.timing.samp_clk_rate
        return self._read_back(channels)

    def _read_back(self, channels: Sequence[Any]) -> DaqInfo:
        import nidaqmx.system

        card = _describe(self._device)
        coefficients = [self._polynomial(channel.ai_dev_scaling_coeff) for channel in channels]
        version = _optional(lambda: nidaqmx.system.System.local().driver_version)
        details = {
            "product_type": card.product_type,
            "serial": card.serial,
            "simulated_by_driver": card.simulated,
            "driver_version": ".".join(map(str, version)) if version else None,
            "requested_rate_hz": self._rig.daq.rate_hz,
            "convert_rate_hz": _optional(lambda: self._task.timing.ai_conv_rate),
            "read_back_ranges_v": [[channel.ai_rng_low, channel.ai_rng_high] for channel in channels],
            "coefficients": coefficients,
        }
        return DaqInfo(
            identity=str(card),
            rate_hz=self._rate_hz,
            volts=np.array(coefficients),
            block_samples=max(1, round(BLOCK_S * self._rate_hz)),
            details={key: value for key, value in details.items() if value is not None},
        )

    def _polynomial(self, coefficients: Sequence[float]) -> list[float]:
        """Return exactly four coefficients. Cards with a linear calibration give only two."""
        padded = [*coefficients, 0.0, 0.0, 0.0, 0.0]
        if not np.isfinite(padded).all() or padded[1] == 0 or any(padded[4:]):
            raise DeviceError(
                f"{self._device} gave a calibration that olfrig cannot use: {list(coefficients)}. "
                "Run its self-calibration in NI MAX."
            )
        return padded[:4]

    def start(self, pulses: Sequence[Pulse] = ()) -> None:
        if self._task is None:
            raise DeviceError(f"{self._device} is not open. Start the run again.")
        if pulses and self._line is None:
            raise DeviceError("The rig has no trigger line. Add line under [picospritzer] in the rig file.")
        self._streaming = False
        try:
            with explained(self._device):
                self.cancel_pulses()
                _quietly(self._task.stop)
                if self._line is not None and pulses:
                    self._line.play(pulses, self._rate_hz)  # it waits for the clock, so it goes first
                self._task.start()
        except BaseException:
            self._end_stream()
            raise
        self._streaming = True

    def read(self, n_samples: int) -> np.ndarray:
        if not self._streaming:
            raise DeviceError(f"The stream of {self._device} has ended. Resume the session to go on.")
        codes = np.empty((len(self._rig.inputs), n_samples), np.int16)
        try:
            with explained(self._device):
                if self._line is not None:
                    self._line.check()  # before the read, so that no samples are taken and then dropped
                count = self._reader.read_int16(codes, n_samples, n_samples / self._rate_hz + LATE_S)
            if count != n_samples:
                raise DeviceError(f"{self._device} gave {count} samples of {n_samples}. Run `olfrig check`.")
        except BaseException:
            self._end_stream()
            raise
        return np.ascontiguousarray(codes.T)

    def acquired(self) -> int:
        if not self._streaming:
            return 0
        with explained(self._device):
            return self._task.in_stream.total_samp_per_chan_acquired

    def cancel_pulses(self) -> None:
        if self._line is not None and self._task is not None:
            with explained(self._device):
                self._line.drive_low()

    def _end_stream(self) -> None:
        """The card may still be clocking pulses out, and nothing would record what they do."""
        self._streaming = False
        with contextlib.suppress(DeviceError):
            self.cancel_pulses()

    def close(self) -> None:
        self._end_stream()
        task, self._task, self._reader = self._task, None, None
        if task is not None:
            _quietly(task.close)


class _TriggerLine:
    """One line of port0. It keeps its level when its task ends, so it is always written low."""

    def __init__(self, device: str, line: str) -> None:
        self._name = f"{device}/{line}"
        self._clock = f"/{device}/ai/SampleClock"
        self._mask = 1 << int(line.rpartition("line")[2])
        self._task: Any = None

    def play(self, pulses: Sequence[Pulse], rate_hz: float) -> None:
        import nidaqmx
        from nidaqmx.constants import AcquisitionType

        pattern = np.zeros(max(pulse.stop for pulse in pulses) + LOW_TAIL, np.uint32)
        for pulse in pulses:
            pattern[pulse.start : pulse.stop] = self._mask
        self._task = task = nidaqmx.Task()
        task.do_channels.add_do_chan(self._name)
        task.timing.cfg_samp_clk_timing(
            rate_hz, source=self._clock, sample_mode=AcquisitionType.FINITE, samps_per_chan=len(pattern)
        )
        _write(task, pattern)
        task.start()

    def check(self) -> None:
        """Raise if the card has stopped playing the pulses. Only asking the task reveals that."""
        import nidaqmx

        if self._task is not None:
            with contextlib.suppress(nidaqmx.errors.DaqFunctionNotSupportedError):
                self._task.is_task_done()

    def drive_low(self) -> None:
        import nidaqmx

        playing, self._task = self._task, None
        if playing is not None:
            _quietly(playing.close)
        task = nidaqmx.Task()
        try:
            task.do_channels.add_do_chan(self._name)
            task.start()
            _write(task, np.zeros(1, np.uint32))
        finally:
            _quietly(task.close)


def _write(task: Any, pattern: np.ndarray) -> None:
    from nidaqmx.stream_writers import DigitalSingleChannelWriter

    DigitalSingleChannelWriter(task.out_stream, auto_start=False).write_many_sample_port_uint32(pattern)


def _quietly(end: Callable[[], None]) -> None:
    """A task that has failed repeats its error as it stops or closes, but does so all the same."""
    with contextlib.suppress(DeviceError), explained(""):
        end()
