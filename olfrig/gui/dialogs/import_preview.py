"""What an import would give, worked out off the window's thread, and drawn."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from olfrig.files.foreign.common import NOTE
from olfrig.files.foreign.tags import tags_of
from olfrig.files.importing import ImportOptions, preview
from olfrig.files.importing.assembly import Part, assemble
from olfrig.files.importing.channels import choose_channels
from olfrig.files.importing.manifest import read_manifest
from olfrig.files.read import read_recording
from olfrig.gui import theme
from olfrig.gui.plot import Plot
from olfrig.live.envelope import Envelope, envelope_of
from olfrig.model.colors import odor_colors
from olfrig.model.errors import OlfrigError
from olfrig.model.session import Session
from olfrig.model.trial import Channel, Trial

_COLUMNS = 900
_MOST_LANES = 16
_MOST_MARKS = 200


@dataclass(frozen=True)
class Request:
    paths: tuple[Path, ...]
    manifest: Path | None
    options: ImportOptions
    part: int = 0
    stretch: int = 0


@dataclass(frozen=True)
class Stretch:
    """Samples `start` to `stop` of a source's record, with each trial in them and where it starts."""

    name: str
    record: Trial
    start: int
    stop: int
    cuts: list[tuple[int, Trial]]


@dataclass
class Preview:
    """As much as could be worked out. `problem` is what stands in the way of the import."""

    request: Request
    problem: str = ""
    parts: list[Part] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # of the manifest's columns
    sources: list[Session] = field(default_factory=list)
    sessions: list[Session] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)
    shown: Stretch | None = None
    lanes: dict[int, Channel] = field(default_factory=dict)
    n_channels: int = 0
    envelope: Envelope | None = None

    def notes(self) -> list[tuple[str, str]]:
        """Return (text, role) lines on what would be written."""
        lines = [(f'The manifest\'s column "{name}" is not used.', "warning") for name in self.unused]
        for session in self.sessions:
            counts = Counter(trial.label + " (control)" * trial.control for trial in session.trials)
            odors = ", ".join(f"{name} × {count}" for name, count in list(counts.items())[:12])
            odors += ", …" * (len(counts) > 12)
            rates = " and ".join(list({f"{trial.rate_hz:.7g}": 0 for trial in session.trials})[:4])
            n_trials = f"{len(session.trials)} trial{'s' * (len(session.trials) > 1)}"
            stamp = "Simulated. " * session.simulated
            lines.append((f"{stamp}{session.subject.id}: {n_trials} at {rates} Hz", "heading"))
            lines.append(
                (f"Odors of {session.subject.id}: {odors}" if self.sessions[1:] else f"Odors: {odors}", "")
            )
            lines += [(text, "warning") for text in session.problems[:20]]
            lines += [(item.text, "") for item in session.log if item.kind == NOTE]
        return list(dict.fromkeys(lines))


class Previewer:
    """Keeps each step's last result, so that looking at another record reads no file again."""

    def __init__(self) -> None:
        self._kept: dict[object, tuple[object, Any]] = {}

    def __call__(self, request: Request) -> Preview:
        result, options = Preview(request), request.options
        try:
            self._list_parts(result)
            for path in dict.fromkeys(part.path for part in result.parts):
                result.sources.append(self._source(path, options))
            result.sessions = self._keep(
                "sessions", replace(request, part=0, stretch=0), lambda: _sessions(request)
            )
        except OlfrigError as error:
            result.problem = str(error)
        try:
            if result.parts:
                self._trace(result, result.parts[min(request.part, len(result.parts) - 1)])
        except OlfrigError as error:
            result.problem = result.problem or str(error)
        return result

    def _keep(self, step: object, inputs: object, compute: Callable[[], Any]) -> Any:
        if step not in self._kept or self._kept[step][0] != inputs:
            self._kept[step] = inputs, compute()
        return self._kept[step][1]

    def _list_parts(self, result: Preview) -> None:
        request = result.request
        if request.manifest:
            animals, result.unused = read_manifest(request.manifest, request.options.subject)
            result.parts = [part for animal in animals.values() for part in animal.parts]
        else:
            result.parts = list(map(Part, request.paths, request.options.odors))

    def _source(self, path: Path, options: ImportOptions) -> Session:
        choices: dict[str, Any] = {"rate_hz": options.rate_hz, "series": options.series}
        return self._keep(path, choices, lambda: read_recording(path, **choices))

    def _trace(self, result: Preview, part: Part) -> None:
        options = replace(result.request.options, controls=())
        source = self._source(part.path, options)
        result.lanes = dict(enumerate(source.channels))
        trials: tuple[Trial, ...] = ()
        if result.sessions:  # alone, a file's trials keep their places on its own clock
            result.lanes = choose_channels(source, options)
            alone = (
                self._keep("alone", (part, options), lambda: assemble([part], options))
                if result.parts[1:]
                else None
            )
            trials = (alone or result.sessions[0]).trials
        result.n_channels = len(result.lanes)
        result.lanes = dict(list(result.lanes.items())[:_MOST_LANES])
        by_record: dict[int, list[Trial]] = {}
        for trial in trials:
            by_record.setdefault(trial.details["source_record"], []).append(trial)
        for record in source.trials:
            if record.n_samples and (not part.records or record.number in part.records):
                result.stretches += _stretches(record, by_record.get(record.number, []))
        if result.stretches:
            result.shown = shown = result.stretches[min(result.request.stretch, len(result.stretches) - 1)]
            rows = list(result.lanes)
            result.envelope = self._keep(
                "envelope",
                (shown.record, rows, shown.start, shown.stop),
                lambda: envelope_of(shown.record, rows, shown.start, shown.stop, _COLUMNS),
            )


