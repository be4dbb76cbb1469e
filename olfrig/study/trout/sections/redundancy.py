"""The paper's Figure 7: co-information, for each pair of odors and of sites."""

from dataclasses import replace

import numpy as np
import scipy

from olfrig.study.trout.catalog import CURVE_STEP_S
from olfrig.study.trout.pool import Measure
from olfrig.study.trout.sections import coupling
from olfrig.study.trout.sections.coherence import TWO_SITES
from olfrig.study.trout.writer import Writer, span


def write(writer: Writer) -> None:
    name = "co_information"
    if not writer.begin("Redundancy (co-information)", name, name, f"two odors, and {TWO_SITES}"):
        return
    writer.report.paragraph(
        f"Co-information is positive where the {span(writer.parameters.band_hz, 'Hz')} power of two sites "
        "tells the same about which of two odors was given (redundancy), and negative where they tell more "
        "together than apart (synergy). Shuffling trials within each odor keeps what the odor alone "
        "explains."
    )
    if change := writer.cohort.measure(f"{name}_change"):
        words = "more redundant than before the onset", "more synergistic"
        neither = "did not change significantly at the onset"
        if sentence := writer.against_zero("The information", change, words, neither):
            writer.report.paragraph(sentence)
    columns = coupling.levels(writer, name, "Co-information", f"{name}_before", f"{name}_change")
    caption = ""
    if writer.cohort.alone:  # an estimate from each sample alone would hide the course in its noise
        window_s, course = writer.parameters.coupling.window_s, columns[0]
        shuffled = course.shuffled and _smoothed(course.shuffled, window_s)
        columns[0] = replace(course, measure=_smoothed(course.measure, window_s), shuffled=shuffled)
        caption = f"The curves are smoothed over {window_s:g} s."
    coupling.finish(writer, name, "Co-information", columns, caption)


def _smoothed(course: Measure, window_s: float) -> Measure:
    width = round(window_s / CURVE_STEP_S) | 1
    known = np.isfinite(course.mean)
    total, share = (
        scipy.ndimage.uniform_filter1d(x, width, output=float) for x in (np.nan_to_num(course.mean), known)
    )
    return replace(course, mean=np.divide(total, share, out=np.full(total.shape, np.nan), where=known))
