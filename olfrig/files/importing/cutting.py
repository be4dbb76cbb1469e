"""From a file's records to trials: finding the onsets, and cutting round them."""

import statistics
from dataclasses import dataclass, replace
from itertools import pairwise

from olfrig.files.foreign.common import MAX_TRIALS
from olfrig.files.foreign.excerpt import excerpt
from olfrig.files.foreign.tags import MARKER, tags_of
from olfrig.files.importing.channels import find_channel
from olfrig.files.importing.options import ImportOptions
from olfrig.files.importing.trigger import Trigger, find_levels, find_pulses, without_glitches
from olfrig.model.errors import InputError
from olfrig.model.session import Session
from olfrig.model.trial import OnsetSource, Trial

BEFORE_S, AFTER_S = 10.0, 40.0  # the trout protocol's


@dataclass(frozen=True)
class _Onset:
    time_s: float
    pulse_s: float | None
    source: OnsetSource
    odor: str = ""


class Cutter:
    """Makes the trials of one file, and collects what the user should hear about it."""

    def __init__(self, session: Session, options: ImportOptions) -> None:
        self.session, self.options = session, options
        self.notes: list[str] = []
        self.problems: list[str] = []

    def trials(self) -> list[Trial]:
        records, options = self.session.trials, self.options
        if options.by_tags:
            records, onsets = self._from_tags()
        else:
            onsets = [self._stated(record) for record in records]
        if options.trigger:
            onsets = self._from_trigger()
        if sum(map(len, onsets)) > MAX_TRIALS:
            raise InputError(f"{self.session.path} would give over {MAX_TRIALS} trials. Check the trigger.")
        window = self._window(onsets)
        trials: list[Trial] = []
        for record, found in zip(records, onsets, strict=True):
            if not found:
                trials.append(record)
            elif window is None:
                trials.append(self._with_onset(record, found[0]))
            else:
                trials += [self._cut(self._with_onset(record, onset), *window) for onset in found]
        without = [str(record.number) for record, found in zip(records, onsets, strict=True) if not found]
        if without and any(onsets):
            self._warn(f"no onset was found in record {', '.join(without)}; kept whole, without one.")
        return trials

    def _warn(self, text: str) -> None:
        self.problems.append(f"{self.session.path}: {text}")

    def _stated(self, record: Trial) -> list[_Onset]:
        onset_s = self.options.onset_s
        if onset_s is None:
            return (
                []
                if record.onset_s is None
                else [_Onset(record.onset_s, record.pulse_s, record.onset_source)]
            )
        if onset_s >= record.duration_s:
            if onset_s < max(each.duration_s for each in self.session.trials):
                return []
            raise InputError(
                f"The onset at {onset_s:g} s lies beyond the end of {self.session.path}, whose record "
                f"{record.number} lasts {record.duration_s:g} s. Give it in seconds from a record's start."
            )
        return [_Onset(onset_s, record.pulse_s, "commanded")]

    def _from_trigger(self) -> list[list[_Onset]]:
        name, records = self.options.trigger, self.session.trials
        trigger = Trigger(
            find_channel(self.session, name, self.options.names), -1 if self.options.falling else 1
        )
        levels = find_levels(records, trigger)
        pulses = [find_pulses(record, trigger, levels) if levels else [] for record in records]
        if levels is None or not any(pulses):
            way = "falling" if self.options.falling else "rising"
            raise InputError(
                f'Channel "{name}" of {self.session.path} has no {way} edge between two clear levels. '
                "Check that it is the trigger, or give --onset instead."
            )
        n_found, pulses = sum(map(len, pulses)), without_glitches(pulses)
        if n_glitches := n_found - sum(map(len, pulses)):
            self._warn(f'"{name}" has {n_glitches} spike(s) far shorter than its pulses. They are no trials.')
        if levels.share_high > 0.75 and not self.options.falling:
            self._warn(f'"{name}" is high most of the time. If its pulses go down, import with --falling.')
        return [
            [
                _Onset(rise / record.rate_hz, length and length / record.rate_hz, "measured")
                for rise, length in found
            ]
            for record, found in zip(records, pulses, strict=True)
        ]

    def _from_tags(self) -> tuple[tuple[Trial, ...], list[list[_Onset]]]:
        wanted = self.options.tag_text.casefold()
        records, onsets = [], []
        for record in self.session.trials:
            found = [
                _Onset(tag.time_s, tag.duration_s or None, "commanded", tag.text)
                for tag in tags_of(record)
                if wanted in tag.text.casefold()
            ]
            if found and (self.options.trigger or self.options.onset_s is not None):
                flag = "--trigger" if self.options.trigger else "--onset"
                raise InputError(f"The tags of {self.session.path} and {flag} both give the onset. Keep one.")
            marker = record.details.get(MARKER, "")
            records.append(with_odor(record, marker) if wanted in marker.casefold() else record)
            onsets.append(found or ([] if tags_of(record) else self._stated(record)))
        texts = [tag.text for record in self.session.trials for tag in tags_of(record)]
        texts += [record.details[MARKER] for record in self.session.trials if MARKER in record.details]
        if not any(wanted in text.casefold() for text in texts):
            known = ", ".join(f'"{text}"' for text in list(dict.fromkeys(texts))[:12])
            remedy = (
                f'with "{self.options.tag_text}". It has: {known}'
                if texts
                else "at all. Use --onset or --trigger"
            )
            raise InputError(f"{self.session.path} has no tag {remedy}.")
        return tuple(records), onsets

    def _window(self, onsets: list[list[_Onset]]) -> tuple[float, float] | None:
        """Return the seconds to keep before and after each onset, or None to keep the records whole."""
        before_s, after_s = self.options.before_s, self.options.after_s
        gaps_s = [later.time_s - onset.time_s for found in onsets for onset, later in pairwise(found)]
        if before_s is None and after_s is None:
            if not gaps_s:
                return None
            if len(onsets) > 1 and self.options.trigger:
                self.notes.append(
                    "Each record's first edge is its onset. To cut at every edge, give --before and --after."
                )
                return None
        if not any(onsets):
            raise InputError(
                f"--before and --after count from the onset, and {self.session.path} states none. Give "
                "--onset, --trigger or --tags."
            )
        if before_s is not None and after_s is not None:
            return before_s, after_s
        if gaps_s:
            shrink = min(1.0, statistics.median(gaps_s) / (BEFORE_S + AFTER_S))
            usual = BEFORE_S * shrink, AFTER_S * shrink
        else:
            pairs = [
                (record, found[0]) for record, found in zip(self.session.trials, onsets, strict=True) if found
            ]
            usual = (
                statistics.median_high(onset.time_s for _, onset in pairs),
                statistics.median_high(record.duration_s - onset.time_s for record, onset in pairs),
            )
        window = usual[0] if before_s is None else before_s, usual[1] if after_s is None else after_s
        self.notes.append(
            f"Trials run from {window[0]:g} s before each onset to {window[1]:g} s after it; --before and "
            "--after change that."
        )
        return window

    def _with_onset(self, record: Trial, onset: _Onset) -> Trial:
        pulse_s = self.options.pulse_s or onset.pulse_s
        trial = replace(record, onset_s=onset.time_s, pulse_s=pulse_s, onset_source=onset.source)
        return with_odor(trial, onset.odor)

    def _cut(self, record: Trial, before_s: float, after_s: float) -> Trial:
        assert record.onset_s is not None
        onset = round(record.onset_s * record.rate_hz)
        start = onset - round(before_s * record.rate_hz)
        stop = onset + max(1, round(after_s * record.rate_hz))
        trial = excerpt(record, max(0, start), min(record.n_samples, stop))
        if start >= 0 and stop <= record.n_samples:
            return trial
        room_s, side = (
            (record.onset_s, "before") if start < 0 else (record.duration_s - record.onset_s, "after")
        )
        remark = f"its record has only {room_s:g} s {side} the onset"
        self._warn(
            f"the trial at {record.onset_s:g} s is incomplete: {remark}. A smaller --{side} would fit."
        )
        return replace(trial, status="incomplete", remark=remark)


def with_odor(trial: Trial, odor: str, concentration: str = "") -> Trial:
    if not odor or (odor == trial.odor and not concentration):
        return trial
    return replace(trial, odor=odor, label=odor, concentration=concentration, control=False)
