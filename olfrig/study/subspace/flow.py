"""Transfer entropy as the report gives it: in words, as bars and as a table's cells, all in millibits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from olfrig.analysis._subspace.entropy import Direction, direction
from olfrig.study.report import legend, number
from olfrig.study.subspace.fit import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = [
    f"{name}_millibits" for name in ("forward", "backward", "bias_forward", "bias_backward", "net", "net_se")
]


def measure(study: Study, a: np.ndarray, b: np.ndarray, spans: np.ndarray, **more: Any) -> Direction:
    """Return the transfer entropy with the study's parameters."""
    chosen = study.parameters
    more.setdefault("history", chosen.history)
    return direction(a, b, spans=spans, source_history=chosen.source_history, seed=chosen.seed, **more)


def cells(found: Direction) -> list[float]:
    """Return the values under `COLUMNS`."""
    bits = found.forward, found.backward, found.bias_forward, found.bias_backward, found.net, found.net_se
    return [1000 * each[0] for each in bits]


def words(found: Direction, a: str, b: str) -> str:
    net = 1000 * found.net[0]
    size = f"{number(abs(net), 2)} ± {number(1000 * found.net_se[0], 2)} millibits"
    if not found.clear[0]:
        return f"shows no clear direction between {a} and {b} ({size})"
    return f"runs from {a if net > 0 else b} to {b if net > 0 else a} ({size})"


def draw(axes: Axes, found: dict[str, Direction], ways: Sequence[str]) -> None:
    """Draw both ways as bars, with the bias across each."""
    places, millibits = np.arange(len(found)), np.array([cells(each) for each in found.values()])
    for side, color in enumerate(("#6A51A3", "#CBC9E2")):
        at = places + 0.38 * (side - 0.5)
        axes.bar(at, millibits[:, side], 0.36, color=color, label=ways[side])
        axes.hlines(millibits[:, 2 + side], at - 0.18, at + 0.18, "black", lw=1)
    axes.set_xticks(places, list(found))
    axes.set_ylabel("Transfer entropy (millibits)")
    legend(axes)
