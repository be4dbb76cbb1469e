"""`olfrig info`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.trial import Trial

FORMAT_VERSION = 1  # of the JSON
_CHECKED_VALUES = 100_000_000  # five trout sessions; a larger recording is checked only on request
_OVERHEAD_VALUES = 5000  # checking a channel at all costs as much as this many samples
_ROWS = 200  # listed in full; beyond them, only the trials with something to say


def info(
    path: Annotated[Path, typer.Argument(help="A session folder, a trial file or a foreign file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    check_all: Annotated[
        bool, typer.Option("--check-all", help="Check every signal, however large the recording.")
    ] = False,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", min=1e-3, max=1e8, help="For a table with no time column.")
    ] = None,
    series: Annotated[str, typer.Option(metavar="NAME", help="Which series of an NWB file.")] = "",
) -> None:
    """Describe a recording, and flag flat, clipped, humming and moving channels."""
    from olfrig.cli.describing import printable, summary, warn
    from olfrig.files.read import read_recording

    session = read_recording(path, rate_hz=rate, series=series)
    cost = sum(trial.n_samples + _OVERHEAD_VALUES for trial in session.trials) * len(session.channels)
    checked = check_all or cost <= _CHECKED_VALUES
    warnings = [_warnings(t, session.mains_hz) if checked else list(t.warnings) for t in session.trials]
    if as_json:
        print(json.dumps(_as_dict(session, warnings, checked), indent=1 if checked else None))
    else:
        lines = [str(session.path), summary(session), *_table(session, warnings), *_remarks(session)]
        print(printable("\n".join(lines).rstrip()))
    warn(session)
    if not checked:
        print("The recording is large, so its signals were not checked. Add --check-all.", file=sys.stderr)


def _warnings(trial: Trial, mains_hz: float | None) -> list[str]:
    from olfrig.analysis._quality import trial_warnings

    try:
        return trial_warnings(trial, mains_hz)
    except InputError as error:  # the other trials can still be described
        return [f"{trial.channels[0].name} cannot be read: {error}"]


def _as_dict(session: Session, warnings: list[list[str]], checked: bool) -> dict[str, Any]:
    from olfrig.files.foreign.fields import describe
    from olfrig.files.foreign.tags import tags_of

    return {
        "format_version": FORMAT_VERSION,
        "path": str(session.path),
        "subject": asdict(session.subject),
        "protocol": session.protocol_name,
        "started_at": session.started_at,
        "mains_hz": session.mains_hz,
        "simulated": session.simulated,
        "channels": [asdict(channel) for channel in session.channels],
        "problems": list(session.problems),
        "signals_checked": checked,
        "log": [{"time": x.time, "kind": x.kind, "trial": x.trial, "text": x.text} for x in session.log],
        "trials": [
            {
                "number": trial.number,
                **describe(trial),
                "rate_hz": trial.rate_hz,
                "n_samples": trial.n_samples,
                "tags": [tag._asdict() for tag in tags_of(trial)],
                "warnings": flags,
            }
            for trial, flags in zip(session.trials, warnings, strict=True)
        ],
    }


def _table(session: Session, warnings: list[list[str]]) -> list[str]:
    width = max(map(len, ["Odor", *session.labels]))
    lines = ["", f"Trial  {'Odor':<{width}}  Length (s)  Onset (s)"] if session.trials else []
    hidden = 0
    for index, (trial, flags) in enumerate(zip(session.trials, warnings, strict=True)):
        said = ["incomplete"] * (trial.status != "complete") + ["rejected"] * (not trial.accepted)
        if index >= _ROWS and not said and not flags:
            hidden += 1
            continue
        onset = (
            f"{'-':>9}{'':10}" if trial.onset_s is None else f"{trial.onset_s:9.3f} {trial.onset_source:<9}"
        )
        state = ", ".join(filter(None, [*said, trial.remark]))
        lines.append(
            f"{trial.number:5}  {trial.label:<{width}}  {trial.duration_s:10.3f}  {onset}  {state}".rstrip()
        )
        lines += [f"{'':7}{flag}" for flag in flags]
    return lines + [f"... and {hidden} more, which --json lists."] * bool(hidden)


def _remarks(session: Session) -> list[str]:
    kept = [item for item in session.log if item.kind in ("note", "warning")]
    return [""] + [
        f"{item.kind.capitalize()}{f' on trial {item.trial}' if item.trial else ''}: {item.text}"
        for item in kept
    ]
