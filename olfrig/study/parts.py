"""A report made of parts, of which the input may not support all."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from olfrig.model.errors import InputError
from olfrig.study.report import Report
from olfrig.study.workers import Progress

_Study = TypeVar("_Study")
MEASURED = 0.4  # the share of the progress bar that is full when the writing begins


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


def write_parts(
    report: Report,
    study: _Study,
    parts: Sequence[tuple[str, str, Callable[[Report, _Study], None]]],
    progress: Progress,
) -> None:
    """A part is its section's title, what is skipped if the input cannot support it, and its writer."""
    for index, (section, what, write) in enumerate(parts):
        progress(MEASURED + (1 - MEASURED) * index / len(parts), section)
        report.section(section)
        with skippable(report, what):
            write(report, study)
