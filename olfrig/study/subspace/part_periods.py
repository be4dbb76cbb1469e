"""Weights fitted in one period and applied in another."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._subspace import spans as sp
from olfrig.analysis._subspace.timing import z_scored
from olfrig.model.errors import InputError
from olfrig.study.parts import skippable
from olfrig.study.report import Report, listing, number, panels, rule
from olfrig.study.subspace import flow
from olfrig.study.subspace.colors import TOTAL_COLOR
from olfrig.study.subspace.fit import Fit, Study, fit_period
from olfrig.study.subspace.periods import Period

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PERIODS = 6


def write(report: Report, study: Study) -> None:
    activity, chosen = study.activity, study.fit.period
    periods = [chosen, *(period for period in study.periods.all if period is not chosen)]
    if len(periods) < 2:
        raise InputError("There is only one period. Give more with --periods or --events.")
    if extra := periods[_MOST_PERIODS:]:
        report.warning(
            f"Only {_MOST_PERIODS} periods are compared; left out: {listing(each.name for each in extra)}."
        )
    periods = periods[:_MOST_PERIODS]
    for one, other in combinations(periods, 2):
        if len(sp.overlap(one.spans, other.spans)):
            report.warning(
                f'"{one.name}" and "{other.name}" overlap, so neither is a fair test of the other\'s weights.'
            )
    fits = [study.fit]
    for period in periods[1:]:
        with skippable(report, f'fitting weights in "{period.name}"'):
            fits.append(fit_period(activity, period, study.fit.lag))
    cells = np.array([[_applied(study, fit, period) for period in periods] for fit in fits])
    totals = [study.total_correlation(period) for period in periods]
    names = [period.name for period in periods]
    places = ["held-out parts of it", *(f'"{name}"' for name in names[1:])]
    found = listing(f"{number(r)} in {place}" for place, r in zip(places, cells[0, :, 0], strict=True))
    report.finding(f'The weights of "{chosen.name}" give r = {found}.')

    def draw(figure: Figure) -> None:
        both = panels(figure, 1, 2)
        places, width = np.arange(len(periods)), 0.8 / len(fits)
        for column, (axes, name) in enumerate(
            zip(both, ("First correlation", "Net transfer entropy (millibits)"), strict=True)
        ):
            for index, fit in enumerate(fits):
                at = places - 0.4 + (index + 0.5) * width
                axes.bar(
                    at,
                    cells[index, :, column],
                    0.92 * width,
                    yerr=cells[index, :, 2] if column else None,
                    error_kw={"lw": 0.6},
                    color=f"C{index + 2}",
                    label=f"Weights of {fit.period.name[:24]}",
                )
            axes.set_xticks(places, [name[:18] for name in names], rotation=30 * (len(names) > 3))
            axes.set(xlabel="Applied in", ylabel=name)
            rule(axes, y=0)
        both[0].hlines(totals, places - 0.4, places + 0.4, TOTAL_COLOR, lw=1, label=activity.total)
        figure.legend(*both[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)

    report.figure(
        "periods",
        "Weights across periods",
        f"(A) The first pair's correlation, all at the lag of \"{chosen.name}\". In the weights' own period "
        "it is the held-out value, so that the bars can be compared. (B) Net transfer entropy, positive "
        f"from {activity.names[0]} to {activity.names[1]}, with its standard error.",
        draw,
        height_in=2.6,
    )
    report.table(
        "periods",
        ["fitted_in", "applied_in", "r", "r_fitted", "r_of_sums", "net_millibits", "net_se_millibits"],
        [
            [
                fit.period.name,
                period.name,
                r,
                fit.subspace.correlations[0] if period is fit.period else None,
                total,
                *net,
            ]
            for fit, row in zip(fits, cells, strict=True)
            for period, total, (r, *net) in zip(periods, totals, row, strict=True)
        ],
        "The first pair. In the weights' own period, r is the held-out value.",
    )
    report.array(
        "periods/correlations",
        cells[..., 0],
        axes={"fitted_in": [fit.period.name for fit in fits], "applied_in": names},
    )
    if len(fits) > 1 and min(map(len, study.fit.weights)) > 2:
        rows = [
            [one.period.name, other.period.name, *_likeness(one, other)]
            for one, other in combinations(fits, 2)
        ]
        caption = (
            f"Correlation between the first pair's weights in two periods; a is {activity.names[0]} and b "
            f"{activity.names[1]}. The two signs can flip together."
        )
        report.table("weights_across_periods", ["period", "other_period", "r_of_a", "r_of_b"], rows, caption)


def _applied(study: Study, fit: Fit, period: Period) -> tuple[float, float, float]:
    """Return the correlation, the net millibits and their error; NaN where the period is too short."""
    r = net = error = np.nan
    with suppress(InputError):
        r = fit.held_out[0] if period is fit.period else fit.applied_in(period)
        a, b = fit.first_pair
        *_, net, error = flow.cells(flow.measure(study, a, b, period.spans * study.activity.step))
    return r, net, error


def _likeness(one: Fit, other: Fit) -> list[float]:
    both = zip(one.standard_weights, other.standard_weights, strict=True)
    return [float(np.mean(z_scored(first[:, 0]) * z_scored(second[:, 0]))) for first, second in both]
