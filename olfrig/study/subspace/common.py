"""What the parts of the report share: colours, two kinds of panel, and skipping."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from olfrig.analysis._subspace.entropy import Direction
from olfrig.model.colors import PALETTE
from olfrig.model.errors import InputError
from olfrig.study.report import Report, letter, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

AREA_COLORS = PALETTE[:2]
SUBSPACE_COLOR, TOTAL_COLOR, CHANCE_COLOR = "#B2182B", "#333333", "#999999"
DIRECTION_COLUMNS = (
    "forward_bits",
    "backward_bits",
    "shifted_forward_bits",
    "shifted_backward_bits",
    "net_bits",
    "shifted_net_sd_bits",
)
_CLEAR_SDS = 4  # of 20 shifts, which estimate their SD only roughly


@contextmanager
def skippable(report: Report, what: str) -> Iterator[None]:
    """Turn input that cannot support a part into a line of the report."""
    try:
        yield
    except InputError as error:
        report.skipped(what, str(error))


def panels(figure: Figure, rows: int, columns: int, **options: Any) -> list[Axes]:
    """Return lettered axes, row by row."""
    found = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes, name in zip(found if len(found) > 1 else [], "ABCDEFGHI", strict=False):
        letter(axes, name)
    return found


def rule(axes: Axes, *, x: float | None = None, y: float | None = None, label: str | None = None) -> None:
    """Draw a thin reference line; one with a label is dashed."""
    style: dict[str, Any] = {
        "color": CHANCE_COLOR,
        "lw": 0.8 if label else 0.5,
        "ls": "--" if label else "-",
        "label": label,
        "zorder": 0,
    }
    if x is not None:
        axes.axvline(x, **style)
    if y is not None:
        axes.axhline(y, **style)


def legend(axes: Axes, columns: int = 1) -> None:
    """Put the legend above the data, in room that is made for it."""
    rows = -(-len(axes.get_legend_handles_labels()[0]) // columns)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (high - low) * 0.125 * rows)
    axes.legend(
        loc="upper right", ncols=columns, borderaxespad=0, labelspacing=0.25, columnspacing=1, frameon=True,
        edgecolor="none", framealpha=1,
    )  # fmt: skip


def draw_directions(axes: Axes, found: dict[str, Direction], ways: Sequence[str]) -> None:
    """Draw transfer entropy both ways as bars, with the shifted level across each."""
    places = np.arange(len(found))
    for side, way in enumerate(("forward", "backward")):
        at = places + 0.38 * (side - 0.5)
        axes.bar(
            at,
            [1000 * getattr(each, way)[0] for each in found.values()],
            0.36,
            color=AREA_COLORS[side],
            label=ways[side],
        )
        levels = [1000 * getattr(each, f"shifted_{way}").mean() for each in found.values()]
        axes.hlines(levels, at - 0.18, at + 0.18, "black", lw=1)
    axes.set_xticks(places, list(found))
    axes.set_ylabel("Transfer entropy (millibits)")
    legend(axes)


def direction_cells(found: Direction) -> list[float]:
    """Return the values under `DIRECTION_COLUMNS`."""
    return [
        found.forward[0], found.backward[0], found.shifted_forward.mean(), found.shifted_backward.mean(),
        found.net[0], found.shifted_net.std(ddof=1),
    ]  # fmt: skip


def direction_words(found: Direction, a: str, b: str) -> str:
    net, spread = found.net[0], found.shifted_net.std(ddof=1)
    sizes = f"{number(1000 * abs(net), 2)} millibits; SD {number(1000 * spread, 2)} in shifted signals"
    if abs(net) <= _CLEAR_SDS * spread:
        return f"shows no clear direction between {a} and {b} ({sizes})"
    return f"runs from {a if net > 0 else b} to {b if net > 0 else a} ({sizes})"
