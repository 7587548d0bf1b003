"""The three versions of the check, behind one signature. No other test uses their internals."""

import functools
from typing import NamedTuple

import numba
import numpy as np

from gpusimplex import Problem, Status
from gpusimplex.backends.cpu.kernels.batch import products  # noqa: F401
from gpusimplex.backends.cpu.kernels.doubts import judge
from gpusimplex.backends.cpu.kernels.lanes import at
from gpusimplex.backends.cpu.kernels.member import VECTORS, FloorUnits, Vectors, vectors_at
from gpusimplex.backends.cpu.kernels.side import padded
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.backends.cuda import cupy_device
from gpusimplex.backends.cuda.device import Launch
from gpusimplex.backends.cuda.geometry import plan
from gpusimplex.backends.cuda.kernel import Kernel
from gpusimplex.backends.cuda.source import assemble
from gpusimplex.backends.cuda.transfer import to_device, to_host
from gpusimplex.checks.attempts import Doubt
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.doubts import finding
from gpusimplex.core.scaling import Scaling
from gpusimplex.core.solution import outcome
from tests.support.lps import ARRAYS


class Claim(NamedTuple):
    """An answer to an LP that maximises. The natural units are given, not worked out."""

    status: Status
    lp: Problem
    x: object = 0
    y: object = 0  # the duals, or the Farkas multipliers
    ray: object = 0
    tolerance: float = 1e-7
    adjusted: bool = False
    row_unit: float = 1.0
    cost_unit: float = 1.0


class Verdict(NamedTuple):
    passed: bool
    unconfirmed: bool  # its point is so far out that rounding could hide a violation
    doubts: set


def verdict(backend, claim):
    (m, n), version = claim.lp.shape, {"numpy": _numpy, "cpu": _cpu, "cuda": _cuda}[backend]
    vectors = {"x": np.zeros(n) + claim.x, "y": np.zeros(m) + claim.y}
    passed, far, doubts = version(claim._replace(**vectors, ray=np.zeros(n) + claim.ray))
    return Verdict(bool(passed), bool(passed and far), {each for each in Doubt if doubts & each})


def _numpy(claim):
    (m, n), standard = claim.lp.shape, Standard(claim.lp, claim.tolerance)
    standard.scaling = Scaling(np.ones(m), np.ones(n), claim.row_unit, claim.cost_unit)
    answer = outcome(claim.status, m, n, x=claim.x, duals=claim.y, farkas=claim.y, ray=claim.ray)
    found = finding(standard, answer, adjusted=claim.adjusted)
    far = claim.status != Status.INFEASIBLE and standard.rests_on_rounding(claim.x)
    return found.passed, far, found.doubts


@numba.njit
def _compiled(A, status, rows, m, columns, n, tolerance, price, adjusted):
    rows, columns = vectors_at(at(rows), m, padded(m)), vectors_at(at(columns), n, padded(n))
    found, far = judge(at(A), status, rows, columns, FloorUnits(tolerance, 1.0, price), adjusted)
    return found.passed, far, found.doubts


def _laid_out(size, padding, **vectors):
    memory = aligned_zeros(VECTORS, -(-size // WIDTH) * WIDTH)
    fields = dict(zip(Vectors._fields[1:], memory, strict=True))
    fields["lower"][:], fields["upper"][:], fields["scale"][:] = -padding, padding, 1
    for name, vector in vectors.items():
        fields[name][:size] = vector
    return memory


def _cpu(claim):
    lp, (m, n), unit = claim.lp, claim.lp.shape, claim.row_unit
    rows = _laid_out(m, np.inf, lower=lp.b_lower, upper=lp.b, scale=1 / unit, point=claim.y)
    columns = _laid_out(
        n, 0, lower=lp.lower, upper=lp.upper, scale=unit, point=claim.x, cost=lp.c, ray=claim.ray
    )
    A = np.array(lp.A, float)
    return _compiled(
        *(A.ctypes.data, int(claim.status), rows.ctypes.data, m, columns.ctypes.data, n),
        *(float(claim.tolerance), float(unit * claim.cost_unit), claim.adjusted),
    )


_ENTRY = """
extern "C" __global__ void verdict(
    Geometry geometry, int m, int n, double* data, int status, double tolerance, double unit,
    double price, int adjusted, int* out
) {
    Team team;
    Tableau<true> t(m, n, geometry, shared_memory + REDUCTION_SCRATCH);
    double *b = data + n + m * n, *lower = b + 2 * m, *x = lower + 2 * n;
    FOR_OWN(j, n) t.input_columns.point(j) = x[j], t.ray[j] = x[n + m + j];
    FOR_OWN(j, n) t.input_columns.scale(j) = unit;
    FOR_OWN(i, m) t.input_rows.point(i) = x[n + i], t.input_rows.scale(i) = 1 / unit;
    LP lp = {{data}, {data + n}, {b}, {b + m}, {lower}, {lower + n}, 1, tolerance};
    Finding found = judge(team, t, lp, {1, price}, status, adjusted);
    out[0] = found.passed, out[1] = found.unconfirmed, out[2] = found.doubts;
}"""


@functools.cache
def _kernel(device):
    return Kernel(device, assemble("batch_in_memory.cuh", "batch_doubts.cuh") + _ENTRY, "verdict")


def _cuda(claim):
    device, lp, (m, n) = cupy_device.open_device(), claim.lp, claim.lp.shape
    layout, stream, kernel = plan(m, n, device.limits), device.stream(), _kernel(device)
    data = [*(np.ravel(getattr(lp, key)) for key in ARRAYS), claim.x, claim.y, claim.ray]
    geometry = {key: getattr(layout, key) for key in ("stride", "row_slices", "column_slices")}
    data, out = to_device(device, np.concatenate(data)), device.empty((3,), np.int32)
    packed = kernel.pack(
        geometry=geometry,
        m=m,
        n=n,
        data=data,
        status=claim.status,
        tolerance=claim.tolerance,
        unit=claim.row_unit,
        price=claim.row_unit * claim.cost_unit,
        adjusted=int(claim.adjusted),
        out=out,
    )
    kernel.launch(Launch(1, layout.threads, layout.shared_bytes), packed, stream)
    device.synchronize(stream)
    return to_host(device, out).tolist()
