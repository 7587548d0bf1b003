"""Primitives that only the network simplex needs."""

from typing import Any

from llvmlite import ir
from numba import types

from gpusimplex.backends.cpu.kernels.primitives import DOUBLES, I32, I64, primitive, vector_at
from gpusimplex.backends.cpu.layout import WIDTH


@primitive(DOUBLES, types.CPointer(types.float64), types.CPointer(types.int32))
def gather(builder: Any, numbers: Any, places: Any) -> Any:
    """The numbers at the next eight places, by scalar loads."""
    value = DOUBLES.ir(None)
    for k in range(WIDTH):
        place = builder.sext(builder.load(builder.gep(places, [I64(k)])), I64)
        value = builder.insert_element(value, builder.load(builder.gep(numbers, [place])), I32(k))
    return value


@primitive(types.none, types.CPointer(types.int8), types.intp, DOUBLES)
def store_codes(builder: Any, codes: Any, index: Any, value: Any) -> None:
    """Small whole numbers, as bytes."""
    whole = builder.fptosi(value, ir.VectorType(I32, WIDTH))
    narrow = builder.trunc(whole, ir.VectorType(ir.IntType(8), WIDTH))
    builder.store(narrow, vector_at(builder, codes, index), align=1)


@primitive(types.int64, types.float64)
def rank(builder: Any, number: Any) -> Any:
    """A number's bits. Those from +0 up are in their order, and compare without a branch."""
    return builder.bitcast(number, I64)


@primitive(types.int64, types.boolean, types.int64, types.int64)
def either(builder: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second`, where the processor could not guess which."""
    chosen = builder.select(condition, first, second)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen
