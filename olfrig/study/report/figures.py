"""Figures in one style, as SVG with editable text and as PNG at print resolution."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH_IN = 7.2  # two journal columns
_DPI = 300
_STAMP_IN = 0.16
_STYLE: dict[Any, Any] = {
    "font.size": 7.5, "axes.titlesize": 8, "axes.labelsize": 7.5, "xtick.labelsize": 7, "ytick.labelsize": 7,
    "legend.fontsize": 7, "figure.titlesize": 8.5, "figure.labelsize": 7.5,
    "axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.6, "axes.titlepad": 4,
    "axes.labelpad": 3, "axes.formatter.useoffset": False, "lines.linewidth": 1.1, "lines.markersize": 3,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.major.size": 2.5, "ytick.major.size": 2.5,
    "xtick.major.pad": 2, "ytick.major.pad": 2, "legend.frameon": False, "legend.handlelength": 1.5,
    "grid.color": "#dddddd", "grid.linewidth": 0.5, "image.interpolation": "none",
    "text.parse_math": False,  # a "$" in an odor's name is a dollar sign
    "svg.fonttype": "none", "svg.hashsalt": "olfrig",
}  # fmt: skip


@dataclass(frozen=True)
class Picture:
    """A finished figure. It can be made in one process and put on the page in another."""

    svg: bytes
    png: bytes


def render(
    draw: Callable[[Figure], object], height_in: float, *, width_in: float = WIDTH_IN, simulated: bool = False
) -> Picture:
    """Call `draw` on an empty figure with a constrained layout. The same drawing gives the same bytes."""
    from matplotlib import font_manager, rc_context, style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from olfrig.model.colors import PALETTE

    installed = font_manager.get_font_names()
    families = [name for name in ("Arial", "Liberation Sans") if name in installed][:1]
    rc = {**_STYLE, "font.family": [*families, "DejaVu Sans"], "axes.prop_cycle": f"cycler(color={PALETTE})"}
    with style.context("default"), rc_context(rc), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG's viewer brings its own fonts
        figure = Figure(figsize=(width_in, height_in), dpi=_DPI)
        FigureCanvasAgg(figure)
        margin = _STAMP_IN / height_in if simulated else 0
        figure.set_layout_engine("constrained", rect=(0, margin, 1, 1 - margin))
        draw(figure)
        if simulated:
            figure.text(0.995, 0.25 * margin, "Simulated data", ha="right", color="#a3320b", size=7)
        _plain_log_ticks(figure)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)  # or each file would be laid out, and drawn, twice more
        svg, png = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png", pil_kwargs={"compress_level": 3})
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    anywhere = svg.getvalue().replace(b"'Liberation Sans', ", b"'Liberation Sans', Arial, ")  # same widths
    return Picture(anywhere.replace(b"'DejaVu Sans'", b"'DejaVu Sans', sans-serif"), png.getvalue())


def _plain_log_ticks(figure: Figure) -> None:
    """Matplotlib writes logarithmic ticks as formulas, which are switched off here."""
    from matplotlib.ticker import LogFormatter, LogFormatterMathtext

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter("{x:g}")
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
