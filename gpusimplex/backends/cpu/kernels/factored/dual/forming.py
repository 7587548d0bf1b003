"""Writes one member's dual: minimise the pieces' slopes, with Aᵀy = c over the core.

A group's first piece is y itself, and each of the others is what y goes beyond the last kink.
"""

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.factored.dual.kinks import Kinks, merged, slope, sort_kinks
from gpusimplex.backends.cpu.kernels.factored.dual.layout import Groups
from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.records import Pointer


@compiled
def form_matrix(s: Groups, values: Pointer, A: Pointer) -> None:
    width = s.first_piece[s.count]
    for g in range(s.count):
        i, (_, second, ratio) = s.labels[s.first_label[g]] - s.first_row, merged(s, values, g)
        for piece in range(s.first_piece[g], s.first_piece[g + 1]):
            for row in range(s.size):
                column = advance(values, s.pattern.start[s.core[row]])
                if g < s.size:
                    A[row * width + piece] = 1.0 if row == g else 0.0
                elif second < 0:
                    A[row * width + piece] = column[i]
                else:
                    A[row * width + piece] = column[i] - ratio * column[second]


@compiled
def form_vectors(s: Groups, values: Pointer, v: Vectors, k: Kinks, dual: Job, member: int) -> bool:
    """False if the member needs more pieces than the sample did, or has no dual solution.

    A piece that it does not need is a copy of its last, with no width.
    """
    c, b = advance(dual.c, member * dual.n), advance(dual.b, member * dual.m)
    lower, upper = advance(dual.lower, member * dual.n), advance(dual.upper, member * dual.n)
    for row in range(s.size):
        b[row] = v.cost[s.core[row]]
    for g in range(s.count):
        span, start, stop = sort_kinks(s, values, v, g, k), s.first_piece[g], s.first_piece[g + 1]
        if not 0 <= span.last + 1 - span.first <= stop - start:
            return False
        for place in range(start, stop):
            piece = span.first + place - start
            c[place] = slope(k, span, max(min(piece, span.last), span.first), -1)
            low = k.price[min(piece, span.size) - 1]
            high = k.price[piece] if piece <= span.last else low
            lower[place], upper[place] = (low, high) if place == start else (0.0, high - low)
            upper[place] = 0.0 if place > start and piece > span.last else upper[place]
        j, second, _ = merged(s, values, g)
        for row in range(s.size if second >= 0 else 0):
            price = v.cost[j] / values[s.pattern.start[j] + 1]
            b[row] -= price * values[s.pattern.start[s.core[row]] + second]
    return True


@compiled
def form_nothing(dual: Job, member: int) -> None:
    """For a member that has no dual of this shape: an LP that takes no pivot."""
    for place in range(member * dual.n, (member + 1) * dual.n):
        dual.c[place] = dual.lower[place] = dual.upper[place] = 0.0
    for row in range(member * dual.m, (member + 1) * dual.m):
        dual.b[row] = 0.0
