"""One kind of computation, kept off the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Literal, get_args

from olfrig.live.memo import Cancelled
from olfrig.live.precedence import yielding_thread

# Few threads, since each takes Python from the window. What has a deadline does not queue behind the rest.
Lane = Literal["urgent", "quick", "slow", "checks"]
_THREADS = {lane: yielding_thread(lane) for lane in get_args(Lane)}


class Worker:
    """Runs one job at a time. Its owner starts the next when it is free, so that no backlog can grow."""

    def __init__(self, lane: Lane) -> None:
        self._lane = lane
        self._future: Future | None = None

    @property
    def busy(self) -> bool:
        return self._future is not None

    def start(self, job: Callable[[], Any]) -> None:
        if self._lane in ("slow", "checks"):  # after the urgent jobs so far, not trial by trial with them
            _THREADS[self._lane].submit(_THREADS["urgent"].submit(lambda: None).result)
        self._future = _THREADS[self._lane].submit(job)

    def take(self) -> Any:
        """Return the job's result once, or None until then. What the job raised is raised here."""
        future = self._future
        if future is None or not future.done():
            return None
        self._future = None
        return None if isinstance(future.exception(), Cancelled) else future.result()
