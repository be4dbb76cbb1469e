"""Keeping the PC and its screen awake during a run."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def kept_awake(warn: Callable[[str], None]) -> Iterator[None]:
    """Hold off sleep from a thread, since asking the desktop for that can take seconds."""
    done = threading.Event()

    def hold() -> None:
        try:
            from wakepy import keep

            for mode in (keep.presenting, keep.running):
                with mode(on_fail="pass") as held:
                    if held.active:
                        done.wait()
                        return
        except Exception:  # whatever the desktop does, the run goes on
            pass
        if not done.is_set():
            warn("This PC could not be kept awake. Switch off sleep in its power settings.")

    thread = threading.Thread(target=hold, name="awake", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(2)
