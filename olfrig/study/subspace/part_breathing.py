"""How breathing paces the subspace, and the units in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.rhythms import (
    PHASE_BINS,
    correlation_by_phase,
    mean_by_phase,
    modulation_index,
    phase_bins,
)
from olfrig.analysis._subspace.timing import z_scored
from olfrig.model.errors import InputError
from olfrig.study.parts import skippable
from olfrig.study.report import Report, count, legend, listing, number, panels, rule
from olfrig.study.subspace import flow
from olfrig.study.subspace.breathing import Breathing, align_breathing
from olfrig.study.subspace.colors import AREA_COLORS, CHANCE_COLOR, SUBSPACE_COLOR
from olfrig.study.subspace.fit import Study
from olfrig.study.subspace.part_direction import correlogram, slow_rhythms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COARSE_BINS = 18  # a bin of 300 holds too few samples for transfer entropy
_ENTROPY_RATE_HZ = 40
_SHORT_HISTORY = 4  # at that rate, twenty samples make more pasts than a recording can fill
_SHIFTS = 10


def write(report: Report, study: Study) -> None:
    breathing = align_breathing(study)
    used, whole = (sp.lengths(spans).sum() for spans in (breathing.spans, study.fit.period.spans))
    if used < 0.95 * whole:
        report.warning(
            f"The respiration covers only {used / whole:.0%} of the period. Check its rate and its times."
        )
    with skippable(report, "coherence and transfer entropy with breathing"):
        _coupling(report, study, breathing)
    with skippable(report, "correlation and direction by phase"):
        _by_phase(report, study, breathing)
    with skippable(report, "the modulation index"):
        _units(report, study, breathing)


def _centers_deg(n_bins: int) -> np.ndarray:
    return (np.arange(n_bins) + 0.5) * 360 / n_bins


def _phase_axis(axes: Axes) -> None:
    axes.set(xlabel="Phase from inhalation (°)", xlim=(0, 360), xticks=range(0, 361, 90))


def _coupling(report: Report, study: Study, breathing: Breathing) -> None:
    activity, spans, airflow = study.activity, breathing.spans, breathing.airflow
    signals = np.concatenate([study.fit.first_pair, study.totals])[:, :: activity.step]
    names = [f"{name}, {kind}" for kind in ("first pair", activity.total) for name in activity.names]
    found, shown = slow_rhythms(study, np.vstack([signals, airflow]), spans)
    peak = found.power[-1].argmax()
    peak_hz, (low_hz, high_hz) = found.freqs_hz[peak], study.parameters.breathing_hz
    shown &= found.freqs_hz <= 4 * max(high_hz, peak_hz)
    coherence = found.coherence[-1, :-1]
    curves = [correlogram(study, airflow, signal, spans) for signal in signals[:2]]
    every = max(1, round(activity.rate_hz / _ENTROPY_RATE_HZ))
    short, slow = min(_SHORT_HISTORY, study.parameters.history), sp.thinned(spans, every)
    flows = {
        (name, history): flow.measure(study, airflow[::every], signal[::every], slow, history=history)
        for history in (study.parameters.history, short)
        for name, signal in zip(activity.names, signals, strict=False)
    }
    if not low_hz <= peak_hz <= high_hz:
        report.warning(
            f"Breathing is strongest at {peak_hz:.1f} Hz, outside the {low_hz:g}–{high_hz:g} Hz from which "
            "its phase is taken. Set --breathing-hz."
        )
    ways = (flow.words(flows[name, short], "breathing", name) for name in activity.names)
    report.paragraph(
        f"Breathing is strongest at {peak_hz:.1f} Hz. With a history of {count(short, 'sample')}, net "
        f"transfer entropy {listing(ways)}."
    )

    def draw(figure: Figure) -> None:
        left, middle, right = panels(figure, 1, 3, width_ratios=(7, 6, 7))
        for index, curve in enumerate(coherence):
            label = activity.names[index] if index < 2 else None
            left.plot(
                found.freqs_hz[shown],
                curve[shown],
                "-" if index < 2 else ":",
                color=AREA_COLORS[index % 2],
                label=label,
            )
        rule(left, y=found.chance_coherence, label="Chance")
        left.set(xlabel="Frequency (Hz)", ylabel="Coherence with breathing", ylim=(0, None))
        legend(left)
        for curve, color in zip(curves, AREA_COLORS, strict=True):
            middle.plot(*curve, color=color)
        rule(middle, x=0, y=0)
        middle.set(xlabel="Lead of breathing (ms)", ylabel="Correlation with airflow")
        bars = {f"{name[:8]}\n{history}": each for (name, history), each in flows.items()}
        flow.draw(right, bars, ("From breathing", "To breathing"))
        right.set_xlabel("History (samples)")

    report.figure(
        "breathing",
        "Coupling to breathing",
        "(A) Coherence of the first pair (solid) and of the plain sums (dotted). (B) Cross-correlation of "
        "the first pair with airflow, in which inhalation is negative. (C) Transfer entropy at "
        f"{activity.rate_hz / every:.3g} Hz. Black lines are its level in shifted signals; with a long "
        "history, that bias is most of the value.",
        draw,
        height_in=2.3,
    )
    report.table(
        "breathing_coherence",
        ["signal", "frequency_hz", "coherence"],
        [[name, peak_hz, curve[peak]] for name, curve in zip(names, coherence, strict=True)],
        "Coherence with breathing at its own frequency.",
    )
    report.table(
        "breathing_transfer_entropy",
        ["population", "history", *flow.COLUMNS],
        [[*key, *flow.cells(each)] for key, each in flows.items()],
        "Forward is from breathing to the first pair",
        show=False,
    )
    report.array(
        "breathing/coherence",
        coherence[:, shown],
        axes={"signal": names, "frequency_hz": found.freqs_hz[shown]},
    )
    report.array(
        "breathing/cross_correlation",
        [curve for _, curve in curves],
        axes={"population": activity.names, "lag_ms": curves[0][0]},
    )


def _by_phase(report: Report, study: Study, breathing: Breathing) -> None:
    activity, (a, b) = study.activity, study.fit.first_pair
    spans, bins = breathing.spans * activity.step, phase_bins(breathing.phase_rad, _COARSE_BINS)
    inside = sp.samples_in(spans)
    airflow = z_scored(breathing.airflow[inside // activity.step])
    means = mean_by_phase(np.column_stack([a[inside], b[inside], airflow]), bins[inside], _COARSE_BINS).T
    correlation = correlation_by_phase(a[inside], b[inside], bins[inside], _COARSE_BINS)
    flows = flow.measure(study, a, b, spans, bins=bins, n_bins=_COARSE_BINS)
    phases_deg, net, error = _centers_deg(_COARSE_BINS), 1000 * flows.net, 1000 * flows.net_se

    def draw(figure: Figure) -> None:
        left, middle, right = found = panels(figure, 1, 3)
        for name, mean, color in zip(
            (*activity.names, "Airflow"), means, (*AREA_COLORS, CHANCE_COLOR), strict=True
        ):
            left.plot(phases_deg, mean, color=color, label=name)
        middle.plot(phases_deg, correlation, "o-", color=SUBSPACE_COLOR)
        right.plot(phases_deg, net, "o-", color=SUBSPACE_COLOR)
        right.fill_between(phases_deg, net - error, net + error, color=SUBSPACE_COLOR, alpha=0.15, lw=0)
        for axes, name in zip(
            found, ("First pair (z)", "Correlation", "Net transfer entropy (millibits)"), strict=True
        ):
            _phase_axis(axes)
            rule(axes, y=0)
            axes.set_ylabel(name)
        legend(left)

    report.figure(
        "by_phase",
        "The first pair over a breath",
        "(A) Its mean activity. (B) The correlation between the areas at each phase, with neither "
        f"shifted. (C) Net transfer entropy, positive from {activity.names[0]} to {activity.names[1]}; the "
        "band is its standard error.",
        draw,
        height_in=2.3,
    )
    report.table(
        "by_phase",
        ["phase_deg", "mean_a", "mean_b", "r", "net_millibits", "net_se_millibits"],
        zip(phases_deg, means[0], means[1], correlation, net, error, strict=True),
        "The first pair by phase of breathing",
        show=False,
    )


def _units(report: Report, study: Study, breathing: Breathing) -> None:
    activity = study.activity
    *rates, _ = activity.within(breathing.spans)
    if min(each.min() for each in rates) < 0:
        raise InputError("It is defined for firing rates, and this activity has negative values.")
    bins = phase_bins(sp.joined(breathing.phase_rad[:: activity.step], breathing.spans))
    shifts = sp.random_shifts(len(bins), _SHIFTS, study.parameters.seed)
    tuning = [mean_by_phase(each, bins) for each in rates]
    indices = [modulation_index(each) for each in tuning]
    shifted = [
        np.mean([modulation_index(mean_by_phase(each, np.roll(bins, shift))) for shift in shifts], axis=0)
        for each in rates
    ]
    weights = [each[:, 0] for each in study.fit.standard_weights]

    def draw(figure: Figure) -> None:
        *maps, right = panels(figure, 1, 3)
        for side, axes in enumerate(maps):
            rows = z_scored(tuning[side].T)[np.argsort(-weights[side])]
            image = axes.imshow(
                rows, "RdBu_r", vmin=-3, vmax=3, aspect="auto", extent=(0, 360, len(rows) + 0.5, 0.5)
            )
            _phase_axis(axes)
            axes.set_ylabel("Units, by weight")
            axes.set_title(activity.names[side])
            axes.locator_params(axis="y", integer=True, min_n_ticks=1)
            right.plot(
                abs(weights[side]), indices[side], "o", color=AREA_COLORS[side], label=activity.names[side]
            )
            right.plot(abs(weights[side]), shifted[side], ".", color=CHANCE_COLOR, ms=2)
        figure.colorbar(image, ax=maps[1], label="Rate (z)")
        right.set(xlabel="Size of the weight", ylabel="Modulation index")
        legend(right, 2)

    related = []
    for name, weight, index in zip(activity.names, weights, indices, strict=True):
        if (known := np.isfinite(index)).sum() > 3:
            related.append(
                f"r = {number(np.mean(z_scored(abs(weight[known])) * z_scored(index[known])), 2)} in {name}"
            )
    report.figure(
        "units_by_phase",
        "Each unit over a breath",
        f"(A, B) Mean rate in {PHASE_BINS} bins of phase, the most positive weight on top. (C) Modulation "
        f"index against the size of the weight{': ' * bool(related)}{'; '.join(related)}. Gray dots are "
        "the index with the breathing shifted.",
        draw,
        height_in=2.5,
    )
    rows = []
    for side, (key, population) in enumerate(zip("ab", activity.populations, strict=True)):
        vector = np.exp(1j * np.radians(_centers_deg(PHASE_BINS))) @ tuning[side]
        preferred_deg = np.where(np.isnan(indices[side]), np.nan, np.angle(vector, deg=True) % 360)
        rows += [
            [population.name, *each]
            for each in zip(
                population.units, weights[side], indices[side], shifted[side], preferred_deg, strict=True
            )
        ]
        report.array(
            f"{key}/rate_by_phase",
            tuning[side].T,
            axes={"unit": population.units, "phase_deg": _centers_deg(PHASE_BINS)},
        )
    header = ["population", "unit", "weight", "modulation_index", "shifted_index", "preferred_phase_deg"]
    report.table("modulation_index", header, rows, "Each unit's coupling to breathing.")
