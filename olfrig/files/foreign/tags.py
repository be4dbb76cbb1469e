"""Tags: the timed remarks of ABF, EDF and text files. They are kept in a trial's details."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from olfrig.model.trial import Trial

TAG_KEYS = ("tag_times_s", "tag_texts", "tag_durations_s")
MARKER = "marker"  # the detail that holds a remark on a whole record, as WinWCP keeps them


class Tag(NamedTuple):
    time_s: float
    text: str
    duration_s: float = 0.0  # 0 where none is stated


def tag_details(tags: Iterable[Tag], start_s: float, duration_s: float) -> dict[str, Any]:
    """Return the details for a trial that starts at `start_s` by the clock of `tags`."""
    shifted = (tag._replace(time_s=round(tag.time_s - start_s, 9)) for tag in tags)
    inside = sorted(tag for tag in shifted if 0 <= tag.time_s < duration_s)
    return dict(zip(TAG_KEYS, map(list, zip(*inside, strict=True)), strict=False))


def tags_of(trial: Trial) -> list[Tag]:
    if TAG_KEYS[0] not in trial.details:
        return []
    return list(map(Tag, *(trial.details[name] for name in TAG_KEYS)))


def with_lone_tag_as_onset(trial: Trial) -> Trial:
    if trial.onset_s is not None or TAG_KEYS[0] not in trial.details:
        return trial
    tags = [tag for tag in tags_of(trial) if tag.time_s > 0]  # one at 0 only says that recording began
    if len(tags) != 1:
        return trial
    return replace(
        trial, onset_s=tags[0].time_s, pulse_s=tags[0].duration_s or None, onset_source="commanded"
    )
