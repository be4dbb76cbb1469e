"""Opens the window. Qt is imported on use, so that a machine without it or a screen gets a message."""

import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from olfrig.acquire.messages import Record, Resume
from olfrig.acquire.process import STOP_SIGNALS
from olfrig.files.settings import SettingsFile
from olfrig.gui.screen import has_screen
from olfrig.model.errors import OlfrigError
from olfrig.model.rig import Rig

if TYPE_CHECKING:
    from PyQt5.QtWidgets import QApplication

_WIDTH_LINES = 88  # what the controls need, in lines of text; on a narrower screen the type shrinks
_SMALLEST_PT = 8.0
_WITHOUT = "The commands demo, run and analyze also work without a window: see olfrig --help."
_LIBRARIES = "On Debian or Ubuntu, scripts/run installs the system libraries that it needs."


def launch(
    *,
    rig: SettingsFile[Rig] | None = None,
    start: Record | Resume | None = None,
    replay: Path | None = None,
    speed: float = 1.0,
    seed: int | None = None,
    yes: bool = False,
    report_when_done: bool = False,
) -> int:
    """Show the window until it is closed, and return the exit code.

    That is 1 if the last run failed, or if `start` was no demo and was left unfinished.
    """
    app = application()
    from olfrig.gui.window import Window

    window = Window(rig, demo=report_when_done)
    sys.excepthook = lambda _, error, __: window.report(error)  # else PyQt would abort
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: window.close_soon())
    window.show()
    app.processEvents()
    try:
        if start:
            window.station.begin(start, speed=speed, seed=seed, yes=yes)
        elif replay:
            window.station.replay(replay, speed)
        else:
            window.start_the_day()
        app.exec()
    finally:
        window.shut_down()
    outcome, message = window.station.last_run
    if outcome == "failed" or (start and not report_when_done and outcome != "finished"):
        print(f"olfrig: {message}", file=sys.stderr)
        return 1
    return 0


def application() -> "QApplication":
    if not has_screen():
        raise OlfrigError(
            f"There is no screen to open the window on. Start olfrig from a desktop. {_WITHOUT}"
        )
    try:
        from PyQt5.QtCore import Qt, qInstallMessageHandler
        from PyQt5.QtWidgets import QApplication
    except ImportError as error:
        raise OlfrigError(f"Qt cannot be loaded ({error}). {_LIBRARIES} {_WITHOUT}") from None
    if isinstance(app := QApplication.instance(), QApplication):
        return app
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
    # Qt 5 blurs at fractional scales. The type still follows them, and the layout follows the type.
    QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.RoundPreferFloor)
    qInstallMessageHandler(_exit_if_fatal)
    app = QApplication(["olfrig"])
    qInstallMessageHandler(None)
    font, screen = app.font(), app.primaryScreen()
    room = screen.size().width() / (_WIDTH_LINES * app.fontMetrics().height()) if screen else 1
    if room < 1 and font.pointSizeF() > _SMALLEST_PT:
        font.setPointSizeF(max(_SMALLEST_PT, font.pointSizeF() * room))
        app.setFont(font)
    return app


def _exit_if_fatal(kind: int, _: object, __: str | None) -> None:
    from PyQt5.QtCore import QtMsgType

    if kind == QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns
        screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or "that is set"
        message = f"The window cannot open. Check that the screen {screen} exists. {_LIBRARIES} {_WITHOUT}"
        print(f"olfrig: {message}", file=sys.stderr, flush=True)
        os._exit(1)
