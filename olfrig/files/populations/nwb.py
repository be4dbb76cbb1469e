"""Sorted units in an NWB file, with its trials, epochs and respiration."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from olfrig.files.columns import ODOR
from olfrig.files.populations import tables
from olfrig.files.populations.pair import Event, PopulationPair, Respiration
from olfrig.files.populations.respiration import from_times
from olfrig.files.populations.spikes import Units, two_populations
from olfrig.files.table import key
from olfrig.model.errors import InputError, OlfrigError, suggest
from olfrig.model.units import UNKNOWN

_ONSET = ("inhalation_time", "onset_time", "odor_onset", "odor_onset_time", "stimulus_onset", "start_time")
_BREATHING = re.compile("respir|breath|sniff|airflow", re.IGNORECASE)


def has_units(path: Path) -> bool:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return "units/spike_times" in file
    except OSError:
        return False  # the session reader says what is wrong with it


def pair_of_units(path: Path, a: str | None, b: str | None, respiration: str | None) -> PopulationPair:
    import pynwb

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the versions of the file's schema
            with pynwb.NWBHDF5IO(path, "r") as reader:
                return _pair(reader.read(), path, a, b, respiration)
    except (OlfrigError, MemoryError):
        raise
    except Exception as error:  # PyNWB has no error of its own for a damaged file
        raise InputError(f"{path} cannot be read as NWB ({str(error)[:200]}). Export it again.") from None


def _pair(file: Any, path: Path, a: str | None, b: str | None, respiration: str | None) -> PopulationPair:
    table = file.units
    spikes_s = [np.asarray(times_s, np.float64) for times_s in table["spike_times"][:]]
    units = Units(path, [str(name) for name in table.id[:]], _areas(table), spikes_s)
    first, second = two_populations([units], a, b)
    events, notes = _events(file.trials)
    return PopulationPair(
        kind="spikes",
        a=first,
        b=second,
        events=events,
        periods=_periods(file.epochs),
        gaps_s=_edges_s(file.invalid_times),
        respiration=_respiration(file, path, respiration),
        warnings=notes,
    )


def _find(table: Any, names: Sequence[str]) -> str | None:
    columns = {key(name): name for name in table.colnames}
    return next((columns[key(name)] for name in names if key(name) in columns), None)


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:g}"
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


def _texts(table: Any, names: Sequence[str]) -> list[str]:
    column = _find(table, names)
    return [""] * len(table) if column is None else [_text(value) for value in table[column][:]]


def _areas(units: Any) -> list[list[str]]:
    areas = [_texts(units, [name]) for name in tables.AREA]
    if "electrodes" in units.colnames:
        places = _texts(units.electrodes.table, ["location"])
        rows = (np.ravel(units["electrodes"].get(unit, index=True)) for unit in range(len(units)))
        areas.append([places[each[0]] if len(each) else "" for each in rows])
    if "electrode_group" in units.colnames:
        groups = units["electrode_group"][:]
        areas += [[_text(group.location) for group in groups], [group.name for group in groups]]
    return [labels for labels in areas if any(labels)]


def _events(trials: Any) -> tuple[tuple[Event, ...], tuple[str, ...]]:
    if trials is None or not len(trials):
        return (), ()
    column = _find(trials, _ONSET)
    onsets_s = np.asarray(trials[column][:], np.float64)
    rows = zip(
        onsets_s,
        *(_texts(trials, names) for names in (ODOR, tables.CONCENTRATION, ["control"])),
        strict=True,
    )
    events = tuple(
        Event(float(onset_s), odor or UNKNOWN, concentration, control in ("1", "True"))
        for onset_s, odor, concentration, control in rows
    )
    if column != "start_time":
        return events, ()
    return events, ("Each trial's start_time was taken as the odor's onset. If it is not, give --events.",)


def _edges_s(table: Any) -> np.ndarray:
    if table is None:
        return np.empty((0, 2))
    return np.column_stack([table["start_time"][:], table["stop_time"][:]])


def _periods(epochs: Any) -> dict[str, np.ndarray]:
    if epochs is None or "tags" not in epochs.colnames:
        return {}
    tags = [[_text(tag) for tag in each] for each in epochs["tags"][:]]
    names = dict.fromkeys(tag for each in tags for tag in each if tag)
    return {name: _edges_s(epochs)[[name in each for each in tags]] for name in names}


def _respiration(file: Any, path: Path, name: str | None) -> Respiration | None:
    import pynwb

    series = {
        item.name: item
        for item in file.objects.values()
        if isinstance(item, pynwb.TimeSeries) and item.data.size == len(item.data) > 1
    }
    if name is None:
        likely = sorted(filter(_BREATHING.search, series))
        if len(likely) != 1:
            return None
        name = likely[0]
    if name not in series:
        hint = suggest(name, series) if series else "It has no single signals; give a file."
        raise InputError(f'--respiration: "{name}" is neither a file nor a signal in {path}. {hint}')
    item = series[name]
    values = np.ravel(item.get_data_in_units()).astype(np.float64)
    if item.timestamps is not None:
        return from_times(values, np.asarray(item.timestamps[:]), name)
    return Respiration(values, float(item.rate), float(item.starting_time))
