"""A run: one trial after another, with the waits for the operator between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from olfrig.acquire import messages
from olfrig.acquire.bench import Bench, Delivery
from olfrig.acquire.open_trial import OpenTrial
from olfrig.acquire.opening import OpenSession
from olfrig.acquire.rescue import Rescue
from olfrig.acquire.ring import Ring
from olfrig.acquire.schedule import Schedule, Slot
from olfrig.acquire.store import Store
from olfrig.files import log
from olfrig.model.errors import InputError
from olfrig.model.rig import LOADED_VALVE
from olfrig.model.trial import ArraySource, Trial


@dataclass
class Reservoir:
    """What the valve that the operator loads holds. It outlives a run."""

    as_in_rig_file: bool = True
    label: str | None = None  # of the odor loaded during this run


class Run:
    def __init__(
        self,
        session: OpenSession,
        bench: Bench,
        ring: Ring,
        reservoir: Reservoir,
        emit: Callable[[messages.Event], None],
        *,
        yes: bool,
    ) -> None:
        self.session = session
        self.schedule = Schedule(session.header, session.log, session.slots.values())
        self.store = Store(session.folder, ring, emit)
        self.trial: OpenTrial | None = None
        self.pausing = False
        self._bench, self._ring, self._reservoir, self._emit, self._yes = bench, ring, reservoir, emit, yes
        self._protocol = protocol = session.protocol
        self._valves = [
            bench.rig.picospritzer.valve_of(*odor)
            for odor in zip(protocol.odors, protocol.labels, strict=True)
        ]
        self._slots = dict(session.slots)
        self._number = max(map(int, self._slots), default=0) + 1
        self._asked: int | None = None  # the odor that the operator has been asked to load
        self._in_step = False  # whether the next trial follows the last one with no gap
        self._caught_up_at: int | None = None
        self._latest: tuple[int, Delivery] | None = None  # the last complete trial, and its pulse
        reservoir.label = None
        if session.resumed and None in self._valves:
            reservoir.as_in_rig_file = False

    def note(self, kind: str, text: str, trial: int | None = None, **details: Any) -> None:
        self.store.log(log.entry(kind, text, trial, **details))

    @property
    def progress(self) -> messages.Progress:
        coming = self.schedule.owed[bool(self.trial) :][:1]
        phase: messages.Phase = "recording"
        if not self.trial and self.pausing:
            phase = "paused"
        elif self._asked is not None:
            phase = "loading"
        return messages.Progress(
            phase,
            done=self.schedule.done,
            total=self.schedule.done + len(self.schedule.owed),
            next_label=self._protocol.labels[coming[0].odor] if coming else "",
            pausing=self.pausing and bool(self.trial),
        )

    def advance(self) -> None:
        """Between trials: begin the next one, unless there is something to wait for."""
        slot = self.schedule.owed[0]
        if self._asked != slot.odor:
            self._asked = None
        if self.pausing and self._bench.call_off():
            self._fall_out_of_step()
        elif self._needs_loading(slot) and not self._ask_for(slot):
            self._bench.call_off(force=True)
            self._fall_out_of_step()
        elif self._in_step or self._caught_up():
            self._begin(slot)

    def end_trial(self, fault: str = "") -> None:
        """Close the open trial: complete, or incomplete for the reason `fault`."""
        if self.trial is None:
            return
        open_trial, self.trial = self.trial, None
        trial = open_trial.finish(fault)
        if not trial.n_samples:
            return
        self._slots[str(trial.number)] = None if fault else trial.details["slot"]
        self._number += 1
        if not fault:
            self.schedule.fill(self.schedule.owed[0])
            self._latest = trial.number, open_trial.delivery
        self.note("trial", f"Trial {trial.number}, {trial.label}: {trial.status}", trial.number)

    def doubt_last_pulse(self) -> None:
        """The picospritzer has failed, perhaps already in the pulse of the trial that has just ended."""
        if self._latest and self._in_step and not self._bench.is_certain(self._latest[1]):
            self.store.log(log.mark_entry(self._latest[0], accepted=False))

    def pause(self, *, wanted: bool) -> None:
        if wanted != self.pausing:
            self.pausing = wanted
            self.note("pause", "Pause asked for" if wanted else "Going on")

    def loaded(self, label: str) -> None:
        if self._asked is None or label != self._protocol.labels[self._asked]:
            raise InputError(f"The run is not waiting for {label}. Load the odor that it asks for.")
        self._load(self._asked)

    def repeat(self, label: str) -> None:
        if label not in self._protocol.labels:
            raise InputError(f"The protocol has no odor {label}. Choose a trial of this session.")
        change = self.schedule.repeat(
            self._protocol.labels.index(label),
            first_is_open=bool(self.trial),
            blocked=self._protocol.order == "blocked",
        )
        self.schedule.apply("repeat", change)
        self.note("repeat", f"One more trial of {label}", **change)

    def skip_block(self) -> None:
        if not self.schedule.owed:
            return
        label = self._protocol.labels[self.schedule.owed[0].odor]
        change = self.schedule.skip(first_is_open=bool(self.trial))
        self.schedule.apply("skip", change)
        self.note("skip", f"Skipped {len(change['slots'])} trial(s) of {label}", **change)

    def rescue(self) -> Rescue:
        session, store = self.session, self.store
        trials, entries = list(store.unsaved.values()), [*session.log, *store.entries]
        return Rescue(session.folder, session.header, session.copies, self._slots, trials, entries)

    def _fall_out_of_step(self) -> None:
        self._in_step, self._caught_up_at = False, None

    def _caught_up(self) -> bool:
        """Let a test pulse end and the card's backlog be read, or the trial's pulse would come late."""
        if self._bench.busy:
            return False
        if self._caught_up_at is None:
            self._caught_up_at = self._bench.daq.acquired()
        return self._bench.sample >= self._caught_up_at

    def _needs_loading(self, slot: Slot) -> bool:
        valve, label = self._valves[slot.odor], self._protocol.labels[slot.odor]
        if valve is None or (valve == LOADED_VALVE and not self._reservoir.as_in_rig_file):
            return self._reservoir.label != label
        return False

    def _ask_for(self, slot: Slot) -> bool:
        """Ask once for the slot's odor, and return whether it is there now."""
        if self._yes:
            self._load(slot.odor)
        elif self._asked is None:
            self._asked = slot.odor
            label, odor = self._protocol.labels[slot.odor], self._protocol.odors[slot.odor]
            self._emit(messages.LoadOdor(label, odor.concentration, LOADED_VALVE))
        return self._yes

    def _load(self, odor: int) -> None:
        self._asked = None
        self._reservoir.label = label = self._protocol.labels[odor]
        self._reservoir.as_in_rig_file = self._valves[odor] == LOADED_VALVE
        self.note("load", f"{label} {'taken as ' * self._yes}loaded into valve {LOADED_VALVE}")

    def _n_unattended(self) -> int:
        """How many trials can follow one another before the operator has to load an odor."""
        owed = self.schedule.owed
        waits = (index for index, slot in enumerate(owed) if not self._yes and self._needs_loading(slot))
        return next(waits, len(owed))

    def _begin(self, slot: Slot) -> None:
        bench, protocol = self._bench, self._protocol
        odor, valve = protocol.odors[slot.odor], self._valves[slot.odor] or LOADED_VALVE
        n_samples, onset, width = map(bench.samples, (protocol.trial_s, protocol.onset_s, protocol.pulse_s))
        bench.picospritzer.load(valve, odor)
        n_trials = self._n_unattended() if bench.clocked and not bench.committed else 1
        delivery = bench.deliver(valve, onset, width, n_samples, n_trials)
        planned = Trial(
            number=self._number,
            channels=bench.rig.channels,
            rate_hz=bench.rate_hz,
            n_samples=n_samples,
            odor=odor.name,
            concentration=odor.concentration,
            label=protocol.labels[slot.odor],
            control=odor.control,
            onset_s=onset / bench.rate_hz,
            pulse_s=width / bench.rate_hz,
            onset_source="commanded",
            first_sample=bench.sample,
            started_at=log.now(),
            simulated=bench.simulated,
            scale=bench.scale,
            limits=bench.limits,
            details={
                **bench.details,
                "subject": self.session.header.subject.id,
                "protocol": self.session.header.protocol_name,
                "slot": slot.id,
                "valve": valve,
                "planned_samples": n_samples,
                "planned_onset_s": onset / bench.rate_hz,
                "planned_pulse_s": width / bench.rate_hz,
            },
            _source=ArraySource(np.empty((0, len(bench.rig.inputs)), np.int16)),
        )
        self.trial = OpenTrial(planned, self._ring.written, delivery, self.store, self._emit)
        self._in_step = True
        self._emit(messages.TrialStarted(planned, self._ring.written))
