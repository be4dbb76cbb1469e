"""The report's first section: which bursts there are, and which channels were replaced."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from olfrig.analysis._bursts.detection import window_strength
from olfrig.analysis._bursts.repair import most_replaced
from olfrig.analysis._quality import trial_warnings
from olfrig.files.burst_times import CONTROL, IN_ODOR, OTHER
from olfrig.study.bursts.collect import periods_s
from olfrig.study.bursts.drawing import PERIOD_COLORS
from olfrig.study.bursts.measure import Study
from olfrig.study.report import Report, count, listing, number, panels, rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_WINDOWS = 300  # the most of a trial that one figure can show


def write(report: Report, study: Study) -> None:
    recording, parameters = study.recording, study.recording.parameters
    low, high = recording.scale.band_hz
    report.facts(
        {
            "Bursts": len(study.bursts),
            "Channels": len(recording.electrodes.names),
            "Band": f"{low:g}–{high:g} Hz",
            "Window": f"{1000 * recording.window_s:.0f} ms",
        }
    )
    named = [CONTROL, IN_ODOR] * bool((study.periods != OTHER).any()) + [OTHER] * (OTHER in study.periods)
    counts = listing(f"{(study.periods == period).sum():,} in {period} periods" for period in named)
    used = {burst.trial for burst in study.bursts}
    trials = count(len(used), "trial")
    how = f"listed in {parameters.times.name}" if parameters.times else f"found at {low:g}–{high:g} Hz"
    report.finding(
        f"{count(len(study.bursts), 'burst')} {how} in {trials}: {counts}.",
        "" if parameters.times else _search_rule(study),
    )
    if not parameters.times and (empty := [trial.number for trial in recording.trials if trial not in used]):
        report.paragraph(f"No burst comes from trial {listing(empty)}.")
    for text in (*recording.warnings, *study.warnings):
        report.warning(text)
    _draw_trial(report, study)
    _signal_checks(report, study)
    report.heading("Bad channels")
    if study.why_unrepaired:
        report.skipped("replacing bad channels", study.why_unrepaired)
    else:
        _replacements(report, study)


def _search_rule(study: Study) -> str:
    recording, parameters = study.recording, study.recording.parameters
    length = f"{recording.period_s:.3g} s"
    known = [recording.onset_s(trial) is not None for trial in recording.trials]
    text = f"A burst is a peak of the band's rms that reaches {parameters.threshold:g} times the quiet level."
    if any(known):
        text += (
            f" The strongest {parameters.per_period} were kept from the {length} before each onset "
            f"(control), and as many from the {length} after it (odor)."
        )
    if not all(known):
        text += (
            f" Where a trial has no onset, {parameters.per_period} were kept for each {length} of its "
            "length, "
            'as "other"; --onset gives one.'
        )
    return text


def _draw_trial(report: Report, study: Study) -> None:
    recording, amplitude = study.recording, study.dominant("amplitude")
    numbers = [burst.trial.number for burst in study.bursts]
    trial = study.bursts[int(np.argmax(np.bincount(numbers)[numbers]))].trial
    bursts = [burst for burst in study.bursts if burst.trial is trial]
    channel = int(np.argmax(np.median(amplitude * ~study.replaced, axis=0)))
    traces, _ = recording.traces(trial)
    strength = window_strength(traces, recording.rate_hz, recording.scale.band_hz, recording.n_window)
    edges_s = [bursts[0].start_s - recording.window_s, bursts[-1].start_s + 2 * recording.window_s]
    if not recording.parameters.times:
        edges_s += [edge for period in periods_s(recording, trial).values() for edge in period]
    first_s = max(0, min(edges_s), bursts[0].start_s - _SHOWN_WINDOWS * recording.window_s / 2)
    last_s = min(trial.duration_s, max(edges_s), first_s + _SHOWN_WINDOWS * recording.window_s)
    shown = slice(round(first_s * recording.rate_hz), round(last_s * recording.rate_hz))
    times_s = np.arange(traces.shape[1]) / recording.rate_hz

    def draw(figure: Figure) -> None:
        top, bottom = panels(figure, 2, 1, sharex=True)
        top.plot(times_s[shown], traces[channel, shown], color="black", lw=0.4)
        top.set_ylabel(f"{recording.electrodes.names[channel]} ({recording.electrodes.unit_label})")
        centers_s = times_s[: len(strength)] + recording.window_s / 2
        bottom.plot(centers_s[shown], strength[shown], color="black", lw=0.8)
        bottom.set(xlabel="Time in the trial (s)", ylabel="Rms / quiet level", xlim=(first_s, last_s), ylim=0)
        if not recording.parameters.times:
            rule(bottom, y=recording.parameters.threshold, label="threshold")
        for axes in (top, bottom):
            if (onset_s := recording.onset_s(trial)) is not None:
                rule(axes, x=onset_s)
            for burst in bursts:
                stop_s = burst.start_s + recording.window_s
                axes.axvspan(burst.start_s, stop_s, color=PERIOD_COLORS[burst.period], alpha=0.25, lw=0)

    report.figure(
        "bursts_in_a_trial",
        f"The bursts of trial {trial.number}",
        "A: the channel with the largest bursts. B: the rms of the whole array in the band; a dashed line "
        "is the threshold. Control bursts are gray, odor bursts red and others green; a vertical line is "
        "the onset.",
        draw,
        height_in=2.9,
    )


def _signal_checks(report: Report, study: Study) -> None:
    recording = study.recording
    rows, named = [], set()
    for trial in dict.fromkeys(burst.trial for burst in study.bursts):
        for text in trial_warnings(trial, recording.session.mains_hz):
            if names := [name for name in recording.electrodes.names if text.startswith(f"{name} ")]:
                rows.append((trial.number, text))
                named.add(max(names, key=len))
    if not rows:
        return
    flagged = listing(name for name in recording.electrodes.names if name in named)
    report.warning(f"The signal checks flag {flagged} as recorded. In trial {rows[0][0]}, {rows[0][1]}")
    report.table("signal_checks", ["trial", "warning"], rows, "What the signal checks found.")


def _replacements(report: Report, study: Study) -> None:
    names, replaced = study.recording.electrodes.names, study.replaced
    least, most = study.recording.parameters.min_correlation, most_replaced(len(names))
    always = listing(np.array(names)[replaced.all(axis=0)])
    report.paragraph(
        "A channel was replaced by the mean of its neighbors where its correlation with the ensemble was "
        f"under {least:g}, or it was flat, clipped or missing: {number(replaced.sum(axis=1).mean(), 2)} "
        "channels a burst on average.",
        f"Replaced in every burst: {always}." if always else "",
    )
    if n_outliers := int(study.outlier.sum()):
        say = report.warning if study.outlier.mean() > 0.1 else report.paragraph
        say(
            f"In {n_outliers:,} of {count(len(study.bursts), 'burst')}, more than {count(most, 'channel')} "
            "disagreed with the ensemble, so the array did not share one waveform as the rabbit's bulb does. "
            "These bursts are marked as outliers and measured with those channels as they are."
        )
    rows = zip(names, replaced.sum(axis=0).tolist(), strict=True)
    caption = "In how many bursts each channel was replaced."
    report.table("replaced_channels", ["channel", "bursts"], rows, caption, show=False)
