"""Takes the guide's pictures. scripts/screenshots runs this."""

import os
import sys
import tempfile
from pathlib import Path

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QImage, QPainter

from olfrig.acquire.messages import Resume
from olfrig.files.places import documents_folder
from olfrig.files.settings import load_protocol, load_rig
from olfrig.gui import theme
from olfrig.gui.app import application
from olfrig.gui.tasks import Task
from olfrig.gui.window import Window
from tests.gui.driving import click, dialog, from_menu, press, settle, until, view, write_array_rig
from tests.support import olfrig


def save(path, *widgets):
    """Save the widgets' pictures, or pictures already taken, one under the other."""
    parts = [widget.grab() if hasattr(widget, "grab") else widget for widget in widgets]
    image = QImage(parts[0].width(), sum(part.height() for part in parts), QImage.Format_RGB32)
    with QPainter(image) as painter:
        for index, part in enumerate(parts):
            painter.drawPixmap(0, sum(above.height() for above in parts[:index]), part)
    assert image.save(str(path), quality=0)
    print(path)


def open_window(rig, width=1366, height=740):
    window = Window(load_rig(rig))
    window.showNormal()
    window.resize(width, height)
    return window


def close(window):
    window.close_soon()
    until(window.isHidden)


def record(protocol, rig, name):
    folder = documents_folder() / name
    options = ["--subject", name, "--out", folder, "--speed", "max", "--seed", 1, "--yes"]
    assert olfrig("run", protocol, "--rig", rig, *options).returncode == 0
    return folder


def play(window, folder, share):
    window.station.replay(folder)
    player = until(lambda: window.station.player)
    player.toggle()
    player.seek(share * player.duration_s)
    settle(window)
    until(lambda: window.monitor.scope.position == player.position)


def pictures_of(window, *titles):
    return [view(window, title) and window.workspace.panes[0].grab() for title in titles]


def setting_up(out):
    window = open_window("sim")
    window.station.watch()
    window.monitor.span.setCurrentText("10 s")
    until(lambda: window.state.feed.position > 4000)
    click(window, "Test pulse")
    until(lambda: window.state.feed.position > 11_000)
    settle(window)
    save(out / "watching.png", window)
    for name, size in (("protocol", QSize(940, 660)), ("rig", QSize(1180, 560))):
        from_menu(window, f"edit_{name}")
        editor = dialog(window)
        editor.resize(size)
        until(lambda editor=editor: not any(task.running for task in editor.findChildren(Task)))
        settle(window)
        save(out / f"{name}.png", editor)
        editor.close()
    close(window)


def recording(out):
    """Most of the session is recorded at full speed; the pictures are taken after resuming it."""
    folder, window = record("shuffled", "sim", "fish07"), open_window("sim", 1600, 900)
    window.setup.use("protocol", load_protocol("shuffled"))
    for path in [*sorted(folder.glob("trial_*.h5"))[45:], folder / "log.jsonl"]:
        path.unlink()
    window.station.begin(Resume(folder), speed=8, seed=None, yes=False)
    until(lambda: window.state.selected == 46 and len(window.trials.lines) == 46)
    window.state.select(43)
    press(window, Qt.Key_X)
    window.state.sitting.logbook.note("Bubble in the irrigation line", 43)
    window.state.select(None)
    until(lambda: window.state.selected == 47 and window.state.feed.elapsed_s > 29)
    settle(window)
    save(out / "window.png", window)
    window.resize(1366, 800)
    window.state.select(46)
    save(out / "coupling.png", *pictures_of(window, "Coherence", "Phase", "Wavelets"))
    save(out / "measures.png", *pictures_of(window, "Trial", "Trends", "Answer yet?"))
    close(window)


def replaying(out):
    folder, window = record("demo", write_array_rig(documents_folder()), "array"), open_window("sim")
    theme.toggle()
    play(window, folder, 0.96)
    view(window, "Spectra")
    save(out / "replay.png", window)
    theme.toggle()
    close(window)


def dosing(out):
    folder, window = record("dose-response", "sim", "doses"), open_window("sim", 1366, 800)
    play(window, folder, 1)
    save(out / "dose.png", *pictures_of(window, "Dose"))
    close(window)


if __name__ == "__main__":
    out = Path(sys.argv[1])
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="olfrig-") as home:
        os.environ.update(HOME=home, OLFRIG_HOME=f"{home}/olfrig", QT_QPA_PLATFORM="offscreen")
        app = application()
        font = app.font()
        font.setPointSizeF(9)
        app.setFont(font)
        for scene in (setting_up, recording, replaying, dosing):
            scene(out)
