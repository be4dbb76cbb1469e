"""One color per odor, shared by the window and the reports."""

from collections.abc import Iterable
from itertools import cycle

# Okabe and Ito's color-blind-safe set, then Paul Tol's; each shows on white and on near-black.
PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#AA4499", "#999933", "#44AA99",
    "#CC6677",
)  # fmt: skip
_TROUT = {"AA": PALETTE[0], "BS": PALETTE[1], "SE": PALETTE[2], "PEA": PALETTE[3], "TW": "#8C8C8C"}


def odor_colors(labels: Iterable[str]) -> dict[str, str]:
    """Return a color for each label. Pass `Session.labels` or `Protocol.labels`, so that all views agree."""
    labels = list(dict.fromkeys(labels))
    taken = {_TROUT[label] for label in labels if label in _TROUT}
    free = cycle(color for color in PALETTE if color not in taken)
    return {label: _TROUT.get(label) or next(free) for label in labels}
