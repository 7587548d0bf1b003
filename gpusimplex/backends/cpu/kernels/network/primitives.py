"""Primitives that only the network simplex needs."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from gpusimplex.backends.cpu.kernels.inlining import INTERNAL
from gpusimplex.backends.cpu.kernels.lanes import floats, splat
from gpusimplex.backends.cpu.kernels.primitives import (
    ADDRESS,
    DOUBLES,
    I32,
    I64,
    SAME,
    broadcast,
    primitive,
    vector_at,
)
from gpusimplex.backends.cpu.layout import WIDTH


@primitive(SAME, ADDRESS, types.CPointer(types.int32))
def gather(builder: Any, numbers: Any, places: Any) -> Any:
    """The numbers at the next eight places, by scalar loads."""
    value = ir.VectorType(numbers.type.pointee, WIDTH)(None)
    for k in range(WIDTH):
        place = builder.sext(builder.load(builder.gep(places, [I64(k)])), I64)
        value = builder.insert_element(value, builder.load(builder.gep(numbers, [place])), I32(k))
    return value


@primitive(SAME, ADDRESS, types.intp)
def load_one(builder: Any, numbers: Any, place: Any) -> Any:
    """One number, in every lane."""
    return broadcast(builder, builder.load(builder.gep(numbers, [place])))


def in_precision_of(numbers: Any, value: Any) -> Any:
    """A number or a vector, as a vector of the precision of those numbers."""


@overload(in_precision_of, {"forceinline": True, **INTERNAL}, strict=False)  # type: ignore[untyped-decorator]
def _in_precision_of(numbers: Any, value: Any) -> Any:
    convert = splat if numbers.dtype == types.float64 else floats
    return lambda numbers, value: convert(value)


@primitive(DOUBLES, types.CPointer(types.int8), types.intp)
def load_codes(builder: Any, codes: Any, index: Any) -> Any:
    return builder.sitofp(builder.load(vector_at(builder, codes, index), align=1), DOUBLES.ir)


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


@intrinsic  # type: ignore[untyped-decorator]
def either(_: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second` with no branch, for whole numbers or pointers."""
    kind = types.int64 if isinstance(first, types.Integer) else first

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        chosen = builder.select(*values)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return kind(types.boolean, kind, kind), lower
