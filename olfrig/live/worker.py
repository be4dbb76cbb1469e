"""One kind of computation, kept off the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from olfrig.live.memo import Cancelled


class Worker:
    """Runs one job at a time. Its owner starts the next when it is free, so that no backlog can grow."""

    def __init__(self, name: str) -> None:
        self._pool = ThreadPoolExecutor(1, f"olfrig {name}")
        self._future: Future | None = None

    @property
    def busy(self) -> bool:
        return self._future is not None

    def start(self, job: Callable[[], Any]) -> None:
        self._future = self._pool.submit(job)

    def take(self) -> Any:
        """Return the job's result once, or None until then. What the job raised is raised here."""
        future = self._future
        if future is None or not future.done():
            return None
        self._future = None
        return None if isinstance(future.exception(), Cancelled) else future.result()

    def close(self) -> None:
        self._pool.shutdown(wait=False)
