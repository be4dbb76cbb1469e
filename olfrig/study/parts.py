"""What the burst and subspace reports share: lettered panels, rules, legends, skipping and the outcome."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from olfrig.model.errors import InputError
from olfrig.study.report import Report, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RULE_COLOR = "#999999"


@dataclass(frozen=True)
class Outcome:
    page: Path
    summary: str
    warnings: tuple[str, ...]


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
        "color": _RULE_COLOR,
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
