"""Eight numbers at a time: the operations from which the kernels are built.

`Lanes` are doubles, `Floats` are float32 and `Ints` are int32. A `Pointer` is a bare address: it
has no length, so every buffer is padded to whole vectors or read through `load_first`.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.extending import intrinsic

from gpusimplex.backends.cpu.kernels.primitives import (
    ADDRESS,
    DOUBLES,
    FLOATS,
    FOUR,
    I32,
    I64,
    INTS,
    MASK,
    NUMBER,
    SAME,
    broadcast,
    call,
    comparison,
    is_whole,
    primitive,
    shuffle,
    suffix,
    vector_at,
)
from gpusimplex.backends.cpu.layout import WIDTH

Lanes = Any
Floats = Any
Ints = Any
Mask = Any

_DOUBLE, _DOUBLES, _INTEGERS = ir.DoubleType(), DOUBLES.ir, ir.VectorType(I64, WIDTH)
_TAG = 2**24 - 1
_pointer = types.CPointer(types.float64)


def _numbered(builder: Any, start: Any) -> Any:
    return builder.add(broadcast(builder, start), ir.VectorType(start.type, WIDTH)([*range(WIDTH)]))


def _first(builder: Any, count: Any) -> Any:
    return builder.icmp_signed("<", _INTEGERS(list(range(WIDTH))), broadcast(builder, count))


def _pick(predicate: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(comparison(predicate)(builder, a, b), a, b)


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.add(a, b) if is_whole(a) else builder.fadd(a, b)


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        for half in (4, 2, 1):
            low = shuffle(builder, value, value, range(half))
            high = shuffle(builder, value, value, range(half, 2 * half))
            value = combine(builder, low, high)
        return builder.extract_element(value, I32(0))

    return primitive(NUMBER, SAME)(emit)


def _spread(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        for gap in (4, 2, 1):
            other = shuffle(builder, value, value, [k ^ gap for k in range(WIDTH)])
            value = combine(builder, value, other)
        return value

    return primitive(SAME, SAME)(emit)


def _of_llvm(name: str, count: int) -> Callable[..., Any]:
    return primitive(SAME, *[SAME] * count)(
        lambda builder, a, *more: call(builder, f"llvm.{name}.{suffix(a.type)}", a.type, a, *more)
    )


# A number in every lane, or a vector in the other precision.
splat, floats, ints = (primitive(kind, kind)(lambda _, a: a) for kind in (DOUBLES, FLOATS, INTS))

magnitude, floor = _of_llvm("fabs", 1), _of_llvm("floor", 1)
multiply_add = _of_llvm("fmuladd", 3)  # a·b + c, fused where the processor can
where = primitive(SAME, MASK, SAME, SAME)(ir.IRBuilder.select)
unless = primitive(MASK, MASK)(ir.IRBuilder.not_)
lane = primitive(NUMBER, SAME, types.intp)(ir.IRBuilder.extract_element)

# Where an operand is NaN, these give the second.
larger, smaller = (primitive(SAME, SAME, SAME)(_pick(sign)) for sign in "><")

largest, smallest, total = map(_reduction, (_pick(">"), _pick("<"), _add))
largest_in_each, total_in_each = map(_spread, (_pick(">"), _add))  # the same, in every lane


@primitive(types.float64, types.float64, types.float64, types.float64)
def less_product(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a − b·c for single numbers, likewise."""
    return call(builder, "llvm.fmuladd.f64", _DOUBLE, builder.fneg(b), c, a)


@primitive(types.boolean, MASK)
def every(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("==", builder.bitcast(mask, ir.IntType(8)), ir.IntType(8)(255))


@primitive(types.boolean, MASK)
def some(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(8)), ir.IntType(8)(0))


@primitive(types.intp, MASK)
def bits(builder: Any, mask: Any) -> Any:
    """Bit k is set if lane k is true."""
    return builder.zext(builder.bitcast(mask, ir.IntType(8)), I64)


@primitive(MASK, types.intp)
def mask_of(builder: Any, value: Any) -> Any:
    """The inverse of `bits`."""
    return builder.bitcast(builder.trunc(value, ir.IntType(8)), MASK.ir)


@primitive(types.intp, types.intp)
def lowest_bit(builder: Any, value: Any) -> Any:
    """The place of the lowest bit that is set. One must be."""
    return builder.cttz(value, ir.IntType(1)(1))


@primitive(types.intp, types.intp)
def highest_bit(builder: Any, value: Any) -> Any:
    return builder.sub(I64(63), builder.ctlz(value, ir.IntType(1)(1)))


@primitive(DOUBLES, DOUBLES)
def log2(builder: Any, value: Any) -> Any:
    """The base-2 logarithm of positive numbers, to within 0.09, read off their bits."""
    high = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS(32))
    beside = builder.or_(high, _INTEGERS((1023 + 32) << 52))  # 2³² + high / 2²⁰
    return builder.fsub(builder.bitcast(beside, _DOUBLES), _DOUBLES(2.0**32 + 1023))


