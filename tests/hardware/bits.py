"""A race shows as an answer that moves. So each kernel solves one large batch again and again."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.core.arrays import on_host
from gpusimplex.core.solution import FIELDS
from gpusimplex.diagnostics.crosscheck import objectives_differ
from gpusimplex.diagnostics.workloads import filling
from tests.conftest import HAS_A_GPU
from tests.hardware.cases import for_this_gpu

MEMORY = 2**29  # bytes of LPs and answers: many blocks for each multiprocessor, and several chunks
LARGE = 1500  # rows and columns of the driver's one LP


def _differing(first, second):
    """The members, by field. A NaN stands for no value, so its bits do not count."""
    found = {}
    for name in FIELDS:
        a, b = (np.ascontiguousarray(on_host(getattr(each, name))) for each in (first, second))
        unlike = (a.view(f"u{a.itemsize}") != b.view(f"u{b.itemsize}")) & ~(
            np.isnan(a) & np.isnan(b)
        )
        unlike = unlike.reshape(len(a), -1).any(axis=1)
        if unlike.any():
            found[name] = np.flatnonzero(unlike)
    return found


@pytest.mark.parametrize("case", for_this_gpu(not HAS_A_GPU), ids=str)
def test_large_runs_give_the_same_bits_and_the_cpus_objectives(device, case):
    if HAS_A_GPU and case.strategy is Driven:
        case = case._replace(m=LARGE, n=LARGE)
    many = HAS_A_GPU and case.strategy is not Driven
    lps, basis = case.make(filling(MEMORY, case.m, case.n) if many else case.few)
    resident = case.on_the_gpu(lps)
    first = case.solve(resident, basis)  # the launch that the profiler is shown
    assert _differing(first, case.solve(resident, basis)) == {}
    assert _differing(first, case.solve(lps, basis)) == {}, "from the host, in other chunks"

    expected = gs.solve_batch(lps, backend="cpu", outputs=["objective"])
    status, objective = on_host(first.status), on_host(first.objective)
    answered = status != gs.Status.NUMERICAL_TROUBLE  # which a fallback would have taken up
    assert answered.mean() >= 0.999
    wrong = (status != expected.status) | objectives_differ(objective, expected.objective, 1e-7)
    assert np.flatnonzero(wrong & answered).tolist() == []
