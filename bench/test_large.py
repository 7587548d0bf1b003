"""One large LP: `pytest bench/test_large.py`. The peers take minutes."""

import subprocess
import sys
import timeit

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from gpusimplex.backends.cpu import layout
from gpusimplex.backends.cpu.tableau import CpuTableau
from gpusimplex.generate.families import random_batch
from gpusimplex.simplex import effort


@pytest.mark.parametrize(
    ("family", "size", "first"),
    [("two-phase", 1000, "GLPK primal"), ("packing", 2000, "HiGHS dual")],
)
def test_one_large_lp(race, family, size, first):
    race(f"{family} {size}", random_batch(family, 1, size, size, seed=1), 1, rounds=1, first=first)


_MEASURE = """
import pathlib, re, gpusimplex as gs
from gpusimplex.generate.families import random_batch
gs.solve(random_batch("two-phase", 1, 400, 400, seed=1)[0], backend="cpu")
lp = random_batch("two-phase", 1, 4000, 4000, seed=1)[0]
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
pathlib.Path("/proc/self/clear_refs").write_text("5")  # the peak starts again from here
before = peak()
assert gs.solve(lp, backend="cpu").status == gs.Status.OPTIMAL
print((peak() - before) * 1024 / lp.A.nbytes)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_memory_beyond_the_input(benchmark, note):
    share = benchmark.pedantic(subprocess.check_output, ([sys.executable, "-c", _MEASURE],))
    note(f"two-phase 4000: peak memory beyond the input is {float(share):.2f}× the tableau")


def test_the_update_beside_dgemm(benchmark, note):
    size, rng = 2000, np.random.default_rng(0)
    tableau, pending, A = (
        CpuTableau(size, size, 1),
        effort.delay(size, size),
        rng.random((size, size)),
    )
    tableau.write(0, A)
    for vectors in tableau._pending:
        vectors[:, :size] = rng.random((pending, size))

    def flush():
        tableau._count[layout.PENDING] = pending
        tableau._flush()

    with threadpool_limits(1):
        benchmark.pedantic(flush, rounds=10)
        peak = 2 * size**3 / min(timeit.repeat(lambda: A @ A, number=1, repeat=3)) / 1e9
    factors, solved = (vectors[:, :size] for vectors in tableau._pending)
    np.testing.assert_allclose(tableau._entries[:size, :size], A + 10 * factors.T @ solved)
    rate = 2 * pending * size**2 / benchmark.stats.stats.min / 1e9
    note(f"update at {size}: {rate:.1f} GFLOP/s, {rate / peak:.0%} of DGEMM's {peak:.1f}")
