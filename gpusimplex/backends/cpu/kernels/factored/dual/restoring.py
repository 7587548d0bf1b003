"""One member's point, duals and basis, from the answer to its dual.

The core is the dual's own duals. If a group has a basic piece, all its variables are at bounds.
Otherwise its y is at a kink, whose variable is basic and takes up the rest of the row.
"""

from math import inf

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.factored.dual.kinks import (
    Kinks,
    Span,
    merged,
    slope,
    sort_kinks,
    variable,
)
from gpusimplex.backends.cpu.kernels.factored.dual.layout import Groups
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import advance
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.records import Codes, Pointer
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import FAR

_BASIC, _AT_LOWER, _AT_UPPER, _AT_ZERO = (
    BasisStatus[name].value for name in ("BASIC", "AT_LOWER", "AT_UPPER", "AT_ZERO")
)


@compiled
def restore(
    s: Groups, values: Pointer, v: Vectors, k: Kinks, dual: Job, member: int, basis: Codes
) -> bool:
    """Into `v.point` and `basis`. Until the end, `v.spare` has each variable's value by label.

    False if the point is no vertex. A row of the dual that is still basic holds its variable at
    zero, which may lie between near bounds.
    """
    is_vertex = True
    z, x = advance(dual.x, member * dual.n), advance(dual.duals, member * dual.m)
    codes = advance(dual.basis, member * (dual.n + dual.m))
    for g in range(s.count):
        span, own = sort_kinks(s, values, v, g, k), s.labels[s.first_label[g]]
        j, second, ratio = merged(s, values, g)
        other = _sum(s, values, v, second) if second >= 0 else 0.0
        t = x[g] if g < s.size else _sum(s, values, v, own - s.first_row) - ratio * other
        y, piece = _place(k, span, z, codes, s.first_piece[g], s.first_piece[g + 1])
        for at in range(s.first_label[g], s.first_label[g + 1]):  # for those that are fixed
            _rest(s, v, basis, variable(s, values, v, g, at)[0], False)
        basic = _basic_kink(k, span, y, t) if piece < 0 else -1
        for place in range(span.size):
            _rest(s, v, basis, k.label[place], (place < max(piece, basic)) == (k.alpha[place] < 0))
        if piece < 0:
            label = k.label[basic] if span.size else own
            value = (slope(k, span, basic, basic) - t) / k.alpha[basic] if span.size else t
            v.spare[label] = min(max(value, v.lower[label]), v.upper[label])
            is_held = g < s.size and codes[dual.n + g] == _BASIC
            code = _code(v, label) if is_held else _BASIC
            is_vertex &= code != _AT_ZERO or min(-v.lower[label], v.upper[label]) > FAR
            _mark(s, v, basis, label, code)
        if g >= s.size:
            v.point[own] = y
        if second >= 0:
            first_entry, entry = values[s.pattern.start[j]], values[s.pattern.start[j] + 1]
            v.point[s.first_row + second] = ratio * (v.cost[j] / first_entry - y)
            value = (v.spare[s.first_row + second] - other) / entry
            v.spare[j], basis[j] = min(max(value, v.lower[j]), v.upper[j]), _BASIC
    for j in range(v.size):
        v.point[j] = v.spare[j]
    return is_vertex


@inlined
def _sum(s: Groups, values: Pointer, v: Vectors, i: int) -> float:
    """Row i's, over the core."""
    total = 0.0
    for g in range(s.size):
        total += values[s.pattern.start[s.core[g]] + i] * v.spare[s.core[g]]
    return total


@inlined
def _place(
    k: Kinks, span: Span, z: Pointer, codes: Codes, start: int, stop: int
) -> tuple[float, int]:
    """The group's y, which at a kink is exactly its price, and its basic piece or else −1."""
    y, total, basic = k.price[span.first - 1], 0.0, -1
    for place in range(start, stop):
        piece, total = span.first + place - start, total + z[place]
        if codes[place] == _BASIC:
            basic = max(min(piece, span.last), span.first)
        elif codes[place] == _AT_UPPER and piece <= span.last:
            y = k.price[piece] if k.price[piece] > k.price[piece - 1] else y
    if basic >= 0:
        return min(max(total, k.price[basic - 1]), k.price[basic]), basic
    return (y if y > -inf else 0.0), -1


@inlined
def _basic_kink(k: Kinks, span: Span, y: float, t: float) -> int:
    """Of those at that price, the first that has room for t."""
    place = max(span.first - 1, 0)
    while place < min(span.last, span.size - 1) and k.price[place + 1] <= y:
        if k.price[place] == y and t <= slope(k, span, place + 1, -1):
            break
        place += 1
    return place


@inlined
def _rest(s: Groups, v: Vectors, basis: Codes, label: int, at_upper: bool) -> None:
    """At that bound, or at zero if there is none."""
    bound = v.upper[label] if at_upper else v.lower[label]
    v.spare[label] = bound if abs(bound) < inf else 0.0
    _mark(s, v, basis, label, _code(v, label))


@inlined
def _code(v: Vectors, label: int) -> int:
    if v.spare[label] == v.lower[label]:
        return _AT_LOWER
    return _AT_UPPER if v.spare[label] == v.upper[label] else _AT_ZERO


@inlined
def _mark(s: Groups, v: Vectors, basis: Codes, label: int, code: int) -> None:
    basis[label if label < s.first_row else label - s.first_row + v.size] = code
