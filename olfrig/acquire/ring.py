"""The latest samples in shared memory: one process writes, another reads, and neither ever waits."""

import ctypes
import multiprocessing

import numpy as np

_CLAIMED, _WRITTEN, _SAVED = range(3)


class Ring:
    """Raw codes by position. Hand it to the other process as an argument of `Process`.

    The memory has no name, so nothing is left behind however the processes end.
    """

    def __init__(self, n_channels: int, capacity: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.capacity = capacity
        self._counters = context.RawArray(ctypes.c_int64, 3)
        self._memory = context.RawArray(ctypes.c_int16, capacity * n_channels)

    @property
    def written(self) -> int:
        """The position after the newest sample."""
        return self._counters[_WRITTEN]

    @property
    def oldest(self) -> int:
        return max(0, self._counters[_CLAIMED] - self.capacity)

    @property
    def saved(self) -> int:
        """How many samples have been synced to disk. It drives the recording light."""
        return self._counters[_SAVED]

    def add_saved(self, n_samples: int) -> None:
        self._counters[_SAVED] += n_samples

    def write(self, block: np.ndarray) -> None:
        stop = self.written + len(block)
        block = block[-self.capacity :]
        self._counters[_CLAIMED] = stop  # first, so that a reader can tell what is being overwritten
        at = (stop - len(block)) % self.capacity
        head = min(len(block), self.capacity - at)
        codes = self._codes()
        codes[at : at + head] = block[:head]
        codes[: len(block) - head] = block[head:]
        self._counters[_WRITTEN] = stop

    def read(self, start: int, stop: int) -> np.ndarray | None:
        """Return a copy, (samples, channels), or None if part of it is overwritten or still to come."""
        if not self.oldest <= start <= stop <= self.written:
            return None
        at = start % self.capacity
        head = min(stop - start, self.capacity - at)
        codes = self._codes()
        block = np.concatenate([codes[at : at + head], codes[: stop - start - head]])
        return block if start >= self.oldest else None

    def _codes(self) -> np.ndarray:
        return np.frombuffer(memoryview(self._memory), np.int16).reshape(self.capacity, -1)
