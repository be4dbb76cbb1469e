"""Slow work off the window's thread, and what to say when something fails."""

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from olfrig.files.log import now
from olfrig.files.places import state_folder
from olfrig.model.errors import OlfrigError


def explain(error: BaseException) -> str:
    """Return a message for the user. An unforeseen error is also logged with its traceback."""
    if isinstance(error, OlfrigError):
        return str(error)
    path = state_folder() / "errors.log"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{now()}\n{''.join(traceback.format_exception(error))}\n")
    return f"Unexpected error ({type(error).__name__}: {error}). The details are in {path}."


class Task(QObject):
    """Runs `work(report)` in a thread. The callbacks come in the window's thread, while `parent` lives.

    Whatever `work` passes to `report` goes to `progress`; its result to `done`, or a message to `failed`.
    """

    _called = pyqtSignal(object, tuple)

    def __init__(
        self,
        parent: QObject,
        work: Callable[[Callable[..., None]], Any],
        *,
        done: Callable[[Any], object],
        failed: Callable[[str], object],
        progress: Callable[..., object] = lambda *_: None,
    ) -> None:
        super().__init__(parent)
        self.running = True
        self._work, self._done, self._failed, self._progress = work, done, failed, progress
        self._called.connect(self._call)
        self._thread = threading.Thread(
            target=self._run, name="olfrig task"
        )  # not a daemon: it may be writing
        self._thread.start()

    def wait(self) -> None:
        self._thread.join()

    def _run(self) -> None:
        try:
            result = self._work(lambda *values: self._post(self._progress, *values))
        except Exception as error:
            self._post(self._end, self._failed, explain(error))
        else:
            self._post(self._end, self._done, result)

    def _post(self, callback: Callable[..., object], *values: Any) -> None:
        with suppress(RuntimeError):  # the parent has been deleted
            self._called.emit(callback, values)

    def _call(self, callback: Callable[..., object], values: tuple) -> None:
        callback(*values)

    def _end(self, callback: Callable[[Any], object], value: Any) -> None:
        self.running = False
        callback(value)
