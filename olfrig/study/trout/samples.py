"""One odor's trials as arrays: cut around the onset, at one rate, in one unit, without dead channels."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy

from olfrig.analysis._quality import check_signals
from olfrig.model.trial import to_units
from olfrig.study.trout.findings import Findings
from olfrig.study.trout.selection import Entry, Window, working_unit

_DEAD = "The channel is flat, not finite, missing or in another unit in half or more of the trials."


@dataclass(frozen=True, eq=False)
class Block:
    odor: str
    entries: list[Entry]
    channels: list[str]
    x: np.ndarray  # (trials, channels, samples), all finite
    rate_hz: float
    onset_s: float

    @property
    def after_s(self) -> float:
        return self.x.shape[-1] / self.rate_hz - self.onset_s

    def only(self, channels: Sequence[str]) -> "Block":
        rows = [row for row, name in enumerate(self.channels) if name in channels]
        if len(rows) == len(self.channels):
            return self
        return replace(self, channels=[self.channels[row] for row in rows], x=self.x[:, rows])

    def around(self, start_s: float, stop_s: float) -> "Block":
        """Return as much of a period, counted from the onset, as there is."""
        first, stop = (max(0, round((self.onset_s + time_s) * self.rate_hz)) for time_s in (start_s, stop_s))
        return replace(self, x=self.x[..., first:stop], onset_s=self.onset_s - first / self.rate_hz)


def read_blocks(
    entries: list[Entry], window: Window, sites: Sequence[str], found: Findings
) -> tuple[list[Block], Block | None]:
    """Return a block for each live EOG, and one for the LFPs. Entries that are left out get their reason."""
    odor, names = entries[0].trial.label, list(found.units)
    n_samples = round((window.before_s + window.after_s) * window.rate_hz)
    x = np.zeros((len(entries), len(names), n_samples))
    live = np.zeros(x.shape[:2], bool)
    for entry, out, alive in zip(entries, x, live, strict=True):
        signals = read_signals(entry, -window.before_s, window.after_s, found)
        for row, name in enumerate(names):
            if name in signals:
                out[row] = _resample(signals[name], entry.trial.rate_hz, window.rate_hz, n_samples)
                alive[row] = True

    fresh = np.array([not entry.reason for entry in entries])
    if not fresh.any():
        return [], None
    kept = 2 * live.sum(axis=0) > fresh.sum()  # losing a few trials is better than losing the site
    for name in np.array(names)[~kept]:
        found.skip("data", f"the channel {name}", _DEAD, odor=odor)
        for entry in entries:  # its flags are no reason to doubt the trials
            entry.warnings = [text for text in entry.warnings if not text.startswith(f"{name} is ")]

    def block(trials: np.ndarray, rows: list[int]) -> Block:
        chosen = [entry for entry, used in zip(entries, trials, strict=True) if used]
        channels = [names[row] for row in rows]
        return Block(
            odor,
            chosen,
            channels,
            x[np.ix_(np.flatnonzero(trials), np.array(rows))],
            window.rate_hz,
            window.before_s,
        )

    lfps = [row for row, name in enumerate(names) if kept[row] and name in sites]
    eogs = [row for row, name in enumerate(names) if kept[row] and name not in sites]
    used = fresh & (live[:, lfps].all(axis=1) if lfps else live[:, eogs].any(axis=1))
    for index in np.flatnonzero(fresh & ~used):
        entries[index].reason = "a channel is flat, not finite or missing"
    return (
        [block(used & live[:, row], [row]) for row in eogs if (used & live[:, row]).any()],
        block(used, lfps) if lfps and used.any() else None,
    )


def read_signals(entry: Entry, start_s: float, stop_s: float, found: Findings) -> dict[str, np.ndarray]:
    """Return the live channels over a period from the onset, in their working units, and note the flags."""
    trial = entry.trial
    first, stop = (max(0, round((entry.before_s + time_s) * trial.rate_hz)) for time_s in (start_s, stop_s))
    rows = [
        row
        for row, channel in enumerate(trial.channels)
        if channel.role in ("eog", "lfp") and found.units.get(channel.name) == working_unit(channel)[0]
    ]
    channels = [trial.channels[row] for row in rows]
    raw = trial.raw(first, stop)[:, rows]
    if not raw.size:
        entry.reason = "its channels or units are not those of the other trials" if len(raw) else "empty"
        return {}
    with np.errstate(invalid="ignore"):  # infinite samples get their own flag
        data = to_units(raw, trial.scale[rows])
    limits = None if trial.limits is None else trial.limits[rows]
    flags = check_signals(
        data,
        channels,
        trial.rate_hz,
        mains_hz=entry.session.mains_hz,
        clipped=None if limits is None else ((raw <= limits.min(axis=1)) | (raw >= limits.max(axis=1))).T,
        onset_s=trial.onset_s,
        start_s=first / trial.rate_hz,
    )
    entry.warnings = [flag.text for flag in flags]
    # A channel that is flat only for a moment stays in, flagged, as a clipped one does.
    dead = {flag.channel for flag in flags if flag.kind == "flat" and "first at" not in flag.text}
    signals = {
        channel.name: signal * working_unit(channel)[1]
        for channel, signal in zip(channels, data, strict=True)
        if channel.name not in dead and np.isfinite(signal).all() and np.ptp(signal) > 0
    }
    if signals:
        fingerprint = hashlib.sha256(np.ascontiguousarray(raw).data).digest()[:12]
        if fingerprint in found.fingerprints:
            entry.reason = "a copy of another trial"
            return {}
        found.fingerprints.add(fingerprint)
    return signals


def _resample(signal: np.ndarray, rate_hz: float, target_hz: float, n_samples: int) -> np.ndarray:
    if rate_hz != target_hz:
        ratio = Fraction(target_hz / rate_hz).limit_denominator(10_000)
        mean = signal.mean()  # the filter's ripple would turn an offset into a tone
        signal = mean + scipy.signal.resample_poly(signal - mean, *ratio.as_integer_ratio(), padtype="edge")
    return np.pad(signal[:n_samples], (0, max(0, n_samples - len(signal))), "edge")  # rounding may cost one