def _sessions(request: Request) -> list[Session]:
    if not request.manifest:
        return [preview(request.paths, request.options)]
    animals, _ = read_manifest(request.manifest, request.options.subject)
    return [
        assemble(animal.parts, replace(request.options, subject=subject, controls=tuple(animal.controls)))
        for subject, animal in animals.items()
    ]


def _stretches(record: Trial, trials: list[Trial]) -> list[Stretch]:
    cuts = [(trial.first_sample - record.first_sample, trial) for trial in trials]
    return [Stretch(f"Record {record.number}", record, 0, record.n_samples, cuts)] + [
        Stretch(
            f"Record {record.number}, cut {number}: {trial.label}",
            record,
            start,
            start + trial.n_samples,
            [(start, trial)],
        )
        for number, (start, trial) in enumerate(cuts, 1)
        if trial.n_samples < record.n_samples
    ]


def draw(plot: Plot, result: Preview) -> None:
    """Give each channel a lane that it fills; shade the trials, and mark their onsets."""
    shown, envelope, look = result.shown, result.envelope, theme.current()
    if shown is None or envelope is None:
        plot.say(
            "Nothing can be shown." if result.problem else "Add the files to import, or a manifest of them."
        )
        return
    (panel,) = plot.panels(1)
    rate_hz, n_lanes = shown.record.rate_hz, len(result.lanes)
    part = f", for the first {n_lanes} of {result.n_channels} channels" * (result.n_channels > n_lanes)
    panel.begin("", f"Time in the record (s){part}")
    times_s, ticks = (envelope.positions / rate_hz).repeat(2), []
    for lane, channel in enumerate(result.lanes.values()):
        values = np.column_stack([envelope.low[lane], envelope.high[lane]]).ravel()
        finite = values[np.isfinite(values)]
        low, high = (finite.min(), finite.max()) if finite.size else (np.nan, np.nan)
        panel.line(
            times_s, 0.85 * (values - (low + high) / 2) / (high - low or 1) - lane, look.trace, width=1
        )
        panel.keep_columns(times_s, {f"{channel.name} ({channel.unit})": values})
        unit = "(no unit)" if channel.unit == "unknown" else channel.unit[:10]
        span = f"{_short(low)} to {_short(high)} {unit}" if finite.size else "no values"
        ticks.append((-lane, channel.name[:16] + ("\n" if n_lanes <= 6 else "   ") + span))
    colors = odor_colors(name for session in result.sessions for name in session.labels)
    height, named = (0.5 - n_lanes, 0.5), {}
    for start, trial in shown.cuts[:_MOST_MARKS]:
        named[trial.label] = color = colors.get(trial.label) or colors.get(trial.odor, look.muted)
        start_s = start / rate_hz
        panel.box((start_s, start_s + trial.duration_s), height, color, 0.2)
        if trial.onset_s is not None:
            panel.rule(x=start_s + trial.onset_s, color=look.warning)
    tags = tags_of(shown.record)[:_MOST_MARKS]
    for tag in tags:
        panel.text(tag.time_s, 0.5, f"▾{tag.text[:20]}", look.text, (0, 1))
    has_onset = any(trial.onset_s is not None for _, trial in shown.cuts)
    plot.legend(
        [(f"Trial: {name}", c) for name, c in list(named.items())[:5]] + [("Onset", look.warning)] * has_onset
    )
    plot.stamp("Simulated" * shown.record.simulated)
    panel.name_ticks("left", ticks)
    lines = [line for _, text in ticks for line in text.split("\n")]
    panel.left_width = max(map(plot.fontMetrics().horizontalAdvance, lines)) + 10
    panel.place()
    panel.set_range(
        (shown.start / rate_hz, shown.stop / rate_hz), (height[0], 0.5 + 0.1 * n_lanes * bool(tags))
    )
    panel.go_home()


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
