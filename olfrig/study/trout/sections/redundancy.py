"""The paper's Figure 7: co-information, for each pair of odors and of sites."""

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
    coupling.finish(writer, name, "Co-information", columns, "")
