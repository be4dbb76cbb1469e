"""A session as the objects of MNE-Python and of neo, which are optional."""

import importlib
import warnings
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from olfrig.model.errors import InputError, OlfrigError
from olfrig.model.trial import Channel
from olfrig.model.units import volts_per_unit

if TYPE_CHECKING:
    from olfrig.model.session import Session

_MNE_TYPES = {"lfp": "seeg", "eog": "bio"}  # MNE's own "eog" is the eye's, and is treated as an artifact
_ANNOTATIONS = ("number", "odor", "concentration", "label", "control", "onset_s", "pulse_s", "onset_source",
                "status", "accepted", "simulated")  # fmt: skip


def _optional(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise OlfrigError(
            f"to_{name}() needs the package {name}. Install it with: pip install {name}"
        ) from None


def _title(session: "Session") -> str:
    return f"{'SIMULATED ' * session.simulated}{session.subject.id or session.path.name}"


def to_mne(session: "Session") -> Any:
    mne = _optional("mne")
    trials = [trial for trial in session.trials if trial.accepted and trial.status == "complete"]
    if not trials:
        raise InputError(f"{session.path} has no complete, accepted trial. Use to_neo(), which takes all.")
    rate_hz = trials[0].rate_hz
    if len({(trial.rate_hz, trial.onset_s is None) for trial in trials}) > 1:
        raise InputError(
            f"MNE's epochs share one time axis, but the trials of {session.path} differ in their rate, or "
            "only some have an onset. Use to_neo()."
        )
    onsets = [round((trial.onset_s or 0) * rate_hz) for trial in trials]
    before, after = min(onsets), min(t.n_samples - onset for t, onset in zip(trials, onsets, strict=True))
    if before + after < 0.99 * max(trial.n_samples for trial in trials):
        span = f"{-before / rate_hz:g} to {after / rate_hz:g} s"
        warnings.warn(f"The epochs are cut to what all trials share, {span}.", stacklevel=3)
    factors = np.array([[volts_per_unit(channel.unit) or 1.0] for channel in session.channels])
    data = np.array([t.data(at - before, at + after) * factors for t, at in zip(trials, onsets, strict=True)])
    kinds = [_MNE_TYPES.get(c.role, "misc") if volts_per_unit(c.unit) else "misc" for c in session.channels]
    info = mne.create_info([channel.name for channel in session.channels], rate_hz, kinds)
    info["description"], info["line_freq"] = _title(session), session.mains_hz
    used = {trial.label for trial in trials}
    codes = {label: code for code, label in enumerate(session.labels, 1) if label in used}
    events = [[row * (before + after) + before, 0, codes[trial.label]] for row, trial in enumerate(trials)]
    log = [() if t in trials else ("incomplete" if t.accepted else "rejected",) for t in session.trials]
    return mne.EpochsArray(
        data,
        info,
        np.array(events),
        tmin=-before / rate_hz,
        event_id=codes,
        selection=[index for index, reasons in enumerate(log) if not reasons],
        drop_log=tuple(log),
        verbose="error",
    )


def _neo_unit(channel: Channel) -> str:
    import quantities

    name = channel.unit.replace("µ", "u").replace("μ", "u")
    return name if isinstance(getattr(quantities, name, None), quantities.UnitQuantity) else "dimensionless"


def to_neo(session: "Session") -> Any:
    neo = _optional("neo")
    from quantities import Hz, s

    block = neo.Block(name=_title(session), file_origin=str(session.path), simulated=session.simulated)
    for trial in session.trials:
        annotations = {name: getattr(trial, name) for name in _ANNOTATIONS}
        segment = neo.Segment(name=f"Trial {trial.number}", **annotations)
        for channel, values in zip(session.channels, trial.data(), strict=True):
            segment.analogsignals.append(
                neo.AnalogSignal(
                    values,
                    units=_neo_unit(channel),
                    sampling_rate=trial.rate_hz * Hz,
                    name=channel.name,
                    role=channel.role,
                    stated_unit=channel.unit,
                )
            )
        if trial.onset_s is not None:
            pulse = {"times": [trial.onset_s] * s, "labels": np.array([trial.label]), "name": "odor"}
            segment.events.append(neo.Event(**pulse))
            if trial.pulse_s:
                segment.epochs.append(neo.Epoch(**pulse, durations=[trial.pulse_s] * s))
        block.segments.append(segment)
    return block
