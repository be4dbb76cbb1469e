"""A rig: the card, its channels and the picospritzer."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from olfrig.model.protocol import Odor
from olfrig.model.settings import SETTINGS_VERSION, Name, Settings, Text, Version
from olfrig.model.trial import Channel, Role
from olfrig.model.units import volts_per_unit
from olfrig.model.valve_command import hex_command, text_command

CARD_LIMIT_HZ = 250_000  # summed over channels: they share one converter
CARD_INPUTS = 16
CARD_RANGES_V = (10.0, 5.0, 1.0, 0.2)
FIRMWARE_VALVES = 8
LOADED_VALVE = 1  # takes the odors that have no valve of their own

_TROUT_CHANNELS = [
    {"name": "EOG", "role": "eog", "gain": 1000, "unit": "mV"},
    *({"name": site, "gain": 10_000, "unit": "µV"} for site in ("OB", "Vv", "Dp")),
]


class DaqSettings(Settings):
    kind: Literal["ni", "simulated"] = "ni"
    device: Name = "Dev1"
    rate_hz: float = Field(default=1000, ge=1)
    convert_rate_hz: float | None = Field(default=None, gt=0, le=CARD_LIMIT_HZ)  # slower means less ghosting


class ChannelSettings(Settings):
    name: Name
    input: str
    role: Role = "lfp"
    terminal: Literal["rse", "nrse", "diff"] = "rse"
    range_v: float = 10
    gain: float = 1  # of the amplifier; negative if it inverts
    unit: Name = "V"  # at the electrode

    @field_validator("input")
    @classmethod
    def _on_the_card(cls, name: str) -> str:
        if name not in [f"ai{number}" for number in range(CARD_INPUTS)]:
            raise ValueError(f'the card has no input "{name}". Use "ai0" to "ai{CARD_INPUTS - 1}".')
        return name

    @field_validator("range_v")
    @classmethod
    def _range_of_the_card(cls, range_v: float) -> float:
        if range_v not in CARD_RANGES_V:
            raise ValueError(f"the card has no ±{range_v:g} V range. Use 10, 5, 1 or 0.2.")
        return range_v

    @field_validator("gain")
    @classmethod
    def _not_zero(cls, gain: float) -> float:
        if gain == 0:
            raise ValueError("it cannot be 0. Give the amplifier's gain, or 1 where there is none.")
        return gain

    @field_validator("unit")
    @classmethod
    def _voltage(cls, unit: str) -> str:
        if volts_per_unit(unit) is None:
            raise ValueError(f'"{unit}" is not a unit of voltage. Use "V", "mV" or "µV".')
        return unit

    @property
    def input_number(self) -> int:
        return int(self.input[2:])

    @property
    def units_per_volt(self) -> float:
        """What one volt at the card stands for at the electrode, in `unit`."""
        volts = volts_per_unit(self.unit)
        assert volts is not None
        return 1 / (self.gain * volts)


class PicospritzerSettings(Settings):
    kind: Literal["commands", "firmware", "ttl", "simulated"]
    port: Text = ""
    baud: int | None = Field(default=None, gt=0)  # None: 9600 for commands, the firmware's own for firmware
    open: str = ""
    close: str = ""
    open_hex: str = ""
    close_hex: str = ""
    reply: str = ""  # what the device's answer to each command contains, if it gives one
    startup_s: float = Field(default=0, ge=0, le=30)  # for devices that restart when their port opens
    line: str = ""  # the card's output that times the pulse
    valves: dict[str, Annotated[int, Field(ge=1, le=255)]] = Field(default_factory=dict)
    n_valves: int | None = Field(default=None, ge=1, le=255)  # so that valves with no odor are closed too

    @field_validator("open", "close")
    @classmethod
    def _text(cls, template: str) -> str:
        text_command(template, 1)
        return template

    @field_validator("open_hex", "close_hex")
    @classmethod
    def _hex(cls, template: str) -> str:
        hex_command(template, 1)
        return template

    @field_validator("line")
    @classmethod
    def _clocked(cls, line: str) -> str:
        if line and not re.fullmatch(r"port0/line[0-7]", line):
            raise ValueError(f'"{line}" cannot follow the sample clock. Use "port0/line0" to "port0/line7".')
        return line

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind in ("commands", "firmware") and not self.port:
            raise ValueError('port is missing. Add the serial port, such as port = "COM3".')
        if self.kind == "commands":
            self._check_commands()
        most = {"ttl": 1, "firmware": FIRMWARE_VALVES}.get(self.kind, 255)
        if max(self.all_valves) > most:
            raise ValueError(
                f'valves goes up to {max(self.all_valves)}, but kind "{self.kind}" has {most}. '
                "Remove the odors beyond that; the run will ask you to load them."
            )
        for odor, valve in self.valves.items():
            if list(self.valves.values()).count(valve) > 1:
                raise ValueError(
                    f'valves gives valve {valve} to "{odor}" and to another odor. Keep one; '
                    "the run will ask you to load an odor that has no valve."
                )
        return self

    def _check_commands(self) -> None:
        for key in ("open", "close"):
            if bool(getattr(self, key)) == bool(getattr(self, f"{key}_hex")):
                raise ValueError(f"give one of {key} (text) and {key}_hex (bytes) for the {key} command.")
        if len({self.command(valve, opens=True) for valve in self.all_valves}) < len(self.all_valves):
            raise ValueError("open is the same for every valve. Put {valve} where the valve's number goes.")
        if self.command(1, opens=True) == self.command(1, opens=False):
            raise ValueError(
                "open and close are the same, so closing a closed valve would open it. "
                "Use the device's separate open and close commands."
            )
        if self.line:
            raise ValueError('line is for the kinds "ttl" and "firmware". Remove it, or change kind.')

    def command(self, valve: int, *, opens: bool) -> bytes:
        text, hexed = (self.open, self.open_hex) if opens else (self.close, self.close_hex)
        return text_command(text, valve) if text else hex_command(hexed, valve)

    @property
    def all_valves(self) -> list[int]:
        return sorted({LOADED_VALVE, *self.valves.values(), *range(1, (self.n_valves or 0) + 1)})

    @property
    def trigger_line(self) -> str:
        """The card's line that carries sample-exact pulses, or "" where the PC starts them."""
        return self.line or ("port0/line0" if self.kind == "ttl" else "")

    def valve_of(self, odor: Odor, label: str) -> int | None:
        """Return the odor's own valve, or None if the operator has to load it."""
        return self.valves.get(odor.full_name, self.valves.get(label))


