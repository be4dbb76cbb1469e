"""What is known of a trial besides its samples, under the names that every export and reader uses."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from olfrig.files.numbers import parse_number
from olfrig.files.table import key
from olfrig.model.errors import InputError
from olfrig.model.trial import OnsetSource, Status, Trial
from olfrig.model.units import UNKNOWN

FORMAT_VERSION = 1  # of the layout of olfrig's exports

TRIAL_FIELDS = {
    "odor": "The odor that was given",
    "concentration": "The odor's concentration",
    "label": "What results are grouped by: the odor, with its concentration where it has several",
    "control": "Whether the odor is a control",
    "onset_s": "Seconds from the trial's first sample to the odor's onset",
    "pulse_s": "Seconds for which the odor valve was open",
    "onset_source": "Whether the onset was measured on a channel, or commanded",
    "status": "Whether the trial is complete or incomplete",
    "accepted": "False where the experimenter rejected the trial",
    "simulated": "True where the samples come from a simulation, not from an animal",
    "remark": "Why the trial is incomplete, or what its source says about it",
}
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "verdadero", "si", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falso", "falsch", "faux"), False),
}


def parse_flag(text: str) -> bool | None:
    """Read yes or no as a spreadsheet in any common language saves it; None for anything else."""
    return _FLAGS.get(key(text.removesuffix(".0")))


def check_version(path: Path, version: object = FORMAT_VERSION) -> None:
    if str(version).removesuffix(".0") not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(f"{path} was exported by a newer olfrig. Update olfrig to read it.")


def describe(trial: Trial) -> dict[str, Any]:
    return {name: getattr(trial, name) for name in TRIAL_FIELDS}


def restore(values: Mapping[str, Any], duration_s: float) -> dict[str, Any]:
    """Return arguments for a `Trial` from numbers or text. A ValueError names a value that does not fit."""
    fields: dict[str, Any] = {}
    for name in TRIAL_FIELDS:
        value = values.get(name)
        if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
            continue
        if name in ("control", "accepted", "simulated"):
            if (value := parse_flag(str(value))) is None:
                raise ValueError(f'{name} is "{values[name]}". Write TRUE or FALSE.')
        elif name.endswith("_s"):
            value = parse_number(value) if isinstance(value, str) else float(value)
            if not 0 <= value < (duration_s if name == "onset_s" else math.inf):
                raise ValueError(f"{name} is {value:g} in a trial of {duration_s:g} s. Correct it.")
        elif choices := {"status": get_args(Status), "onset_source": get_args(OnsetSource)}.get(name):
            if (value := str(value).lower()) not in choices:
                continue  # another writer's column of the same name
        else:
            value = str(value)
        fields[name] = value
    if "onset_s" in fields and fields.get("onset_source", UNKNOWN) == UNKNOWN:
        fields["onset_source"] = "commanded"
    return fields
