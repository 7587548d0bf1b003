"""How much memory a call takes."""

import tracemalloc

from gpusimplex.backends.cpu.machine_code import library


def peak_bytes(call):
    """Its result, and the most that Python and NumPy held for it, compiling aside."""
    library("factored")
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
