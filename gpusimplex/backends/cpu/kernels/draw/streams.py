"""A tile of one LP's random words, and the numbers made of them.

These are plain loops, which LLVM vectorises. For that, a tile keeps its blocks' first words
together, then their second words, and so on, until `write` puts them in order.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.primitives import I32, I64, shuffle, vector_at
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.generate.counter import (
    COSINE,
    GRID,
    KEY_STEPS,
    LOG,
    LOG_OF_TWO,
    LOW,
    MULTIPLIERS,
    ROOT_OF_HALF,
    ROUNDS,
    SINE,
)

TILE = 256  # blocks of four words


def _operation(given: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return emit(builder, values[0], context.get_value_type(result))

    return intrinsic(lambda _, value: (result(given), lower))


def _square_root(builder: Any, value: Any, kind: Any) -> Any:
    """Numba's own would call the C library."""
    return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [kind]), [value])


_bits_of = _operation(types.float32, types.int32, ir.IRBuilder.bitcast)
_with_bits = _operation(types.int32, types.float32, ir.IRBuilder.bitcast)
_root = _operation(types.float32, types.float32, _square_root)


@compiled
def fill_words(tile: Counts, first: int, count: int, stream: int, lp: int, seed: int) -> None:
    """Philox, for `count` blocks of a stream."""
    for k in range(count):
        a, b, c, d = first + k, stream, lp, lp >> 32
        for step in range(ROUNDS):  # only the low half of each of the four counts
            p, q = (a & LOW) * MULTIPLIERS[0], (c & LOW) * MULTIPLIERS[1]
            a, b = _high(q) ^ b ^ (seed + step * KEY_STEPS[0]), q
            c, d = _high(p) ^ d ^ ((seed >> 32) + step * KEY_STEPS[1]), p
        tile[k], tile[TILE + k], tile[2 * TILE + k], tile[3 * TILE + k] = a, b, c, d


@inlined
def _high(product: int) -> int:
    return (product >> 32) & LOW


@compiled
def make_normal(tile: Counts, start: int, count: int) -> None:
    """Turn the words from `start`, and those that follow them in their blocks, into normal numbers
    times GRID. In one loop, the chain of dependent operations would leave the processor idle."""
    single = np.float32
    for k in range(start, start + count):
        bits = np.int32(_bits_of(single(np.int32((tile[k] >> 8 & 0xFFFFFF) + 1))) - ROOT_OF_HALF)
        exponent = single(np.int32((bits >> 23) - 24))
        f = _with_bits((bits & 0x7FFFFF) + ROOT_OF_HALF) - single(1)
        tile[k] = _bits_of(exponent * single(LOG_OF_TWO) + f * _horner(LOG, f))
    for k in range(start, start + count):
        angular = tile[TILE + k]
        radius = _root(_with_bits(tile[k])) * (single(-GRID) if angular & 1 else single(GRID))
        t = single(np.int32(angular >> 8)) * single(2**-23)
        tile[k] = np.int32(np.rint(radius * _horner(COSINE, t * t)))
        tile[TILE + k] = np.int32(np.rint(radius * (t * _horner(SINE, t * t))))


@inlined
def _horner(coefficients: tuple[float, ...], x: Any) -> Any:
    value = np.float32(coefficients[0])
    for k in range(1, len(coefficients)):
        value = value * x + np.float32(coefficients[k])
    return value


@compiled
def make_whole(tile: Counts, count: int, factor: int, shift: int) -> None:
    """Each word's high 24 bits, times `factor`, shifted down."""
    for word in range(4):
        for k in range(word * TILE, word * TILE + count):
            tile[k] = np.int32((tile[k] >> 8 & 0xFFFFFF) * factor) >> (shift & 31)


@intrinsic  # type: ignore[untyped-decorator]
def _write_eight(_: Any, words: Any, target: Any, scale: Any, base: Any) -> Any:
    """`write` for eight blocks. LLVM would not vectorise the change of order."""
    doubles = ir.VectorType(ir.DoubleType(), 32)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def load(word: int) -> Any:
            return builder.load(vector_at(builder, values[0], I64(word * TILE)), align=4)

        mixed = partial(shuffle, builder)

        def spread(number: Any) -> Any:
            one = builder.insert_element(doubles(None), number, I32(0))
            return mixed(one, one, [0] * 32)

        halves = (mixed(load(word), load(word + 1), [*range(16)]) for word in (0, 2))
        ordered = mixed(next(halves), next(halves), [k % 4 * 8 + k // 4 for k in range(32)])
        scaled = builder.fmul(
            builder.sitofp(ordered, doubles), spread(values[2]), flags=["contract"]
        )
        result = builder.fadd(scaled, spread(values[3]), flags=["contract"])
        builder.store(result, builder.bitcast(values[1], doubles.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(words, target, types.float64, types.float64), lower


@compiled
def write(tile: Counts, target: Pointer, count: int, scale: float, base: float) -> None:
    """The first `count` of the tile's numbers, in order and scaled."""
    for k in range(count >> 5):
        _write_eight(advance(tile, 8 * k), advance(target, 32 * k), scale, base)
    for k in range(count & ~31, count):
        target[k] = base + scale * tile[(k & 3) * TILE + (k >> 2)]
