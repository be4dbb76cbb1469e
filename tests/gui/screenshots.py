"""Takes the guide's pictures. scripts/screenshots runs this."""

import math
import os
import sys
import tempfile
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QImage, QPainter

from olfrig.acquire.messages import Resume
from olfrig.files.places import documents_folder
from olfrig.files.settings import load_rig
from olfrig.gui import theme
from olfrig.gui.app import application
from olfrig.gui.window import Window
from tests.gui.driving import begin, click, dialog, from_menu, press, settle, until, view, write_array_rig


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


def record(window, protocol, name):
    begin(window, protocol, documents_folder() / name, math.inf, subject=name)
    until(lambda: not window.station.running, 600)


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
    for action, name in (("edit_protocol", "protocol"), ("edit_rig", "rig")):
        from_menu(window, action)
        editor = dialog(window)
        settle(window)
        save(out / f"{name}.png", editor)
        editor.close()
    close(window)


def recording(out):
    """Most of the session is recorded at full speed; the pictures are taken after resuming it."""
    window, folder = open_window("sim", 1600, 900), documents_folder() / "fish07"
    record(window, "shuffled", "fish07")
    for path in [*sorted(folder.glob("trial_*.h5"))[45:], folder / "log.jsonl"]:
        path.unlink()
    window.station.begin(Resume(folder), speed=5, seed=None, yes=False)
    until(lambda: window.state.selected == 46 and len(window.trials.lines) == 46)
    window.state.select(43)
    press(window, Qt.Key_X)
    window.state.sitting.logbook.note("Bubble in the irrigation line", 43)
    window.state.select(None)
    until(lambda: window.state.selected == 47 and window.state.feed.elapsed_s > 29)
    settle(window)
    save(out / "window.png", window)
    window.resize(1366, 800)
    save(out / "coupling.png", *pictures_of(window, "Coherence", "Phase", "Wavelets"))
    save(out / "measures.png", *pictures_of(window, "Trial", "Trends", "Answer yet?"))
    close(window)


def replaying(out):
    window = open_window(write_array_rig(documents_folder()))
    record(window, "demo", "array")
    click(window, "Replay")
    player = until(lambda: window.station.player)
    player.seek(372)
    theme.toggle()
    view(window, "Spectra")
    until(lambda: window.monitor.scope.position == player.position)
    save(out / "replay.png", window)
    theme.toggle()
    close(window)


def dosing(out):
    window = open_window("sim", 1366, 800)
    record(window, "dose-response", "doses")
    window.banners.remove("finished")
    save(out / "dose.png", *pictures_of(window, "Dose"))
    close(window)


if __name__ == "__main__":
    out = Path(sys.argv[1])
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="olfrig-") as home:
        os.environ.update(OLFRIG_HOME=home, QT_QPA_PLATFORM="offscreen")
        app = application()
        font = app.font()
        font.setPointSizeF(9)
        app.setFont(font)
        for scene in (setting_up, recording, replaying, dosing):
            scene(out)
