"""What `info`, `import` and `export` share: a session in words, flags by channel, and progress."""

import re
import signal
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from olfrig.cli.progress import progress_bar
from olfrig.files.export.job import SIMULATED
from olfrig.files.foreign.common import NOTE
from olfrig.files.foreign.tags import tags_of
from olfrig.model.errors import InputError
from olfrig.model.session import Session


def printable(text: str) -> str:
    """Keep a file's text from steering the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def pairs(flag: str, items: list[str] | None, default_name: str = "") -> dict[str, str]:
    """Read the values of a flag that is repeated, each CHANNEL=VALUE."""
    found = {}
    for item in items or []:
        name, _, value = item.rpartition("=")
        if not (name or default_name) or not value:
            raise InputError(f'{flag} "{item}" is incomplete. Write it as CHANNEL=VALUE.')
        found[name.strip() or default_name] = value.strip()
    return found


def warn(session: Session) -> None:
    for problem in session.problems:
        print(f"Warning: {printable(problem)}", file=sys.stderr)


@contextmanager
def counting(text: str) -> Iterator[Callable[[int, int], None] | None]:
    """Give a callback for (done, total) that moves a bar, where there is a terminal to show one."""
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it too cleans up
    try:
        if sys.stdout.isatty():
            with progress_bar(text) as show:
                yield lambda done, total: show(done / total, text)
        else:
            yield None
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _span(values: Iterable[float], unit: str) -> str:
    low, *_, high = sorted([*values] * 2)
    return f"{low:.7g} {unit}" if f"{low:.7g}" == f"{high:.7g}" else f"{low:.7g} to {high:.7g} {unit}"


def _tally(texts: Iterable[str], most: int = 30) -> str:
    counts = list(Counter(texts).items())
    return ", ".join([f"{text} ({count})" for text, count in counts[:most]] + ["..."] * (len(counts) > most))


def summary(session: Session) -> str:
    trials, animal = session.trials, session.subject
    facts = {
        "Subject": ", ".join(filter(None, [animal.id, animal.species, animal.sex, animal.age])),
        "Protocol": session.protocol_name,
        "Started": session.started_at[:19].replace("T", " "),
        "Channels": ", ".join(
            f"{channel.name}\xa0({channel.unit}{'' if channel.role == 'lfp' else f', {channel.role}'})"
            for channel in session.channels
        ),
        "Trials": "none",
    }
    if trials:
        onsets_s = [trial.onset_s for trial in trials if trial.onset_s is not None]
        odd = {
            "incomplete": sum(t.status != "complete" for t in trials),
            "rejected": sum(not t.accepted for t in trials),
        }
        facts |= {
            "Trials": f"{len(trials)}, of {_span((t.duration_s for t in trials), 's')} at "
            + _span((trial.rate_hz for trial in trials), "Hz")
            + "".join(f"; {count} {word}" for word, count in odd.items() if count),
            "Odors": _tally(trial.label for trial in trials),
            "Onset": _span(onsets_s, "s") if onsets_s else "not stated",
            "Tags": _tally(tag.text for trial in trials for tag in tags_of(trial)),
        }
    lines = [SIMULATED] * session.simulated
    for name, text in facts.items():
        lines += textwrap.wrap(text, 100, initial_indent=f"{name:<10}", subsequent_indent=" " * 10)
    lines += [item.text for item in session.log if item.kind == NOTE]
    return printable("\n".join(lines)).replace("\xa0", " ")
