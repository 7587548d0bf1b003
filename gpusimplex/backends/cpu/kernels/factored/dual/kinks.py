"""One group as a function of its dual y.

The group says t + Σ alpha·z = 0, where t is its sum over the core, and z are its variables. Its own
variable has alpha = −1 and no cost. So each takes a *share* −alpha·z of t, at a *price* of
cost / alpha. That share is at its greatest where y exceeds the price, and at its least where y is
below it. The dual's objective therefore has a kink at each price. On piece k, between the first k
kinks and the others, its slope is the sum of the shares.
"""

from math import inf
from typing import NamedTuple

from gpusimplex.backends.cpu.kernels.factored.dual.layout import KINKS, Groups
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import advance, as_counts
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.records import Counts, Pointer


class Kinks(NamedTuple):
    """In order of price, with the fixed variables left out."""

    price: Pointer  # with −inf before the first, and inf after the last
    least: Pointer
    most: Pointer
    alpha: Pointer
    label: Counts


class Span(NamedTuple):
    size: int  # in kinks
    first: int  # the first piece with a finite slope
    last: int  # and the last. It is first − 1 if a free variable holds y at its price
    fixed: float  # the fixed variables' shares


@inlined
def kinks_at(memory: Pointer) -> Kinks:
    """It takes six times KINKS."""
    memory[KINKS - 1] = -inf
    price = advance(memory, KINKS)
    return Kinks(
        price,
        advance(price, KINKS),
        advance(price, 2 * KINKS),
        advance(price, 3 * KINKS),
        as_counts(advance(price, 4 * KINKS)),
    )


@inlined
def merged(s: Groups, values: Pointer, g: int) -> tuple[int, int, float]:
    """A group's residual that has two entries, its second row, and the multiple of that row which
    is taken from the first. The row is −1 if there is no such residual."""
    j = s.labels[s.first_label[g + 1] - 1]
    if g < s.size or j >= s.first_row or s.pattern.start[j + 1] - s.pattern.start[j] == 1:
        return 0, -1, 0.0
    e = s.pattern.start[j]
    return j, s.pattern.index[e + 1], values[e] / values[e + 1]


@inlined
def variable(s: Groups, values: Pointer, v: Vectors, g: int, at: int) -> tuple[int, float, float]:
    """The label, alpha and price of one of a group's. A second row stands in for its residual."""
    label = s.labels[at]
    if at == s.first_label[g]:
        return label, -1.0, 0.0
    e = s.pattern.start[label]
    price = v.cost[label] / values[e]
    if s.pattern.start[label + 1] == e + 1:
        return label, values[e], price
    return s.first_row + s.pattern.index[e + 1], values[e] / values[e + 1], price


@inlined
def sort_kinks(s: Groups, values: Pointer, v: Vectors, g: int, k: Kinks) -> Span:
    """Among equal prices, a share with no least goes first and one with no greatest last, so that
    the piece between them has a finite slope. A price that is not finite leaves no span."""
    count, fixed, zero = 0, 0.0, 0.0
    for at in range(s.first_label[g], s.first_label[g + 1]):
        label, alpha, price = variable(s, values, v, g, at)
        one, other, zero = -alpha * v.lower[label], -alpha * v.upper[label], zero + 0.0 * price
        if one == other:
            fixed += one
            continue
        least, most, place = min(one, other), max(one, other), count
        while price < k.price[place - 1] or (
            place and price == k.price[place - 1] and _is_before(least, most, k, place - 1)
        ):
            _put(k, place, k.price[place - 1], k.least[place - 1], k.most[place - 1])
            k.alpha[place], k.label[place] = k.alpha[place - 1], k.label[place - 1]
            place -= 1
        _put(k, place, price, least, most)
        k.alpha[place], k.label[place], count = alpha, label, count + 1
    first, last, k.price[count] = 0, count, inf
    for place in range(count):
        first = place + 1 if k.least[place] == -inf else first
        last = min(last, place) if k.most[place] == inf else last
    return Span(count, first, last if zero == 0.0 else -2, fixed)


@inlined
def _is_before(least: float, most: float, k: Kinks, place: int) -> bool:
    own = int(most == inf) - int(least == -inf)
    return own < int(k.most[place] == inf) - int(k.least[place] == -inf)


@inlined
def _put(k: Kinks, place: int, price: float, least: float, most: float) -> None:
    k.price[place], k.least[place], k.most[place] = price, least, most


@inlined
def slope(k: Kinks, span: Span, piece: int, without: int) -> float:
    """The sum of the shares on that piece, `without` one. A free variable's counts as zero."""
    total = span.fixed
    for place in range(span.size):
        share = k.most[place] if place < piece else k.least[place]
        total += share if abs(share) < inf and place != without else 0.0
    return total
