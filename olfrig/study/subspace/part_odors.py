"""The subspace after an odor: its activity, and what can be decoded from it."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._subspace.decoding import FEWEST_TRIALS, Decoding, decode_dimensions
from olfrig.analysis._subspace.rates import smoothed
from olfrig.analysis._subspace.timing import triggered
from olfrig.analysis._summaries import mean_and_sem
from olfrig.model.colors import odor_colors
from olfrig.model.errors import InputError
from olfrig.model.units import UNKNOWN
from olfrig.study.parts import skippable
from olfrig.study.report import WIDTH_IN, Report, count, listing, p_value, panels, rule
from olfrig.study.subspace.colors import AREA_COLORS, CHANCE_COLOR
from olfrig.study.subspace.fit import Fit, Study, fit_period
from olfrig.study.subspace.odors import Task, concentration_task, identity_task, responses

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 10
_MOST_BANDS = 5  # more would hide the curves
_ENVELOPE_S = 0.1
_SHUFFLES = 500


def write(report: Report, study: Study) -> None:
    chosen = study.periods.with_events
    if not chosen.events:
        if study.activity.pair.events:
            raise InputError("No event lies in any of the periods. Check their times.")
        raise InputError("No odor onsets are known. Give them with --events.")
    fits = [study.fit]
    for period in study.periods.all:
        if period.state == chosen.state and period is not study.fit.period:
            with skippable(report, f'the weights of "{period.name}"'):
                fits.append(fit_period(study.activity, period, study.fit.lag))
    if chosen.state:
        report.paragraph(f'These are the {count(len(chosen.events), "event")} of "{chosen.state}".')
    _triggered(report, study, fits)

    tasks = {}
    for name, task in (("identity", identity_task), ("concentration", concentration_task)):
        with skippable(report, f"decoding of odor {name}"):
            tasks[name] = task(chosen.events)
    if tasks:
        _decoding(report, study, fits, tasks)


def _triggered(report: Report, study: Study, fits: list[Fit]) -> None:
    activity, events, window = study.activity, study.periods.with_events.events, study.periods.odor_samples
    fields = activity.pair.kind == "channels"
    onsets = activity.samples([event.onset_s for event in events])
    before, after = max(1, window // 2), 2 * window
    every = max(1, (before + after) // 600)
    times_s = np.arange(-before, after)[::every] / activity.rate_hz
    labels = np.array(["all events" if event.odor == UNKNOWN else event.odor for event in events])
    names = list(dict.fromkeys(labels.tolist()))
    if len(names) > _MOST_CURVES:
        labels = np.array(["control" if event.control else "all odors" for event in events])
        names = list(dict.fromkeys(labels.tolist()))
    controls = {label for label, event in zip(labels, events, strict=True) if event.control}
    colors = odor_colors(names) | dict.fromkeys(sorted(controls)[:1], CHANCE_COLOR)
    banded = len(names) <= _MOST_BANDS
    curves = np.empty((len(fits), 2, len(names), 2, len(times_s)))
    for index, side in np.ndindex(len(fits), 2):
        signal = fits[index].first_pair[side, :: activity.step]
        if fields:
            sd_samples = min(_ENVELOPE_S * activity.rate_hz, window / 10)
            signal = np.sqrt(smoothed(signal**2, sd_samples, activity.recorded))
        trials = triggered(signal, onsets, before, after, activity.recorded)[:, ::every]
        curves[index, side] = [
            mean_and_sem(each := trials[labels == name], np.isfinite(each)) for name in names
        ]

    def draw(figure: Figure) -> None:
        found = panels(figure, len(fits), 2, sharex=True)
        for axes, (index, side) in zip(found, np.ndindex(len(fits), 2), strict=True):
            axes.axvspan(0, window / activity.rate_hz, color="#f0f0f0", lw=0, zorder=-1)
            for name, (mean, sem) in zip(names, curves[index, side], strict=True):
                axes.plot(
                    times_s,
                    mean,
                    color=colors[name],
                    lw=0.9,
                    label=f" {name[:28]} ({np.sum(labels == name)})",
                )
                if banded:
                    axes.fill_between(times_s, mean - sem, mean + sem, color=colors[name], alpha=0.15, lw=0)
            axes.set(
                title=f"{activity.names[side]}, weights of {fits[index].period.name[:24]}",
                ylabel=f"First pair ({'RMS of z' if fields else 'z'})",
            )
        for axes in found[-2:]:
            axes.set_xlabel("Time from the onset (s)")
        figure.legend(*found[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)

    report.figure(
        "triggered",
        "Activity after the onset",
        f"Mean{' and standard error' * banded} of the first pair, with the number of trials in brackets. The "
        f"shaded {activity.length(window)} count as the response. The sign of a pair is a convention.",
        draw,
        height_in=0.9 + 1.9 * len(fits),
    )
    axes = {
        "weights": [fit.period.name for fit in fits],
        "population": activity.names,
        "odor": names,
        "statistic": ["mean", "sem"],
        "time_s": times_s,
    }
    report.array("odors/triggered", curves, axes=axes)


def _decoding(report: Report, study: Study, fits: list[Fit], tasks: dict[str, Task]) -> None:
    activity, events = study.activity, study.periods.with_events.events
    features = {
        (fit.period.name, side): responses(fit, side, events, study.periods.odor_samples)
        for fit in fits
        for side in (0, 1)
    }
    found: dict[tuple[str, str, int], Decoding] = {
        (name, *key): decode_dimensions(
            values[task.trials],
            task.labels,
            groups=task.groups,
            shuffles=_SHUFFLES,
            seed=study.parameters.seed,
        )
        for name, task in tasks.items()
        for key, values in features.items()
    }
    for name, task in tasks.items():
        _describe(
            report,
            study,
            name,
            task,
            {fit.period.name: [found[name, fit.period.name, side] for side in (0, 1)] for fit in fits},
        )

    def draw(figure: Figure) -> None:
        for axes, name in zip(both := panels(figure, 1, len(tasks), sharey=True), tasks, strict=True):
            styles = {fit.period.name: style for fit, style in zip(fits, ("o-", "o--", "s:"), strict=False)}
            for (task, weights, side), each in found.items():
                if task == name:
                    style = styles[weights]
                    label = f"{activity.names[side]}, weights of {weights[:24]}"
                    axes.plot(
                        np.arange(len(each.accuracy)) + 1 + 0.06 * (side - 0.5),
                        100 * each.accuracy,
                        style,
                        color=AREA_COLORS[side],
                        mfc=None if style == "o-" else "none",
                        ms=3 if style == "o-" else 4.5,
                        label=label,
                    )
                    chance = each.chance
            rule(axes, y=100 * chance, label="Chance")
            axes.set_xlim(axes.dataLim.x0 - 0.5, axes.dataLim.x1 + 0.5)
            axes.set(title=f"Odor {name}", xlabel="Dimensions", ylabel="Correct (%)", ylim=(0, 103))
            axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        figure.legend(*both[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)

    feature = "log RMS" if activity.pair.kind == "channels" else "mean"
    report.figure(
        "decoding",
        "Decoding from the subspace",
        f"Leave-one-out linear discriminant analysis on the {feature} of the first 1, 2, 3, … pairs in the "
        f"{activity.length(study.periods.odor_samples)} after the onset. Every label counts equally. The "
        "weights never see the labels. Pairs beyond the significant ones are merely further directions in "
        "each area, so what they add need not be shared.",
        draw,
        height_in=2.8,
        width_in=WIDTH_IN if len(tasks) > 1 else 5.4,
    )
    rows = [
        [task, weights, activity.names[side], index + 1, each.accuracy[index], each.chance, p]
        for (task, weights, side), each in found.items()
        for index, p in enumerate(each.p)
    ]
    caption = f"Each p is from {_SHUFFLES} shuffles of the labels, and is not adjusted for the other rows."
    report.table(
        "decoding",
        ["decoded", "weights", "population", "dimensions", "accuracy", "chance", "p"],
        rows,
        caption,
    )
    for index, fit in enumerate(fits):
        for side, key in enumerate("ab"):
            values = features[fit.period.name, side]
            axes = {"onset_s": [event.onset_s for event in events], "pair": np.arange(values.shape[1]) + 1}
            report.array(
                f"odors/responses_{key}_{index + 1}",
                values,
                axes=axes,
                description=f"{feature}, weights of {fit.period.name}",
            )


def _describe(report: Report, study: Study, name: str, task: Task, found: dict[str, list[Decoding]]) -> None:
    events = study.periods.with_events.events
    what = (
        f"among {count(len(set(task.labels)), 'odor')}"
        if name == "identity"
        else f"within {listing(dict.fromkeys(task.groups))}"
    )
    scores = []
    for period, both in found.items():
        areas = zip(study.activity.names, both, strict=True)
        each_area = listing(
            f"{each.accuracy[-1]:.0%} from {area} ({p_value(each.p[-1])})" for area, each in areas
        )
        scores.append(f'{each_area} with {count(len(both[0].accuracy), "dimension")} of "{period}"')
    labels = listing(sorted(set(task.labels)))
    report.finding(
        f"Odor {name} {what} (chance {both[0].chance:.0%}) is decoded at {'; and at '.join(scores)}.",
        f"This uses {len(task.trials)} of {count(len(events), 'trial')}, labelled {labels}.",
    )
    if name == "identity":
        if unlabelled := sum(event.odor == UNKNOWN for event in events):
            report.warning(
                f"Left out of the decoding for want of an odor label: {count(unlabelled, 'trial')}."
            )
        if rare := {event.odor for event in events if not event.control} - {UNKNOWN, *task.labels}:
            report.warning(
                f"Left out of the decoding, with fewer than {FEWEST_TRIALS} trials: {listing(sorted(rare))}."
            )
    stimuli = list(zip(task.groups, task.labels, strict=True))
    if len(list(groupby(stimuli))) == len(set(stimuli)):
        report.warning(
            f"Each {'odor' if name == 'identity' else name} came as one block of trials, so a slow drift "
            "would be decoded too."
        )
