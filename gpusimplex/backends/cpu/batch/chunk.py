"""Solves a chunk of small LPs on one thread, each within the processor's cache."""

from collections.abc import Callable
from typing import Any

from numba import types

from gpusimplex.backends.cpu.batch.answer import Answer, extract, publish
from gpusimplex.backends.cpu.batch.checks import holds
from gpusimplex.backends.cpu.batch.loading import load_lp
from gpusimplex.backends.cpu.batch.phases import phase_one, phase_two
from gpusimplex.backends.cpu.batch.workspace import LP, Tableau, Vectors, carve, workspace_size
from gpusimplex.backends.cpu.compiling import (
    aligned_zeros,
    built_once,
    entry_point,
    fingerprint,
    inlined,
    read_only,
)
from gpusimplex.backends.cpu.lanes import WIDTH, Pointer, advance, start_of, store
from gpusimplex.core.arrays import Floats, doubles
from gpusimplex.core.problem import AXES, Problem, direction
from gpusimplex.core.solution import FIELDS, BatchSolution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.simplex import effort


def solve_chunk(chunk: Problem, results: BatchSolution) -> None:
    """Fill in `results`. A member that fails its check or stalls is left NUMERICAL_TROUBLE."""
    m, n = chunk.shape
    memory = aligned_zeros(workspace_size(m, n))
    inputs = tuple(doubles(getattr(chunk, key)).reshape(-1) for key in AXES)
    outputs = tuple(getattr(results, name).reshape(-1) for name in FIELDS)
    limits = effort.pivot_budget(m, n), effort.patience(m, n)
    kernel()(*inputs, *outputs, memory, m, n, direction(chunk), chunk.offset, *limits)


@built_once
def kernel() -> Callable[..., Any]:
    """The compiled loop over a chunk."""
    version = fingerprint()

    def solve_members(
        c: Floats,
        A: Floats,
        b: Floats,
        b_lower: Floats,
        lower: Floats,
        upper: Floats,
        status: Any,
        objective: Floats,
        x: Floats,
        duals: Floats,
        reduced_costs: Floats,
        ray: Floats,
        farkas: Floats,
        basis: Any,
        iterations: Any,
        memory: Floats,
        m: int,
        n: int,
        sign: float,
        offset: float,
        budget: int,
        patience: int,
    ) -> int:
        t, rows, columns = carve(start_of(memory), m, n)
        for k in range(len(status)):
            lp = LP(
                m,
                n,
                sign,
                _member(c, k, n),
                _member(A, k, m * n),
                _member(b, k, m),
                _member(b_lower, k, m),
                _member(lower, k, n),
                _member(upper, k, n),
            )
            out = Answer(
                advance(start_of(x), k * n),
                advance(start_of(duals), k * m),
                advance(start_of(reduced_costs), k * n),
                advance(start_of(ray), k * n),
                advance(start_of(farkas), k * m),
                start_of(basis[k * (n + m) :]),
            )
            status[k], iterations[k] = _solve(t, rows, columns, lp, out.basis, budget, patience)
            objective[k] = publish(out, lp, int(status[k]), rows, columns) + offset
        return version

    floats, bytes_, integer = types.float64[::1], types.int8[::1], types.intp
    inputs = [read_only(types.float64)] * len(AXES)
    outputs = [bytes_, *[floats] * 6, bytes_, types.int32[::1]]
    scalars = [integer, integer, types.float64, types.float64, integer, integer]
    return entry_point(solve_members, (*inputs, *outputs, floats, *scalars))


@inlined
def _member(array: Floats, k: int, size: int) -> Pointer:
    """Member k's part of a flattened array, or all of a shared one."""
    return advance(start_of(array), k * size if len(array) > size else 0)


@inlined
def _solve(
    t: Tableau, rows: Vectors, columns: Vectors, lp: LP, basis: Pointer, budget: int, patience: int
) -> tuple[int, int]:
    """Returns the status and the iterations, and leaves the checked answer in the vectors."""
    status, unit = load_lp(t, rows, columns, lp)
    iterations = 0
    if status == Status.OPTIMAL.value:
        end = phase_one(t, budget, patience)
        if end.status == Status.OPTIMAL.value:
            end = phase_two(t, end.iterations, budget, patience)
        if end.status <= Status.UNBOUNDED.value:
            extract(t, rows, columns, lp, end, unit, basis)
            if holds(lp, end.status, rows, columns):
                return end.status, end.iterations
        status, iterations = Status.NUMERICAL_TROUBLE.value, end.iterations
    for label in range(lp.n + lp.m):
        basis[label] = BasisStatus.NONE.value
    for i in range(0, lp.m, WIDTH):
        store(rows.point, i, 0.0)
    return status, iterations
