"""Flags for flat, clipped, humming and movement-hit channels.

Every rule holds a channel against itself or its neighbors, so none depends on the unit or the gain.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from olfrig.analysis._artifacts import EARLY_S, RESPONSE_S, find_movement, mains_by_segment
from olfrig.model.trial import Channel, Trial, to_units
from olfrig.model.units import volts_per_unit

Kind = Literal["flat", "clipped", "hum", "movement", "not finite"]

_DROPOUT_S = 0.5  # of one unchanging value
_FEW_VALUES = {"lfp": 8, "eog": 3}  # no more than the converter's own noise toggles
_FAINT = 100  # times weaker than the other LFPs
_HUM_RATIO = 1.5  # mains RMS over that of everything else, for a quarter of the time
_STEADY_HUM_RATIO = 1.0  # for half of the time, on an LFP; slow signals have little else within a second
_PIECE_VALUES = 10_000_000  # a long recording is checked in pieces of this size


@dataclass(frozen=True)
class Flag:
    channel: str
    kind: Kind
    text: str  # begins with the channel's name


@dataclass(frozen=True, eq=False)
class Levels:
    """Both are (channels,), in each channel's unit, and NaN where they cannot be measured."""

    rms: np.ndarray  # about the mean
    mains_rms: np.ndarray  # of the mains frequency and its harmonics

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter((self.rms, self.mains_rms))


def levels(data: np.ndarray, rate_hz: float, mains_hz: float | None) -> Levels:
    """Measure a (channels, samples) stretch. With unknown mains, the stronger of 50 and 60 Hz counts."""
    rms, mains_rms = np.full((2, len(data)), np.nan)
    for index, signal in enumerate(np.asarray(data, float)):
        if len(signal) and np.isfinite(signal).all():
            rms[index] = signal.std()
            lines = mains_by_segment(signal, rate_hz, (mains_hz,) if mains_hz else (50, 60))
            mains_rms[index] = max(
                (math.sqrt(max(0, line.mean())) for line, _ in lines.values()), default=np.nan
            )
    return Levels(rms, mains_rms)


def check_signals(
    data: np.ndarray,
    channels: Sequence[Channel],
    rate_hz: float,
    *,
    mains_hz: float | None,
    clipped: np.ndarray | None = None,
    onset_s: float | None = None,
    start_s: float = 0.0,
) -> list[Flag]:
    """Return what is wrong with a (channels, samples) stretch, in the order of the channels.

    `clipped` marks the samples at the converter's limits, if those are known. `onset_s` lets a slow response
    pass on any channel. Like the times in the texts, it is in a clock where the stretch begins at `start_s`.
    Hum needs 0.2 s of signal and movement 2 s.
    """
    flags: list[Flag] = []
    if np.shape(data)[-1] < 2:
        return flags
    faint = _faint(data, channels)
    if any(channel.role == "eog" for channel in channels):
        lfp_slow_s = EARLY_S
    else:  # an imported file may not name its EOG, so any channel may hold a slow response
        lfp_slow_s = math.inf if onset_s is None else RESPONSE_S
    for index, channel in enumerate(channels):
        if channel.role == "ttl":
            continue
        at_limit = None if clipped is None else np.asarray(clipped[index])
        stretch = _Stretch(np.asarray(data[index], float), channel, rate_hz, start_s)
        slow_s = math.inf if channel.role == "eog" else lfp_slow_s
        found = stretch.faults(at_limit, mains_hz, onset_s, index in faint, slow_s)
        flags += [Flag(channel.name, kind, f"{channel.name} {text}") for kind, text in found]
    return flags


