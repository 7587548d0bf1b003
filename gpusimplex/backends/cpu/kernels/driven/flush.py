"""Applies the pending pivots to the tableau."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gpusimplex.backends.cpu.kernels.driven.delayed import Delayed
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.side import padded
from gpusimplex.backends.cpu.layout import STRIP
from gpusimplex.backends.cpu.records import Integers, Pointer

_SCATTER_COST = 40  # of one scattered update, in updates by a matrix product


@inlined
def flush_strip(t: Delayed, pending: int, dgemm: int, strip: int) -> None:
    """Update a strip of rows by one matrix product."""
    top = strip * STRIP
    sizes = padded(t.columns.size), min(STRIP, t.rows.size - top), pending, t.stride, t.height
    _add_product(
        dgemm, sizes, t.solved, advance(t.factors, top), advance(t.entries, top * t.stride)
    )


@inlined
def flush_if_sparse(t: Delayed, pending: int, places: Integers) -> bool:
    """Update only the entries that change, if they are few enough for that to pay."""
    m, n = t.rows.size, t.columns.size
    changes = 0
    for k in range(pending):
        changes += _count(t.factors, k * t.height, m) * _count(t.solved, k * t.stride, n)
    # A dense pass costs as much as about 16 more pivots, for reading and writing the tableau.
    if changes * _SCATTER_COST > (pending + 16) * m * n:
        return False
    for k in range(pending):
        solved, found = advance(t.solved, k * t.stride), 0
        for j in range(n):
            places[found] = j
            found += solved[j] != 0.0
        for i in range(m):
            factor, row = t.factors[k * t.height + i], advance(t.entries, i * t.stride)
            for index in range(found if factor else 0):
                row[places[index]] += factor * solved[places[index]]
    return True


@inlined
def _count(numbers: Pointer, start: int, size: int) -> int:
    nonzeros = 0
    for k in range(start, start + size):
        nonzeros += numbers[k] != 0.0
    return nonzeros


@intrinsic  # type: ignore[untyped-decorator]
def _add_product(_: Any, dgemm: Any, sizes: Any, solved: Any, factors: Any, tile: Any) -> Any:
    """`tile += factorsᵀ · solved` by the BLAS routine at the address `dgemm`.

    The sizes are the strip's width and height, the pending count, and the two strides.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def boxed(value: Any) -> Any:
            return cgutils.alloca_once_value(builder, value)

        address, packed, a, b, c = values
        width, height, count, stride, step = (
            boxed(builder.trunc(size, ir.IntType(32)))
            for size in cgutils.unpack_tuple(builder, packed)
        )
        plain, transposed = (boxed(ir.IntType(8)(ord(letter))) for letter in "NT")
        one = boxed(ir.DoubleType()(1.0))
        arguments = [
            plain,
            transposed,
            width,
            height,
            count,
            one,
            a,
            stride,
            b,
            step,
            one,
            c,
            stride,
        ]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.none(types.intp, types.UniTuple(types.intp, 5), solved, factors, tile), lower
