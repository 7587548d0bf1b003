"""What Python calls to draw LPs."""

from typing import Any

import numba
import numpy as np

from gpusimplex.backends.cpu.kernels.draw.streams import (
    TILE,
    fill_words,
    make_normal,
    make_whole,
    write,
)
from gpusimplex.backends.cpu.kernels.inlining import INTERNAL, compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.records import Counts, Pointer
from gpusimplex.generate.counter import GRID, MATRIX, MIXED, PACKING, TWO_PHASE, VECTORS


def draw(
    family: int,
    m: int,
    n: int,
    seed: int,
    first: int,
    count: int,
    c: Pointer,
    A: Pointer,
    b: Pointer,
    tile: Counts,
    spare: Pointer,
) -> int:
    """`family` is one of CODES. `tile` has room for 4·TILE words, and `spare` for m + n."""
    for k in range(count):
        own_c, own_A, own_b = advance(c, k * n), advance(A, k * m * n), advance(b, k * m)
        _stream(family, MATRIX, first + k, seed, tile, own_A, m * n)
        _stream(family, VECTORS, first + k, seed, tile, spare, n + m)
        if family == TWO_PHASE:
            _around_points(m, n, spare, own_c, own_A, own_b)
        elif family == PACKING:
            for j in range(n):
                own_c[j] = 1 + 99 * _uniform(spare[j])
            for i in range(m):
                own_b[i] = (1 + _uniform(spare[n + i])) * (12.5 * n)
        else:
            for j in range(n):
                own_c[j] = np.int32(7 * _uniform(spare[j])) - 3
            for i in range(m):
                own_b[i] = np.int32(7 * _uniform(spare[n + i])) - 2
    return 0


@compiled
def _stream(
    family: int, stream: int, lp: int, seed: int, tile: Counts, target: Pointer, length: int
) -> None:
    """The entries of A, or else the vectors' words, as signed numbers."""
    for done in range(0, length, 4 * TILE):
        count = min(length - done, 4 * TILE)
        blocks = (count + 31) >> 5 << 3  # whole vectors are quicker than a remainder
        fill_words(tile, done >> 2, blocks, stream, lp, seed)
        scale, base = 1.0, 0.0
        if stream == MATRIX and family == PACKING:
            make_whole(tile, blocks, 99, 0)
            scale, base = 2.0**-24, 1.0
        elif stream == MATRIX and family == MIXED:
            make_whole(tile, blocks, 7, 24)
            base = -3.0
        elif stream == MATRIX:
            make_normal(tile, 0, blocks)
            make_normal(tile, 2 * TILE, blocks)
            scale = 1 / GRID
        write(tile, advance(target, done), count, scale, base)


@inlined
def _uniform(word: float) -> Any:
    return np.int32(np.int32(word) >> 8 & 0xFFFFFF) * 2.0**-24


@numba.njit(fastmath={"reassoc", "contract"}, **INTERNAL)  # type: ignore[untyped-decorator]
def _around_points(m: int, n: int, words: Pointer, c: Pointer, A: Pointer, b: Pointer) -> None:
    """b = A x + s and c = Aᵀy − r. Each word's high half gives x or y, and its low half r or s.
    All of it is exact, so LLVM may sum in any order."""
    for j in range(n):
        words[j], c[j] = _half(words[j], 16), -_half(words[j], 0)
    for i in range(0, m, 4):  # past the end, the last row is taken again with no weight in c
        (first, y1), (second, y2) = _row(i, m, n, words, A), _row(i + 1, m, n, words, A)
        (third, y3), (fourth, y4) = _row(i + 2, m, n, words, A), _row(i + 3, m, n, words, A)
        b1 = b2 = b3 = b4 = 0.0
        for j in range(n):
            a1, a2, a3, a4, x = first[j], second[j], third[j], fourth[j], words[j]
            b1, b2, b3, b4 = b1 + a1 * x, b2 + a2 * x, b3 + a3 * x, b4 + a4 * x
            c[j] += a1 * y1 + a2 * y2 + a3 * y3 + a4 * y4
        b[min(i + 3, m - 1)], b[min(i + 2, m - 1)], b[min(i + 1, m - 1)], b[i] = b4, b3, b2, b1
    for i in range(m):
        b[i] += _half(words[n + i], 0)


@inlined
def _row(i: int, m: int, n: int, words: Pointer, A: Pointer) -> tuple[Pointer, float]:
    """And its y."""
    own = min(i, m - 1)
    return advance(A, own * n), _half(words[n + own], 16) * (i < m)


@inlined
def _half(word: float, shift: int) -> Any:
    """Sixteen of a word's bits, as a number in (0, 1)."""
    return (np.int32(np.int32(word) >> shift & 0xFFFF) + 0.5) * 2.0**-16


ENTRIES = (draw,)
