"""`olfrig info`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.trial import Trial

FORMAT_VERSION = 1  # of the JSON
_CHECK_ALL_VALUES = 40_000_000  # twice a trout session
_SAMPLE_VALUES = 400_000  # what is checked of a larger one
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
) -> None:
    """Describe a recording, and flag flat, clipped, humming and moving channels."""
    from olfrig.cli.describing import printable, summary, warn
    from olfrig.files.read import read_recording

    session = read_recording(path, rate_hz=rate)
    checked = {trial: trial for trial in session.trials} if check_all else _to_check(session)
    warnings = {trial: _warnings(part, session.mains_hz) for trial, part in checked.items()}
    whole = {trial for trial, part in checked.items() if part is trial}
    limited = (
        f"The recording is large, so only {sum(part.duration_s for part in checked.values()):.4g} s of it "
        "had its signals checked. Add --check-all to check them all."
    ) * (len(whole) < len(session.trials))
    if as_json:
        print(json.dumps(_as_dict(session, warnings, whole, limited), indent=1 if len(whole) else None))
    else:
        lines = [str(session.path), summary(session), *_table(session, warnings), *_remarks(session), limited]
        print(printable("\n".join(lines).rstrip()))
    warn(session)


def _to_check(session: Session) -> dict[Trial, Trial]:
    """Return each trial to check, with the part of it to check: the first, the last and some between."""
    from olfrig.files.foreign.excerpt import excerpt

    trials, n_channels = session.trials, len(session.channels)
    cost = sum(trial.n_samples + _OVERHEAD_VALUES for trial in trials) * n_channels
    if cost <= _CHECK_ALL_VALUES:
        return {trial: trial for trial in trials}
    count = max(1, len(trials) * _SAMPLE_VALUES // cost)
    chosen = [trials[index * (len(trials) - 1) // max(1, count - 1)] for index in range(count)]
    most = max(2, _SAMPLE_VALUES // n_channels)
    return {trial: trial if trial.n_samples <= most else excerpt(trial, 0, most) for trial in chosen}


def _warnings(trial: Trial, mains_hz: float | None) -> list[str]:
    from olfrig.analysis._quality import trial_warnings

    try:
        return trial_warnings(trial, mains_hz)
    except InputError as error:  # the other trials can still be described
        return [f"{trial.channels[0].name} cannot be read: {error}"]


def _as_dict(
    session: Session, warnings: dict[Trial, list[str]], whole: set[Trial], limited: str
) -> dict[str, Any]:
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
        "checks_limited": limited or None,
        "log": [{"time": x.time, "kind": x.kind, "trial": x.trial, "text": x.text} for x in session.log],
        "trials": [
            {
                "number": trial.number,
                **describe(trial),
                "rate_hz": trial.rate_hz,
                "n_samples": trial.n_samples,
                "tags": [tag._asdict() for tag in tags_of(trial)],
                "checked": trial in whole,
                "warnings": warnings.get(trial, trial.warnings),
            }
            for trial in session.trials
        ],
    }


def _table(session: Session, warnings: dict[Trial, list[str]]) -> list[str]:
    width = max(map(len, ["Odor", *session.labels]))
    lines = ["", f"Trial  {'Odor':<{width}}  Length (s)  Onset (s)"] if session.trials else []
    hidden = 0
    for index, trial in enumerate(session.trials):
        said = ["incomplete"] * (trial.status != "complete") + ["rejected"] * (not trial.accepted)
        flags = warnings.get(trial, trial.warnings)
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
