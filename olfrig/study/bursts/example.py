"""A simulated array, in the form that a file would give."""

from pathlib import Path

import numpy as np

from olfrig.model.session import Session
from olfrig.model.trial import ArraySource, Channel, Trial, linear_scale
from olfrig.simulate.bursts import DEAD_CHANNEL, NOISY_CHANNEL, ODORS, ONSET_S, RATE_HZ, SimulatedArray

LAYOUT = "8x8"
PLANTED = (
    "What was planted: three bursts before and three during each odor. Orderly ones, of 60-80 Hz, repeat a "
    f"pattern that {ODORS[0]} raises at the upper left and {ODORS[1]} at the lower right. Disorderly ones, "
    f"of 32-48 Hz, say nothing of the odor. C{DEAD_CHANNEL + 1} is dead and C{NOISY_CHANNEL + 1} is noise."
)


def as_session(array: SimulatedArray) -> Session:
    channels = tuple(Channel(f"C{index + 1}", "µV") for index in range(array.data_uv.shape[1]))
    trials = tuple(
        Trial(
            number=index + 1,
            channels=channels,
            rate_hz=RATE_HZ,
            n_samples=data.shape[1],
            odor=odor,
            onset_s=ONSET_S,
            simulated=True,
            scale=linear_scale(np.ones(len(channels))),
            _source=ArraySource(data.T),
        )
        for index, (data, odor) in enumerate(zip(array.data_uv, array.odors, strict=True))
    )
    return Session(path=Path("example"), channels=channels, trials=trials, labels=ODORS)