class Rig(Settings):
    format_version: Version = SETTINGS_VERSION
    mains_hz: float = Field(default=50, gt=0)
    daq: DaqSettings = Field(default_factory=DaqSettings)
    inputs: list[ChannelSettings] = Field(alias="channel", min_length=1, max_length=CARD_INPUTS)
    picospritzer: PicospritzerSettings

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        table = dict(table)
        if isinstance(table.get("daq"), dict) and table["daq"].get("kind") == "simulated":
            table.setdefault("channel", _TROUT_CHANNELS)
            if isinstance(picospritzer := table.get("picospritzer", {}), dict):
                table["picospritzer"] = (
                    picospritzer if "port" in picospritzer else {"kind": "simulated", **picospritzer}
                )
        if isinstance(table.get("channel"), list):
            table["channel"] = [
                {"input": f"ai{index}", **channel} if isinstance(channel, dict) else channel
                for index, channel in enumerate(table["channel"])
            ]
        return table

    @model_validator(mode="after")
    def _fits_the_card(self) -> Self:
        count = len(self.inputs)
        fastest_hz = (self.daq.convert_rate_hz or CARD_LIMIT_HZ) / count
        if self.daq.rate_hz > fastest_hz:
            raise ValueError(
                f"rate_hz = {self.daq.rate_hz:g} on {count} channel(s) is beyond the card, which converts "
                f"{fastest_hz * count:g} samples a second in all. Lower rate_hz to {int(fastest_hz)} or less."
            )
        for key in ("name", "input"):
            values = [getattr(channel, key) for channel in self.inputs]
            if twice := next((value for value in values if values.count(value) > 1), None):
                raise ValueError(f'two channels have {key} = "{twice}". Give each its own {key}.')
        self._check_differential()
        if sum(channel.role == "ttl" for channel in self.inputs) > 1:
            raise ValueError('only one channel can have role = "ttl". Give the others role = "aux".')
        return self

    def _check_differential(self) -> None:
        used = {channel.input_number for channel in self.inputs}
        for channel in self.inputs:
            number = channel.input_number
            if channel.terminal == "diff" and (number > 7 or number + 8 in used):
                raise ValueError(
                    f'channel "{channel.name}" has terminal = "diff" on {channel.input}. A differential '
                    "channel takes one of ai0 to ai7 and also uses the input 8 above it. "
                    'Move a channel, or use terminal = "rse".'
                )

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(Channel(channel.name, channel.unit, channel.role) for channel in self.inputs)

    @property
    def simulated(self) -> bool:
        """Whether any part is simulated, so that what it records is no finding."""
        return "simulated" in (self.daq.kind, self.picospritzer.kind)

    @property
    def wholly_simulated(self) -> bool:
        return self.daq.kind == "simulated" and self.picospritzer.kind == "simulated"

    @property
    def bytes_per_s(self) -> float:
        return 2 * len(self.inputs) * self.daq.rate_hz
