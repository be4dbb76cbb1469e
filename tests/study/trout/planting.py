"""Small sessions with known answers, and a reader for what the analysis makes of them."""

import csv
import html
import re
from dataclasses import replace
from unittest import mock

import h5py
import numpy as np

from olfrig.files.toml import validate
from olfrig.model.trial import Channel
from olfrig.study.report import Picture, builder
from olfrig.study.trout import Parameters, analyze
from tests.support import make_trial, save_session

CHANNELS = (Channel("EOG", "mV", "eog"), Channel("OB", "µV"), Channel("Vv", "µV"), Channel("Dp", "µV"))
# odor: frequency, and the amplitude at each site
RHYTHMS = {"AA": (7.0, (40, 20, 20)), "BS": (9.0, (20, 20, 40)), "SE": (7.0, (20, 40, 20))}
LEAD_DEG = (0, 180, 90)
EOG_MV = -2.0
QUICK = {
    "response_s": 4,
    "summary_s": [1, 3],
    "spectra": {"window_s": 4, "segment_s": 1, "peak_band_hz": [3, 20]},
    "wavelets": {"band_hz": [4, 14], "step_s": 0.2, "track_band_hz": [5, 14]},
    "decoding": {"label_permutations": 39},
    "coupling": {"step_s": 0.02, "tau_s": 0.03},
}


def quick(**changes):
    return validate(Parameters, QUICK | changes, "the test")


def signals(rng, odor, rate_hz=200, before_s=4, after_s=5, coupled=True):
    """(channels, samples): noise, and from the onset an EOG and the odor's rhythm."""
    times_s = np.arange(round((before_s + after_s) * rate_hz)) / rate_hz - before_s
    data = rng.standard_normal((4, len(times_s))) * [[0.01], [10], [10], [10]]
    if odor in RHYTHMS:
        hz, amplitudes = RHYTHMS[odor]
        phases = rng.uniform(0, 2 * np.pi, 1 if coupled else 3) + np.radians(LEAD_DEG)
        data[0] += EOG_MV * np.exp(-(((times_s - 1.5) / 0.5) ** 2))
        data[1:] += (
            np.c_[list(amplitudes)] * np.cos(2 * np.pi * hz * times_s + phases[:, None]) * (times_s > 0)
        )
    return data


def trials(seed, odors=("AA", "BS", "TW"), repeats=4, *, effect=True, blocked=False, **options):
    rng = np.random.default_rng(seed)
    order = np.repeat(odors, repeats).tolist() if blocked else list(odors) * repeats
    return [
        make_trial(
            signals(rng, odor if effect else "", **options), CHANNELS, number=number, odor=odor,
            control=odor == "TW", rate_hz=float(options.get("rate_hz", 200)),
            onset_s=float(options.get("before_s", 4)), pulse_s=1.0,
        )
        for number, odor in enumerate(order, 1)
    ]  # fmt: skip


def changed(trial, data=None, rows=slice(None), **fields):
    """The trial with other samples, fewer channels or other fields."""
    data = trial.data() if data is None else data
    fresh = make_trial(data[rows], np.array(fields.pop("channels", trial.channels))[rows].tolist())
    return replace(
        trial,
        channels=fresh.channels,
        n_samples=fresh.n_samples,
        scale=fresh.scale,
        _source=fresh._source,
        **fields,
    )


def cohort(folder, *animals):
    return [save_session(folder / f"s{n}", each, f"fish{n}") for n, each in enumerate(animals, 1)]


def _sketch(draw, *_, **__):
    """Run the drawing code, but not the slow layout and painting."""
    from matplotlib.figure import Figure

    draw(Figure(layout="constrained"))
    return Picture(b"", b"")


def run(paths, out, *, sketch=False, **options):
    with mock.patch.object(builder, "render", _sketch if sketch else lambda *_, **__: Picture(b"", b"")):
        analyze(paths, out, **{"parameters": quick(), "jobs": 1, **options})
    return Outcome(out)


class Outcome:
    def __init__(self, folder):
        self.folder = folder
        self.page = (folder / "report.html").read_text("utf-8")
        self.text = html.unescape(
            re.sub(r"(?s)<style>.*</style>|<[^>]+>", "", self.page.replace("</td>", " "))
        )
        assert not re.search(r"\b(nan|None|inf)\b(?! was left out)", self.text)

    def rows(self, table, **where):
        with (self.folder / "tables" / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
            return [row for row in csv.DictReader(file) if where.items() <= row.items()]

    def numbers(self, table, column, **where):
        values = np.array([float(row[column] or "nan") for row in self.rows(table, **where)])
        assert len(values), f"{table} has no rows with {where}"
        return values

    def array(self, name):
        with h5py.File(self.folder / "results.h5") as file:
            return file[name][()]
