"""How Python has to behave while the window and its computing threads share it."""

import gc
import importlib
import sys
from concurrent.futures import Future, wait

from PyQt5.QtCore import QTimer

from olfrig.live import precedence

_SWITCH_S = 0.0002  # how long the window waits each time it wants Python back from a thread
_FRAME_TURNS = 3  # of Qt's loop
_PRELOADED = ("scipy.fft", "scipy.signal", "scipy.stats")
_LOADER = precedence.yielding_thread("preload")


class Interpreter:
    """Collects garbage in the window's thread only: a Qt object that dies in another can crash it."""

    def __init__(self) -> None:
        self._before = gc.isenabled(), sys.getswitchinterval()
        gc.disable()
        sys.setswitchinterval(_SWITCH_S)
        self._loading: Future[None] | None = None
        self._settled = False
        self._turn, self._turns_left = QTimer(), 0
        self._turn.timeout.connect(self._count_turn)

    @property
    def in_frame(self) -> bool:
        return self._turn.isActive()

    def hold_threads(self) -> None:
        """Until this frame has been laid out and painted."""
        precedence.hold()
        self._turns_left = _FRAME_TURNS
        self._turn.start(0)

    def _count_turn(self) -> None:
        self._turns_left -= 1
        if not self._turns_left:
            self._turn.stop()
            precedence.release()

    def tick(self) -> None:
        if self._loading is None:
            self._loading = _LOADER.submit(_preload)
        elif not self._settled and self._loading.done():
            self._settled = True
            gc.freeze()  # the libraries' objects never die, and looking through them takes 0.1 s
        elif self._settled:
            due = [count > limit for count, limit in zip(gc.get_count(), (700, 10, 10), strict=True)]
            if due[0]:
                gc.collect(2 if due[2] else int(due[1]))

    def close(self) -> None:
        self._turn.stop()
        precedence.release()
        if self._loading:
            wait([self._loading])
        gc.unfreeze()
        sys.setswitchinterval(self._before[1])
        if self._before[0]:
            gc.enable()


def _preload() -> None:
    """So that the first result does not wait for them."""
    for name in _PRELOADED:
        importlib.import_module(name)
