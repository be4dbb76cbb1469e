"""The subspace itself: its lag, its pairs against surrogates, its weights, and its size against PCA."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.decay import decay
from olfrig.analysis._subspace.timing import z_scored
from olfrig.model.errors import InputError
from olfrig.study.parts import skippable
from olfrig.study.report import Report, count, legend, number, panels, rule
from olfrig.study.subspace.colors import AREA_COLORS, CHANCE_COLOR, SUBSPACE_COLOR, TOTAL_COLOR
from olfrig.study.subspace.fit import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_PAIRS = 30


def write(report: Report, study: Study) -> None:
    activity = study.activity
    with skippable(report, "the lag scan"):
        activity.require_times()
        if len(study.scan.lags) == 1:
            raise InputError("One sample is longer than --max-lag-ms, or than the period leaves room for.")
        lags_ms = 1000 * study.scan.lags / activity.rate_hz
        report.table(
            "lag_scan",
            ["lag_ms", "r"],
            zip(lags_ms, study.scan.correlations, strict=True),
            "First correlation at each lag",
            show=False,
        )
        report.array(
            "pairs/lag_scan",
            study.scan.correlations,
            axes={"lag_ms": lags_ms},
            description="positive where a leads",
        )
    _pairs(report, study)
    _weights(report, study)
    with skippable(report, "the decay against PCA"):
        _decay(report, study)


def _pairs(report: Report, study: Study) -> None:
    fit, null, scan, activity = study.fit, study.null, study.scan, study.activity
    correlations = fit.subspace.correlations
    pairs = np.arange(1, len(correlations) + 1)
    scanned = len(scan.lags) > 1
    top = 1.05 * max(correlations[0], scan.correlations.max(), null.correlations.max())

    def draw(figure: Figure) -> None:
        *left, middle, right = panels(figure, 1, 2 + scanned)
        for axes in left:
            axes.plot(1000 * scan.lags / activity.rate_hz, scan.correlations, ".-", color=SUBSPACE_COLOR)
            rule(axes, x=0)
            rule(axes, y=null.threshold, label="Surrogates")
            axes.set(xlabel=f"Lead of {activity.names[0]} (ms)", ylabel="First correlation", ylim=(0, top))
        shown = slice(_SHOWN_PAIRS)
        middle.plot(pairs[shown], correlations[shown], "o-", color=SUBSPACE_COLOR, label="Fitted")
        middle.plot(
            pairs[shown],
            fit.held_out[shown],
            "o-",
            color=TOTAL_COLOR,
            mfc="none",
            ms=4,
            lw=0.7,
            label="Held out",
        )
        rule(middle, y=0)
        rule(middle, y=null.threshold, label="Surrogates")
        middle.set(xlabel="Pair", ylabel="Correlation", xlim=(0.4, len(pairs[shown]) + 0.6))
        middle.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend(middle)
        right.hist(null.correlations, bins=60, range=(0, top), color=CHANCE_COLOR)
        right.axvline(correlations[0], color=SUBSPACE_COLOR)
        right.set(xlabel="First correlation", ylabel="Surrogates")

    how = "pair whole trials at random" if study.by_trial else "shift one population round in time"
    best = ", each at its own best lag" if scanned and study.parameters.lag_ms is None else ""
    letters, caption = iter("ABC"), ""
    if scanned:
        step_ms = 1000 * (scan.lags[1] - scan.lags[0]) / activity.rate_hz
        caption = f"({next(letters)}) The first pair, refitted at lags {step_ms:.3g} ms apart. "
    report.figure(
        "pairs",
        "Canonical pairs",
        f"{caption}({next(letters)}) Each pair where it was fitted, and in fifths of the period that were "
        f"held out. The dashed line is the 99th percentile of {count(len(null.correlations), 'surrogate')} "
        f"that {how}{best}. ({next(letters)}) Those surrogates, and the real first pair in red.",
        draw,
        height_in=2.3,
    )
    rows = zip(
        pairs, correlations, fit.held_out, null.p(correlations), correlations > null.threshold, strict=True
    )
    report.table(
        "pairs",
        ["pair", "r", "r_held_out", "p", "significant"],
        rows,
        "Each canonical pair. Every p is against the surrogates' first pair.",
    )
    report.array("pairs/correlations", correlations, axes={"pair": pairs})
    report.array("pairs/held_out", fit.held_out, axes={"pair": pairs})
    report.array("pairs/surrogates", null.correlations, description="the first correlation of each")
    report.array(
        "pairs/lag", study.lag_ms if activity.timed else 0.0, unit="ms", description="positive where a leads"
    )


def _weights(report: Report, study: Study) -> None:
    fit, activity = study.fit, study.activity
    pairs = np.arange(1, len(fit.held_out) + 1)
    start, stop = fit.period.spans[sp.lengths(fit.period.spans).argmax()]
    n_shown = max(100, round((1.5 if activity.pair.kind == "channels" else 3) * activity.rate_hz))
    shown = np.arange(start, min(stop, start + n_shown))
    times = activity.start_s + shown / activity.rate_hz

    def draw(figure: Figure) -> None:
        of_a, subspace, of_b, total = panels(figure, 2, 2, width_ratios=(2, 3))
        for side, axes in enumerate((of_a, of_b)):
            weights, units = fit.standard_weights[side][:, 0], activity.populations[side].units
            order = np.argsort(-weights)
            axes.bar(np.arange(1, len(order) + 1), weights[order], color=AREA_COLORS[side])
            if len(order) <= 8:
                axes.set_xticks(np.arange(1, len(order) + 1), [units[unit][:10] for unit in order])
                axes.set_xlim((len(order) + 1) / 2 + np.array([-0.5, 0.5]) * max(len(order) + 0.5, 5))
            axes.set(
                xlabel=f"{activity.noun.capitalize()}s, by weight",
                title=activity.names[side],
                ylabel="Weight",
            )
        for axes, name, signals in (
            (subspace, "First pair", fit.first_pair),
            (total, activity.total, study.totals),
        ):
            for side, signal in enumerate(z_scored(signals[:, shown * activity.step])):
                axes.plot(times, signal, color=AREA_COLORS[side], lw=0.8, label=activity.names[side])
            axes.set(xlabel="Time (s)" if activity.timed else "Sample", ylabel=f"{name} (z)")
            legend(axes, 2)

    report.figure(
        "weights",
        "The first pair",
        f"(A, C) The weight of each z-scored {activity.noun}. (B) A stretch of the weighted activity, with "
        f"neither area shifted. (D) The plain sum over {activity.noun}s in the same stretch.",
        draw,
        height_in=3.4,
    )
    rows = []
    for side, (key, population) in enumerate(zip("ab", activity.populations, strict=True)):
        weights = fit.standard_weights[side]
        report.array(
            f"{key}/weights",
            weights,
            axes={"unit": population.units, "pair": pairs},
            description=f"of {population.name}, for z-scored activity",
        )
        for name in ("mean", "sd"):
            report.array(
                f"{key}/{name}", getattr(fit.subspace, f"{name}_{key}"), axes={"unit": population.units}
            )
        rows += [[population.name, unit, *each] for unit, each in zip(population.units, weights, strict=True)]
    report.table(
        "weights",
        ["population", activity.noun, *(f"pair_{pair}" for pair in pairs)],
        rows,
        "Weights for z-scored activity",
        show=False,
    )


def _decay(report: Report, study: Study) -> None:
    activity = study.activity
    a, b, spans = activity.within(study.fit.period.spans)
    found = decay(a, b, lag=study.fit.lag, spans=spans, seed=study.parameters.seed)
    names = ["Canonical correlations", *(f"PCA of {name}" for name in activity.names)]
    components = np.arange(1, found.curves.shape[1] + 1)

    def draw(figure: Figure) -> None:
        (axes,) = panels(figure, 1, 1)
        for name, curve, rate, color in zip(
            names, found.curves, found.rates, (SUBSPACE_COLOR, *AREA_COLORS), strict=True
        ):
            axes.plot(components, curve, "o", color=color, label=f"{name}, k = {number(rate, 2)}")
            axes.plot(components, np.exp(-rate * (components - 1)), color=color, lw=0.7)
        axes.set(xlabel="Pair, or principal component", ylabel="Share of the first", ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
        legend(axes)

    report.figure(
        "decay",
        "Size of the subspace",
        f"Correlations and variances over their first value, for {len(components)} {activity.noun}s of "
        "each area. Lines are exp(−k (n − 1)). Correlations that fall faster than the variances mean that "
        "the areas share only a small part of what each does, if the first pairs are significant.",
        draw,
        height_in=2.4,
        width_in=4.2,
    )
    report.table(
        "decay",
        ["curve", "decay_per_component"],
        zip(names, found.rates, strict=True),
        "Decay rates",
        show=False,
    )
    report.array("decay/curves", found.curves, axes={"curve": names, "component": components})
