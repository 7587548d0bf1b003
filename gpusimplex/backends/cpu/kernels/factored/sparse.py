"""Vectors that are mostly zero, and the bits by which their nonzeros are found.

A block is eight entries, a word is 64, and a group is 512. Whatever writes to a block marks it and
its group. Marks are read 64 at a time, so the zeros cost next to nothing. A vector that has taken
much work for its length is *crowded*: until it is cleared, its marks are ignored and every block is
visited.
"""

from typing import Any

from llvmlite import ir
from numba import types

from gpusimplex.backends.cpu.factored_layout import WORD, Lines, SparseVector, Sweep
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    append_places,
    bits,
    clear_bytes,
    less_product,
    load,
    lowest_bit,
    magnitude,
    multiply_add,
    some,
    splat,
    store,
    total,
)
from gpusimplex.backends.cpu.kernels.primitives import I64, primitive
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Counts, Integers, Pointer
from gpusimplex.core.tolerances import NEGLIGIBLE

LINE = 10  # entries that cost as much as the mispredicted end of a line
GROUP = WIDTH * WORD
_SHORT = 256  # entries of a vector that is always crowded


def _which_are_marked(count: int, width: int) -> Any:
    """Makes a function that gives a bit for each of `count` runs of `width` blocks, from the entry
    `start` on."""

    def emit(builder: Any, marks: Any, start: Any) -> Any:
        kind = ir.VectorType(ir.IntType(8 * width), count)
        place = builder.gep(marks, [builder.ashr(start, I64(3))])
        runs = builder.load(builder.bitcast(place, kind.as_pointer()), align=1)
        found = builder.icmp_unsigned("!=", runs, kind(None))
        return builder.zext(builder.bitcast(found, ir.IntType(count)), I64)

    return primitive(types.intp, types.CPointer(types.int8), types.intp)(emit)


