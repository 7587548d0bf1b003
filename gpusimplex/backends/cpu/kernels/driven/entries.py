"""What Python calls for a large tableau. `table` says where its parts are: see `assemble`."""

from gpusimplex.backends.cpu.kernels.driven import flush, iteration
from gpusimplex.backends.cpu.kernels.driven.delayed import assemble
from gpusimplex.backends.cpu.records import Integers


def run(
    table: Integers,
    count: Integers,
    method: int,
    tolerance: float,
    least_pivot: float,
    patience: int,
    most: int,
    capacity: int,
) -> int:
    settings = iteration.RunSettings(method, tolerance, least_pivot, patience, most, capacity)
    return iteration.run(assemble(table), count, settings)


def flush_if_sparse(table: Integers, pending: int, places: Integers) -> int:
    return int(flush.flush_if_sparse(assemble(table), pending, places))


def flush_strip(table: Integers, pending: int, dgemm: int, strip: int) -> int:
    flush.flush_strip(assemble(table), pending, dgemm, strip)
    return 0


ENTRIES = run, flush_if_sparse, flush_strip