@primitive(DOUBLES, DOUBLES, DOUBLES)
def rough_quotient(builder: Any, a: Any, b: Any) -> Any:
    """a / b to within 13% for positive numbers, and exactly if b is a power of two, by subtracting
    their bits."""
    a, b, one = (builder.bitcast(each, _INTEGERS) for each in (a, b, _DOUBLES(1.0)))
    return builder.bitcast(builder.add(builder.sub(a, b), one), _DOUBLES)


@primitive(DOUBLES, DOUBLES)
def power_of_two(builder: Any, exponent: Any) -> Any:
    """2 to the nearest whole exponent, which must be within ±1022."""
    biased = builder.fadd(exponent, _DOUBLES(2.0**52 + 1023))  # the low bits now hold it
    return builder.bitcast(builder.shl(builder.bitcast(biased, _INTEGERS), _INTEGERS(52)), _DOUBLES)


@primitive(DOUBLES, types.intp)
def positions(builder: Any, start: Any) -> Any:
    """start, start + 1, …, start + 7."""
    first = broadcast(builder, builder.sitofp(start, _DOUBLE))
    return builder.fadd(first, _DOUBLES([float(k) for k in range(WIDTH)]))


@primitive(INTS, types.int32)
def places_from(builder: Any, start: Any) -> Any:
    """Likewise, as integers."""
    return _numbered(builder, start)


@primitive(DOUBLES, DOUBLES, types.intp)
def tagged(builder: Any, score: Any, start: Any) -> Any:
    """Scores with their positions in their low 24 bits, so that a maximum carries its place."""
    kept = builder.and_(builder.bitcast(score, _INTEGERS), _INTEGERS(~_TAG))
    return builder.bitcast(
        builder.or_(kept, _numbered(builder, builder.add(start, I64(1)))), _DOUBLES
    )


@primitive(types.intp, types.float64)
def tag_of(builder: Any, score: Any) -> Any:
    """The position that `tagged` put in a score, or −1 for a plain zero."""
    return builder.sub(builder.and_(builder.bitcast(score, I64), I64(_TAG)), I64(1))


