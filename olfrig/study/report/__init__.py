"""What every analysis writes: report.html, results.h5, figures/ and tables/, all of them or none."""

from olfrig.study.report.axes import legend, letter, panels, rule
from olfrig.study.report.builder import Report, new_report
from olfrig.study.report.figures import WIDTH_IN, Picture, render
from olfrig.study.report.results import checksums
from olfrig.study.report.wording import count, listing, number, p_value

__all__ = [
    "WIDTH_IN", "Picture", "Report", "checksums", "count", "legend", "letter", "listing", "new_report",
    "number", "p_value", "panels", "render", "rule",
]  # fmt: skip
