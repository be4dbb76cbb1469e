"""The recorder's loop: read a block, work the valve, obey a command, again."""

import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from olfrig.acquire import messages, recovery
from olfrig.acquire.awake import kept_awake
from olfrig.acquire.bench import SHUT_BY_HAND, Bench, Delivery
from olfrig.acquire.opening import open_again, open_new
from olfrig.acquire.rescue import Rescue
from olfrig.acquire.ring import Ring
from olfrig.acquire.run import Reservoir, Run
from olfrig.devices.contracts import BLOCK_S
from olfrig.model.errors import DeviceError, InputError, OlfrigError, StorageError

LONGEST_TEST_PULSE_S = 10


class Inbox(Protocol):
    orphaned: bool  # nobody is left to send commands

    def take(self, timeout_s: float) -> messages.Command | None: ...


@dataclass(frozen=True)
class _Stranded:
    """A run that has ended with samples that are not on disk yet."""

    rescue: Rescue
    ended: messages.RunEnded


class Loop:
    def __init__(
        self,
        bench: Bench,
        ring: Ring,
        inbox: Inbox,
        emit: Callable[[messages.Event], None],
        rig_text: str,
        seed: int,
    ) -> None:
        self._bench, self._ring, self._inbox, self._emit = bench, ring, inbox, emit
        self._rig_text, self._seed = rig_text, seed
        self._run: Run | None = None
        self._held = ExitStack()  # the run's lock on its folder, and its hold on sleep
        self._reservoir = Reservoir()
        self._stranded: _Stranded | None = None
        self._progress: messages.Progress | None = None
        self._announced: Delivery | None = None
        self._valve_fault: DeviceError | None = None
        self._quitting = False

    def serve(self, first: messages.Command | None = None) -> str:
        """Work until told to quit, and return the fault if there was one."""
        fault = ""
        try:
            self._read()  # proves the clock before a folder is made
            bench = self._bench
            self._emit(
                messages.Ready(
                    bench.rig.channels,
                    bench.rate_hz,
                    bench.scale,
                    bench.limits,
                    bench.simulated,
                    bench.identity,
                )
            )
            if first:
                self._obey(first)
            while not self._quitting:
                self._step()
        except Exception as error:
            fault = self._fail(error)
        while self._stranded and not self._quitting and not self._inbox.orphaned:
            command = self._inbox.take(0.1)
            if isinstance(command, messages.SaveTo | messages.Quit):
                self._obey(command)
        return "\n".join(filter(None, [fault, self._last_rescue()]))

    def _step(self) -> None:
        run = self._run
        idle = not (run and (run.trial or run.progress.phase == "recording"))
        # A sped-up simulator would otherwise race through the operator's pauses.
        command = self._inbox.take(BLOCK_S if idle and self._bench.info.waits else 0)
        while command:
            self._obey(command)
            command = None if self._quitting else self._inbox.take(0)
        self._steer()
        self._report()
        if not self._quitting:
            self._read()

    def _steer(self) -> None:
        run = self._run
        if run and run.store.failure:
            self._end_run("failed", run.store.failure)
        elif run and not run.trial and not run.schedule.owed:
            self._end_run("finished", "The protocol is complete.")
        elif self._inbox.orphaned and not (run and run.trial):
            self._end_run("stopped", "The window or terminal went away.")
            self._quitting = True
        elif run and not run.trial:
            run.advance()

    def _read(self) -> None:
        run, trial = self._run, self._run.trial if self._run else None
        block = self._bench.read(trial.remaining if trial else None)
        try:
            if not self._valve_fault:
                self._bench.tend()
        except DeviceError as error:
            if not (run and trial and self._bench.is_certain(trial.delivery)):
                if run:
                    run.doubt_last_pulse()
                raise
            # The odor was given and the card is well, so the response is recorded to its end.
            self._valve_fault = error
            self._emit(messages.Alarm(f"{error} The run stops after this trial."))
            with suppress(DeviceError):
                self._bench.shut_valves()
        finally:  # the block is good even if the picospritzer has failed
            self._ring.write(block)
            if trial:
                trial.add(block)
        self._announce_pulse()
        if run and trial and not trial.remaining:
            run.end_trial()
            if self._valve_fault:
                raise self._valve_fault
        if run and self._bench.info.waits:
            run.store.catch_up()

    def _announce_pulse(self) -> None:
        pulse = self._bench.delivery
        if pulse and pulse.opened is not None and pulse is not self._announced:
            self._announced = pulse
            position = self._ring.written + pulse.opened - self._bench.sample
            self._emit(messages.ValvePulsed(pulse.valve, position, pulse.stop - pulse.opened))

    def _report(self) -> None:
        progress = self._run.progress if self._run else messages.Progress("watching")
        if progress != self._progress:
            self._progress = progress
            self._emit(progress)

    def _obey(self, command: messages.Command) -> None:
        try:
            match command:
                case messages.Record() | messages.Resume():
                    self._begin_run(command)
                case messages.Stop():
                    self._stop()
                case messages.Quit():
                    self._quitting = True
                    self._end_run("stopped", "The run was interrupted.")
                case messages.ManualPulse(valve, duration_s):
                    self._test_pulse(valve, duration_s)
                case messages.SaveTo(folder):
                    self._rescue([folder])
                case _:
                    self._steer_run(command)
        except (InputError, StorageError) as error:
            self._emit(messages.Refused(str(error)))

    def _steer_run(self, command: messages.Command) -> None:
        if self._run is None:
            raise InputError("No run is going on. Start or resume one first.")
        match command:
            case messages.Pause() | messages.Proceed():
                self._run.pause(wanted=isinstance(command, messages.Pause))
            case messages.Loaded(label):
                self._run.loaded(label)
            case messages.Repeat(label):
                self._run.repeat(label)
            case messages.SkipBlock():
                self._run.skip_block()

    def _test_pulse(self, valve: int, duration_s: float) -> None:
        if self._bench.busy or (self._run and self._run.progress.phase == "recording"):
            raise InputError("A test pulse cannot be given during a trial or another pulse. Pause first.")
        if not duration_s <= LONGEST_TEST_PULSE_S:
            raise InputError(f"A test pulse lasts {LONGEST_TEST_PULSE_S} s at most. Shorten it.")
        try:
            self._bench.check_pulse(duration_s)
        except DeviceError as error:
            raise InputError(str(error)) from None
        self._bench.test_pulse(valve, duration_s)
        if self._run:
            self._run.note("pulse", f"Test pulse of {duration_s:g} s on valve {valve}")

    def _begin_run(self, command: messages.Record | messages.Resume) -> None:
        if self._run or self._stranded:
            raise InputError("The last run is not over. Stop it, or save its samples, first.")
        if self._bench.busy:  # the disk work below must not hold a valve open
            self._bench.shut_valves()
        with ExitStack() as held:
            if isinstance(command, messages.Record):
                session = open_new(command, self._bench, self._rig_text, self._seed, held)
                self._seed += 1  # the next fish gets an order of its own
            else:
                session = open_again(command, self._bench, self._rig_text, held)
            self._held = held.pop_all()
        recovery.remember(session.folder)
        self._run = run = Run(session, self._bench, self._ring, self._reservoir, self._emit, yes=command.yes)
        self._emit(messages.RunStarted(session.folder, session.protocol, session.header.subject))
        run.note("run", f"Run {'resumed' if session.resumed else 'started'} on {self._bench.identity}")
        for warning in session.warnings:
            run.note("warning", warning)
        if not self._bench.rig.wholly_simulated:
            self._held.enter_context(kept_awake(lambda warning: run.note("warning", warning)))

    def _stop(self) -> None:
        run = self._run
        self._end_run("stopped", "The run was stopped.")
        if run and not run.store.failure:
            recovery.dismiss(run.session.folder)

    def _fail(self, error: Exception) -> str:
        message = str(error)
        if not isinstance(error, OlfrigError):
            message = (
                f"The recorder met a fault of its own ({error!r}). Please report it, with the session's log."
            )
            if self._run:
                self._run.note("fault", message, traceback=traceback.format_exc())
        try:
            self._bench.shut_valves()
        except Exception:
            message += f" {SHUT_BY_HAND}"
        if self._run:
            self._close_run("failed", message)
        else:
            self._emit(messages.Alarm(message))
        return message

    def _end_run(self, outcome: messages.Outcome, message: str) -> None:
        if self._valve_fault:
            raise self._valve_fault
        try:
            self._bench.shut_valves()
        except DeviceError:
            if self._run:
                self._run.doubt_last_pulse()
            raise
        if self._run:
            self._close_run(outcome, message)

    def _close_run(self, outcome: messages.Outcome, message: str) -> None:
        run, self._run = self._run, None
        assert run is not None
        if outcome == "failed":
            self._emit(messages.Alarm(message))
        try:
            run.end_trial(fault=message)
            run.note("alarm" if outcome == "failed" else "run", message)
        finally:
            run.store.close()
            self._held.close()
        ended = messages.RunEnded(outcome, message, run.session.folder, len(run.schedule.owed))
        if failure := run.store.failure:
            if outcome != "failed":
                self._emit(messages.Alarm(failure))
            message = message if failure == message else f"{message} {failure}"
            self._stranded = _Stranded(run.rescue(), replace(ended, outcome="failed", message=message))
            self._rescue(self._stranded.rescue.places())
            return
        if outcome == "finished":
            recovery.dismiss(run.session.folder)
        self._emit(ended)

    def _rescue(self, folders: list[Path]) -> None:
        if self._stranded is None:
            raise InputError("No samples are waiting for a folder.")
        rescue, ended = self._stranded.rescue, self._stranded.ended
        for folder in folders:
            try:
                saved = rescue.save_to(folder)
            except OlfrigError as error:
                refusal = str(error)
                continue
            self._stranded = None
            recovery.dismiss(rescue.origin)
            recovery.remember(folder)
            for event in saved:
                self._emit(event)
            message = f"{ended.message} What was still in memory is saved in {folder}."
            self._emit(replace(ended, message=message, folder=folder.absolute()))
            return
        self._emit(messages.FolderNeeded(f"{ended.message} Samples are waiting in memory, but {refusal}"))

    def _last_rescue(self) -> str:
        if self._stranded:
            self._rescue(self._stranded.rescue.places())
        if self._stranded is None:
            return ""
        numbers = ", ".join(str(trial.number) for trial in self._stranded.rescue.trials) or "none"
        return (
            f"{self._stranded.ended.message} No other folder could be written either. Trials without a file: "
            f"{numbers}. Recover the session to get what their journals hold."
        )
