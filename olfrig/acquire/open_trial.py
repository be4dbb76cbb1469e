"""The trial that is being cut from the stream."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from olfrig.acquire.bench import Delivery
from olfrig.acquire.loopback import as_commanded, as_measured
from olfrig.acquire.messages import Alarm, Event, PulseChecked
from olfrig.acquire.store import Store
from olfrig.files import log
from olfrig.model.trial import ArraySource, Trial

SETTLE_S = 0.5  # after the pulse's end, until the loop-back is looked at


class OpenTrial:
    def __init__(
        self, planned: Trial, position: int, delivery: Delivery, store: Store, emit: Callable[[Event], None]
    ) -> None:
        self._described = planned
        self._position = position
        self.delivery = delivery
        self._store = store
        self._emit = emit
        self._raw = np.empty((planned.n_samples, len(planned.channels)), np.int16)
        self._filled = 0
        self._commanded = False
        self._checked = False
        self._alarms: set[str] = set()
        store.begin(planned)

    @property
    def remaining(self) -> int:
        return len(self._raw) - self._filled

    def add(self, block: np.ndarray) -> None:
        self._raw[self._filled : self._filled + len(block)] = block
        self._filled += len(block)
        self._store.append(block)
        if self.delivery.over and not self._commanded:
            self._note_commands()
            self._store.describe(self._described)
        settled = self.delivery.stop - self._described.first_sample + SETTLE_S * self._described.rate_hz
        if self._commanded and not self._checked and (self._filled >= settled or not self.remaining):
            self._checked = True
            checked = self._check(
                replace(self._so_far(), status="incomplete" if self.remaining else "complete")
            )
            unfilled = replace(
                checked, n_samples=len(self._raw), status="complete", _source=self._described._source
            )
            self._emit(PulseChecked(unfilled, self._position))

    def finish(self, fault: str = "") -> Trial:
        """Hand the trial to the store: complete, or incomplete for the reason `fault`."""
        if not self._commanded and self.delivery.opened is not None:
            self._note_commands()
        trial = self._so_far()
        if fault:
            trial = as_measured(replace(trial, status="incomplete", remark=f"{fault} {trial.remark}".strip()))
        else:
            trial = self._check(trial)
        self._store.finish(trial)
        return trial

    def _so_far(self) -> Trial:
        return replace(
            self._described, n_samples=self._filled, _source=ArraySource(self._raw[: self._filled])
        )

    def _note_commands(self) -> None:
        trial, pulse = self._described, self.delivery
        opened_s, closed_s = (
            None if sample is None else (sample - trial.first_sample) / trial.rate_hz
            for sample in (pulse.opened, pulse.closed)
        )
        self._described, self._commanded = as_commanded(trial, opened_s, closed_s), True

    def _check(self, trial: Trial) -> Trial:
        trial = as_measured(trial)
        for fault in (*trial.warnings, trial.remark):
            if fault and fault not in self._alarms:
                self._alarms.add(fault)
                message = f"Trial {trial.number}{'' if trial.accepted else ' is rejected'}. {fault}"
                self._emit(Alarm(message))
                self._store.log(log.entry("alarm", message, trial.number))
        return trial
