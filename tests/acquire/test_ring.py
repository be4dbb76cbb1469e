import multiprocessing

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from olfrig.acquire.ring import Ring


def ramp(start, stop):
    return (np.arange(start, stop)[:, None] * [1, 3] % 30011).astype(np.int16)


@given(
    st.integers(1, 40), st.lists(st.integers(0, 90), max_size=12), st.integers(-5, 400), st.integers(0, 50)
)
def test_a_read_is_exact_or_refused(capacity, sizes, start, length):
    ring = Ring(2, capacity)
    for size in sizes:
        ring.write(ramp(ring.written, ring.written + size))
    total = sum(sizes)
    for first in (start, total - length):
        block = ring.read(first, first + length)
        if max(0, total - capacity) <= first <= total - length:
            assert np.array_equal(block, ramp(first, first + length))
        else:
            assert block is None


def test_a_reader_never_sees_a_torn_block():
    ring = Ring(2, 512)
    writer = multiprocessing.get_context("spawn").Process(target=exec, args=(WRITER, {"ring": ring}))
    writer.start()
    n_read = 0
    while writer.is_alive() or not n_read:
        start = ring.oldest
        stop = min(ring.written, start + 300)
        if stop > start and (block := ring.read(start, stop)) is not None:
            assert np.array_equal(block, ramp(start, stop))
            n_read += 1
    assert (writer.exitcode, ring.written) == (0, 1_000_000)


WRITER = """
import numpy as np
for block in np.split((np.arange(1_000_000)[:, None] * [1, 3] % 30011).astype(np.int16), 20_000):
    ring.write(block)
"""
