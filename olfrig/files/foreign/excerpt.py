"""A stretch of a trial as a trial of its own, with its samples still on disk."""

from dataclasses import dataclass, replace

import numpy as np

from olfrig.files.foreign.tags import TAG_KEYS, tag_details, tags_of
from olfrig.model.trial import Source, Trial


@dataclass(frozen=True)
class _ShiftedSource:
    source: Source
    shift: int

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return self.source(start + self.shift, stop + self.shift)


def excerpt(trial: Trial, start: int, stop: int) -> Trial:
    """Return samples `start` to `stop`. The onset and the tags stay at their samples, if those are kept."""
    start_s, duration_s = start / trial.rate_hz, (stop - start) / trial.rate_hz
    onset_s = None if trial.onset_s is None else round(trial.onset_s - start_s, 9)
    if onset_s is not None:  # rounding to a sample may have left it just before the first
        onset_s = max(0.0, onset_s) if -1 / trial.rate_hz < onset_s < duration_s else None
    details = {name: value for name, value in trial.details.items() if name not in TAG_KEYS}
    return replace(
        trial,
        n_samples=stop - start,
        first_sample=trial.first_sample + start,
        onset_s=onset_s,
        details={**details, **tag_details(tags_of(trial), start_s, duration_s)},
        _source=_ShiftedSource(trial._source, start),
    )
