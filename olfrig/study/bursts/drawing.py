"""What the figures share: colors of periods and groups, and values on the array."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from olfrig.files.burst_times import CONTROL, IN_ODOR, OTHER
from olfrig.model.colors import PALETTE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection

PERIOD_COLORS = {CONTROL: "#555555", IN_ODOR: "#B2182B", OTHER: PALETTE[2]}
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
_MOST_TICKS = 16


def draw_map(axes: Axes, positions: np.ndarray, values: np.ndarray, **colors: Any) -> PolyCollection:
    """Draw a square at each electrode. Nothing is interpolated, so any layout will do."""
    from matplotlib.collections import PolyCollection

    gaps = np.abs(positions[:, None] - positions).max(axis=2)
    np.fill_diagonal(gaps, np.inf)
    side = np.median(gaps.min(axis=1)) if len(positions) > 1 else 1.0
    corners: Any = positions[:, None] + side * _CORNERS
    squares = PolyCollection(corners, array=values, edgecolors="#bbbbbb", linewidths=0.15, **colors)
    axes.add_collection(squares)
    axes.margins(0.01)
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return squares


def name_channels(axes: Axes, names: list[str]) -> None:
    step = -(-len(names) // _MOST_TICKS)
    axes.set_xticks(range(0, len(names), step), names[::step], rotation=90 if len(names) > 6 else 0)
    axes.set_xlim(-0.5, len(names) - 0.5)


def short(text: str, most: int = 18) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
