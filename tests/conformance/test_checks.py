"""The three implementations of the check accept right answers and reject spoilt ones."""

import functools

import numba
import numpy as np
import pytest
from numpy import inf

from gpusimplex import Problem, Status
from gpusimplex.backends.cpu.kernels.batch import checks as cpu_checks
from gpusimplex.backends.cpu.kernels.batch.workspace import LP, carve
from gpusimplex.backends.cpu.kernels.lanes import at
from gpusimplex.backends.cpu.layout import workspace_size
from gpusimplex.backends.cuda.device import Launch
from gpusimplex.backends.cuda.geometry import plan
from gpusimplex.backends.cuda.kernel import Kernel
from gpusimplex.backends.cuda.source import assemble
from gpusimplex.backends.cuda.transfer import to_device, to_host
from gpusimplex.core import checks
from tests.support.lps import ARRAYS, changed

BOUNDED = Problem([3, 5, 1], [[1, 0, 1], [0, 2, 1], [3, 2, 1]], [4, 12, 18], upper=[inf, inf, 9])
TINY = changed(BOUNDED, A=BOUNDED.A * 1e-12, b=BOUNDED.b * 1e-12)
OPEN = Problem([1, 1, 0], [[1, -1, 0], [-1, 1, 0]], [1, 1], upper=[inf, inf, 5])
EMPTY = Problem([0, 0], [[1, -1], [-1, 1], [1, 0]], [1, -2, 9], lower=-inf)
FAR = Problem([0, 0], [[1, -1]], [1])
CANCELLING = Problem([1, -1], [[1, 0], [0, -1]], [1e6 + 1, -1e6])
X, Y = [2, 6, 0], [0, 1.5, 1]

# The LP, the claim, x, the rows' multipliers, the ray, and whether the claim holds.
CASES = {
    "optimum": (BOUNDED, Status.OPTIMAL, X, Y, 0, True),
    "optimum with rounding": (BOUNDED, Status.OPTIMAL, [2 + 1e-12, 6, 0], Y, 0, True),
    "row violated": (BOUNDED, Status.OPTIMAL, [2 + 1e-5, 6, 0], Y, 0, False),
    "bound violated": (BOUNDED, Status.OPTIMAL, [2, 6, -1e-300], Y, 0, False),
    "priced row is slack": (BOUNDED, Status.OPTIMAL, [2 - 1e-5, 6, 0], Y, 0, False),
    "wrong duals": (BOUNDED, Status.OPTIMAL, X, [0, 1.5 + 1e-5, 1], 0, False),
    "dual of the wrong sign": (BOUNDED, Status.OPTIMAL, [4, 3, 0], [-4.5, 0, 2.5], 0, False),
    "NaN in x": (BOUNDED, Status.OPTIMAL, [np.nan, 6, 0], Y, 0, False),
    "NaN in the duals": (BOUNDED, Status.OPTIMAL, X, [np.nan, 1.5, 1], 0, False),
    "optimum in small units": (TINY, Status.OPTIMAL, X, np.multiply(Y, 1e12), 0, True),
    "violation in small units": (TINY, Status.OPTIMAL, [3, 6, 0], np.multiply(Y, 1e12), 0, False),
    "violation behind large terms": (FAR, Status.OPTIMAL, [1e9 + 2, 1e9], 0, 0, False),
    "optimum with cancellation": (CANCELLING, Status.OPTIMAL, [1e6 + 1, 1e6], 1, 0, True),
    "ray": (OPEN, Status.UNBOUNDED, 0, 0, [1, 1, 0], True),
    "ray meets a row": (OPEN, Status.UNBOUNDED, 0, 0, [1, 1 - 1e-7, 0], False),
    "ray meets a bound": (OPEN, Status.UNBOUNDED, 0, 0, [1, 1, 1e-20], False),
    "ray does not improve": (OPEN, Status.UNBOUNDED, 0, 0, 0, False),
    "ray from an infeasible point": (OPEN, Status.UNBOUNDED, [2, 0, 0], 0, [1, 1, 0], False),
    "contradiction": (EMPTY, Status.INFEASIBLE, 0, [1, 1, 0], 0, True),
    "multipliers leave a free variable": (EMPTY, Status.INFEASIBLE, 0, [1, 1 + 1e-7, 0], 0, False),
    "multipliers of the wrong sign": (EMPTY, Status.INFEASIBLE, 0, [-1, -1, 0], 0, False),
    "no multipliers": (EMPTY, Status.INFEASIBLE, 0, 0, 0, False),
    "no margin": (changed(EMPTY, b=[1, -1, 9]), Status.INFEASIBLE, 0, [1, 1, 0], 0, False),
}


