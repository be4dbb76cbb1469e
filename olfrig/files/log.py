"""A session's log: automatic events, notes and marks, one JSON object a line, only ever appended to."""

import json
import os
from datetime import datetime
from pathlib import Path
from typing import Any

from olfrig.files.durable import storing
from olfrig.model.session import LogEntry

LOG_NAME = "log.jsonl"
FORMAT_VERSION = 1


def now() -> str:
    """The PC's time with its zone, in ISO 8601."""
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def entry(kind: str, text: str, trial: int | None = None, **details: Any) -> LogEntry:
    return LogEntry(now(), kind, text, trial, details)


def append(folder: Path, item: LogEntry) -> LogEntry:
    """Add `item` in a single write, so that the window and the recorder can share the file."""
    fields = {"time": item.time, "kind": item.kind, "text": item.text, "trial": item.trial, **item.details}
    line = json.dumps({**fields, "format_version": FORMAT_VERSION}, ensure_ascii=False) + "\n"
    path = folder / LOG_NAME
    with storing(path), path.open("a+b") as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a crash tore the last line
                line = "\n" + line
        file.write(line.encode("utf-8", "replace"))
        file.flush()
        os.fsync(file.fileno())
    return item


def add_note(folder: Path, text: str, trial: int | None = None) -> LogEntry:
    return append(folder, entry("note", text, trial))


def mark_entry(trial: int, *, accepted: bool) -> LogEntry:
    """Accepts or rejects a trial. Its last mark counts, and its file is not touched."""
    return entry("mark", f"Trial {trial} {'accepted' if accepted else 'rejected'}", trial, accepted=accepted)


def mark_trial(folder: Path, trial: int, *, accepted: bool) -> LogEntry:
    return append(folder, mark_entry(trial, accepted=accepted))


def read_log(folder: Path) -> tuple[list[LogEntry], list[str]]:
    """Return the entries, and a message for each line that cannot be read."""
    path = folder / LOG_NAME
    try:
        lines = path.read_bytes().splitlines()
    except FileNotFoundError:
        return [], []
    except OSError as error:
        return [], [f"{path} cannot be read ({error.strerror}), so notes and rejections are missing."]
    entries, problems = [], []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            fields = json.loads(line)
            if fields.pop("format_version") > FORMAT_VERSION:
                problems.append(f"{path}, line {number} comes from a newer olfrig. Update olfrig to read it.")
                continue
            named = {key: fields.pop(key) for key in ("time", "kind", "text", "trial")}
            entries.append(LogEntry(**named, details=fields))
        except (ValueError, KeyError, TypeError, AttributeError):
            problems.append(
                f"{path}, line {number} is damaged. If it was a note or a rejection, enter it again."
            )
    return entries, problems


def marks(entries: list[LogEntry]) -> dict[int | None, bool]:
    """Return whether each marked trial is accepted."""
    return {item.trial: bool(item.details.get("accepted")) for item in entries if item.kind == "mark"}
