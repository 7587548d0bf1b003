"""The numbers that the rules work with, and their rounding.

A `size` is the sum of the magnitudes of the terms that made a number.
"""

from typing import NamedTuple

import numpy as np

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import NEAR_INTEGER, NOISE
from gpusimplex.backends.cpu.records import Pointer
from gpusimplex.core.tolerances import CHECK

_CANCELLATION = 100  # a size up to this many times the value does no harm


class Span(NamedTuple):
    """What a bound or a cost can be in the members of a batch. For one LP, all three are equal."""

    least: float
    mean: float  # two bounds that have the same one are equal in every member
    most: float


@inlined
def span_at(numbers: Pointer, place: int) -> Span:
    return Span(numbers[3 * place], numbers[3 * place + 1], numbers[3 * place + 2])


@inlined
def put_span(numbers: Pointer, place: int, span: Span) -> None:
    numbers[3 * place], numbers[3 * place + 1], numbers[3 * place + 2] = span


@inlined
def only(value: float) -> Span:
    return Span(value, value, value)


@inlined
def is_constant(span: Span) -> bool:
    return span.least == span.most


@inlined
def times(span: Span, factor: float) -> Span:
    one, other = span.least * factor + 0.0, span.most * factor + 0.0
    return Span(min(one, other), span.mean * factor + 0.0, max(one, other))


@inlined
def over(span: Span, divisor: float) -> Span:
    """The divisor is positive."""
    return Span(span.least / divisor, span.mean / divisor, span.most / divisor)


@inlined
def lesser(one: Span, other: Span) -> Span:
    return Span(min(one.least, other.least), min(one.mean, other.mean), min(one.most, other.most))


@compiled
def plus(span: Span, factor: float, other: Span) -> Span:
    """With a multiple of the other, and with zero for what is only the noise of cancellation."""
    other = times(other, factor)
    return Span(
        _sum(span.least, other.least), _sum(span.mean, other.mean), _sum(span.most, other.most)
    )


@inlined
def _sum(one: float, other: float) -> float:
    return 0.0 if abs(one + other) < NOISE * abs(one) else one + other


@inlined
def add_exactly(total: float, error: float, term: float) -> tuple[float, float]:
    """Knuth's two-sum: the error gathers what the total loses."""
    new = total + term
    taken = new - total
    return new, error + ((total - (new - taken)) + (term - taken))


@inlined
def allowance(size: float, tolerance: float) -> float:
    """By how much a reduction may violate a row. Large terms excuse only their own rounding, and
    a tolerance counts only where it is stricter than the default."""
    return (min(tolerance, CHECK) if tolerance else CHECK) * min(size, 1.0) + 2 * NOISE * size


@compiled
def rounded_down(value: float, size: float, coefficient: float, tolerance: float) -> float:
    """The greatest integer x that a row permits, if in exact arithmetic it gives x ≤ value."""
    lenience = min(allowance(size, tolerance) / coefficient, NEAR_INTEGER)
    return float(np.floor(value + max(lenience, NOISE * size / coefficient)))


@inlined
def tidy(value: float, size: float) -> float:
    """The short decimal from which the value differs only by noise, if there is one.

    So 0.3 − 0.1 − 0.2 is 0 again. A trace of the wrong sign could make a model infeasible.
    """
    short = _short(value, size)
    return (short if abs(short - value) <= NOISE * size else value) + 0.0


@inlined
def doubt(value: float, size: float) -> float:
    """The noise in a tidied value that has lost digits by cancellation, or else 0.

    As a bound, such a value would pass for exact, and other rows could magnify its error.
    """
    is_sure = size <= _CANCELLATION * abs(value) or _short(value, size) == value
    return 0.0 if is_sure else NOISE * size


@compiled
def _short(value: float, size: float) -> float:
    """Rounded to the last decimal place that is a thousand times the noise."""
    scale = 1.0
    while value != np.rint(value) and scale < 1e22 and 1e4 * scale * NOISE * size <= 1.0:
        scale *= 10.0
    return float(np.rint(value * scale) / scale)
