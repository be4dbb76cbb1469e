"""The kinds of panel that the figures are made of. Each draws a measure at its first place."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from olfrig.study.report import letter
from olfrig.study.trout.inference import RankTest
from olfrig.study.trout.pool import Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TIME = "Time (s)"
FREQUENCY = "Frequency (Hz)"
_LEGEND_CHARACTERS = 112  # fit in a row
GRAY = "#777777"
DASHED = (0, (3, 1.5))
_LINE_SHARE, _LINES_SHARE = 0.045, 0.6  # of the data's height: for a row of lines, and for all of them


def short(text: str, most: int = 20) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most - most // 2 - 1) :]}"


def labelled(text: str, unit: str) -> str:
    return f"{text} ({short(unit)})" if unit else text


def grid(figure: Figure, n_rows: int, n_columns: int, **options: Any) -> np.ndarray:
    """Return (rows, columns) axes. One or two columns are not stretched across the page."""
    panels = figure.subplots(n_rows, n_columns, squeeze=False, **options)
    for axes in panels.flat:
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
        if n_columns == 1:
            axes.set_box_aspect(0.45)
    return panels


def letters(panels: Iterable[Axes]) -> None:
    for axes, text in zip(panels, "ABCDEFGHIJKL", strict=False):
        letter(axes, text)


def legend(figure: Figure, measure: Measure, dashed: str = "") -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], color=color, linewidth=2) for color in measure.colors]
    names = [short(group, 28) for group in measure.groups]
    if dashed:
        handles.append(Line2D([], [], color="black", linewidth=0.8, linestyle=DASHED))
        names.append(dashed)
    n_rows = 1 + sum(9 + len(name) for name in names) // _LEGEND_CHARACTERS
    columns = math.ceil(len(names) / n_rows)
    box = figure.legend(handles, ["x"] * len(names), loc="outside upper center", ncols=columns)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(name)  # given to `legend`, a name that begins with "_" would be dropped


def curves(axes: Axes, measure: Measure, *, dashed: bool = False, marker: str = "") -> None:
    for row, color in enumerate(measure.colors if measure.places else []):
        mean, sem = measure.mean[row, 0], measure.sem[row, 0]
        if dashed:
            axes.plot(measure.axis, mean, color=color, linewidth=0.6, linestyle=DASHED)
            continue
        if np.isfinite(sem).any():
            axes.fill_between(measure.axis, mean - sem, mean + sem, color=color, alpha=0.2, linewidth=0)
        axes.plot(measure.axis, mean, color=color, linewidth=0.9, marker=marker, markersize=1.8)


def zero_line(axes: Axes, level: float = 0) -> None:
    axes.axhline(level, color="#bbbbbb", linewidth=0.5, zorder=0)


def time_axis(axes: Axes, measure: Measure, period_s: tuple[float, float] | None = None) -> None:
    axes.axvline(0, color="black", linewidth=0.5, zorder=0)
    if period_s:
        axes.axvspan(*period_s, color="#f0f0f0", linewidth=0, zorder=-1)
    axes.set_xlim(measure.axis[0], measure.axis[-1])


def dots(
    panels: Iterable[Axes],
    measures: Sequence[Measure],
    tests: Sequence[RankTest] = (),
    level: Measure | None = None,
) -> None:
    """Draw a measure in each panel, on one scale, with lines between the groups that differ."""
    panels = list(panels)
    for axes, measure in zip(panels, measures, strict=True):
        _dots(axes, measure, level.only(measure.groups, measure.places) if level else None)
    same_scale(panels, ["".join(measure.units) for measure in measures])
    differing = {test.place: test.differing for test in tests}
    stacks = [_stacked(m.groups, differing.get("".join(m.places), [])) for m in measures]
    for axes, rows in zip(panels, stacks, strict=True):
        _join(axes, rows, max(map(len, stacks)))


def _dots(axes: Axes, measure: Measure, level: Measure | None) -> None:
    if not measure.places or not measure.groups:
        axes.set_axis_off()
        return
    n_animals = len(measure.values)
    offsets = np.linspace(-0.28, 0.08, n_animals) if n_animals > 1 else np.zeros(1)
    beside = np.arange(len(measure.groups)) + (0.27 if n_animals > 1 else 0)
    size = 4 if n_animals == 1 else 2.6 if n_animals < 40 else 1.5
    for row, color in enumerate(measure.colors):
        axes.plot(
            row + offsets,
            measure.values[:, row, 0],
            "o",
            color=color,
            markersize=size,
            markeredgewidth=0,
            alpha=0.85,
        )
    mean, sem = measure.mean[:, 0], np.nan_to_num(measure.sem[:, 0])
    axes.vlines(beside, mean - sem, mean + sem, color="black", linewidth=0.7)
    if n_animals > 1:
        axes.plot(beside, mean, "_", color="black", markersize=5, markeredgewidth=1)
    if level and level.places:
        for group, value in zip(level.groups, level.mean[:, 0], strict=True):
            at = measure.groups.index(group)
            axes.plot([at - 0.4, at + 0.4], [value] * 2, color="black", linewidth=0.6, linestyle=DASHED)
    group_ticks(axes, measure.groups)
    if measure.units[0] != "Hz":
        axes.update_datalim([(0, 0)])
        zero_line(axes)


def group_ticks(axes: Axes, groups: Sequence[str]) -> None:
    names = [short(group, 16) for group in groups]
    slanted = len(names) * (1 + max(map(len, names))) > 21
    axes.set_xticks(range(len(names)), names)
    if slanted:
        for label in axes.get_xticklabels():
            label.set(rotation=45 if len(names) < 7 else 60, ha="right", rotation_mode="anchor", size=6.5)
    axes.set_xlim(-0.6, len(names) - 0.4)


def _stacked(groups: list[str], differing: list[tuple[str, str]]) -> list[list[list[int]]]:
    """Pack a line for each pair into rows, short ones first."""
    pairs = [sorted(map(groups.index, pair)) for pair in differing if {*pair} <= {*groups}]
    rows: list[list[list[int]]] = []
    for first, last in sorted(pairs, key=lambda pair: (pair[1] - pair[0], pair)):
        free = next((row for row in rows if all(last <= a or first >= b for a, b in row)), None)
        if free is None:
            rows.append(free := [])
        free.append([first, last])
    return rows


def _join(axes: Axes, rows: list[list[list[int]]], room: int) -> None:
    """Draw rows of lines above the data and above the end of the axis, with `room` for so many."""
    if not room:
        return
    low, high = axes.get_ylim()
    step = min(_LINE_SHARE, _LINES_SHARE / room) * (high - low)
    lines = [(high + step * at, a + 0.06, b - 0.06) for at, row in enumerate(rows, 1) for a, b in row]
    if lines:
        heights, firsts, lasts = np.array(lines).T
        axes.hlines(heights, firsts, lasts, color=GRAY, linewidth=0.6)
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    axes.spines["left"].set_bounds(low, high)
    axes.set_ylim(low, high + step * (room + 0.5))


def same_scale(panels: Iterable[Axes], units: Iterable[str] = itertools.repeat("")) -> None:
    """Give the panels that share a unit the same vertical limits."""
    by_unit: dict[str, list[Axes]] = {}
    for axes, unit in zip(panels, units, strict=False):
        if axes.axison:
            by_unit.setdefault(unit, []).append(axes)
    for alike in by_unit.values():
        limits = np.array([axes.get_ylim() for axes in alike])
        for axes in alike:
            axes.set_ylim(limits.min(), limits.max())


def image(axes: Axes, values: np.ndarray, times_s: np.ndarray, freqs_hz: np.ndarray, **options: Any) -> Any:
    """Draw a (freqs, times) map; where it is NaN, a gray ground shows."""
    half_s, half_hz = ((x[1] - x[0]) / 2 if len(x) > 1 else 0.5 for x in (times_s, freqs_hz))
    extent = times_s[0] - half_s, times_s[-1] + half_s, freqs_hz[0] - half_hz, freqs_hz[-1] + half_hz
    axes.set_facecolor("#d9d9d9")
    return axes.imshow(values, origin="lower", aspect="auto", extent=extent, **options)
