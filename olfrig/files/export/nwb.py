"""NWB. pynwb lays out the file with empty datasets, which are then filled piece by piece."""

import io
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pynwb
from hdmf.common import DynamicTable, VectorData
from pynwb.ecephys import ElectricalSeries

from olfrig.files.export.job import SIMULATED, Job, is_precise
from olfrig.files.export.nwb_subject import standardized
from olfrig.files.foreign.fields import FORMAT_VERSION, TRIAL_FIELDS
from olfrig.files.foreign.nwb import CHANNELS_TABLE, ONSET_COLUMN
from olfrig.files.patient_file import PatientFile
from olfrig.files.places import safe_name
from olfrig.model.errors import InputError
from olfrig.model.trial import Channel, Trial
from olfrig.model.units import UNKNOWN, volts_per_unit
from olfrig.model.version import __version__

_SIGNALS = "/acquisition/ElectricalSeries"
_VALVE = "/stimulus/presentation/odor_valve"
_ROLES = {
    "lfp": "Local field potential",
    "eog": "Electro-olfactogram",
    "ttl": "Valve or trigger line, as recorded",
    "respiration": "Respiration",
    "aux": "Auxiliary signal",
}


@dataclass(frozen=True)
class _Run:
    """Trials with no gap between them, which share their series. Gaps are never padded."""

    trials: list[Trial]
    suffix: str

    @property
    def has_valve(self) -> bool:
        return all(trial.onset_s is not None and trial.pulse_s for trial in self.trials)


def write(job: Job, path: Path, trials: Sequence[Trial]) -> None:
    nwb = _describe(job)
    channels, runs = job.session.channels, _runs(job, trials)
    stems = [_stem(number, channel) for number, channel in enumerate(channels, 1)]
    columns = {stem: [index for index, each in enumerate(stems) if each == stem] for stem in stems}
    _add_electrodes(nwb, job, [channels[index] for index in columns.get(_SIGNALS, [])])
    if unitless := [channel.name for channel in channels if channel.unit == UNKNOWN]:
        job.notes.append(
            f"No unit is known for {', '.join(unitless)}, so each is a plain TimeSeries. Import with --unit "
            "for an ElectricalSeries in volts."
        )
    for run in runs:
        _add_series(nwb, job, run, columns)
    _add_trials(nwb, job, trials)
    _add_channels(nwb, channels, stems)
    layout = io.BytesIO()
    with pynwb.NWBHDF5IO(file=h5py.File(layout, "w"), mode="w") as writer:
        writer.write(nwb)
    path.write_bytes(layout.getvalue())
    with PatientFile(path, "r+") as disk:
        with h5py.File(disk, "r+") as file:
            for run in runs:
                _fill(file, job, run, columns, disk.check)
        disk.check()


def _stem(number: int, channel: Channel) -> str:
    """An ElectricalSeries is for volts from electrodes; any other channel gets a series of its own."""
    if channel.role in ("lfp", "eog") and volts_per_unit(channel.unit):
        return _SIGNALS
    place = "/stimulus/presentation" if channel.role == "ttl" else "/acquisition"
    return f"{place}/channel_{number}_{safe_name(channel.name)}"


def _runs(job: Job, trials: Sequence[Trial]) -> list[_Run]:
    groups: list[list[Trial]] = []
    for trial in trials:
        last = groups[-1][-1] if groups else None
        if (
            last
            and last.rate_hz == trial.rate_hz
            and abs(job.starts_s[trial] - job.starts_s[last] - last.duration_s) * trial.rate_hz < 0.01
        ):
            groups[-1].append(trial)
        else:
            groups.append([trial])
    return [_Run(group, f"_part{n:04d}" if len(groups) > 1 else "") for n, group in enumerate(groups, 1)]


