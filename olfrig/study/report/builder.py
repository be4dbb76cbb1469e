"""A report, written from top to bottom."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import resources
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any

from olfrig.files.csv_out import write_csv
from olfrig.files.durable import storing, write_new
from olfrig.files.places import safe_name
from olfrig.files.staging import new_folder
from olfrig.model.version import __version__
from olfrig.study.report.figures import WIDTH_IN, Picture, render
from olfrig.study.report.results import Results
from olfrig.study.report.wording import cell, column_title
from olfrig.study.workers import Progress, in_parallel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_NAME = "report.html"
_OPEN_ROWS = 14  # a longer table starts folded
_SHOWN_ROWS = 300


class Report:
    """Each call adds to the current section. All text is plain text, never markup."""

    def __init__(self, folder: Path, title: str, subtitle: str, simulated: bool, decimal_comma: bool):
        self.title, self.subtitle, self.simulated = title, subtitle, simulated
        self.warnings: list[str] = []
        self.summary: list[str] = []  # sentences for the top of the page
        self.folder = folder  # temporary until the report is finished; other files may be put in it
        self._decimal_comma = decimal_comma
        self._sections: list[dict[str, Any]] = [{"title": "", "blocks": []}]
        self._results = Results()
        self._undrawn: list[tuple[dict[str, Any], Callable[[], Picture]]] = []
        self._n_figures = self._n_tables = 0
        self._table_files: list[tuple[str, str]] = []

    def section(self, title: str) -> None:
        self._sections.append({"title": title, "blocks": []})

    def heading(self, text: str) -> None:
        """Start a part of the current section."""
        self._add("heading", text=text)

    def paragraph(self, *sentences: str) -> None:
        if text := " ".join(filter(None, sentences)):
            self._add("paragraph", text=text)

    def finding(self, sentence: str, *more: str) -> None:
        """Write a paragraph whose first sentence also goes into the summary at the top of the page."""
        self.summary.append(sentence)
        self.paragraph(sentence, *more)

    def bullets(self, lines: Iterable[str]) -> None:
        if lines := list(lines):
            self._add("bullets", lines=lines)

    def facts(self, values: Mapping[str, object]) -> None:
        """Show a row of headline figures, each under its name."""
        self._add("facts", facts=[(name, cell(name, value)) for name, value in values.items()])

    def warning(self, text: str) -> None:
        """Flag something that could mislead. The contents list marks the section."""
        self.warnings.append(text)
        self._add("warning", text=text)

    def skipped(self, what: str, why: str) -> None:
        """Show "Skipped: <what>. <why>"; `why` is a whole sentence."""
        self._add("skipped", what=what, why=why)

    def figure(
        self,
        name: str,
        title: str,
        caption: str,
        draw: Callable[[Figure], object],
        *,
        height_in: float,
        width_in: float = WIDTH_IN,
        later: bool = False,
    ) -> None:
        """Number and show a figure, and save it as figures/<name>.svg and .png.

        With `later` it is drawn by `draw_remaining`, perhaps in another process.
        """
        self._n_figures += 1
        block = self._add(
            "figure", name=safe_name(name), number=self._n_figures, title=title, caption=caption,
            percent=min(100, 100 * width_in / WIDTH_IN),
        )  # fmt: skip
        task = partial(render, draw, height_in, width_in=width_in, simulated=self.simulated)
        if later:
            self._undrawn.append((block, task))
        else:
            self._keep(block, task())

    def draw_remaining(self, jobs: int | None = 1, progress: Progress | None = None) -> None:
        """Draw the figures that were left for later, on `jobs` cores."""
        undrawn, self._undrawn = self._undrawn, []
        with in_parallel([task for _, task in undrawn], jobs) as pictures:
            for done, picture in enumerate(pictures, 1):
                self._keep(undrawn[done - 1][0], picture)
                if progress:
                    progress(done / len(undrawn), f"Drew {done} of {len(undrawn)} figures")

    def _keep(self, block: dict[str, Any], picture: Picture) -> None:
        write_new(self.folder / "figures" / f"{block['name']}.svg", picture.svg)
        write_new(self.folder / "figures" / f"{block['name']}.png", picture.png)
        block["svg"] = base64.b64encode(picture.svg).decode()

    def table(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        caption: str = "",
        *,
        show: bool = True,
    ) -> None:
        """Save tables/<name>.csv in full precision and, unless `show` is false, put it on the page."""
        name, rows = safe_name(name), list(rows)
        write_csv(self.folder / "tables" / f"{name}.csv", header, rows, decimal_comma=self._decimal_comma)
        self._table_files.append((name, caption))
        if show and rows:
            self.show_table(header, rows, caption, name=name)

    def show_table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[object]],
        caption: str,
        *,
        name: str = "",
        verbatim: bool = False,
    ) -> None:
        """Put a table on the page only. `name` is the CSV file that holds its numbers, if one does.

        `verbatim` is for a header that holds the user's own names.
        """
        shown = rows[:_SHOWN_ROWS] if name else rows
        self._n_tables += 1
        self._add(
            "table", name=name, number=self._n_tables, caption=caption, n_rows=len(rows),
            folded=len(rows) > _OPEN_ROWS, header=header if verbatim else list(map(column_title, header)),
            numeric=[any(isinstance(row[at], Number) for row in shown) for at in range(len(header))],
            rows=[[cell(*pair) for pair in zip(header, row, strict=True)] for row in shown],
        )  # fmt: skip

    def array(
        self,
        name: str,
        values: Any,
        *,
        unit: str = "",
        axes: Mapping[str, Any] | None = None,
        description: str = "",
    ) -> None:
        """Store an array in results.h5 as "group/name". `axes` gives each dimension's name and values."""
        self._results.add(name, values, unit, axes or {}, description)

    def provenance(self, parameters: Mapping[str, Any], seed: int | None, inputs: Mapping[str, str]) -> None:
        """Store the parameters, the seed and the inputs' `checksums` in results.h5. Call it once."""
        self._results.describe(parameters, seed, inputs)

    def _add(self, kind: str, **fields: Any) -> dict[str, Any]:
        block = {"kind": kind, **fields}
        self._sections[-1]["blocks"].append(block)
        return block

    def _page(self) -> str:
        import jinja2

        files = resources.files(__package__)
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
        )
        return environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
            report=self,
            sections=self._sections,
            table_files=self._table_files,
            style=files.joinpath("page.css").read_text("utf-8"),
            version=__version__,
        )


@contextmanager
def new_report(
    out: Path, title: str, *, subtitle: str = "", simulated: bool = False, decimal_comma: bool = False
) -> Iterator[Report]:
    """Give a report to fill. `out` must be new or empty, and is left so if the block fails."""
    with new_folder(out) as folder:
        with storing(out):
            (folder / "figures").mkdir()
            (folder / "tables").mkdir()
        report = Report(folder, title, subtitle, simulated, decimal_comma)
        try:
            yield report
            report.draw_remaining()
        finally:
            results = report._results.close(report.simulated)
        write_new(folder / "results.h5", results)
        write_new(folder / PAGE_NAME, report._page().encode("utf-8", "replace"))
