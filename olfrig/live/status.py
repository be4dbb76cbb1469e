"""The state of the run in a few words, for the part of the window that is read from across the room."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from olfrig.live.feed import Feed
from olfrig.live.player import Player
from olfrig.live.recorder_feed import RecorderFeed
from olfrig.model.protocol import Protocol
from olfrig.model.trial import Trial

Light = Literal["off", "idle", "recording", "waiting", "fault"]
Reading = tuple[str, str]  # a caption and its value
NOTHING = "–"


@dataclass(frozen=True)
class Status:
    light: Light = "off"
    state: Reading = ("No rig is open", "Idle")
    trial: Reading = ("Trial", NOTHING)
    odor: Reading = ("Odor", NOTHING)
    countdown: Reading = ("Odor in", NOTHING)
    remaining: Reading = ("Time left", NOTHING)
    color: str = ""  # of the odor
    dim: bool = False  # the readings are a plan


def clock_text(seconds: float) -> str:
    hours, rest = divmod(math.ceil(seconds - 1e-9), 3600)
    return f"{hours}:{rest // 60:02d}:{rest % 60:02d}" if hours else f"{rest // 60}:{rest % 60:02d}"


def speed_text(speed: float) -> str:
    return f"{speed:g}×" if math.isfinite(speed) else "max"


def status_of(feed: Feed | None) -> Status:
    if isinstance(feed, RecorderFeed):
        return _of_recorder(feed)
    return _of_player(feed) if isinstance(feed, Player) else Status()


def with_plan(status: Status, protocol: Protocol) -> Status:
    """Fill the readings that are empty before a run with what Record would do."""
    return replace(
        status,
        trial=("Planned", f"{protocol.n_trials} trial{'s' * (protocol.n_trials != 1)}"),
        odor=("Protocol", protocol.name),
        countdown=("Each trial", f"{protocol.trial_s:g} s"),
        remaining=("Will take", clock_text(protocol.duration_s)),
        dim=True,
    )


def _of_player(player: Player) -> Status:
    state = "Playing a file" if player.playing else "At the end" if player.ended else "Paused"
    status = Status(
        "idle", (state, "Replay"), remaining=("Time left", clock_text(player.duration_s - player.time_s))
    )
    return _with_trial(status, player, player.trials[-1].number)


def _of_recorder(feed: RecorderFeed) -> Status:
    progress = feed.progress
    if feed.exited:
        return Status("fault", ("The rig is closed", "No signal"))
    if feed.stranded:
        return Status("fault", ("Choose a folder", "Not saved"))
    if feed.stream is None or feed.starting:
        return Status("waiting", ("Checking the rig" if feed.starting else "Opening the rig", "Starting"))
    if feed.watchdog.stalled:
        status = Status("fault", ("Check the card", "No signal"))
    elif progress.phase == "watching":
        status = Status("idle", ("Not saving", "Watching"))
    elif progress.phase != "recording":
        status = Status("waiting", ("Not saving", "Paused" if progress.phase == "paused" else "Load odor"))
    elif feed.watchdog.saving:
        status = Status(
            "recording", ("Pause follows this trial" if progress.pausing else "Saving to disk", "Recording")
        )
    else:
        status = Status(
            "waiting", ("Waiting for the disk", "Not saved" if feed.elapsed_s > 1 else "Starting")
        )
    if not (feed.running and feed.protocol and feed.sitting):
        return status
    left_s = (progress.total - progress.done) * feed.protocol.trial_s - feed.elapsed_s
    status = replace(status, remaining=("Time left", clock_text(max(0, left_s))))
    if trial := feed.open_trial:  # incomplete trials have used up numbers too
        return _with_trial(status, feed, trial.number - 1 + max(1, progress.total - progress.done))
    return replace(
        status,
        trial=("Trials done", f"{progress.done} / {progress.total}"),
        odor=("Next odor", progress.next_label or NOTHING),
        color=feed.sitting.colors.get(progress.next_label, ""),
    )


def _with_trial(status: Status, feed: Feed, last_number: int) -> Status:
    trial = feed.open_trial
    assert trial and feed.sitting
    return replace(
        status,
        trial=("Trial", f"{trial.number} / {last_number}"),
        odor=("Control" if trial.control else "Odor", f"{trial.odor} {trial.concentration}".strip()),
        countdown=_countdown(trial, feed.elapsed_s),
        color=feed.sitting.colors.get(trial.label, ""),
    )


def _countdown(trial: Trial, elapsed_s: float) -> Reading:
    if trial.onset_s is not None and elapsed_s < trial.onset_s:
        return "Odor in" if trial.pulse_s else "Onset in", f"{math.ceil(trial.onset_s - elapsed_s - 1e-9)} s"
    if trial.onset_s is not None and elapsed_s < trial.onset_s + (trial.pulse_s or 0):
        return "Valve", "Open"
    left_s = trial.duration_s - elapsed_s
    return "Trial ends in", f"{math.ceil(left_s - 1e-9)} s" if left_s < 100 else clock_text(left_s)