@primitive(SAME, ADDRESS, types.intp)
def load(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(vector_at(builder, pointer, index), align=4)


@primitive(types.none, ADDRESS, types.intp, SAME)
def store(builder: Any, pointer: Any, index: Any, value: Any) -> None:
    # Without the fence, LLVM turns an update of some lanes into a masked store, which takes AMD's
    # processors ten times as long.
    kind = FLOATS.ir if is_whole(value) else value.type
    fenced = call(
        builder, f"llvm.arithmetic.fence.{suffix(kind)}", kind, builder.bitcast(value, kind)
    )
    builder.store(builder.bitcast(fenced, value.type), vector_at(builder, pointer, index), align=4)


@primitive(DOUBLES, _pointer, types.intp, types.intp, DOUBLES)
def load_first(builder: Any, pointer: Any, index: Any, count: Any, padding: Any) -> Any:
    """Like `load`, but lanes from `count` on touch no memory and hold `padding`."""
    arguments = vector_at(builder, pointer, index), I32(8), _first(builder, count), padding
    return call(builder, "llvm.masked.load.v8f64.p0", _DOUBLES, *arguments)


@primitive(types.none, _pointer, types.intp, types.intp, DOUBLES)
def store_first(builder: Any, pointer: Any, index: Any, count: Any, value: Any) -> None:
    """Like `store`, for the first `count` lanes only."""
    arguments = value, vector_at(builder, pointer, index), I32(8), _first(builder, count)
    call(builder, "llvm.masked.store.v8f64.p0", ir.VoidType(), *arguments)


def _apart(builder: Any, pointer: Any, index: Any, stride: Any) -> list[Any]:
    start = builder.gep(pointer, [index])
    return [builder.gep(start, [builder.mul(stride, I64(k))]) for k in range(WIDTH)]


@primitive(SAME, ADDRESS, types.intp, types.intp)
def load_strided(builder: Any, pointer: Any, index: Any, stride: Any) -> Any:
    """Eight entries, `stride` apart. Scalar loads beat the gather instruction on most chips."""
    value = ir.VectorType(pointer.type.pointee, WIDTH)(None)
    for k, place in enumerate(_apart(builder, pointer, index, stride)):
        value = builder.insert_element(value, builder.load(place), I32(k))
    return value


@primitive(types.none, ADDRESS, types.intp, types.intp, SAME)
def store_strided(builder: Any, pointer: Any, index: Any, stride: Any, value: Any) -> None:
    for k, place in enumerate(_apart(builder, pointer, index, stride)):
        builder.store(builder.extract_element(value, I32(k)), place)


@primitive(types.none, types.CPointer(types.int32), types.intp, DOUBLES)
def store_counts(builder: Any, counts: Any, index: Any, value: Any) -> None:
    """Whole numbers, as integers."""
    whole = builder.fptosi(value, ir.VectorType(I32, WIDTH))
    builder.store(whole, vector_at(builder, counts, index), align=4)


def _totals(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Those of four vectors, for the cost of little more than one."""

    def fold(first: Any, second: Any, low: list[int], gap: int) -> Any:
        high = [k + gap for k in low]
        return builder.fadd(*(shuffle(builder, first, second, order) for order in (low, high)))

    if a.type.element == _DOUBLE:  # the orders are those that AVX2 shuffles most cheaply
        a, b, c, d = (fold(each, each, [0, 1, 2, 3], 4) for each in (a, b, c, d))
        return fold(fold(a, b, [0, 4, 2, 6], 1), fold(c, d, [0, 4, 2, 6], 1), [0, 1, 4, 5], 2)
    ab, cd = (fold(*pair, [0, 8, 1, 9, 4, 12, 5, 13], 2) for pair in ((a, b), (c, d)))
    abcd = fold(ab, cd, [0, 1, 8, 9, 4, 5, 12, 13], 2)
    return fold(abcd, abcd, [0, 1, 2, 3], 4)


@primitive(FOUR, SAME, SAME, SAME, SAME)
def totals(builder: Any, *vectors: Any) -> Any:
    sums = _totals(builder, *vectors)
    return cgutils.pack_array(builder, [builder.extract_element(sums, I32(k)) for k in range(4)])


@primitive(types.none, ADDRESS, types.intp, SAME, SAME, SAME, SAME)
def store_totals(builder: Any, pointer: Any, index: Any, *vectors: Any) -> None:
    builder.store(_totals(builder, *vectors), vector_at(builder, pointer, index, 4), align=4)


@primitive(_pointer, types.intp)
def at(builder: Any, address: Any) -> Any:
    """The doubles at an address."""
    return builder.inttoptr(address, _DOUBLE.as_pointer())


@primitive(types.intp, _pointer, _pointer)
def distance(builder: Any, first: Any, second: Any) -> Any:
    """The doubles by which the second lies beyond the first."""
    gap = builder.sub(builder.ptrtoint(second, I64), builder.ptrtoint(first, I64))
    return builder.ashr(gap, I64(3))


@primitive(types.CPointer(types.int32), _pointer)
def as_counts(builder: Any, pointer: Any) -> Any:
    """Spare doubles as room for integers."""
    return builder.bitcast(pointer, I32.as_pointer())


@primitive(types.CPointer(types.float32), _pointer)
def as_floats(builder: Any, pointer: Any) -> Any:
    return builder.bitcast(pointer, FLOATS.ir.element.as_pointer())


@primitive(_pointer, types.CPointer(types.float32))
def as_doubles(builder: Any, pointer: Any) -> Any:
    return builder.bitcast(pointer, _DOUBLE.as_pointer())


@primitive(types.intp, types.CPointer(types.int32), types.intp, types.intp, types.intp)
def append_places(builder: Any, places: Any, count: Any, start: Any, bits: Any) -> Any:
    """After the first `count` places, list `start` plus each set bit's number, with no branch.
    Returns the new count. Eight entries are overwritten."""
    table = builder.module.globals.get("set_bits")
    if table is None:
        lists = (bytes(k for k in range(8) if byte >> k & 1).ljust(8, b"\0") for byte in range(256))
        table = cgutils.global_constant(
            builder, "set_bits", cgutils.make_bytearray(b"".join(lists))
        )
    eight = builder.bitcast(table, ir.VectorType(ir.IntType(8), WIDTH).as_pointer())
    found = builder.zext(
        builder.load(builder.gep(eight, [bits]), align=1), ir.VectorType(I32, WIDTH)
    )
    found = builder.add(found, broadcast(builder, builder.trunc(start, I32)))
    builder.store(found, vector_at(builder, places, count), align=4)
    return builder.add(count, builder.ctpop(bits))


@intrinsic  # type: ignore[untyped-decorator]
def copy_bytes(_: Any, target: Any, source: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        cgutils.raw_memcpy(builder, *values, 1)
        return context.get_dummy_value()

    return signature(types.none, target, source, types.intp), lower


@intrinsic  # type: ignore[untyped-decorator]
def clear_bytes(_: Any, target: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        cgutils.memset(builder, *values, 0)
        return context.get_dummy_value()

    return signature(types.none, target, types.intp), lower


@intrinsic  # type: ignore[untyped-decorator]
def is_null(_: Any, pointer: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return cgutils.is_null(builder, values[0])

    return signature(types.boolean, pointer), lower


@intrinsic  # type: ignore[untyped-decorator]
def advance(_: Any, pointer: Any, count: Any) -> Any:
    """The pointer, of any kind, `count` entries further on."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return signature(pointer, pointer, types.intp), lower
