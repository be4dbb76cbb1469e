"""Which area follows which, and at what rhythm: the first pair beside the plain sums."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._filters import decimation, lowpass
from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.entropy import SHIFTS
from olfrig.analysis._subspace.rhythms import Rhythms, rhythms
from olfrig.analysis._subspace.timing import cross_correlation
from olfrig.model.errors import InputError
from olfrig.study.parts import skippable
from olfrig.study.report import Report, count, legend, number, panels, rule
from olfrig.study.subspace import flow
from olfrig.study.subspace.colors import AREA_COLORS, SUBSPACE_COLOR, TOTAL_COLOR
from olfrig.study.subspace.fit import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REACH_S = 0.5
_TOP_HZ = 80.0
_MAINS_HZ = (50, 60)


def correlogram(
    study: Study, a: np.ndarray, b: np.ndarray, spans: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return lags in ms and the cross-correlation, for signals at the activity's rate."""
    rate_hz = study.activity.rate_hz
    reach = min(max(round(_REACH_S * rate_hz), 2 * abs(study.fit.lag), 3), int(sp.lengths(spans).max()) // 2)
    if not reach:
        raise InputError("Each trial has a single sample.")
    return 1000 * np.arange(-reach, reach + 1) / rate_hz, cross_correlation(a, b, reach, spans=spans)


def slow_rhythms(study: Study, signals: np.ndarray, spans: np.ndarray) -> tuple[Rhythms, np.ndarray]:
    """Return the spectra of signals at the activity's rate, and which frequencies are worth showing."""
    rate_hz = study.activity.rate_hz
    if (every := decimation(rate_hz, 4 * _TOP_HZ)) > 1:
        signals = lowpass(signals, rate_hz, 1.5 * _TOP_HZ, 8)[:, ::every]
    found = rhythms(signals, rate_hz / every, spans=sp.thinned(spans, every))
    smooth_s = study.activity.smooth_s
    return found, found.freqs_hz <= min(_TOP_HZ, 0.2 / smooth_s if smooth_s else np.inf)


def write(report: Report, study: Study) -> None:
    signals = {"First pair": study.fit.first_pair, study.activity.total: study.totals}
    with skippable(report, "transfer entropy"):
        _entropy(report, study, signals)
    slow = {name: both[:, :: study.activity.step] for name, both in signals.items()}
    with skippable(report, "the cross-correlation"):
        _cross_correlation(report, study, slow)
    with skippable(report, "spectra and coherence"):
        _spectra(report, study, slow)


def _entropy(report: Report, study: Study, signals: dict[str, np.ndarray]) -> None:
    activity, (a, b) = study.activity, study.activity.names
    spans = study.fit.period.spans * activity.step
    found = {name: flow.measure(study, both[0], both[1], spans) for name, both in signals.items()}
    first, total = found.values()
    report.finding(
        f"In the first pair, net transfer entropy {flow.words(first, a, b)}."
        if study.n_significant
        else "With no significant pair, the first one's direction cannot be told from chance.",
        f"In the plain sums it {flow.words(total, a, b)}.",
    )
    if first.bias_forward[0] + first.bias_backward[0] > 0.8 * (first.forward[0] + first.backward[0]):
        report.warning(
            "Shifted signals score nearly as much as the real ones, so these transfer entropies are "
            "mostly bias. A shorter --history has less."
        )
    history = count(study.parameters.history, "sample")
    if activity.timed:
        history += f" ({number(1000 * study.parameters.history / activity.rate_hz / activity.step)} ms)"
    report.figure(
        "transfer_entropy",
        "Transfer entropy",
        f"Between signals split at their means, given {history} of the target's past and "
        f"{study.parameters.source_history} of the source's. Black lines are the mean of {SHIFTS} "
        "circular shifts: the bias.",
        lambda figure: flow.draw(panels(figure, 1, 1)[0], found, (f"{a} → {b}", f"{b} → {a}")),
        height_in=2.2,
        width_in=3.4,
    )
    report.table(
        "transfer_entropy",
        ["signal", *flow.COLUMNS],
        [[name, *flow.cells(each)] for name, each in found.items()],
        f"Forward is from {a} to {b}. Net is forward's excess over its bias, less backward's; a value under "
        "its bias has an excess of 0.",
    )


def _cross_correlation(report: Report, study: Study, signals: dict[str, np.ndarray]) -> None:
    study.activity.require_times()
    found = [correlogram(study, both[0], both[1], study.fit.period.spans) for both in signals.values()]
    lags_ms, curves = found[0][0], np.array([curve for _, curve in found])

    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, 1)
        for name, curve, color in zip(signals, curves, (SUBSPACE_COLOR, TOTAL_COLOR), strict=True):
            axes.plot(lags_ms, curve, color=color, label=name)
        rule(axes, x=0, y=0)
        axes.set(xlabel=f"Lead of {study.activity.names[0]} (ms)", ylabel="Correlation")
        legend(axes)

    caption = (
        f"With the weights held fixed. The first pair peaks at {number(lags_ms[curves[0].argmax()])} ms."
    )
    report.figure("cross_correlation", "Cross-correlation", caption, draw, height_in=2.2, width_in=4.6)
    report.array("direction/cross_correlation", curves, axes={"signal": list(signals), "lag_ms": lags_ms})


def _spectra(report: Report, study: Study, signals: dict[str, np.ndarray]) -> None:
    activity = study.activity
    activity.require_times()
    found, shown = slow_rhythms(study, np.concatenate(list(signals.values())), study.fit.period.spans)
    freqs_hz, power = found.freqs_hz[shown], found.power[:2, shown]
    coherence = found.coherence[[0, 2], [1, 3]][:, shown]

    def draw(figure: Figure) -> None:
        left, right = panels(figure, 1, 2)
        for side, name in enumerate(activity.names):
            left.plot(freqs_hz, power[side], color=AREA_COLORS[side], label=name)
        for name, curve, color in zip(signals, coherence, (SUBSPACE_COLOR, TOTAL_COLOR), strict=True):
            right.plot(freqs_hz, curve, color=color, label=name)
        rule(right, y=found.chance_coherence, label="Chance")
        for axes, name in ((left, "Power (z²/Hz)"), (right, "Coherence")):
            axes.set(xlabel="Frequency (Hz)", ylabel=name, ylim=(0, None))
            legend(axes, 3)

    peak_hz = freqs_hz[coherence[0].argmax()]
    hum = min(abs(peak_hz - mains_hz) for mains_hz in _MAINS_HZ) < 1
    if hum and coherence[0].max() > 4 * found.chance_coherence:
        report.warning(
            f"The first pair is most coherent at {peak_hz:.0f} Hz, so it may be mains hum. Add "
            "--smooth-ms 10, which removes that and keeps the rhythms below about 15 Hz."
        )
    report.figure(
        "spectra",
        "Spectra and coherence",
        "(A) Power of the first pair. (B) Coherence between the areas. Welch's method on "
        f"{count(found.n_segments, 'segment')} of 1 s. The first pair is most coherent at "
        f"{peak_hz:.1f} Hz ({number(coherence[0].max(), 2)}). Unrelated noise "
        "passes the dashed line at one frequency in a hundred; fitted weights add a little to that.",
        draw,
        height_in=2.2,
    )
    report.array(
        "spectra/power", power, unit="1/Hz", axes={"population": activity.names, "frequency_hz": freqs_hz}
    )
    report.array("spectra/coherence", coherence, axes={"signal": list(signals), "frequency_hz": freqs_hz})
