import csv
import html
import re
from pathlib import Path

import pytest

from olfrig.study.report import Picture
from tests.support import olfrig


class Run:
    """What `olfrig subspace` printed and wrote."""

    def __init__(self, out, *arguments):
        result = olfrig("subspace", *arguments, *(["--out", out] if out else []))
        assert result.returncode == 0, result.stderr
        self.printed = result.stdout
        self.folder = Path(result.stdout.rpartition("Open ")[2].strip()).resolve().parent
        self.page = (self.folder / "report.html").read_text("utf-8")
        self.text = html.unescape(re.sub(r"<[^>]*>", "", self.page))

    def table(self, name, **where):
        with (self.folder / "tables" / f"{name}.csv").open(encoding="utf-8-sig") as file:
            return [row for row in csv.DictReader(file) if where.items() <= row.items()]

    def numbers(self, name, column, **where):
        return [float(row[column]) for row in self.table(name, **where)]


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Run the command. Figures cost most of its time, so none is painted, and only `drawn` plots them."""

    def run(*arguments, drawn=False, out=True):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("subspace"))
            patch.setattr("olfrig.study.report.builder.render", _unpainted if drawn else _blank)
            return Run("report" if out else None, *arguments)

    return run


def _blank(*_, **__):
    return Picture(b"", b"")


def _unpainted(draw, *_, **__):
    from matplotlib.figure import Figure

    draw(Figure())
    return _blank()
