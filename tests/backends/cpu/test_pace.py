"""How a batch is cut into chunks for the CPU's threads."""

import pytest

from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.simplex import effort


@pytest.mark.parametrize("threads", [2, 16, 64])
@pytest.mark.parametrize(("count", "size"), [(10**6, 8), (10**5, 32), (8000, 128)])
def test_each_thread_gets_as_many_chunks_and_they_are_few(threads, count, size):
    """Each chunk holds the GIL for a while, so hundreds of short ones would stall many threads."""
    length = CpuEngine(threads).pace(count, effort.work(size, size) // 4).length
    chunks = -(-count // length)
    assert 16 <= chunks <= 192
    assert chunks < threads or -chunks % threads <= 1
