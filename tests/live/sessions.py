"""Small sessions with planted answers."""

from pathlib import Path

import numpy as np

from olfrig.live.choices import Choices
from olfrig.live.feed import Entry
from olfrig.model.session import Session
from olfrig.model.trial import Channel
from tests.support import make_trial

CHANNELS = (Channel("EOG", "mV", "eog"), Channel("OB", "µV"), Channel("Dp", "µV"))
CHOICES = Choices(CHANNELS, (0, 1, 2), ((1, 2),))


def planted(
    number, odor="AA", *, hz=8.0, eog_mv=-2.0, sizes_uv=(50, 30), rate_hz=250.0, trial_s=22, **fields
):
    """From 10 s on: an EOG, and a rhythm in which Dp leads OB by a quarter cycle."""
    times_s = np.arange(round(trial_s * rate_hz)) / rate_hz - fields.setdefault("onset_s", 10.0)
    after = np.maximum(times_s, 0)
    data = np.random.default_rng(number).normal(size=(3, len(times_s))) * [[0.01], [10], [10]]
    data[0] += eog_mv * after * np.exp(1 - after)
    for row, (size, lead) in enumerate(zip(sizes_uv, (0, np.pi / 2), strict=True), 1):
        data[row] += size * (times_s > 0) * np.sin(2 * np.pi * hz * times_s + lead)
    return make_trial(data, CHANNELS, number=number, odor=odor, rate_hz=rate_hz, pulse_s=1.0, **fields)


def three_odors(rounds=3):
    """AA at 8 Hz, BS at 12 Hz with another pattern, and a control with nothing."""
    kinds = [
        {"odor": "AA"},
        {"odor": "BS", "hz": 12.0, "sizes_uv": (20, 60)},
        {"odor": "TW", "eog_mv": 0, "sizes_uv": (0, 0), "control": True},
    ]
    return [planted(number, **kind) for number, kind in enumerate(kinds * rounds, 1)]


def finished(trials):
    return [Entry(trial, True) for trial in trials]


def in_memory(trials):
    return Session(path=Path("nowhere", "file.edf"), channels=trials[0].channels, trials=tuple(trials))
