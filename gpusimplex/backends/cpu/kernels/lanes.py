"""Eight doubles at a time, for Numba.

`Lanes` is LLVM's generic `<8 x double>`, which lowers to AVX-512, AVX2 or NEON. It has the usual
arithmetic and comparisons, with scalars broadcast. A `Pointer` is a bare `double*`: it has no
length, so every buffer is padded to whole vectors or read through `load_first`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gpusimplex.backends.cpu.layout import WIDTH

Lanes = Any
Mask = Any

_DOUBLE, _I32, _I64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_DOUBLES, _INTEGERS = ir.VectorType(_DOUBLE, WIDTH), ir.VectorType(_I64, WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_TAG = 2**24 - 1


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_lanes, _mask = _VectorType("gpusimplex.Lanes"), _VectorType("gpusimplex.Mask")
_pointer = types.CPointer(types.float64)
register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, _DOUBLES if kind == _lanes else _BITS
    )
)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(order))(order))


def _broadcast(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    one = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, _I32(0))
    return _shuffle(builder, one, one, [0] * WIDTH)


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if wanted == _lanes and given != _lanes:
        return _broadcast(builder, context.cast(builder, value, given, types.float64))
    return context.cast(builder, value, given, wanted)


def _lowering(emit: Callable[..., Any], parameters: tuple[Any, ...]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = zip(values, signature.args, parameters, strict=True)
        result = emit(builder, *(_convert(context, builder, *each) for each in arguments))
        return context.get_dummy_value() if signature.return_type == types.none else result

    return lower


def _primitive(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make `emit(builder, *arguments)` a function that compiled code calls with `arguments`."""

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def handle(*arguments: Any) -> Any:
            raise NotImplementedError(f"{emit.__name__} exists only in compiled code")

        typers = {
            1: lambda a: result,
            2: lambda a, b: result,
            3: lambda a, b, c: result,
            4: lambda a, b, c, d: result,
            6: lambda a, b, c, d, e, f: result,
        }
        type_callable(handle)(lambda context: typers[len(parameters)])
        lower_builtin(handle, *[types.Any] * len(parameters))(_lowering(emit, parameters))
        return handle

    return define


def _operator(symbol: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda context: lambda a, b: result if operand in (a, b) else None)
    for pair in (
        (_VectorType, _VectorType),
        (_VectorType, types.Number),
        (types.Number, _VectorType),
    ):
        lower_builtin(symbol, *pair)(_lowering(emit, (operand, operand)))


def _comparison(predicate: str) -> Callable[..., Any]:
    """Like Python's: false where either side is NaN, except for `!=`."""
    compare = ir.IRBuilder.fcmp_unordered if predicate == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, predicate, a, b)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _operator(getattr(operator, _name), _lanes, _lanes, getattr(ir.IRBuilder, _emit))
    _operator(getattr(operator, f"i{_name}"), _lanes, _lanes, getattr(ir.IRBuilder, _emit))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _operator(getattr(operator, _name), _lanes, _mask, _comparison(_sign))
for _name in ("and_", "or_"):
    _operator(getattr(operator, _name), _mask, _mask, getattr(ir.IRBuilder, _name))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _address(builder: Any, pointer: Any, index: Any, kind: Any = _DOUBLES) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), kind.as_pointer())


def _numbered(builder: Any, start: Any) -> Any:
    return builder.add(_broadcast(builder, start), _INTEGERS(list(range(WIDTH))))


def _first(builder: Any, count: Any) -> Any:
    return builder.icmp_signed("<", _INTEGERS(list(range(WIDTH))), _broadcast(builder, count))


def _pick(predicate: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(predicate, a, b), a, b)


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        for half in (4, 2, 1):
            low = _shuffle(builder, value, value, list(range(half)))
            high = _shuffle(builder, value, value, list(range(half, 2 * half)))
            value = combine(builder, low, high)
        return builder.extract_element(value, _I32(0))

    return emit


def _unary(name: str) -> Callable[..., Any]:
    return _primitive(_lanes, _lanes)(lambda builder, a: _call(builder, name, _DOUBLES, a))


