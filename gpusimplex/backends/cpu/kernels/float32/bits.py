"""Operations that only the float32 kernels need, most of them on a float's bits."""

from typing import Any

from llvmlite import ir
from numba import types

from gpusimplex.backends.cpu.kernels.primitives import (
    DOUBLES,
    FLOATS,
    I32,
    I64,
    INTS,
    call,
    primitive,
)
from gpusimplex.backends.cpu.layout import WIDTH

_MANTISSA = 2**23


narrowed = primitive(types.float32, types.float32)(lambda _, number: number)


@primitive(FLOATS, FLOATS)
def log2(builder: Any, value: Any) -> Any:
    """Of positive numbers, to within 0.09."""
    whole = builder.sub(builder.bitcast(value, INTS.ir), INTS.ir(127 * _MANTISSA))
    return builder.fmul(builder.sitofp(whole, FLOATS.ir), FLOATS.ir(1 / _MANTISSA))


@primitive(FLOATS, FLOATS)
def power_of_two(builder: Any, exponent: Any) -> Any:
    """2 to the nearest whole exponent, which must be within ±126."""
    biased = builder.fadd(exponent, FLOATS.ir(_MANTISSA + 127.0))  # the low bits now hold it
    return builder.bitcast(builder.shl(builder.bitcast(biased, INTS.ir), INTS.ir(23)), FLOATS.ir)


@primitive(FLOATS, FLOATS)
def rough_inverse(builder: Any, value: Any) -> Any:
    """1 / value to within 13% for a positive one, and exactly for a power of two."""
    return builder.bitcast(
        builder.sub(INTS.ir(254 * _MANTISSA), builder.bitcast(value, INTS.ir)), FLOATS.ir
    )


@primitive(FLOATS, FLOATS, FLOATS)
def halfway(builder: Any, low: Any, high: Any) -> Any:
    """The float in the middle of those from `low` ≥ 0 up to, but without, `high`."""
    both = builder.add(builder.bitcast(low, INTS.ir), builder.bitcast(high, INTS.ir))
    return builder.bitcast(builder.lshr(both, INTS.ir(1)), FLOATS.ir)


@primitive(DOUBLES, DOUBLES, DOUBLES)
def least_nonzero(builder: Any, value: Any, so_far: Any) -> Any:
    """The smaller of `so_far` and the double just below |value|. Below zero that is a NaN."""
    whole = ir.VectorType(I64, WIDTH)
    size = builder.and_(builder.bitcast(value, whole), whole(2**63 - 1))
    below = builder.bitcast(builder.sub(size, whole(1)), DOUBLES.ir)
    return builder.select(builder.fcmp_ordered("<", below, so_far), below, so_far)


@primitive(types.none, types.CPointer(types.float64), types.intp)
def prefetch(builder: Any, pointer: Any, index: Any) -> None:
    """Have a cache line on its way. The address need not be valid."""
    line = builder.gep(pointer, [index])
    call(builder, "llvm.prefetch.p0", ir.VoidType(), line, I32(0), I32(2), I32(1))
