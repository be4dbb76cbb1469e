"""How each channel looks right now, for placing electrodes. The display filters play no part."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from olfrig.analysis._quality import Flag, Levels, check_signals, levels
from olfrig.live.feed import Feed, Stream, Stretch
from olfrig.model.trial import Channel

RECENT_S = 4.0
_LEAST_S = 1.0
_MOST_VALUES = 2**19  # shortens the stretch on fast rigs
_TOP_HZ = 200.0  # past the third harmonic of the mains


@dataclass(frozen=True, eq=False)
class Recent:
    stream: Stream
    channels: list[Channel]
    stretch: Stretch
    onset_s: float | None  # of the latest pulse, from the stretch's start; negative if it came earlier


@dataclass(frozen=True, eq=False)
class Electrodes:
    channels: list[Channel]
    duration_s: float
    levels: Levels
    flags: list[Flag]
    freqs_hz: np.ndarray
    density: np.ndarray  # (channels, freqs), in each unit squared per Hz


def recent(feed: Feed, rows: tuple[int, ...]) -> Recent | None:
    """Copy the latest samples, or return None while there are too few."""
    stream = feed.stream
    if stream is None or not rows:
        return None
    least = math.ceil(_LEAST_S * stream.rate_hz)
    wanted = max(least, min(round(RECENT_S * stream.rate_hz), _MOST_VALUES // len(rows)))
    start = max(feed.first_unbroken, feed.position - wanted)
    stretch = feed.read(start, feed.position, list(rows)) if feed.position - start >= least else None
    if stretch is None:
        return None
    pulses = [mark.position for mark in feed.marks if mark.n_samples and mark.position < feed.position]
    onset_s = (pulses[-1] - start) / stream.rate_hz if pulses else None
    return Recent(stream, [stream.channels[row] for row in rows], stretch, onset_s)


def inspect(latest: Recent) -> Electrodes:
    values, rate_hz, mains_hz = latest.stretch.values, latest.stream.rate_hz, latest.stream.mains_hz
    flags = check_signals(
        values,
        latest.channels,
        rate_hz,
        mains_hz=mains_hz,
        clipped=latest.stretch.clipped,
        onset_s=latest.onset_s,
    )
    with np.errstate(invalid="ignore"):
        freqs_hz, density = scipy.signal.welch(
            values, rate_hz, nperseg=min(values.shape[1], math.ceil(rate_hz))
        )
    kept = (freqs_hz > 0) & (freqs_hz <= _TOP_HZ)
    return Electrodes(
        latest.channels,
        values.shape[1] / rate_hz,
        levels(values, rate_hz, mains_hz),
        flags,
        freqs_hz[kept],
        density[:, kept],
    )
