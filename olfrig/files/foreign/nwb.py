"""NWB 2, olfrig's or another writer's. It is read with h5py alone: pynwb takes seconds to start."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from olfrig.files.foreign import common
from olfrig.files.foreign.fields import TRIAL_FIELDS, check_version, restore
from olfrig.files.foreign.nwb_series import Stretch, opened, plain, stretches
from olfrig.model.errors import InputError, suggest
from olfrig.model.session import Session
from olfrig.model.subject import Subject
from olfrig.model.trial import Channel, Trial, linear_scale
from olfrig.model.units import volts_per_unit

CHANNELS_TABLE = "olfrig_channels"  # in /analysis: what joins the series of our own export again
ONSET_COLUMN = "odor_onset_time"
_ONSET_COLUMNS = (ONSET_COLUMN, "odour_onset_time", "onset_time", "odor_on_time", "stimulus_onset_time",
                  "stim_onset_time", "stimulus_time", "stim_time", "stim_on_time",
                  "stimulus_start_time")  # fmt: skip
_ODOR_COLUMNS = ("odor", "odour", "odorant", "odor_name", "stimulus", "stimulus_name", "stim", "condition")


def read(path: Path, series: str = "") -> Session:
    with opened(path) as file:
        if plain(file.attrs.get("neurodata_type")) != "NWBFile":
            raise InputError(
                f"{path} is an HDF5 file, but neither NWB 2 nor an olfrig trial. Give one of those."
            )
        notes: list[str] = []
        table = file.get(f"analysis/{CHANNELS_TABLE}")
        if table is None:
            channels, signals = _electrical(path, file, series, notes)
        else:
            channels, signals = _our_channels(path, file, table)
        signals.sort(key=lambda stretch: stretch.start_s)
        trials, problems = _trials(path, file, channels, signals, notes)
        general = file.get("general", {})
        animal = {name: plain(value) for name, value in general.get("subject", {}).items()}
        mains = re.search(r"Mains at ([\d.]+) Hz", plain(general.get("data_collection", "")))
        weight = re.fullmatch(r"([\d.]+) g", str(animal.get("weight")))
        return common.make_session(
            path,
            "NWB",
            channels,
            trials,
            notes=notes,
            problems=problems,
            subject=Subject(
                id=animal.get("subject_id", ""),
                species=animal.get("species", ""),
                sex=animal.get("sex", ""),
                age=animal.get("age", ""),
                weight_g=float(weight[1]) if weight else None,
                anesthetic=plain(general.get("pharmacology", "")),
                institution=plain(general.get("institution", "")),
            ),
            protocol_name=plain(general.get("protocol", "")) if table is not None else "",
            mains_hz=float(mains[1]) if mains else None,
            started_at=plain(file.get("session_start_time", "")),
        )


def _our_channels(
    path: Path, file: h5py.File, table: h5py.Group
) -> tuple[tuple[Channel, ...], list[Stretch]]:
    check_version(path, plain(table["format_version"])[0])
    names, units, roles, stems = (plain(table[name]) for name in ("channel_name", "unit", "role", "series"))
    channels = common.restore_channels(names, units, roles)
    distinct = list(dict.fromkeys(stems))
    stored = sorted(range(len(stems)), key=lambda index: distinct.index(stems[index]))
    columns = tuple(np.argsort(stored).tolist())
    scale = linear_scale([1 / (volts_per_unit(unit) or 1) for unit in units])  # voltages are stored in volts
    folder, stem = distinct[0].rsplit("/", 1)
    signals = []
    for name in file[folder]:
        if match := re.fullmatch(rf"{re.escape(stem)}(_part\d+)?", name):
            (first,) = stretches(path, file[folder][name])
            datasets = tuple(f"{each}{match[1] or ''}/data" for each in distinct)
            signals.append(
                replace(first, scale=scale, source=replace(first.source, datasets=datasets, columns=columns))
            )
    return channels, signals


def _electrical(
    path: Path, file: h5py.File, wanted: str, notes: list[str]
) -> tuple[tuple[Channel, ...], list[Stretch]]:
    """Return one ElectricalSeries, with those beside it that carry on from it on the same electrodes."""
    found: list[h5py.Group] = []

    def visit(_: str, item: h5py.HLObject) -> None:
        if plain(item.attrs.get("neurodata_type")) == "ElectricalSeries":
            found.append(item)

    for place in ("acquisition", "processing"):
        if place in file:
            file[place].visititems(visit)
    if not found:
        also = " It has sorted spikes, which olfrig subspace reads." if "units" in file else ""
        raise InputError(
            f"{path} has no ElectricalSeries, so no signals to read. Give a file with one.{also}"
        )
    names = [item.name.rsplit("/", 1)[1] for item in found]
    if wanted:
        found = [item for item, name in zip(found, names, strict=True) if wanted in (name, item.name)][:1]
        if not found:
            raise InputError(f'{path} has no series "{wanted}". {suggest(wanted, names)}')
    families = defaultdict(list)
    for item in found:
        families[item.parent.name, tuple(item["electrodes"][: common.MAX_CHANNELS + 1])].append(item)
    (_, rows), family = next(iter(families.items()))
    signals = [stretch for item in family for stretch in stretches(path, item)]
    by_time = sorted(signals, key=lambda stretch: stretch.start_s)
    if any(later.start_s < one.stop_s - 1 / one.rate_hz for one, later in pairwise(by_time)):
        family, signals = family[:1], stretches(path, family[0])  # versions of one signal, not its parts
    if others := [item.name for item in found if item not in family]:
        notes.append(f"{family[0].name} was read; --series chooses another of: {', '.join(others[:10])}.")
    if any(len(stretch.scale) != len(rows) for stretch in signals):
        raise common.damaged(path, f'"{family[0].name}" has not as many columns as electrodes')
    labels = _electrode_names(file["general/extracellular_ephys/electrodes"], rows)
    return common.make_channels(labels, ["V"] * len(rows)), signals


def _electrode_names(table: h5py.Group, rows: tuple[int, ...]) -> list[str]:
    for column in ("channel_name", "label", "name", "location"):
        if column in table:
            names = [str(plain(table[column][row])) for row in rows]
            if len(set(names)) == len(names) and "unknown" not in names:
                return names
    return [f"Ch{table['id'][row]}" for row in rows]


def _rows(path: Path, file: h5py.File, ours: bool, notes: list[str]) -> list[dict[str, Any]]:
    """Return the trials table, with other writers' names for the odor and the onset turned into ours."""
    if (table := file.get("intervals/trials")) is None:
        return []
    common.check_size(path, 1, len(table["start_time"]))
    kinds = {
        name: item.dtype.kind
        for name, item in table.items()
        if isinstance(item, h5py.Dataset) and item.ndim == 1 and f"{name}_index" not in table
    }
    # Another writer may mean anything by "label" or "status", so only true flags are taken besides.
    fields = TRIAL_FIELDS if ours else [x for x in ("control", "accepted") if kinds.get(x) == "b"]
    names = {name: name for name in ("id", "start_time", "stop_time", "concentration", *fields)}
    for field, choices, fit in (("odor", _ODOR_COLUMNS, "OSiuf"), (ONSET_COLUMN, _ONSET_COLUMNS, "iuf")):
        names[field] = next((name for name in choices if kinds.get(name, "-") in fit), "")
        if names[field] not in (field, ""):
            notes.append(f'The trials\' column "{names[field]}" is taken as the {field.replace("_", " ")}.')
    columns = {
        field: plain(table[name][: common.MAX_TRIALS]) for field, name in names.items() if name in kinds
    }
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _trials(
    path: Path, file: h5py.File, channels: tuple[Channel, ...], signals: list[Stretch], notes: list[str]
) -> tuple[list[Trial], list[str]]:
    if not signals:
        raise InputError(f"{path} has a series, but no samples in it. Check that it is the right file.")
    ours = f"analysis/{CHANNELS_TABLE}" in file
    rows = _rows(path, file, ours, notes) or [
        {"start_time": each.start_s, "stop_time": each.stop_s} for each in signals
    ]
    starts_s = [stretch.start_s - 0.5 / stretch.rate_hz for stretch in signals]
    trials, problems = [], []
    for number, row in enumerate(rows, 1):
        place = max(0, bisect_right(starts_s, row["start_time"]) - 1)
        if row["start_time"] >= signals[place].stop_s and place + 1 < len(signals):
            place += 1  # it began in a gap
        signal = signals[place]
        wanted = [(row[name] - signal.start_s) * signal.rate_hz for name in ("start_time", "stop_time")]
        start, stop = np.clip(np.round(np.nan_to_num(wanted)), 0, signal.n_samples).astype(int).tolist()
        if stop <= start or not np.isfinite(wanted).all():
            problems.append(f"{path}: trial {number} lies outside the recorded signal, and was left out.")
            continue
        start_s, duration_s = signal.start_s + start / signal.rate_hz, (stop - start) / signal.rate_hz
        onset_s = round(row.get(ONSET_COLUMN, np.nan) - start_s, 9)
        if -1 / signal.rate_hz < onset_s < duration_s:  # rounding to a sample may have left it just before
            row["onset_s"] = max(0.0, onset_s)
        elif np.isfinite(onset_s):
            problems.append(f"{path}: the onset of trial {number} lies outside it. Import it with --onset.")
        if wanted[1] - wanted[0] > stop - start + 1.5:
            row.update(status="incomplete", remark="the signal covers only part of it")
        trials.append(
            Trial(
                number=row["id"] if ours else number,
                channels=channels,
                rate_hz=signal.rate_hz,
                n_samples=stop - start,
                first_sample=round((start_s - signals[0].start_s) * signal.rate_hz),
                scale=signal.scale,
                _source=replace(signal.source, first_row=signal.source.first_row + start),
                **restore(row, duration_s),
            )
        )
    return trials, problems
