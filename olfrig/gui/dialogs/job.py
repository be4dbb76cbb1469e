"""Work in a process of its own, where it cannot stall the window, and the window cannot delay a valve."""

import atexit
import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from olfrig.gui.dialogs.work import serve

_POLL_MS = 30


def _hang_up(answers: Connection, *_: object) -> None:
    answers.close()
    atexit.unregister(answers.close)


class Job(QObject):
    """Runs `work(link, *arguments)`. `ended` comes once the process is gone.

    It carries "done" and the result, "failed" and a message, or "stopped". The work stops if the window goes.
    """

    reported = pyqtSignal(tuple)
    ended = pyqtSignal(str, object)

    def __init__(self, parent: QObject, work: Callable[..., Any], arguments: tuple) -> None:
        super().__init__(parent)
        context = multiprocessing.get_context("spawn")
        self._news, news = context.Pipe(duplex=False)
        answers, self._answers = context.Pipe(duplex=False)
        self._process = context.Process(target=serve, args=(work, arguments, news, answers))
        self._process.start()
        news.close()
        answers.close()
        atexit.register(self._answers.close)  # else Python would wait for the work to end
        self.destroyed.connect(partial(_hang_up, self._answers))
        self._outcome: tuple[str, Any] | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._timer.start(_POLL_MS)

    @property
    def pid(self) -> int | None:
        return self._process.pid

    @property
    def stopping(self) -> bool:
        return self._answers.closed

    def answer(self, yes: bool) -> None:
        with suppress(OSError):
            self._answers.send(yes)

    def stop(self) -> None:
        self._answers.close()

    def _poll(self) -> None:
        code = self._process.exitcode  # before reading, so that its last words are not missed
        with suppress(EOFError, OSError):
            while self._news.poll():
                kind, value = self._news.recv()
                if kind == "report":
                    self.reported.emit(value)
                else:
                    self._outcome = kind, value
        if code is not None:
            self._timer.stop()
            self._news.close()
            self.stop()
            self.deleteLater()
            died = f"The work was cut off (exit code {code}). Close other programs, and try again."
            self.ended.emit(*(self._outcome or ("failed", died)))