splat = _primitive(_lanes, _lanes)(lambda builder, value: value)
magnitude, floor = _unary("llvm.fabs.v8f64"), _unary("llvm.floor.v8f64")
where = _primitive(_lanes, _mask, _lanes, _lanes)(ir.IRBuilder.select)

# Where an operand is NaN, these give the second.
larger = _primitive(_lanes, _lanes, _lanes)(_pick(">"))
smaller = _primitive(_lanes, _lanes, _lanes)(_pick("<"))

largest = _primitive(types.float64, _lanes)(_reduction(_pick(">")))
smallest = _primitive(types.float64, _lanes)(_reduction(_pick("<")))
total = _primitive(types.float64, _lanes)(_reduction(ir.IRBuilder.fadd))


@_primitive(_lanes, _lanes, _lanes, _lanes)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""
    return _call(builder, "llvm.fmuladd.v8f64", _DOUBLES, a, b, c)


@_primitive(types.float64, types.float64, types.float64, types.float64)
def less_product(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a − b·c for single numbers, likewise."""
    return _call(builder, "llvm.fmuladd.f64", _DOUBLE, builder.fneg(b), c, a)


@_primitive(types.boolean, _mask)
def every(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("==", builder.bitcast(mask, ir.IntType(8)), ir.IntType(8)(255))


@_primitive(types.intp, _mask)
def bits(builder: Any, mask: Any) -> Any:
    """Bit k is set if lane k is true."""
    return builder.zext(builder.bitcast(mask, ir.IntType(8)), _I64)


@_primitive(types.intp, types.intp)
def lowest_bit(builder: Any, value: Any) -> Any:
    """The place of the lowest bit that is set. One must be."""
    return builder.cttz(value, ir.IntType(1)(1))


@_primitive(types.intp, types.intp)
def highest_bit(builder: Any, value: Any) -> Any:
    return builder.sub(_I64(63), builder.ctlz(value, ir.IntType(1)(1)))


@_primitive(_lanes, _lanes)
def log2(builder: Any, value: Any) -> Any:
    """The base-2 logarithm of positive numbers, to within 0.09, read off their bits."""
    high = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS(32))
    beside = builder.or_(high, _INTEGERS((1023 + 32) << 52))  # 2³² + high / 2²⁰
    return builder.fsub(builder.bitcast(beside, _DOUBLES), _DOUBLES(2.0**32 + 1023))


@_primitive(_lanes, _lanes, _lanes)
def rough_quotient(builder: Any, a: Any, b: Any) -> Any:
    """a / b to within 13% for positive numbers, and exactly if b is a power of two, by subtracting
    their bits."""
    a, b, one = (builder.bitcast(each, _INTEGERS) for each in (a, b, _DOUBLES(1.0)))
    return builder.bitcast(builder.add(builder.sub(a, b), one), _DOUBLES)


@_primitive(_lanes, _lanes)
def power_of_two(builder: Any, exponent: Any) -> Any:
    """2 to the nearest whole exponent, which must be within ±1022."""
    biased = builder.fadd(exponent, _DOUBLES(2.0**52 + 1023))  # the low bits now hold it
    return builder.bitcast(builder.shl(builder.bitcast(biased, _INTEGERS), _INTEGERS(52)), _DOUBLES)


@_primitive(_lanes, types.intp)
def positions(builder: Any, start: Any) -> Any:
    """start, start + 1, …, start + 7."""
    first = _broadcast(builder, builder.sitofp(start, _DOUBLE))
    return builder.fadd(first, _DOUBLES([float(lane) for lane in range(WIDTH)]))


@_primitive(_lanes, _lanes, types.intp)
def tagged(builder: Any, score: Any, start: Any) -> Any:
    """Scores with their positions in their low 24 bits, so that a maximum carries its place."""
    kept = builder.and_(builder.bitcast(score, _INTEGERS), _INTEGERS(~_TAG))
    return builder.bitcast(
        builder.or_(kept, _numbered(builder, builder.add(start, _I64(1)))), _DOUBLES
    )


@_primitive(types.intp, types.float64)
def tag_of(builder: Any, score: Any) -> Any:
    """The position that `tagged` put in a score, or −1 for a plain zero."""
    return builder.sub(builder.and_(builder.bitcast(score, _I64), _I64(_TAG)), _I64(1))


@_primitive(_lanes, _pointer, types.intp)
def load(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(_address(builder, pointer, index), align=8)


@_primitive(types.none, _pointer, types.intp, _lanes)
def store(builder: Any, pointer: Any, index: Any, value: Any) -> None:
    builder.store(value, _address(builder, pointer, index), align=8)


@_primitive(_lanes, _pointer, types.intp, types.intp, _lanes)
def load_first(builder: Any, pointer: Any, index: Any, count: Any, padding: Any) -> Any:
    """Like `load`, but lanes from `count` on touch no memory and hold `padding`."""
    arguments = _address(builder, pointer, index), _I32(8), _first(builder, count), padding
    return _call(builder, "llvm.masked.load.v8f64.p0", _DOUBLES, *arguments)


@_primitive(types.none, _pointer, types.intp, types.intp, _lanes)
def store_first(builder: Any, pointer: Any, index: Any, count: Any, value: Any) -> None:
    """Like `store`, for the first `count` lanes only."""
    arguments = value, _address(builder, pointer, index), _I32(8), _first(builder, count)
    _call(builder, "llvm.masked.store.v8f64.p0", ir.VoidType(), *arguments)


@_primitive(_lanes, _pointer, types.intp, types.intp)
def load_strided(builder: Any, pointer: Any, index: Any, stride: Any) -> Any:
    """Eight entries, `stride` apart. Scalar loads beat the gather instruction on most chips."""
    value = _DOUBLES(None)
    for lane in range(WIDTH):
        place = builder.add(index, builder.mul(stride, _I64(lane)))
        value = builder.insert_element(
            value, builder.load(builder.gep(pointer, [place])), _I32(lane)
        )
    return value


@_primitive(types.none, types.CPointer(types.int32), types.intp, _lanes)
def store_counts(builder: Any, counts: Any, index: Any, value: Any) -> None:
    """Whole numbers, as integers."""
    whole = builder.fptosi(value, ir.VectorType(_I32, WIDTH))
    builder.store(whole, _address(builder, counts, index, whole.type), align=4)


@_primitive(types.none, _pointer, types.intp, _lanes, _lanes, _lanes, _lanes)
def store_totals(builder: Any, pointer: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> None:
    """Store the totals of four vectors side by side, for the cost of little more than one."""

    def fold(first: Any, second: Any, low: list[int], gap: int) -> Any:
        high = [lane + gap for lane in low]
        return builder.fadd(*(_shuffle(builder, first, second, order) for order in (low, high)))

    ab, cd = (fold(*pair, [0, 8, 2, 10, 4, 12, 6, 14], 1) for pair in ((a, b), (c, d)))
    abcd = fold(ab, cd, [0, 1, 4, 5, 8, 9, 12, 13], 2)
    totals = fold(abcd, abcd, [0, 1, 4, 5], 2)
    builder.store(totals, _address(builder, pointer, index, totals.type), align=8)


@_primitive(_pointer, types.intp)
def at(builder: Any, address: Any) -> Any:
    """The doubles at an address."""
    return builder.inttoptr(address, _DOUBLE.as_pointer())


@_primitive(types.intp, _pointer, _pointer)
def distance(builder: Any, first: Any, second: Any) -> Any:
    """The doubles by which the second lies beyond the first."""
    gap = builder.sub(builder.ptrtoint(second, _I64), builder.ptrtoint(first, _I64))
    return builder.ashr(gap, _I64(3))


@_primitive(types.CPointer(types.int32), _pointer)
def as_counts(builder: Any, pointer: Any) -> Any:
    """Spare doubles as room for integers."""
    return builder.bitcast(pointer, _I32.as_pointer())


@_primitive(types.intp, types.CPointer(types.int32), types.intp, types.intp, types.intp)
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
        builder.load(builder.gep(eight, [bits]), align=1), ir.VectorType(_I32, WIDTH)
    )
    found = builder.add(found, _broadcast(builder, builder.trunc(start, _I32)))
    builder.store(found, _address(builder, places, count, found.type), align=4)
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
