"""The report, a module for each section."""

from olfrig.study.report import Report
from olfrig.study.trout.pool import Cohort
from olfrig.study.trout.sections import (
    coherence,
    coupling,
    data,
    decoding,
    dose,
    methods,
    redundancy,
    responses,
    spectra,
    statistics,
    wavelets,
)
from olfrig.study.trout.writer import Writer

_SECTIONS = (
    data, responses, dose, spectra, wavelets, coherence, decoding, coupling, redundancy, statistics, methods,
)  # fmt: skip


def write(report: Report, cohort: Cohort) -> None:
    writer = Writer(report, cohort)
    for section in _SECTIONS:
        section.write(writer)
