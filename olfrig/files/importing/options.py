"""What the user says about the files to import."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import get_args

from olfrig.model.errors import InputError, suggest
from olfrig.model.trial import Role

ROLES: tuple[Role, ...] = get_args(Role)
EVERY_CHANNEL = "*"


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Empty or None leaves a thing as the file has it. Channels go by their old or their new names."""

    subject: str = ""
    odors: tuple[str, ...] = ()  # one per file; "" leaves that file's as they are
    controls: tuple[str, ...] = ()  # the odors that are controls
    onset_s: float | None = None  # from the first sample of each record
    pulse_s: float | None = None
    trigger: str = ""  # the channel whose edges are the onsets
    falling: bool = False  # the trigger rests high
    tags: bool = False  # each tag is an onset; its text, or a record's marker, is the odor
    tag_text: str = ""  # use only the tags that contain this; implies `tags`
    before_s: float | None = None
    after_s: float | None = None
    rate_hz: float | None = None  # for a table with no times, or to choose among an EDF file's rates
    series: str = ""  # to choose among an NWB file's
    mains_hz: float | None = None
    channels: tuple[str, ...] = ()  # those to keep, in order
    names: Mapping[str, str] = field(default_factory=dict)  # old -> new
    roles: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # where the file states none; see EVERY_CHANNEL

    @property
    def by_tags(self) -> bool:
        return self.tags or bool(self.tag_text)

    def check(self) -> None:
        for flag, value in {"--onset": self.onset_s, "--before": self.before_s}.items():
            if value is not None and not 0 <= value < 1e9:
                raise InputError(f"{flag} is {value:g}. Give it in seconds, 0 or more.")
        positive = {"--pulse": self.pulse_s, "--after": self.after_s}
        for flag, value in {**positive, "--rate": self.rate_hz, "--mains": self.mains_hz}.items():
            if value is not None and not (math.isfinite(value) and 0 < value < 1e9):
                raise InputError(f"{flag} is {value:g}. Give a number above 0.")
        if self.trigger and self.onset_s is not None:
            raise InputError(
                "--trigger and --onset both give the onset. Keep one; --before sets how much of a trial "
                "comes before it."
            )
        if self.falling and not self.trigger:
            raise InputError("--falling is about the trigger channel. Name that with --trigger.")
        for role in self.roles.values():
            if role not in ROLES:
                raise InputError(f'"{role}" is not a role. {suggest(role, ROLES)}')
        for old, new in self.names.items():
            if not new.strip():
                raise InputError(f'The new name of channel "{old}" is empty. Give it one.')
