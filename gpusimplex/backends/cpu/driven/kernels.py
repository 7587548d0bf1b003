"""The driven path's compiled functions, as Python calls them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.extending import get_cython_function_address

from gpusimplex.backends.cpu.compiling import built_once, entry_point, fingerprint, inlined
from gpusimplex.backends.cpu.driven import flush, iteration
from gpusimplex.backends.cpu.driven.delayed import Delayed, assemble
from gpusimplex.backends.cpu.lanes import start_of
from gpusimplex.core.arrays import Floats

Memory = tuple[Floats, ...]  # the rows' vectors, the columns', the entries, `factors` and `solved`


class Kernels(NamedTuple):
    run: Callable[..., tuple[int, int]]
    flush_if_sparse: Callable[..., tuple[bool, int]]
    flush_strips: Callable[..., int]
    dgemm: int


@built_once
def kernels() -> Kernels:
    """Each function also returns the fingerprint, which is how its cache comes to depend on it."""
    version = fingerprint()

    def run(memory: Memory, m: int, n: int, count: Any, settings: Any) -> tuple[int, int]:
        return iteration.run(_view(memory, m, n), start_of(count), settings), version

    def flush_if_sparse(
        memory: Memory, m: int, n: int, pending: int, places: Any
    ) -> tuple[bool, int]:
        return flush.flush_if_sparse(_view(memory, m, n), pending, start_of(places)), version

    def flush_strips(
        memory: Memory,
        m: int,
        n: int,
        pending: int,
        dgemm: int,
        first: int,
        last: int,
        sums: Floats,
    ) -> int:
        flush.flush_strips(_view(memory, m, n), pending, dgemm, first, last, start_of(sums))
        return version

    whole, real, matrix = types.intp, types.float64, types.float64[:, ::1]
    tableau = types.UniTuple(matrix, 5), whole, whole
    settings = types.NamedTuple([whole, real, real, whole, whole, whole], iteration.Settings)
    return Kernels(
        entry_point(run, (*tableau, whole[::1], settings)),
        entry_point(flush_if_sparse, (*tableau, whole, whole[::1])),
        entry_point(flush_strips, (*tableau, whole, whole, whole, whole, matrix)),
        get_cython_function_address("scipy.linalg.cython_blas", "dgemm"),
    )


@inlined
def _view(memory: Memory, m: int, n: int) -> Delayed:
    rows, columns, entries, factors, solved = memory
    pointers = (
        start_of(rows),
        start_of(columns),
        start_of(entries),
        start_of(factors),
        start_of(solved),
    )
    return assemble(pointers, m, n, entries.shape[1])
