"""Questions at the terminal that do not hold up the program that asks them."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress


def read_line() -> str | None:
    """Wait for a line; None if there is nobody to type one."""
    line = b""
    try:
        descriptor = sys.stdin.fileno()
        if os.isatty(descriptor):
            _forget_earlier_keys(descriptor)
        while not line.endswith(b"\n"):  # unbuffered, as a thread must not hold sys.stdin at exit
            if not (byte := os.read(descriptor, 1)):
                break
            line += byte
    except (OSError, ValueError, AttributeError):
        return None
    return line.decode(os.device_encoding(descriptor) or "utf-8", "replace").strip() if line else None


def on_next_line(answer: Callable[[str | None], None]) -> None:
    threading.Thread(target=lambda: answer(read_line()), name="keyboard", daemon=True).start()


def _forget_earlier_keys(descriptor: int) -> None:
    """A stray Enter from minutes ago must not say that an odor has been loaded."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(descriptor, termios.TCIFLUSH)
