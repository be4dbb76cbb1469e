"""Picking and naming channels, and making those of several files agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from olfrig.files.foreign.common import role_for
from olfrig.files.importing.options import EVERY_CHANNEL, ImportOptions
from olfrig.model.errors import InputError, suggest
from olfrig.model.session import Session
from olfrig.model.trial import Channel, Source, Trial
from olfrig.model.units import UNKNOWN, volts_per_unit


@dataclass(frozen=True)
class _ColumnSource:
    source: Source
    columns: tuple[int, ...]

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return self.source(start, stop)[:, self.columns]


def find_channel(session: Session, name: str, renamed: Mapping[str, str]) -> int:
    """Return the column of a channel, by its old or its new name, in any case where that is clear."""
    old = [channel.name for channel in session.channels]
    for names in (old, [renamed.get(each, each) for each in old]):
        if name in names:
            return names.index(name)
        alike = [index for index, each in enumerate(names) if each.casefold() == name.strip().casefold()]
        if len(alike) == 1:
            return alike[0]
    raise InputError(f'{session.path} has no channel "{name}". Its channels are: {", ".join(old)}. '
                     f"{suggest(name, old) if len(old) > 8 else 'Use one of those.'}")  # fmt: skip


def choose_channels(session: Session, options: ImportOptions) -> dict[int, Channel]:
    """Return the channels to keep, each under its column in `session`."""
    channels = dict(enumerate(session.channels))
    renamed = {
        channels[find_channel(session, old, {})].name: new.strip() for old, new in options.names.items()
    }

    def column(name: str) -> int:
        return find_channel(session, name, renamed)

    for old, new in renamed.items():
        channel = channels[column(old)]
        implied = channel.role == role_for(old) == "lfp" or role_for(new) != "lfp"
        channels[column(old)] = replace(channel, name=new, role=role_for(new) if implied else channel.role)
    roles = {options.trigger: "ttl"} if options.trigger else {}
    for name, role in {**roles, **options.roles}.items():
        channels[column(name)] = replace(channels[column(name)], role=role)  # type: ignore[arg-type]
    units = {column(name): unit for name, unit in options.units.items() if name != EVERY_CHANNEL}
    for index, channel in channels.items():
        if channel.unit == UNKNOWN:
            unit = units.get(index) or options.units.get(EVERY_CHANNEL) or UNKNOWN
            channels[index] = replace(channel, unit=unit)
        elif units.get(index, channel.unit) != channel.unit:
            raise InputError(
                f'{session.path} states that "{channel.name}" is in {channel.unit}, not in {units[index]}. '
                "Give a unit only for a channel that has none."
            )
    kept = {index: channels[index] for index in map(column, options.channels)} or channels
    names = [channel.name for channel in kept.values()]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f'Two channels would be named "{twice}". Give each a name of its own.')
    return kept


def conform(session: Session, kept: dict[int, Channel], wanted: Sequence[Channel]) -> list[Trial]:
    """Give the trials of `session` the `wanted` channels, in their order and in their units."""
    by_name = {channel.name: (index, channel.unit) for index, channel in kept.items()}
    if set(by_name) != {channel.name for channel in wanted}:
        raise InputError(
            f"{session.path} has the channels {', '.join(by_name)}, but the first file has "
            f"{', '.join(channel.name for channel in wanted)}. Pick those that they share with --channel, or "
            "import the files separately."
        )
    columns = tuple(by_name[channel.name][0] for channel in wanted)
    factors = np.array([_factor(session, channel, by_name[channel.name][1]) for channel in wanted])
    as_stored = columns == tuple(range(len(session.channels)))
    return [
        replace(
            trial,
            channels=tuple(wanted),
            scale=trial.scale[list(columns)] * factors[:, None],
            limits=None if trial.limits is None else trial.limits[list(columns)],
            _source=trial._source if as_stored else _ColumnSource(trial._source, columns),
        )
        for trial in session.trials
    ]


def _factor(session: Session, wanted: Channel, unit: str) -> float:
    if unit == wanted.unit:
        return 1.0
    volts, wanted_volts = volts_per_unit(unit), volts_per_unit(wanted.unit)
    if volts is None or wanted_volts is None:
        raise InputError(
            f'{session.path} has "{wanted.name}" in {unit}, but the first file has it in {wanted.unit}. '
            "State a missing unit with --unit, or import the files separately."
        )
    return volts / wanted_volts
