"""How Python has to behave while the window and its computing threads share it."""

import gc
import importlib
import sys
import threading

from PyQt5.QtCore import QTimer

from olfrig.live.memo import clear_to_work

_SWITCH_S = 0.0002  # how long the window waits each time it wants Python back from a thread
_PRELOADED = ("scipy.fft", "scipy.signal", "scipy.stats")


class Interpreter:
    """Collects garbage in the window's thread only: a Qt object that dies in another can crash it."""

    def __init__(self) -> None:
        self._before = gc.isenabled(), sys.getswitchinterval()
        gc.disable()
        sys.setswitchinterval(_SWITCH_S)
        self._loader = threading.Thread(target=_preload, name="olfrig preload")
        self._settled = False

    def hold_threads(self) -> None:
        """Until this frame has been painted, which takes Qt two turns of its loop."""
        clear_to_work.clear()
        QTimer.singleShot(0, lambda: QTimer.singleShot(0, clear_to_work.set))

    def tick(self) -> None:
        if self._loader.ident is None:
            self._loader.start()
        elif not self._settled and not self._loader.is_alive():
            self._settled = True
            gc.freeze()  # the libraries' objects never die, and looking through them takes 0.1 s
        elif self._settled:
            due = [count > limit for count, limit in zip(gc.get_count(), (700, 10, 10), strict=True)]
            if due[0]:
                gc.collect(2 if due[2] else int(due[1]))

    def close(self) -> None:
        if self._loader.is_alive():
            self._loader.join()
        clear_to_work.set()
        gc.unfreeze()
        sys.setswitchinterval(self._before[1])
        if self._before[0]:
            gc.enable()


def _preload() -> None:
    """So that the first result does not wait for them."""
    for name in _PRELOADED:
        importlib.import_module(name)