eight_blocks, _many_blocks = _which_are_marked(8, 1), _which_are_marked(WORD, 1)
eight_words = _which_are_marked(8, WORD // WIDTH)


@inlined
def first_bits(count: int) -> int:
    """A word with that many of its lowest bits set, from 1 to all."""
    return ~(-2 << (min(count, WORD) - 1))


@inlined
def has_bit(words: Integers, k: int) -> bool:
    return bool(words[k >> 6] >> (k & 63) & 1)


@inlined
def set_bit(words: Integers, k: int) -> None:
    words[k >> 6] |= 1 << (k & 63)


@inlined
def clear_bit(words: Integers, k: int) -> None:
    words[k >> 6] &= ~(1 << (k & 63))


@inlined
def eight_bits(words: Integers, start: int) -> int:
    return int(words[start >> 6] >> (start & 63) & 255)


@inlined
def nonzeros(x: Pointer, start: int) -> int:
    return bits(magnitude(load(x, start)) > NEGLIGIBLE)  # type: ignore[no-any-return]


@inlined
def is_crowded(x: SparseVector) -> bool:
    return bool(x.credit[0] <= 0)


@inlined
def word_of_nonzeros(x: SparseVector, start: int, size: int) -> int:
    """A bit for each in the word from `start`, of a vector of that size."""
    found = 0
    if is_crowded(x):
        for offset in steps(0, min(size - start, WORD), WIDTH):
            found |= nonzeros(x.value, start + offset) << offset
        return found
    blocks = eight_blocks(x.marks, start)
    while blocks:
        offset, blocks = WIDTH * lowest_bit(blocks), blocks & (blocks - 1)
        found |= nonzeros(x.value, start + offset) << offset
    return found


@inlined
def mark(x: SparseVector, i: int) -> None:
    x.marks[i >> 3] = x.groups[i >> 9] = 1


@inlined
def marked_groups(x: SparseVector, first: int) -> int:
    """A bit for each of the 64 from that one on. Some may have been emptied since."""
    return int(_many_blocks(x.groups, WIDTH * first))


@inlined
def add(x: SparseVector, i: int, value: float) -> None:
    x.value[i] += value
    mark(x, i)


@inlined
def subtract_entry(x: SparseVector, i: int, factor: float, value: float) -> None:
    x.value[i] = less_product(x.value[i], factor, value)
    mark(x, i)


@inlined
def subtract_line(x: SparseVector, factor: float, lines: Lines, k: int, marks: bool) -> None:
    """It takes half as long again with `marks`, which a crowded vector does not need."""
    if marks:
        for e in steps(lines.start[k], lines.start[k + 1], 1):
            subtract_entry(x, lines.index[e], factor, lines.value[e])
        return
    for e in steps(lines.start[k], lines.start[k + 1], 1):
        x.value[lines.index[e]] = less_product(x.value[lines.index[e]], factor, lines.value[e])


@inlined
def subtract_all(out: Pointer, x: Pointer, sweep: Sweep, first: int, last: int, way: int) -> None:
    """Apply all those entries without testing x for zeros, so that no branch is mispredicted."""
    index, value, line = sweep.lines.index, sweep.lines.value, sweep.line
    while first != last:
        out[index[first]] = less_product(out[index[first]], value[first], x[line[first]])
        first += way


@compiled
def clear(x: SparseVector, size: int) -> None:
    """The size must be the same each time."""
    if is_crowded(x):
        fill(x.value, 0.0, size)
        clear_bytes(x.marks, 0 if size <= _SHORT else (size + 7) >> 3)
    else:
        for k in range(x.live[0]):
            store(x.value, x.live[k + 1], 0.0)
            x.marks[x.live[k + 1] >> 3] = x.groups[x.live[k + 1] >> 9] = 0
    x.live[0], x.credit[0] = 0, (size - _SHORT) >> 1


@inlined
def count_blocks(x: SparseVector, size: int) -> int:
    """Those before `size` that may have a nonzero. `block` then gives their starts."""
    return (size + 7) >> 3 if is_crowded(x) else _list_marked(x, size)


@inlined
def counted_blocks(x: SparseVector, size: int) -> int:
    """Likewise, for a vector that a solve has left."""
    return (size + 7) >> 3 if is_crowded(x) else int(x.live[0])


@inlined
def block(x: SparseVector, k: int, crowded: bool) -> int:
    return WIDTH * k if crowded else int(x.live[k + 1])


@compiled
def _list_marked(x: SparseVector, size: int) -> int:
    count = 0
    for first in steps(0, size, GROUP * WORD):
        groups = marked_groups(x, first >> 9) & first_bits((size - first + GROUP - 1) >> 9)
        while groups:
            start, groups = first + GROUP * lowest_bit(groups), groups & (groups - 1)
            found = _many_blocks(x.marks, start)
            x.groups[start >> 9] = found != 0
            found &= first_bits((size - start + 7) >> 3)
            while found:
                count += 1
                x.live[count], found = start + WIDTH * lowest_bit(found), found & (found - 1)
    x.live[0] = count
    return count


@compiled
def list_nonzeros(x: SparseVector, size: int, places: Counts) -> int:
    count, crowded = 0, is_crowded(x)
    for k in range(count_blocks(x, size)):
        i = block(x, k, crowded)
        count = append_places(places, count, i, nonzeros(x.value, i))
    return count


@compiled
def list_live(x: SparseVector, size: int) -> None:
    """Leave in `x.live` just the blocks that are not zero."""
    count, crowded = 0, is_crowded(x)
    for k in range(count_blocks(x, size)):
        i = x.live[count + 1] = block(x, k, crowded)
        is_live = some(load(x.value, i) != 0.0)
        count += is_live
        if not crowded:
            x.marks[i >> 3] = is_live
    x.live[0] = count


@inlined
def add_into(target: Pointer, x: SparseVector) -> None:
    """For a vector whose live blocks are listed."""
    for k in range(x.live[0]):
        i = x.live[k + 1]
        store(target, i, load(target, i) + load(x.value, i))


@inlined
def squared_norm(x: SparseVector, size: int) -> float:
    squares, crowded = splat(0.0), is_crowded(x)
    for k in range(counted_blocks(x, size)):
        values = load(x.value, block(x, k, crowded))
        squares = multiply_add(values, values, squares)
    return float(total(squares))