def _start_time(job: Job) -> datetime:
    session, now = job.session, datetime.now().astimezone()
    if job.options.date:
        with suppress(ValueError, OverflowError, OSError):
            if (given := datetime.fromisoformat(job.options.date).astimezone()) <= now:
                return given
        raise InputError(f'--date "{job.options.date}" is no past date. Write it like 2019-05-14T12:30.')
    for text in (session.trials[0].started_at, session.started_at):
        with suppress(ValueError, OverflowError, OSError):
            stated = datetime.fromisoformat(text)
            if (stated := stated if stated.tzinfo else stated.astimezone()) <= now:
                return stated
    changed = min(now, datetime.fromtimestamp(session.path.stat().st_mtime).astimezone())
    job.notes.append(
        f"The recording's date is not known, so that of {session.path.name}, {changed:%Y-%m-%d}, stands in. "
        "Give the true one with --date."
    )
    return changed


def _describe(job: Job) -> pynwb.NWBFile:
    session, animal = job.session, standardized(job.session.subject)
    label = f"{SIMULATED} " if session.simulated else ""
    odors = ", ".join(dict.fromkeys(trial.label for trial in session.trials))
    subject_id = animal.id or session.path.stem
    if "/" in subject_id or "\\" in subject_id or not animal.id:
        subject_id = safe_name(subject_id)
        job.notes.append(f'The subject is stored as "{subject_id}"; --subject gives another.')
    remarks = [item for item in session.log if item.kind in ("note", "warning")]
    optional = {
        "experimenter": animal.experimenter,
        "institution": animal.institution,
        "pharmacology": animal.anesthetic,
        "protocol": session.protocol_name,
        "data_collection": f"Mains at {session.mains_hz:g} Hz." if session.mains_hz else "",
        "notes": "\n".join(f"{x.time} {f'(trial {x.trial}) ' if x.trial else ''}{x.text}" for x in remarks),
    }
    length = f", {animal.length_cm:g} cm long" if animal.length_cm else ""
    return pynwb.NWBFile(
        session_description=f"{label}{len(session.trials)} trials, with the odors: {odors}.",
        experiment_description=f"{label}Electrical responses to pulses of odor.",
        identifier=str(uuid.uuid4()),
        session_id=safe_name(session.path.stem),
        session_start_time=_start_time(job),
        keywords=["olfaction", "electrophysiology", *["simulated"] * session.simulated],
        was_generated_by=[["olfrig", __version__]],
        subject=pynwb.file.Subject(
            subject_id=subject_id,
            species=animal.species,
            sex=animal.sex,
            age=animal.age,
            weight=f"{animal.weight_g:g} g" if animal.weight_g else None,
            description=f"{label}{animal.species}{length}",
        ),
        **{name: text.replace("\0", " ") for name, text in optional.items() if text},
    )


def _add_electrodes(nwb: pynwb.NWBFile, job: Job, channels: list[Channel]) -> None:
    if not channels:
        return
    details = job.session.trials[0].details
    origin = (
        f"The source of {details['source_file']}" if "source_file" in details else "Amplifiers and digitizer"
    )
    sites = job.session.subject.sites
    if nwb.subject.species == "Mus musculus" and not all(sites.get(channel.name) for channel in channels):
        job.notes.append("For a mouse, DANDI wants each site's Allen atlas name, such as --site OB=MOB.")
    device = nwb.create_device(name="rig", description=origin)
    nwb.add_electrode_column("channel_name", "The channel's name on the rig")
    for number, channel in enumerate(channels, 1):
        site = sites.get(channel.name) or "unknown"
        group = nwb.create_electrode_group(
            f"electrode_{number}_{safe_name(channel.name)}", _ROLES[channel.role], site, device
        )
        nwb.add_electrode(group=group, location=site, channel_name=channel.name)


