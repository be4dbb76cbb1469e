"""A cohort of simulated fish, saved as the recorder would save them."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import tomlkit

from olfrig.devices.contracts import Pulse
from olfrig.devices.simulated import SimulatedDaq
from olfrig.files.session_folder import PROTOCOL_NAME, RIG_NAME, SessionHeader, create_session
from olfrig.files.settings import SettingsFile
from olfrig.files.staging import new_folder
from olfrig.files.toml import validate
from olfrig.files.trial_file import write_trial
from olfrig.model.errors import InputError
from olfrig.model.protocol import Odor, Protocol
from olfrig.model.rig import Rig
from olfrig.model.subject import Subject
from olfrig.model.trial import ArraySource, Trial
from olfrig.study.workers import Progress, in_parallel

_WATER = Odor(name="water", control=True)


def with_repeats(protocol: SettingsFile[Protocol], repeats: int) -> SettingsFile[Protocol]:
    """Change the number of trials per odor, also in the text that the sessions keep."""
    document = tomlkit.parse(protocol.text)
    document["repeats"] = repeats
    value = validate(Protocol, {"name": protocol.value.name, **document.unwrap()}, "--repeats")
    return SettingsFile(value, protocol.path, tomlkit.dumps(document))


def make_cohort(
    out: Path,
    protocol: SettingsFile[Protocol],
    rig: SettingsFile[Rig],
    *,
    n_fish: int = 12,
    seed: int = 0,
    effect: bool = True,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Write one session a fish into the new folder `out`. Without `effect`, every pulse is water."""
    if round(protocol.value.pulse_s * rig.value.daq.rate_hz) < 1:
        raise InputError(f"{protocol.path}: pulse_s is shorter than one sample. Lengthen it.")
    suffix = f"-seed{seed}" if seed else ""  # sessions that share a subject are analyzed as one animal
    names = [f"sim{number:0{max(2, len(str(n_fish)))}d}{suffix}" for number in range(1, n_fish + 1)]
    seeds = np.random.SeedSequence(seed).generate_state(n_fish).tolist()
    with new_folder(out) as folder:
        tasks = [
            partial(_record, folder.absolute() / name, protocol, rig, fish_seed, effect)
            for name, fish_seed in zip(names, seeds, strict=True)
        ]
        with in_parallel(tasks, jobs) as finished:
            for done, _ in enumerate(finished, 1):
                if progress:
                    progress(done / n_fish, f"Simulated {done} of {n_fish} fish")
    return [out / name for name in names]


def _record(
    folder: Path, protocol_file: SettingsFile[Protocol], rig_file: SettingsFile[Rig], seed: int, effect: bool
) -> None:
    protocol, rig = protocol_file.value, rig_file.value
    plan = protocol.plan(seed)
    header = SessionHeader(
        subject=Subject(id=folder.name),
        channels=rig.channels,
        protocol_name=protocol.name if effect else f"{protocol.name} (no effect)",
        labels=protocol.labels,
        mains_hz=rig.mains_hz,
        seed=seed,
        plan=tuple(plan),
    )
    create_session(folder, header, {PROTOCOL_NAME: protocol_file.text, RIG_NAME: rig_file.text})
    daq = SimulatedDaq(rig, speed=math.inf, seed=seed)
    info = daq.open()
    scale = info.volts * [[channel.units_per_volt] for channel in rig.inputs]
    n_samples, onset, width = (
        round(seconds * info.rate_hz) for seconds in (protocol.trial_s, protocol.onset_s, protocol.pulse_s)
    )
    for slot, index in enumerate(plan):
        odor = protocol.odors[index]
        daq.odors[daq.valve] = odor if effect else _WATER
        daq.start([Pulse(onset, onset + width)])
        trial = Trial(
            number=slot + 1,
            channels=rig.channels,
            rate_hz=info.rate_hz,
            n_samples=n_samples,
            odor=odor.name,
            concentration=odor.concentration,
            label=protocol.labels[index],
            control=odor.control,
            onset_s=onset / info.rate_hz,
            pulse_s=width / info.rate_hz,
            onset_source="commanded",
            first_sample=slot * n_samples,
            simulated=True,
            scale=scale,
            limits=np.tile([-32768.0, 32767.0], (len(scale), 1)),
            details={
                "subject": folder.name,
                "protocol": header.protocol_name,
                "mains_hz": rig.mains_hz,
                "slot": slot,
            },
            _source=ArraySource(daq.read(n_samples)),
        )
        write_trial(folder, trial)
