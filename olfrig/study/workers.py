"""Work spread over the cores, with the same numbers however many there are."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from olfrig.model.errors import OlfrigError

Result = TypeVar("Result")
Progress = Callable[[float, str], None]
"""Is told the share that is done, and what is going on. It may raise to cancel."""


@contextmanager
def in_parallel(tasks: Sequence[Callable[[], Result]], jobs: int | None) -> Iterator[Iterator[Result]]:
    """Give the tasks' results in order. Leaving the block early ends the workers. None means every core."""
    import joblib
    from threadpoolctl import threadpool_limits

    jobs = min(jobs or joblib.cpu_count(), len(tasks))
    if jobs <= 1:
        with threadpool_limits(1):  # as in the workers: threads would reorder sums
            yield (task() for task in tasks)
        return
    with joblib.parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=20):
        parallel = joblib.Parallel(jobs, return_as="generator", batch_size=1, max_nbytes=None)
        results: Any = parallel(joblib.delayed(task)() for task in tasks)
    try:
        yield results
    except BrokenExecutor as error:
        raise OlfrigError(
            "A worker process ended unexpectedly, most likely for lack of memory. Close other programs, or "
            "use fewer cores."
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib remarks on the tasks that were cancelled
            results.close()
