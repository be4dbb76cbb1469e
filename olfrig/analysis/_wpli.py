"""The weighted phase lag index (Vinck et al. 2011) in sliding windows."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from olfrig.analysis import _checks
from olfrig.analysis._checks import Band, Pairs
from olfrig.analysis._filters import AnalyticBands, decimation
from olfrig.analysis._sliding import Coupling, Windows, with_next
from olfrig.model.errors import InputError

BANDS_HZ: dict[str, tuple[Band, ...]] = {
    "trials": ((6.0, 10.0),),
    "time": ((6.0, 7.0), (7.0, 8.0), (8.0, 9.0), (9.0, 10.0)),
}
_ROUNDING = 1e-11  # of the two channels' amplitudes: a smaller imaginary part is no lag


def wpli(
    x: ArrayLike,
    rate_hz: float,
    over: Literal["trials", "time"] = "trials",
    *,
    bands_hz: Sequence[Band] | None = None,
    window_s: float = 0.5,
    step_s: float = 0.002,
    pairs: Iterable[Sequence[int]] | None = None,
    shuffled: bool = True,
    quiet: bool = False,
) -> Coupling:
    """Return the wPLI of (trials, channels, samples) as (pairs, windows), averaged over the bands.

    Over "trials", the sums run over all trials and the window, in one 6-10 Hz band. Over "time", they run
    over each trial's window alone, in four 1 Hz bands, and the trials are averaged; unrelated noise then
    scores near 0.9. Read either against `.shuffled`. Both are blind at 0 and 180 degrees; 0/0 counts as 0.
    """
    x, rate_hz = _checks.as_trials(x), _checks.as_rate(rate_hz)
    if over not in BANDS_HZ:
        raise InputError(f'over is {over!r}. Use "trials" or "time".')
    windows = Windows.over(x.shape[-1], rate_hz, window_s, step_s)
    chosen = _checks.channel_pairs(x.shape[1], pairs)
    bands = BANDS_HZ[over] if bands_hz is None else _checks.as_bands(bands_hz)
    # A narrow band gains nothing from more than 1 kHz, so the sums skip samples where the windows allow.
    most = decimation(rate_hz, max(1000.0, 4 * max(high for _, high in bands)))
    every = max(n for n in range(1, most + 1) if windows.width % n == windows.step % n == 0)
    analytic = AnalyticBands(bands, rate_hz, x.shape[-1], every=every)
    thinned = Windows(windows.width // every, windows.step // every, windows.count, rate_hz / every)

    levels = sliding_wpli(with_next(x, analytic), chosen, thinned, over, shuffled=shuffled and len(x) > 1)
    notes = _checks.flat_notes(_checks.is_flat(x), "it adds no coupling there")
    if len(x) == 1 and over == "trials":
        notes.append("With one trial, wPLI is high even for unrelated signals, and has no shuffled level.")
    means = levels.mean(axis=2)
    return Coupling(
        windows.times_s,
        means[0],
        means[1] if len(means) > 1 else None,
        chosen,
        _checks.announce(notes, quiet),
    )


def sliding_wpli(
    trials: Iterable[tuple[np.ndarray, np.ndarray]],
    pairs: Pairs,
    windows: Windows,
    over: str,
    *,
    shuffled: bool,
) -> np.ndarray:
    """Return (1 or 2, pairs, bands, windows), the second shuffled.

    `trials` yields analytic (channels, bands, samples) signals, each trial with the next.
    """
    total = np.zeros(0)
    n_trials = 0
    for trial, following in trials:
        partners = (trial, following) if shuffled else (trial,)
        if n_trials == 0:
            lags = (windows.count,) if over == "time" else (trial.shape[-1],)
            total = np.zeros(
                (len(partners), len(pairs), trial.shape[1], *lags), float if over == "time" else complex
            )
            terms = np.empty(trial.shape[1:], complex)
            floor = np.zeros((len(pairs), trial.shape[1], 1))
        n_trials += 1
        size = np.sqrt(np.vecdot(trial, trial).real / trial.shape[-1])[..., None]
        for index, (first, second) in enumerate(pairs):
            noise = _ROUNDING * windows.width * size[first] * size[second]
            floor[index] += noise
            conjugate = trial[first].conj()
            for kind, partner in enumerate(partners):
                # One complex number carries both terms, Im(cross) and its magnitude, through one running sum.
                np.multiply(conjugate, partner[second], out=terms)
                np.abs(terms.imag, out=terms.real)
                total[kind, index] += _ratio(terms, windows, noise) if over == "time" else terms
    return total / n_trials if over == "time" else _ratio(total, windows, floor)


def _ratio(terms: np.ndarray, windows: Windows, floor: np.ndarray) -> np.ndarray:
    """Return |sum of the imaginary parts| / sum of the real parts in each window."""
    # A running sum is slow, so the samples that enter and leave the windows together are added first.
    grain = math.gcd(windows.width, windows.step)
    width, step = windows.width // grain, windows.step // grain
    end = (windows.count - 1) * windows.step + windows.width
    running = np.zeros((*terms.shape[:-1], end // grain + 1), complex)
    for offset in range(grain):
        running[..., 1:] += terms[..., offset:end:grain]
    np.cumsum(running, axis=-1, out=running)
    sums = running[..., width::step] - running[..., :-width:step]
    ratio = np.abs(sums.imag)
    ratio /= np.where(sums.real > floor, sums.real, math.inf)
    return np.minimum(ratio, 1, out=ratio)