def _add_series(nwb: pynwb.NWBFile, job: Job, run: _Run, columns: dict[str, list[int]]) -> None:
    first, n_samples = run.trials[0], sum(trial.n_samples for trial in run.trials)
    dtype = np.float64 if any(map(is_precise, run.trials)) else np.float32

    def common(stem: str, dtype: Any, *width: int) -> dict[str, Any]:
        chunks = (min(n_samples, max(1, 2**17 // sum(width or [1]))), *width)
        return {
            "name": stem.rsplit("/", 1)[1] + run.suffix,
            "data": pynwb.H5DataIO(
                shape=(n_samples, *width), dtype=np.dtype(dtype), chunks=chunks, compression="gzip",
                compression_opts=1, shuffle=True,
            ),
            "rate": float(first.rate_hz),
            "starting_time": job.starts_s[first],
        }  # fmt: skip

    for stem, indices in columns.items():
        channel = job.session.channels[indices[0]]
        if stem == _SIGNALS:
            region = nwb.create_electrode_table_region(list(range(len(indices))), "The recorded electrodes")
            about = (
                "Volts at the electrodes; the digitizer's calibration and the amplifiers' gains are applied."
            )
            series = ElectricalSeries(
                **common(stem, dtype, len(indices)), electrodes=region, description=about
            )
        else:
            unit = "volts" if volts_per_unit(channel.unit) else channel.unit
            about = f'{_ROLES[channel.role]}, channel "{channel.name}"'
            series = pynwb.TimeSeries(**common(stem, dtype), unit=unit, description=about)
        (nwb.add_stimulus if channel.role == "ttl" else nwb.add_acquisition)(series)
    if run.has_valve:
        about = "1 while the odor valve is open, by each trial's onset and pulse. See the trials table."
        nwb.add_stimulus(pynwb.TimeSeries(**common(_VALVE, np.uint8), unit="n.a.", description=about))


def _fill(
    file: h5py.File, job: Job, run: _Run, columns: dict[str, list[int]], check: Callable[[], None]
) -> None:
    to_volts = np.array([volts_per_unit(channel.unit) or 1.0 for channel in job.session.channels])
    datasets = {stem: file[f"{stem}{run.suffix}/data"] for stem in columns}
    valve = file[f"{_VALVE}{run.suffix}/data"] if run.has_valve else None
    row = 0
    for trial in run.trials:
        for start, values in job.pieces([trial]):
            rows = slice(row + start, row + start + len(values))
            for stem, indices in columns.items():
                chosen = indices if stem == _SIGNALS else indices[0]
                datasets[stem][rows] = values[:, chosen] * to_volts[chosen]
                check()
            if valve is not None and trial.onset_s is not None and trial.pulse_s:
                since = np.arange(start, start + len(values)) - round(trial.onset_s * trial.rate_hz)
                valve[rows] = (since >= 0) & (since < max(1, round(trial.pulse_s * trial.rate_hz)))
        row += trial.n_samples


def _add_trials(nwb: pynwb.NWBFile, job: Job, trials: Sequence[Trial]) -> None:
    starts_s = np.array([job.starts_s[trial] for trial in trials])
    columns = [
        VectorData(name="start_time", description="The trial's first sample, in s", data=starts_s),
        VectorData(
            name="stop_time", description="Its end, in s", data=starts_s + [t.duration_s for t in trials]
        ),
    ]
    for name, about in TRIAL_FIELDS.items():
        values: Any = [getattr(trial, name) for trial in trials]
        if all(value in (None, "") for value in values):
            continue
        if name.endswith("_s"):
            values = np.array(values, np.float64)
        if name == "onset_s":  # NWB keeps all times on the session's clock
            name, about, values = ONSET_COLUMN, "The odor's onset, in s", starts_s + values
        columns.append(VectorData(name=name, description=about, data=values))
    nwb.trials = pynwb.epoch.TimeIntervals(
        name="trials",
        description="One presentation of one odor in each. The id is the trial's number.",
        id=[trial.number for trial in trials],
        columns=columns,
    )


def _add_channels(nwb: pynwb.NWBFile, channels: Sequence[Channel], stems: list[str]) -> None:
    columns = {
        "channel_name": ("The channel's name on the rig", [channel.name for channel in channels]),
        "unit": ("The unit that olfrig shows it in", [channel.unit for channel in channels]),
        "role": ("Its role in olfrig", [channel.role for channel in channels]),
        "series": ("Where its samples are, less any ending _part0001, _part0002, ...", stems),
        "format_version": ("Of this layout", [str(FORMAT_VERSION)] * len(channels)),
    }
    table = DynamicTable(
        name=CHANNELS_TABLE,
        description="The session's channels in their order, with which olfrig reads this file back.",
        columns=[
            VectorData(name=name, description=about, data=data) for name, (about, data) in columns.items()
        ],
    )
    nwb.add_analysis(table)
