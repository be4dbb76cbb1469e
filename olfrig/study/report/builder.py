"""A report, written from top to bottom."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import resources
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any

from olfrig.files.csv_out import write_csv
from olfrig.files.durable import storing, write_new
from olfrig.files.places import safe_name
from olfrig.model.version import __version__
from olfrig.study.report.figures import WIDTH_IN, Picture, render
from olfrig.study.report.folder import new_folder
from olfrig.study.report.results import Results
from olfrig.study.report.wording import cell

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
        self.folder = folder  # temporary until the report is finished; other files may be put in it
        self._decimal_comma = decimal_comma
        self._sections: list[dict[str, Any]] = [{"title": "", "blocks": []}]
        self._results = Results(simulated)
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
    ) -> None:
        """Draw, number and show a figure, and save it as figures/<name>.svg and .png."""
        self.picture(
            name, title, caption, render(draw, height_in, width_in=width_in, simulated=self.simulated)
        )

    def picture(self, name: str, title: str, caption: str, picture: Picture) -> None:
        """Like `figure`, for one that has been rendered already."""
        name = safe_name(name)
        write_new(self.folder / "figures" / f"{name}.svg", picture.svg)
        write_new(self.folder / "figures" / f"{name}.png", picture.png)
        self._n_figures += 1
        self._add(
            "figure", name=name, number=self._n_figures, title=title, caption=caption,
            svg=base64.b64encode(picture.svg).decode(), percent=min(100, 100 * picture.width_in / WIDTH_IN),
        )  # fmt: skip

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
        self, header: Sequence[str], rows: Sequence[Sequence[object]], caption: str, *, name: str = ""
    ) -> None:
        """Put a table on the page only. `name` is the CSV file that holds its numbers, if one does."""
        shown = rows[:_SHOWN_ROWS] if name else rows
        self._n_tables += 1
        self._add(
            "table", name=name, number=self._n_tables, caption=caption, n_rows=len(rows),
            folded=len(rows) > _OPEN_ROWS, header=[column.replace("_", " ") for column in header],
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

    def _add(self, kind: str, **fields: Any) -> None:
        self._sections[-1]["blocks"].append({"kind": kind, **fields})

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
        finally:
            results = report._results.close()
        write_new(folder / "results.h5", results)
        write_new(folder / PAGE_NAME, report._page().encode("utf-8", "replace"))
