"""The window: start-up, frames, latency, and stalls. Run it on a desktop, or under xvfb-run.

python -m benchmarks.window [opening] [frames] [latency] [stalls] [stalls16]
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from PyQt5.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer

from benchmarks.measure import heading, row
from olfrig.acquire.messages import Record, Resume
from olfrig.files.read import read
from olfrig.files.settings import load_protocol, load_rig
from olfrig.gui.app import application
from olfrig.gui.canvas import pg
from olfrig.gui.lanes import LanePlot
from olfrig.gui.views import VIEWS
from olfrig.gui.window import Window
from olfrig.live.feed import RESPONSE_S
from olfrig.live.player import Player
from olfrig.live.scope import Scope, ScopeSettings
from olfrig.model.subject import Subject
from tests.gui.driving import write_array_rig
from tests.support import OLFRIG

# The command itself, which says when its window has been painted and then when it shows samples.
_OPENING = """
import sys, time
from olfrig.gui import header
paint, seen = header.Header.paintEvent, set()
def noting(self, event):
    paint(self, event)
    for stage in {"open", self.status.state[1]} - seen:
        seen.add(stage)
        print(stage, time.time(), flush=True)
header.Header.paintEvent = noting
from olfrig.cli.app import main
main()
"""


def run_until(condition, timeout_s=600):
    """Use Qt's own loop, as the real window does."""
    loop, timer, deadline = QEventLoop(), QTimer(), time.monotonic() + timeout_s
    timer.timeout.connect(lambda: loop.quit() if condition() or time.monotonic() > deadline else None)
    timer.start(20)
    loop.exec()
    timer.stop()


def run_for(seconds):
    run_until(lambda: False, seconds)


@contextmanager
def opened(rig="sim"):
    window = Window(load_rig(rig))
    window.showNormal()
    window.resize(1920, 1050)
    try:
        yield window
    finally:
        window.close_soon()
        run_until(window.isHidden)
        window.deleteLater()


class Paints(QObject):
    """Calls `painted` just after each paint of a plot."""

    def __init__(self, plot, painted):
        super().__init__(plot)
        self._painted = painted
        plot.viewport().installEventFilter(self)

    def eventFilter(self, _, event):
        if event.type() == QEvent.Paint:
            QTimer.singleShot(0, self._painted)
        return False


def record(folder, protocol, rig="sim"):
    if not folder.exists():
        options = ["--subject", "fish", "--speed", "max", "--seed", "1", "--yes", "--out", folder]
        subprocess.run([*OLFRIG, "run", protocol, "--rig", rig, *options], check=True, capture_output=True)
    return folder


def opening(scratch):
    times = []
    for _ in range(5):
        began, stages = time.time(), {}
        with subprocess.Popen([sys.executable, "-c", _OPENING], stdout=subprocess.PIPE, text=True) as process:
            while "Watching" not in stages:
                stage, at = process.stdout.readline().rsplit(maxsplit=1)
                stages[stage] = float(at) - began
            process.terminate()
        times.append((stages["open"], stages["Watching"]))
    open_s, watching_s = np.median(times, axis=0)
    row("`olfrig` to its window, median of 5", f"{open_s:.2f} s", "2 s", open_s <= 2)
    row("... and to the first samples", f"{watching_s:.2f} s")


def frames(scratch):
    """Both draw the same 4 × 50,000 samples into 1600 × 400 pixels, moved on by 25 ms for each frame."""
    app, player = application(), Player(read(record(scratch / "session", "dose-response")))
    samples = np.hstack([trial.data() for trial in player.trials[:2]])
    player.seek(50)
    scope = Scope(player, player.stream, ScopeSettings((0, 1, 2, 3), columns=1536))
    ours, plain = LanePlot("traces"), pg.GraphicsLayoutWidget()
    ours.begin(scope.channels, "Seconds before now", (-50, 0))
    curves = [plain.addPlot(index, 0).plot() for index in range(4)]
    times_s = np.arange(-50_000, 0) / 1000

    def draw_ours(frame):
        player.seek(50 + frame * 0.025)
        scope.advance()
        ours.show_traces(scope.envelope, player.position, 1000, player.marks, player.sitting.colors)

    def draw_plain(frame):
        for curve, values in zip(curves, samples, strict=True):
            curve.setData(times_s, values[25 * frame : 25 * frame + 50_000])

    costs_ms = []
    for widget, draw in ((ours, draw_ours), (plain, draw_plain)):
        widget.resize(1600, 400)
        widget.show()
        run_for(0.5)
        for frame in range(220):
            if frame == 20:
                began = time.process_time()
            draw(frame)
            app.processEvents()  # the scene passes on what has changed
            app.processEvents()  # and the widget is painted
        costs_ms.append((time.process_time() - began) / 200 * 1000)
        widget.close()
    ratio = costs_ms[1] / costs_ms[0]
    result = f"{costs_ms[0]:.1f} ms against {costs_ms[1]:.1f} ms: {ratio:.1f} times cheaper"
    row("CPU for a frame of 4 channels × 50 s, against pyqtgraph's `setData`", result, "4 times", ratio >= 4)
    shown = samples[:, max(0, scope.envelope.positions[0]) : player.position]
    extremes = np.nanmin(scope.envelope.low, axis=1), np.nanmax(scope.envelope.high, axis=1)
    kept = np.array_equal(extremes, (shown.min(axis=1), shown.max(axis=1)))
    row("Each channel's lowest and highest sample is drawn", "yes" if kept else "no", "yes", kept)

    with opened() as window:
        window.station.replay(player.session.path)
        run_until(lambda: window.station.player)
        window.station.player.seek(60)
        run_for(4)
        positions = set()
        Paints(window.monitor.traces, lambda: positions.add(window.monitor.scope.position))
        run_for(10)
        per_s = len(positions) / 10
    row("Frames a second in the whole window, replaying", f"{per_s:.0f}", "30", per_s >= 30)


