"""Following a run in the terminal: a progress bar, a line per trial, and the operator's prompts."""

import queue
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from olfrig.acquire import messages
from olfrig.acquire.client import Recorder
from olfrig.acquire.process import STOP_SIGNALS
from olfrig.analysis._quality import trial_warnings
from olfrig.cli.keyboard import on_next_line
from olfrig.files.settings import SettingsFile
from olfrig.model.errors import OlfrigError
from olfrig.model.rig import Rig
from olfrig.model.trial import Trial


def record(
    rig: SettingsFile[Rig], start: messages.Record | messages.Resume, *, speed: float, seed: int | None = None
) -> Path:
    """Record to the end and return the session's folder; anything short of that is an `OlfrigError`."""
    with Recorder(rig, speed=speed, seed=seed, first=start) as recorder:
        return _Terminal(recorder).follow()


@contextmanager
def _on_stop_signal(handler: Callable[[], None]) -> Iterator[None]:
    earlier = {number: signal.signal(number, lambda *_: handler()) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)


class _Terminal:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.percentage:>3.0f}%"),
            TimeRemainingColumn(),
            console=self._console,
            refresh_per_second=4,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("Starting", total=None)
        self._to_send: queue.SimpleQueue[messages.Command] = queue.SimpleQueue()  # from threads and signals
        self._progress = messages.Progress("watching")
        self._open: messages.TrialStarted | None = None
        self._folder: Path | None = None
        self._ended: messages.RunEnded | None = None
        self._faults: list[str] = []

    def follow(self) -> Path:
        with _on_stop_signal(lambda: self._to_send.put(messages.Quit())), self._bar:
            exited = False
            while not exited:
                while not self._to_send.empty():
                    self._recorder.send(self._to_send.get())
                for event in self._recorder.events(0.1):
                    self._show(event)
                    exited = isinstance(event, messages.Exited)
                self._move_bar()
        return self._conclude()

    def _show(self, event: messages.Event) -> None:
        match event:
            case messages.RunStarted(folder, protocol, subject):
                self._folder = folder
                self._say(f"Recording {subject.id} with the protocol {protocol.name} into {folder}", "bold")
            case messages.Ready(simulated=True):
                self._say("SIMULATED: these are not recordings from an animal.", "yellow")
            case messages.Progress():
                self._progress = event
            case messages.TrialStarted():
                self._open = event
            case messages.TrialSaved(trial):
                self._show_trial(trial)
            case messages.Logged(entry) if entry.kind in ("warning", "load"):
                self._say(entry.text, "yellow" if entry.kind == "warning" else "")
            case messages.Alarm(message):
                print(f"\aALARM: {message}", file=sys.stderr, flush=True)
            case messages.LoadOdor():
                self._ask_for_odor(event)
            case messages.FolderNeeded(message):
                self._say(f"\a{message}\nType a new folder on another disk, then press Enter.", "bold red")
                on_next_line(self._save_to)
            case messages.Refused(message) | messages.Exited(message) if message:
                self._give_up(message)
            case messages.RunEnded():
                self._ended, self._folder = event, event.folder
                self._to_send.put(messages.Quit())

    def _say(self, text: str, style: str = "") -> None:
        self._console.print(text, style=style)

    def _give_up(self, fault: str) -> None:
        self._faults.append(fault)
        self._to_send.put(messages.Quit())

    def _show_trial(self, trial: Trial) -> None:
        state = trial.status if trial.accepted else f"{trial.status}, rejected"
        onset = f"onset {trial.onset_s:.3f} s ({trial.onset_source})"
        self._say(f"Trial {trial.number:>3}  {trial.label:<10} {state}, {onset}")
        try:
            warnings = trial_warnings(trial, self._recorder.rig.value.mains_hz)
        except OlfrigError:  # its folder has gone, which the recorder reports
            return
        for warning in warnings:
            self._say(f"           {warning}", "yellow")

    def _ask_for_odor(self, event: messages.LoadOdor) -> None:
        def answer(line: str | None) -> None:
            if line is None:
                self._give_up(
                    f"Nobody can confirm that {event.label} is loaded. Use a terminal, or add --yes."
                )
            else:
                self._to_send.put(messages.Loaded(event.label))

        strength = f" ({event.concentration})" if event.concentration not in event.label else ""
        on_next_line(answer)
        self._say(
            f"\aLoad {event.label}{strength} into valve {event.valve}, then press Enter.", "bold reverse"
        )

    def _save_to(self, line: str | None) -> None:
        self._to_send.put(messages.Quit() if line is None else messages.SaveTo(Path(line).expanduser()))

    def _move_bar(self) -> None:
        progress, share, text = self._progress, 0.0, f"Waiting for {self._progress.next_label}"
        if progress.phase == "watching":
            return
        if progress.phase == "recording" and self._open:
            share = (self._recorder.ring.written - self._open.position) / self._open.trial.n_samples % 1
            text = f"{progress.done + 1}/{progress.total} {self._open.trial.label}"
        self._bar.update(self._task, description=text, completed=progress.done + share, total=progress.total)

    def _conclude(self) -> Path:
        ended = self._ended
        if ended and ended.outcome == "finished" and not self._faults:
            self._say(f"{ended.message} The session is in {ended.folder}", "bold green")
            return ended.folder
        lines = [ended.message] if ended else []
        lines += [fault for fault in self._faults if not any(fault in line for line in lines)]
        if self._folder and (ended is None or ended.owed):
            lines.append(f'To record the trials still owed: olfrig resume "{self._folder}"')
            if ended and ended.outcome == "failed":
                lines.append("Add --out NEW_FOLDER to go on in another folder.")
        raise OlfrigError("\n".join(lines) or "Interrupted before the run began. Nothing was recorded.")