def _numpy(request, lp, status, x, y, ray):
    with np.errstate(all="ignore"):
        if status == Status.INFEASIBLE:
            return checks.contradicts(lp, y)
        proof = (
            checks.optimal(lp, x, y)
            if status == Status.OPTIMAL
            else checks.improves_for_ever(lp, ray)
        )
        return checks.feasible(lp, x) and proof


@numba.njit
def _compiled(m, n, status, memory, c, A, b, b_lower, lower, upper, x, y, ray):
    _, rows, columns = carve(at(memory), m, n)
    for j in range(n):
        columns.point[j], columns.ray[j] = at(x)[j], at(ray)[j]
    for i in range(m):
        rows.point[i] = at(y)[i]
    lp = LP(m, n, 1.0, at(c), at(A), at(b), at(b_lower), at(lower), at(upper))
    return cpu_checks.holds(lp, status, rows, columns)


def _cpu(request, lp, status, x, y, ray):
    arrays = [np.array(getattr(lp, key), float) for key in ARRAYS]
    arrays = [np.zeros(workspace_size(*lp.shape)), *arrays, x, y, ray]
    return _compiled(*lp.shape, int(status), *(array.ctypes.data for array in arrays))


@functools.cache
def _judge(device):
    source = """
    extern "C" __global__ void judge(Geometry geometry, double* data, int status, int* verdict) {
        Block block;
        Tableau<true> t(geometry, shared_memory + REDUCTION_SCRATCH);
        int m = t.m, n = t.n;
        double *b = data + n + m * n, *lower = b + 2 * m, *x = lower + 2 * n;
        FOR_OWN(j, n) t.input_columns.point(j) = x[j], t.shifted[j] = x[n + m + j];
        FOR_OWN(i, m) t.input_rows.point(i) = x[n + i];
        *verdict = holds(block, t, {data, data + n, b, b + m, lower, lower + n, 1}, status);
    }"""
    return Kernel(device, assemble("batch_checks.cuh") + source, "judge")


def _cuda(request, lp, status, x, y, ray):
    device = request.getfixturevalue("device")
    (m, n), layout, stream = lp.shape, plan(*lp.shape, device.limits), device.stream()
    data = to_device(
        device, np.concatenate([*(np.ravel(getattr(lp, key)) for key in ARRAYS), x, y, ray])
    )
    geometry = {key: getattr(layout, key) for key in ("stride", "row_slices", "column_slices")}
    geometry |= {"m": m, "n": n, "budget": 0, "patience": 0}
    verdict, kernel = device.empty((1,), np.int32), _judge(device)
    packed = kernel.pack(geometry=geometry, data=data, status=status, verdict=verdict)
    kernel.launch(Launch(1, layout.threads, layout.shared_bytes), packed, stream)
    device.synchronize(stream)
    return bool(to_host(device, verdict)[0])


@pytest.mark.parametrize("name", CASES)
def test_the_check_gives_the_right_verdict(request, backend, name):
    lp, status, x, y, ray, expected = CASES[name]
    m, n = lp.shape
    vectors = (np.zeros(size) + vector for size, vector in ((n, x), (m, y), (n, ray)))
    check = {"numpy": _numpy, "cpu": _cpu, "cuda": _cuda}[backend]
    assert check(request, lp, status, *vectors) == expected