def latency(scratch):
    """A sample's time comes from the simulated card's clock, found from the earliest arrivals in the ring."""
    protocol = scratch / "brief.toml"
    protocol.write_text('trial_s = 21\nrepeats = 5\n[[odor]]\nname = "AA"\n', encoding="utf-8")
    drawn, results, origins = [], {}, []
    with opened() as window:
        window.station.watch()
        run_for(55)  # until the traces are full
        feed = window.station.recorder
        window.workspace.panes[0].show_view("Spectra")
        view = window.workspace.panes[0].view
        window.station.run(Record(load_protocol(protocol), Subject(id="fish"), scratch / "latency", True))
        run_until(lambda: feed.open_trial)
        probe = QTimer()
        probe.setTimerType(Qt.PreciseTimer)
        probe.timeout.connect(
            lambda: origins.append((feed.recorder.ring.written / -1000) + time.perf_counter())
        )
        probe.start(3)
        Paints(
            window.monitor.traces, lambda: drawn.append((time.perf_counter(), window.monitor.scope.position))
        )

        def note_result():
            if view.result and view.result.by_label:
                results.setdefault(len(view.result.by_label["AA"].trial_flat), time.perf_counter())

        Paints(view.plot, note_result)
        first = feed.open_position
        run_until(lambda: not window.station.running)
        probe.stop()
    origin = min(origins)
    at, positions = np.array(drawn)[np.unique([position for _, position in drawn], return_index=True)[1]].T
    samples = np.arange(positions[0], positions[-1])
    late_ms = (
        np.percentile(at[np.searchsorted(positions, samples, "right")] - origin - samples / 1000, 95) * 1000
    )
    per_s = (len(at) - 1) / (at[-1] - at[0])
    row("Frames with new samples a second, recording", f"{per_s:.1f}", "30", per_s >= 30)
    row("From a sample to the screen, 95th percentile", f"{late_ms:.0f} ms", "100 ms", late_ms <= 100)
    ends = {n: origin + first / 1000 + 21 * (n - 1) + 10 + RESPONSE_S for n in results}
    worst_ms = max(results[n] - ends[n] for n in results) * 1000
    row(
        f"From the response window's end to the spectra, worst of {len(results)}",
        f"{worst_ms:.0f} ms",
        "250 ms",
        worst_ms <= 250,
    )


def stalls(scratch, rig="sim"):
    with opened(rig) as window:
        stall_ms, memory_mb = _stalls(window, scratch / "session")
        name = f"all 9 views open, trials 91 to 100, {len(window.setup.rig.value.inputs)} channels"
    row(f"Longest stall, {name}", f"{stall_ms:.0f} ms", "100 ms", stall_ms < 100)
    row("... and the window's peak memory", f"{memory_mb:.0f} MB", "400 MB", memory_mb < 400)


def _stalls(window, folder):
    """Resume a session of 90 trials at ten times real time, and reject or accept a trial every 2 s."""
    record(folder, "shuffled", window.setup.rig.path)
    for path in sorted(folder.glob("trial_*.h5"))[90:]:
        path.unlink()
    window.station.begin(Resume(folder, yes=True), speed=10, seed=None, yes=True)
    run_until(lambda: window.state.sitting)
    while len(window.workspace.shown) < len(VIEWS):
        window.workspace.open_extra()
        run_for(0.2)
    assert {type(view) for view in window.workspace.shown} == set(VIEWS)
    beats, memory, process = [time.perf_counter()], [], psutil.Process()
    pulse, operator = QTimer(), QTimer()
    pulse.setTimerType(Qt.PreciseTimer)
    pulse.timeout.connect(lambda: beats.append(time.perf_counter()))
    operator.timeout.connect(
        lambda: window.state.select(len(memory) // 2 + 1) or window.menus["mark"].trigger()
    )
    operator.timeout.connect(lambda: memory.append(process.memory_info().rss))
    pulse.start(2)
    operator.start(2000)
    run_until(lambda: not window.station.running)
    operator.stop()
    run_until(lambda: not window.busy)
    pulse.stop()
    assert len(window.trials.lines) == 100 and window.station.last_run[0] == "finished"
    return np.diff(beats).max() * 1000, max(memory) / 1e6


PARTS = {
    "opening": opening,
    "frames": frames,
    "latency": latency,
    "stalls": stalls,
    "stalls16": lambda scratch: stalls(scratch, write_array_rig(scratch)),
}


def measure(part):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["OLFRIG_HOME"] = folder
        app = application()
        app.setQuitOnLastWindowClosed(False)
        PARTS[part](Path(folder))


if __name__ == "__main__":
    heading("The window")
    for part in sys.argv[1:] or PARTS:  # each in a new process, so that memory and caches are its own
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(part,))
        process.start()
        process.join()
