"""Computing threads stand still while the window makes a frame.

Qt lets go of Python at nearly every stroke that it draws, and getting it back from a busy thread each time
makes a frame two or three times as long.
"""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import FrameType

_LONGEST_HOLD_S = 0.25  # so that results still come when the window never rests
_STOPS = ("olfrig.", "scipy.")  # not in h5py or the standard library, whose locks the window may need

_free = threading.Event()
_free.set()
_held_until = 0.0


def hold() -> None:
    global _held_until
    if _free.is_set():
        _held_until = time.monotonic() + _LONGEST_HOLD_S
        _free.clear()


def release() -> None:
    _free.set()


def yielding_thread(name: str) -> ThreadPoolExecutor:
    """Return one thread that, from `hold` to `release`, waits at its next call of a function."""
    return ThreadPoolExecutor(1, f"olfrig {name}", sys.settrace, (_give_way,))


def _give_way(frame: FrameType, *_: object) -> None:
    if not _free.is_set() and frame.f_globals.get("__name__", "").startswith(_STOPS):
        _free.wait(_held_until - time.monotonic())
