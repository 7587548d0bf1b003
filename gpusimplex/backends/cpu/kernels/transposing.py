"""Between eight members' rows of a caller's array, which may lie anywhere, and their lanes."""

from typing import Any

from numba import types

from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.lanes import advance, is_null
from gpusimplex.backends.cpu.kernels.primitives import I64, primitive, shuffle, vector_at
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Pointer

_SIDE = 4  # of the squares that are transposed in registers
_doubles, _counts = types.CPointer(types.float64), types.CPointer(types.int32)


def _move_square(builder: Any, sources: list[Any], targets: list[Any]) -> None:
    a, b, c, d = (builder.load(each, align=8) for each in sources)
    pairs = [
        (shuffle(builder, a, b, order), shuffle(builder, c, d, order))
        for order in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]
    for k, target in enumerate(targets):
        order = [0, 1, 4, 5] if k < 2 else [2, 3, 6, 7]
        builder.store(shuffle(builder, *pairs[k % 2], order), target, align=8)


def _squares(builder: Any, lanes: Any, array: Any, members: Any, size: Any) -> list[Any]:
    """For each half of the members: their next four entries in the lanes, and in the array."""
    found = []
    for half in range(0, WIDTH, _SIDE):
        numbers = (builder.load(builder.gep(members, [I64(half + k)])) for k in range(_SIDE))
        starts = [builder.mul(builder.sext(number, I64), size) for number in numbers]
        inside = [vector_at(builder, lanes, I64(WIDTH * k + half), _SIDE) for k in range(_SIDE)]
        found.append((inside, [vector_at(builder, array, start, _SIDE) for start in starts]))
    return found


@primitive(types.none, _doubles, _doubles, _counts, types.intp)
def _gather_four(builder: Any, *arguments: Any) -> None:
    for inside, outside in _squares(builder, *arguments):
        _move_square(builder, outside, inside)


@primitive(types.none, _doubles, _doubles, _counts, types.intp)
def _scatter_four(builder: Any, *arguments: Any) -> None:
    for inside, outside in _squares(builder, *arguments):
        _move_square(builder, inside, outside)


@compiled
def gather(lanes: Pointer, array: Pointer, members: Counts, step: int, size: int) -> None:
    """`size` entries of each member's row. Rows are `step` apart, which is 0 for a shared one."""
    for i in steps(0, size - _SIDE + 1, _SIDE):
        _gather_four(advance(lanes, WIDTH * i), advance(array, i), members, step)
    for i in range(size & -_SIDE, size):
        for k in range(WIDTH):
            lanes[WIDTH * i + k] = array[members[k] * step + i]


@compiled
def scatter(lanes: Pointer, field: Pointer, members: Counts, size: int) -> None:
    """The reverse, into a field of the answers, unless that is null."""
    if is_null(field):
        return
    for i in steps(0, size - _SIDE + 1, _SIDE):
        _scatter_four(advance(lanes, WIDTH * i), advance(field, i), members, size)
    for i in range(size & -_SIDE, size):
        for k in range(WIDTH):
            field[members[k] * size + i] = lanes[WIDTH * i + k]
