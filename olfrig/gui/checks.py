"""The checks that run whichever view is open: the electrodes now, each trial's quality, and rundown."""

import time

from olfrig.gui.banners import Banners
from olfrig.gui.state import State
from olfrig.live.electrodes import inspect, recent
from olfrig.live.measures import rundown
from olfrig.live.recorder_feed import RecorderFeed
from olfrig.live.worker import Worker

_INSPECT_S = 0.5


class Checks:
    def __init__(self, state: State, banners: Banners) -> None:
        self._state, self._banners = state, banners
        self._electrodes, self._trials = Worker("quick"), Worker("checks")
        self._inspected: object = None
        self._next_at = 0.0
        self._stale = False
        self._fading: set[str] = set()
        state.changed.connect(lambda: setattr(self, "_stale", True))

    @property
    def busy(self) -> bool:
        return self._stale or self._trials.busy

    def tick(self) -> None:
        self._check_electrodes()
        self._check_trials()

    def _check_electrodes(self) -> None:
        state, feed = self._state, self._state.feed
        if result := self._electrodes.take():
            stream, electrodes = result
            if feed and stream is feed.stream:
                state.electrodes = electrodes
                state.inspected.emit()
        silent = isinstance(feed, RecorderFeed) and (feed.exited or feed.watchdog.stalled)
        if silent or not (feed and feed.stream):
            if state.electrodes:
                state.electrodes = None
                state.inspected.emit()
            return
        now = feed, feed.position, state.choices.rows
        if now != self._inspected and not self._electrodes.busy and time.monotonic() >= self._next_at:
            self._inspected, self._next_at = now, time.monotonic() + _INSPECT_S
            if latest := recent(feed, state.choices.rows):
                self._electrodes.start(lambda: (latest.stream, inspect(latest)))

    def _check_trials(self) -> None:
        state = self._state
        if (result := self._trials.take()) and result[0] is state.analyst:
            _, state.warnings, fading = result
            state.warned.emit()
            if not fading:
                self._banners.remove("rundown")
            elif set(fading) - self._fading or "rundown" in self._banners.shown:
                advice = "Check the irrigation, the anesthesia and the electrode."
                advice *= isinstance(state.feed, RecorderFeed)
                self._banners.notice("rundown", " ".join([*fading.values(), advice]))
            self._fading = set(fading)
        if self._stale and not self._trials.busy:
            self._stale = False
            analyst, entries, choices = state.analyst, state.entries(), state.choices
            mains_hz = state.feed.stream.mains_hz if state.feed and state.feed.stream else None
            finished = [entry for entry in entries if entry.finished]  # later than the views, which go first
            self._trials.start(
                lambda: (
                    analyst,
                    analyst.warnings(entries, mains_hz),
                    rundown(analyst.measures(finished, choices)),
                )
            )
