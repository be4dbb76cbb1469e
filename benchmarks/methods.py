"""The trout paper's methods beside public tools, on one fish: 60 trials of 3 odors at 3 sites.

Unless a row says otherwise, our side is the call as users make it, with its input checks and shuffled level.
A slow peer is timed on a stated part of the work and scaled up; results are compared on that part.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import cpu_s, heading, row
from olfrig.analysis import cluster_test, co_information, decode, spectra, wavelet_power, wpli, wsmi
from olfrig.analysis._decoding import balanced_trials
from olfrig.analysis._filters import AnalyticBands
from olfrig.analysis._sliding import Windows, with_next
from olfrig.analysis._wavelets import morlet
from olfrig.analysis._wpli import BANDS_HZ, sliding_wpli
from olfrig.model.trial import Channel
from olfrig.simulate.fish import Fish
from tests import oracles
from tests.analysis.signals import PAIRS, SEEDS_AND_TARGETS, noise, rhythms

RATE_HZ, ONSET_S, TRIAL_S = 1000, 10, 50
LABELS = np.repeat(["AA", "BS", "SE"], 20)
EPOCH = slice(9000, 20000)  # 1 s before the onset to 10 s after it
WIDTH, STEP = 500, 2
PEER_WINDOWS = np.arange(0, 5251, 180)  # 30 of each trial's 5251
PEER_SHARE = len(PEER_WINDOWS) / 5251


def record() -> np.ndarray:
    """Return (60, 3, 50000) microvolts from the simulated fish."""
    fish = Fish([Channel(name) for name in ("OB", "Vv", "Dp")], RATE_HZ, seed=0)
    trials = []
    for number, odor in enumerate(LABELS):
        onset = (number * TRIAL_S + ONSET_S) * RATE_HZ
        fish.open_valve(str(odor), "", at=onset)
        fish.close_valve(onset + RATE_HZ)
        trials.append(fish.read(TRIAL_S * RATE_HZ))
    return 1e6 * np.stack(trials)


def compare(
    name: str,
    ours: Callable[[], np.ndarray],
    peer: Callable[[], np.ndarray],
    target: float | None,
    *,
    share: float = 1.0,
    tolerance: float = 1e-9,
) -> None:
    """Print a row. The sides take turns, so that both meet the same load; the first turn warms them up."""
    expected = peer()
    difference = np.abs(ours() - expected).max() / np.abs(expected).max()
    ours_s, peer_s = np.min([(cpu_s(ours, 2), cpu_s(peer, 1) / share) for _ in range(3)], axis=0)
    ratio = peer_s / ours_s
    name += f" (peer timed on {share:.2%})" if share < 1 else ""
    times = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.1f}"
    result = f"{ours_s:.3f} s against {peer_s:,.2f} s: {times} times; differs by {difference:.0e}"
    goal = "equal" if target is None else f"{target:,} times, equal"
    row(name, result, goal, difference < tolerance and ratio >= (target or 0))


def peer_windows(x: np.ndarray) -> np.ndarray:
    """Cut (trials, ..., samples) into (trials * windows, ..., 500), which the peers take as epochs."""
    cut = np.stack([x[..., start : start + WIDTH] for start in PEER_WINDOWS * STEP], axis=1)
    return cut.reshape(-1, *cut.shape[2:])


def time_spectra(x: np.ndarray) -> None:
    def ours(data: np.ndarray, rate_hz: float) -> np.ndarray:
        result = spectra(data, rate_hz, ONSET_S)
        return np.stack([result.power_change / 1e3, result.coherence_change, np.exp(1j * result.phase_rad)])

    def peer(slow: np.ndarray) -> np.ndarray:
        before, after = slow[..., :2000], slow[..., 2000:4000]
        power = oracles.welch(after)[1] - oracles.welch(before)[1]
        coherence = [
            oracles.coherence(after[:, a], after[:, b])[1] - oracles.coherence(before[:, a], before[:, b])[1]
            for a, b in PAIRS
        ]
        phase = np.array([oracles.cross_phase(after[:, a], after[:, b])[1] for a, b in PAIRS])
        direction = np.exp(1j * np.angle(np.exp(1j * phase).mean(axis=1)))
        return np.stack([power.mean(axis=0) / 1e3, np.mean(coherence, axis=1), direction])

    slow = oracles.downsample(x)
    compare("Spectra, coherence, phase at 200 Hz; SciPy", lambda: ours(slow, 200), lambda: peer(slow), 3)
    for name, data in (("50 s trials", x), ("one 50 s trial", x[:1]), ("20.5 s trials", x[..., :20500])):
        compare(
            f"The same from 1 kHz, low-pass included, {name}",
            lambda data=data: ours(data, RATE_HZ),
            lambda data=data: peer(oracles.downsample(data)),
            3,
        )


def time_wavelets(x: np.ndarray) -> None:
    slow, freqs_hz = oracles.downsample(x[..., EPOCH]), np.arange(1.0, 41)
    compare(
        "Morlet transform, 40 frequencies, 11 s at 200 Hz; MNE",
        lambda: morlet(slow, 200, freqs_hz),
        lambda: oracles.morlet_cwt(slow, 200, freqs_hz),
        2,
        tolerance=1e-5,  # MNE cuts its wavelets off at 5 SDs
    )


def time_decoding(x: np.ndarray) -> None:
    power = wavelet_power(x, RATE_HZ, ONSET_S).power.reshape(60, 3, -1)
    trials = balanced_trials(LABELS, np.random.default_rng(0))
    tests = [trials[:, fold::10].ravel() for fold in range(10)]
    folds = [(np.setdiff1d(trials, test), test) for test in tests]
    compare(
        "Decoding, 40 x 200 points, 10 folds; MNE's sliding estimator",
        lambda: decode(power, LABELS)[::267],
        lambda: oracles.lda_auc(power[..., ::267], LABELS, folds),
        5000,
        share=30 / 8000,
    )


def time_clusters(x: np.ndarray) -> None:
    maps = np.stack([decode(wavelet_power(x, RATE_HZ, ONSET_S).power, LABELS)] * 12)
    noise = wavelet_power(x[:12], RATE_HZ, 30).power[:, 0]  # as smooth as a real map
    maps = 0.5 + 0.1 * (maps - 0.5) + 0.05 * np.log(noise / np.median(noise, axis=(0, 2), keepdims=True))
    compare(
        "Cluster test, 12 x 40 x 200, 1000 permutations; MNE",
        lambda: cluster_test(maps).statistic,
        lambda: oracles.cluster_test(maps)[0],
        3,
    )
    compare(
        "Cluster test, all 2048 permutations",
        lambda: np.sort(cluster_test(maps, n_permutations=4096).null),
        lambda: np.sort(np.abs(oracles.cluster_test(maps, 4096)[3])),
        3,
    )


def time_wsmi(x: np.ndarray) -> None:
    x = x[..., EPOCH]
    epochs = peer_windows(oracles.wsmi_lowpass(x))
    compare(
        "Sliding wSMI, 60 x 5251 windows; mne-connectivity, which has no sliding mode",
        lambda: wsmi(x, RATE_HZ).values[..., PEER_WINDOWS],
        lambda: oracles.wsmi(epochs, SEEDS_AND_TARGETS).reshape(60, -1, 3).swapaxes(1, 2),
        1000,
        share=PEER_SHARE,
    )


def time_wpli(x: np.ndarray) -> None:
    x = x[..., EPOCH]
    analytic = AnalyticBands(BANDS_HZ["time"], RATE_HZ, x.shape[-1])
    z = np.stack([analytic(trial) for trial in x])
    epochs, windows = peer_windows(z), Windows(WIDTH, STEP, 5251, RATE_HZ)

    def peer() -> np.ndarray:
        return oracles.wpli_over_time(epochs, SEEDS_AND_TARGETS).reshape(60, -1, 3, 4).mean(axis=(0, 3)).T

    def same_work() -> np.ndarray:
        values = sliding_wpli(with_next(z, np.asarray), tuple(PAIRS), windows, "time", shuffled=False)
        return values[0].mean(axis=1)[:, PEER_WINDOWS]

    name = "Sliding wPLI over time, 4 bands, both given filtered signals; mne-connectivity"
    compare(name, same_work, peer, 1000, share=PEER_SHARE)
    name = "The whole call, which also filters and makes the shuffled level; the same peer"
    compare(name, lambda: wpli(x, RATE_HZ, "time").values[:, PEER_WINDOWS], peer, None, share=PEER_SHARE)
    # Summing over the trials and the window is the peer's sum over one epoch that holds them end to end.
    analytic = AnalyticBands(BANDS_HZ["trials"], RATE_HZ, x.shape[-1])
    cut = peer_windows(np.stack([analytic(trial) for trial in x])).reshape(60, -1, 3, 1, WIDTH)
    joined = np.concatenate(list(cut), axis=-1)
    compare(
        "The whole call over trials, 1 band",
        lambda: wpli(x, RATE_HZ).values[:, PEER_WINDOWS],
        lambda: oracles.wpli_over_time(joined, SEEDS_AND_TARGETS)[..., 0].T,
        None,
        share=PEER_SHARE,
    )


def time_co_information(x: np.ndarray) -> None:
    analytic = AnalyticBands([(6, 10)], RATE_HZ, 11000)
    power = np.stack([np.abs(analytic(trial)[:, 0]) ** 2 for trial in x[..., EPOCH]])
    parts = [power[left_out != LABELS] for left_out in np.unique(LABELS)]
    labels = np.repeat([0, 1], 20)
    compare(
        "Co-information, 11000 samples x 3 site pairs x 3 odor pairs; frites",
        lambda: np.stack([co_information(part, labels) for part in parts]),
        lambda: np.stack([oracles.co_information(part, labels) for part in parts]),
        10,
    )


def show_levels() -> None:
    """Print what the coupling measures score where the answer is known."""
    cases = {"noise only": noise(20, 2, 20 * RATE_HZ)}
    for name, lead_deg in {
        "unrelated rhythms": 0,
        **{f"{d} degrees": d for d in (90, 160, 170, 180)},
    }.items():
        cases[name] = rhythms(20, 20, RATE_HZ, [0, lead_deg], onset_s=ONSET_S, coupled=lead_deg > 0)
    print("\nTwo simulated sites, 20 trials: each measure, and in brackets its shuffled level\n")
    print("| Pair | Coherence change | wPLI over trials | wPLI over time | wSMI | Unweighted SMI |")
    print("|---" * 6 + "|")
    for name, x in cases.items():
        welch, after = spectra(x, RATE_HZ, ONSET_S), x[..., ONSET_S * RATE_HZ :]
        lags, symbols = (wpli(after, RATE_HZ), wpli(after, RATE_HZ, "time")), wsmi(after, RATE_HZ)
        levels = [
            (welch.coherence_change[0, 18], welch.coherence_shuffled[0, 18]),  # 7.2 Hz
            *((result.values, result.shuffled) for result in (*lags, symbols)),
            (symbols.unweighted, symbols.unweighted_shuffled),
        ]
        print(f"| {name} |", *(f"{value.mean():z.2f} ({level.mean():z.2f}) |" for value, level in levels))


PARTS = {
    "spectra": time_spectra,
    "wavelets": time_wavelets,
    "decoding": time_decoding,
    "clusters": time_clusters,
    "wsmi": time_wsmi,
    "wpli": time_wpli,
    "co-information": time_co_information,
}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in PARTS]:
        sys.exit(f"There is no part {unknown[0]}. Name none, or any of: {', '.join(PARTS)}.")
    warnings.filterwarnings("ignore", "Anti-aliasing disabled")  # the peer gets filtered signals
    x = record()
    heading("The trout paper's methods on simulated data, CPU seconds on one thread")
    for name in names or PARTS:
        PARTS[name](x)
    if not names:
        show_levels()


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:])
