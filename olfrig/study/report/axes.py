"""What a figure's panels share: letters, reference lines and legends."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RULE_COLOR = "#999999"


def letter(axes: Axes, text: str) -> None:
    """Put a panel's letter above its upper left corner."""
    axes.annotate(
        text, (0, 1), xytext=(-26, 6), xycoords="axes fraction", textcoords="offset points", size=10,
        weight="bold",
    )  # fmt: skip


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
