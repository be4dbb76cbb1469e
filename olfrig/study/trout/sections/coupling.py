"""The paper's Figures 5 and 6: wSMI and wPLI, each beside its trial-shuffled level."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from olfrig.study.trout import drawing
from olfrig.study.trout.inference import RankTest
from olfrig.study.trout.pool import Measure
from olfrig.study.trout.sections.coherence import TWO_SITES, blind_pairs
from olfrig.study.trout.writer import Writer, span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDS = ("", "_shuffled", "_excess")
_MOST_PAIRS = 6


@dataclass(frozen=True)
class Column:
    """A figure's panel for each pair of sites: a curve, or single values."""

    label: str
    measure: Measure
    shuffled: Measure | None = None
    tests: tuple[RankTest, ...] = ()


def write(writer: Writer) -> None:
    if writer.begin("Information sharing (wSMI)", "wsmi", "wsmi", TWO_SITES):
        _wsmi(writer)
    if writer.begin("Phase synchrony (wPLI)", "wpli", "wpli", TWO_SITES):
        _wpli(writer)


def _wsmi(writer: Writer) -> None:
    writer.report.paragraph(
        "A rhythm raises wSMI even between sites that are not coupled. Pairing each trial with the next "
        "keeps the rhythm and breaks the coupling, so only the difference from that shuffled level speaks "
        "of coupling."
    )
    columns, caption = levels(writer, "wsmi", "wSMI", *(f"smi{end}" for end in _ENDS)), ""
    if unweighted := writer.cohort.measure("smi_excess"):
        tests = writer.describe("Unweighted SMI less its shuffled level", unweighted, lead=False)
        columns.append(Column("SMI less shuffled", unweighted, tests=tuple(tests)))
        caption = (
            "(D) The same for unweighted SMI, which also sees 0 and 180°, and with them a shared reference."
        )
    _blind(writer, "wSMI", "Read unweighted SMI and coherence for those.")
    finish(writer, "wsmi", "wSMI", columns, caption)


def _wpli(writer: Writer) -> None:
    cohort, over = writer.cohort, writer.parameters.coupling.wpli_over
    writer.report.paragraph(
        "wPLI is taken over trials here; with few trials it is high for any signals."
        if over == "trials"
        else "wPLI is taken over time within each trial here, which gives nearly 0.9 for unrelated noise.",
        "Only the difference from the trial-shuffled level speaks of coupling.",
    )
    columns, caption = levels(writer, "wpli", "wPLI", "wpli_z"), ""
    if z := writer.save("wpli_z_course", "wPLI over time as a z-score.", "wpli_z_course"):
        columns.append(Column("wPLI (z)", z[0]))
        caption = (
            f"({'ABCD'[len(columns) - 1]}) As a z-score against the "
            f"{writer.parameters.coupling.baseline_s:g} s before the onset, as in the paper; so short a "
            "baseline makes it no test."
        )
    _blind(writer, "wPLI", "Read coherence for those.")
    counts = [[sum(r.used for r in f.trials if r.odor == odor) for odor in f.odors] for f in cohort.measured]
    uneven = [
        f.name
        for f, ns in zip(cohort.measured, counts, strict=True)
        if max(ns, default=0) > 1.25 * min(filter(None, ns), default=0)
    ]
    if uneven and over == "trials":
        writer.report.warning(
            f"Trial counts differ between odors in {writer.who(uneven)}, and fewer trials raise wPLI. The "
            "shuffled level rises with it."
        )
    finish(writer, "wpli", "wPLI", columns, caption)


def _blind(writer: Writer, title: str, remedy: str) -> None:
    if pairs := blind_pairs(writer.cohort):
        writer.report.warning(
            f"{title} is blind within 30° of 0 or 180°, so a low value does not rule out coupling for "
            f"{pairs}. {remedy}"
        )


def levels(writer: Writer, name: str, title: str, *more: str) -> list[Column]:
    """Save and test a coupling measure, its shuffled level and their difference. Return their panels."""
    period = span(writer.parameters.summary_s, "s")
    saved = writer.save(
        name, f"{title} of each animal, {period} after the onset.", *(name + end for end in _ENDS), *more
    )
    course, *shuffled = writer.save(
        f"{name}_course", f"{title} over time.", f"{name}_course", f"{name}_shuffled_course"
    )
    label, value = drawing.labelled(title, saved[0].units[0]), saved[0]
    columns = [Column(label, course, *shuffled[:1])]  # type: ignore[arg-type]
    tests = writer.describe(f"{title} ({period})", value, lead=not shuffled or name == "co_information")
    if not shuffled:
        return [*columns, Column(label, value, tests=tuple(tests))]
    excess, subject = saved[2], f"{title} less its shuffled level"
    excess_tests = writer.describe(subject, excess, lead=name != "co_information")
    words = "above its shuffled level", "below it"
    writer.report.paragraph(
        writer.against_zero(title, excess, words, "did not differ significantly from its shuffled level")
    )
    return [
        *columns,
        Column(label, value, saved[1], tuple(tests)),
        Column(drawing.labelled("Less shuffled", excess.units[0]), excess, tests=tuple(excess_tests)),
    ]


def finish(writer: Writer, name: str, title: str, columns: list[Column], more: str) -> None:
    writer.remarks(name)
    period_s, drawn = writer.parameters.summary_s, columns[0].measure.drawn(_MOST_PAIRS)
    over_time, mean = "" if writer.cohort.alone else f", {writer.spread}", ""
    if columns[0].shuffled:
        over_time += "; dashed, with trials shuffled"
        mean = "; dashed, the shuffled level. (C) The difference from that level"
    writer.figure(
        name,
        f"{title} between sites",
        f"(A) Over time from the onset{over_time}. (B) Its mean over the shaded "
        f"{span(period_s, 's')}{mean}. {more} {writer.dots()}{writer.cut(columns[0].measure, drawn)}",
        1.0 + 1.45 * len(drawn.places), _draw, columns, drawn.groups, drawn.places, period_s,
    )  # fmt: skip
    means = {
        text: writer.cohort.measure(name + end)
        for text, end in zip((title, "shuffled", "difference"), _ENDS, strict=True)
    }
    writer.show_means(name, f"{title}, {span(period_s, 's')} after the onset", means)


def _draw(
    columns: list[Column], groups: list[str], pairs: list[str], period_s: tuple[float, float], figure: Figure
) -> None:
    widths = [
        (1.7 if index == 0 else 1.15) if column.measure.kind.axis else 1
        for index, column in enumerate(columns)
    ]
    panels = drawing.grid(figure, len(pairs), len(columns), width_ratios=widths, sharex="col")
    for column, stack in zip(columns, panels.T, strict=True):
        measures = column.measure.only(groups).each(pairs)
        for pair, axes in zip(pairs, stack, strict=True):
            axes.set(title=drawing.short(pair, 20), ylabel=column.label)
        if not column.measure.kind.axis:
            drawing.dots(stack, measures, column.tests, column.shuffled)
            continue
        for measure, axes in zip(measures, stack, strict=True):
            if column.shuffled:
                drawing.curves(axes, column.shuffled.only(groups, measure.places), dashed=True)
            drawing.curves(axes, measure)
            drawing.time_axis(axes, measure, period_s)
            drawing.zero_line(axes)
        drawing.same_scale(stack)
        stack[-1].set_xlabel(drawing.TIME)
    drawing.letters(panels[0])
    drawing.legend(figure, columns[0].measure.only(groups), "trials shuffled" if columns[0].shuffled else "")
