"""Teaches Numba LLVM's generic vectors, which lower to AVX-512, AVX2 or NEON.

They have the usual arithmetic and comparisons. A scalar beside a vector is broadcast, and takes its
type. Two kinds of vector do not mix unless one is converted.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from gpusimplex.backends.cpu.layout import WIDTH

I32, I64 = ir.IntType(32), ir.IntType(64)


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, scalar: Any, element: Any) -> None:
        self.scalar, self.ir = scalar, ir.VectorType(element, WIDTH)
        super().__init__(f"{scalar}x{WIDTH}")


register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.ir))

DOUBLES, FLOATS = Vector(types.float64, ir.DoubleType()), Vector(types.float32, ir.FloatType())
INTS, MASK = Vector(types.int32, I32), Vector(types.boolean, ir.IntType(1))

# In a primitive's signature: the kind of vector that it is called with, one or four of its numbers,
# and a pointer to such. Given scalars alone, it is of doubles.
SAME, NUMBER, FOUR, ADDRESS = "same", "number", "four", "address"
_BY_SCALAR = {kind.scalar: kind for kind in (DOUBLES, FLOATS, INTS)}


def _resolved(declared: Sequence[Any], given: Sequence[Any]) -> list[Any] | None:
    """The result's and the parameters' types in a call, or None if its kinds disagree."""
    pairs = list(zip(declared[1:], given, strict=True))
    kinds = {actual for wanted, actual in pairs if wanted is SAME and isinstance(actual, Vector)}
    scalars = {actual.dtype for wanted, actual in pairs if wanted is ADDRESS}
    kind = next(iter(kinds), None) or _BY_SCALAR[next(iter(scalars), types.float64)]
    if kinds - {kind} or scalars - {kind.scalar}:
        return None
    actual = {SAME: kind, NUMBER: kind.scalar, ADDRESS: types.CPointer(kind.scalar)}
    actual[FOUR] = types.UniTuple(kind.scalar, 4)
    return [actual.get(each, each) for each in declared]


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if given == wanted or not isinstance(wanted, Vector):
        return context.cast(builder, value, given, wanted)
    if not isinstance(given, Vector):
        value = context.cast(builder, value, given, wanted.scalar)
        return broadcast(builder, value)
    casts = {(DOUBLES, FLOATS): builder.fptrunc, (FLOATS, DOUBLES): builder.fpext}
    return casts[given, wanted](value, wanted.ir)


def _lowering(emit: Callable[..., Any], declared: Sequence[Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parameters = (_resolved(declared, signature.args) or [])[1:]
        arguments = zip(values, signature.args, parameters, strict=True)
        result = emit(builder, *(_convert(context, builder, *each) for each in arguments))
        return context.get_dummy_value() if signature.return_type == types.none else result

    return lower


def primitive(*declared: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make `emit(builder, *arguments)` a function that compiled code calls with `arguments`.
    The result's type is declared first, and then the parameters'."""

    def result(*given: Any) -> Any:
        return (_resolved(declared, given) or [None])[0]

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def handle(*arguments: Any) -> Any:
            raise NotImplementedError(f"{emit.__name__} exists only in compiled code")

        typers = {  # Numba binds a call by the typer's own parameters
            1: lambda a: result(a),
            2: lambda a, b: result(a, b),
            3: lambda a, b, c: result(a, b, c),
            4: lambda a, b, c, d: result(a, b, c, d),
            5: lambda a, b, c, d, e: result(a, b, c, d, e),
            6: lambda a, b, c, d, e, f: result(a, b, c, d, e, f),
        }
        type_callable(handle)(lambda context: typers[len(declared) - 1])
        lower_builtin(handle, *[types.Any] * (len(declared) - 1))(_lowering(emit, declared))
        return handle

    return define


def _operator(symbol: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        vectors = isinstance(a, Vector) or isinstance(b, Vector)
        return (_resolved((result, SAME, SAME), (a, b)) or [None])[0] if vectors else None

    type_callable(symbol)(lambda context: typer)
    for pair in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(symbol, *pair)(_lowering(emit, (result, SAME, SAME)))


def is_whole(value: Any) -> bool:
    return isinstance(value.type.element, ir.IntType)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name if is_whole(a) else f"f{name}")(a, b)


def comparison(predicate: str) -> Callable[..., Any]:
    """Like Python's: false where either side is NaN, except for `!=`."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        compare = builder.fcmp_unordered if predicate == "!=" else builder.fcmp_ordered
        return (builder.icmp_signed if is_whole(a) else compare)(predicate, a, b)

    return emit


for _symbol, _name in {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}.items():
    _operator(getattr(operator, _symbol), SAME, _arithmetic(_name))
    _operator(getattr(operator, f"i{_symbol}"), SAME, _arithmetic(_name))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _operator(getattr(operator, _name), MASK, comparison(_sign))
for _symbol, _name in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_"}.items():
    _operator(getattr(operator, _symbol), SAME, getattr(ir.IRBuilder, _name))


def shuffle(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(I32, len(order))(list(order)))


def broadcast(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, I32(0))
    return shuffle(builder, one, one, [0] * WIDTH)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def suffix(kind: Any) -> str:
    """By which LLVM's functions are named for a vector type."""
    return f"v{kind.count}{kind.element.intrinsic_name}"


def vector_at(builder: Any, pointer: Any, index: Any, width: int = WIDTH) -> Any:
    kind = ir.VectorType(pointer.type.pointee, width)
    return builder.bitcast(builder.gep(pointer, [index]), kind.as_pointer())