def trial_warnings(trial: Trial, mains_hz: float | None) -> list[str]:
    """Return the warnings stored with the trial, then the flags of its samples."""
    piece = max(_PIECE_VALUES // len(trial.channels), round(10 * trial.rate_hz))
    edges = np.linspace(0, trial.n_samples, math.ceil(trial.n_samples / piece) + 1).astype(int)
    found: dict[tuple[str, Kind], str] = {}
    for start, stop in itertools.pairwise(edges):
        raw, clipped = trial.raw(start, stop), None
        if trial.limits is not None:
            clipped = ((raw <= trial.limits.min(axis=1)) | (raw >= trial.limits.max(axis=1))).T
        with np.errstate(invalid="ignore"):  # infinite samples get their own flag
            data = to_units(raw, trial.scale)
        for flag in check_signals(
            data,
            trial.channels,
            trial.rate_hz,
            mains_hz=mains_hz,
            clipped=clipped,
            onset_s=trial.onset_s,
            start_s=start / trial.rate_hz,
        ):
            found.setdefault((flag.channel, flag.kind), flag.text)
    return list(dict.fromkeys([*trial.warnings, *found.values()]))


@dataclass(frozen=True)
class _Stretch:
    """One channel's samples, and the rules that they must pass."""

    signal: np.ndarray
    channel: Channel
    rate_hz: float
    start_s: float

    def faults(
        self,
        at_limit: np.ndarray | None,
        mains_hz: float | None,
        onset_s: float | None,
        faint: bool,
        slow_s: float,
    ) -> Iterator[tuple[Kind, str]]:
        if (missing := ~np.isfinite(self.signal)).any():
            yield "not finite", f"has samples that are not numbers {self._extent(missing)}."
            return
        values, counts = np.unique(self.signal, return_counts=True)
        electrode = self.channel.role in ("lfp", "eog")
        if self._is_command(values) and not (at_limit is not None and at_limit.all()):
            return
        if at_limit is not None and at_limit.any():
            yield "clipped", f"is clipped {self._extent(at_limit)}. Lower the gain or widen the input range."
            if at_limit.all():
                return
        elif len(values) == 1:
            yield "flat", "is flat. Check its electrode, cable and amplifier."
            return
        elif electrode and (shelf := self._plateau(values, counts)).any():
            at_limit = shelf
            yield "clipped", f"is clipped {self._extent(shelf)}. Lower the amplifier's gain."
        elif len(values) <= _FEW_VALUES.get(self.channel.role, 0) and len(self.signal) >= 100:
            yield "flat", f"is nearly flat: it takes only {len(values)} values. Check its amplifier and gain."
            return
        elif faint:
            yield (
                "flat",
                f"is nearly flat: over {_FAINT} times weaker than the other LFPs. Check its amplifier.",
            )
            return

        if electrode and (still := self._dropout(at_limit)).any():
            yield "flat", f"is flat {self._extent(still)}. Check its cable."
            return
        if hum := self._hum(mains_hz):
            yield "hum", hum
        if electrode:
            since_s = None if onset_s is None else onset_s - self.start_s
            if hit := find_movement(self.signal, self.rate_hz, since_s, slow_s=slow_s):
                time_s, size = hit
                where = f"at {self.start_s + time_s:.1f} s, {size:.0f} times its usual level"
                yield "movement", f"has an artifact {where}. The fish or a cable may have moved."

    def _extent(self, mask: np.ndarray) -> str:
        total_s = mask.sum() / self.rate_hz
        if mask.all():
            return "throughout"
        length = f"{total_s:.3g} s" if total_s >= 1 else f"{total_s * 1000:.3g} ms"
        return f"for {length}, first at {self.start_s + mask.argmax() / self.rate_hz:.1f} s"

    def _is_command(self, values: np.ndarray) -> bool:
        """Tell a trigger or a step command that an imported file does not name as one: a few held levels."""
        if not 2 <= len(values) <= 64:
            return False
        apart = np.diff(values) > 0.02 * (values[-1] - values[0])  # nearer values are one level's noise
        level = np.searchsorted(values[1:][apart], self.signal, side="right")
        held = _run_lengths(level)
        few = 2 <= len(held) <= 8 + 4 * len(level) / self.rate_hz
        return few and len(np.unique(level[np.cumsum(held) - 1][held > 1])) > 1

    def _plateau(self, values: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Mark clipping at an unknown limit: samples pile up at an extreme, where a free signal thins out."""
        clipped = np.zeros(len(self.signal), bool)
        if len(values) <= max(_FEW_VALUES.values()):
            return clipped
        for extreme, inward in ((values[0], counts), (values[-1], counts[::-1])):
            if inward[0] >= 5 and inward[0] > 4 * inward[1:6].max():
                clipped |= self.signal == extreme
                continue
            # An amplifier clips before the converter adds its noise: a shelf far smoother than the rest.
            depth = np.abs(self.signal - extreme) / (values[-1] - values[0])
            shelf = depth < 0.01
            if shelf.sum() >= max(20, np.count_nonzero(depth < 0.05) * 0.6):
                rough = np.abs(np.diff(self.signal, 2))
                on, off = rough[shelf[1:-1]], rough[(depth > 0.05)[1:-1]]
                if len(off) > len(on) and np.median(on) < 0.2 * np.median(off):
                    clipped |= shelf
        return clipped

    def _dropout(self, clipped: np.ndarray | None) -> np.ndarray:
        lengths = _run_lengths(self.signal)
        long = lengths >= max(20, _DROPOUT_S * self.rate_hz)
        if not long.any():
            return long
        still = np.repeat(long, lengths)
        return still if clipped is None else still & ~clipped

    def _hum(self, mains_hz: float | None) -> str:
        """Both usual mains frequencies are tried, since a rig file can name the wrong one."""
        lines = mains_by_segment(self.signal, self.rate_hz, {mains_hz or 50, 50, 60})
        ratios = [
            (*np.sqrt(np.maximum(0, np.quantile(line / rest, [0.75, 0.5]))), hz)
            for hz, (line, rest) in lines.items()
        ]
        ratio, steady, hz = max(ratios, default=(0, 0, 0))
        if ratio <= _HUM_RATIO and (self.channel.role != "lfp" or steady <= _STEADY_HUM_RATIO):
            return ""
        size = f"{ratio:.1f} times" if ratio < 100 else "over 100 times"
        return (
            f"hums at {hz:g} Hz, {size} as strong as the rest of its signal. Check its ground and shielding."
        )


def _run_lengths(x: np.ndarray) -> np.ndarray:
    return np.diff(np.flatnonzero(np.diff(x)), prepend=-1, append=len(x) - 1)


def _faint(data: np.ndarray, channels: Sequence[Channel]) -> set[int]:
    """Return the LFPs that are far weaker than most others, among those whose unit is a voltage."""
    with np.errstate(invalid="ignore"):
        sizes = {
            index: float(np.std(data[index])) * volts
            for index, channel in enumerate(channels)
            if channel.role == "lfp" and (volts := volts_per_unit(channel.unit))
        }
    live = sorted(size for size in sizes.values() if size > 0)
    if len(live) < 3:
        return set()
    return {index for index, size in sizes.items() if size * _FAINT < live[(len(live) - 1) // 2]}
