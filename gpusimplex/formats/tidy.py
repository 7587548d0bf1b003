"""Answers for people to read: 4.5 for 4.499999999999999, and 0 for what rounding left of one."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution, Solution

_VECTORS = ("x", "duals", "reduced_costs")
_DIGITS = 12
_NOISE = 1e-13  # of the numbers that a value was computed from
_LOUDEST = 1e-9  # no value above this is noise, whatever stands beside it


def rounded(value: float, beside: float = 0.0) -> float:
    """To 12 digits of itself, or of a larger number that it was computed from, but to no fewer
    than two decimals."""
    if not (size := max(abs(value), abs(beside))) or not math.isfinite(size):
        return value + 0.0
    return round(value, max(_DIGITS - 1 - math.floor(math.log10(size)), 2)) + 0.0


@np.errstate(all="ignore")
def without_noise(lp: Problem, answer: Solution) -> Solution:
    """The answer, with 0 for each value that is only rounding error.

    Size alone cannot tell: a dose of 1e-14 may stand beside a cost of 1e6. So a tiny value is kept
    if it is at a bound, or if it counts in any row beside that row's other terms.
    """
    found: dict[str, Any] = {}
    x, y, d = (getattr(answer, name) for name in _VECTORS)
    if x is not None and x.dtype == object:  # fractions are exact
        return answer
    if x is not None and (faint := _faint(x) & (x != lp.lower) & (x != lp.upper)).any():
        activity = lp.A @ x
        sides = np.where(abs(activity - lp.b) < abs(activity - lp.b_lower), lp.b, lp.b_lower)
        x = found["x"] = _cleared(x, faint, abs(lp.A), np.nan_to_num(np.abs(sides), posinf=0))
    if y is not None and (faint := _faint(y)).any():
        y = found["duals"] = _cleared(y, faint, abs(lp.A).T, abs(lp.c))
    if d is not None and _faint(d).any():
        found["reduced_costs"] = _sums(d, abs(lp.c) + (0 if y is None else abs(lp.A).T @ abs(y)))
    if x is not None and answer.objective is not None:
        found["objective"] = float(_sums(answer.objective, abs(lp.c) @ abs(x) + abs(lp.offset)))
    return replace(answer, **found)


def without_specks(answers: BatchSolution) -> BatchSolution:
    """The same for LPs that are not at hand. Only a value that is tiny, and is also lost beside
    the largest in its vector, counts as noise."""
    found: dict[str, Any] = {}
    for name in _VECTORS:
        if (values := getattr(answers, name)) is not None:
            largest = np.fmax.reduce(abs(values), axis=1, keepdims=True, initial=0)
            found[name] = np.where(abs(values) < np.minimum(largest * 1e-15, _NOISE), 0.0, values)
    return replace(answers, **found)


def _faint(values: Floats) -> Array:
    sizes = abs(values)
    return (sizes > 0) & (sizes <= min(_NOISE * np.fmax.reduce(sizes, initial=1), _LOUDEST))


def _cleared(values: Floats, faint: Array, A: Array, sides: Floats) -> Floats:
    """`A` and `sides` are the sizes of the numbers in the equations that the values solve."""
    while True:
        terms = A @ np.where(faint, 0, abs(values)) + sides
        shares = abs(values) * (A.T @ np.where(terms > 0, 1 / terms, 0))
        if not (counting := faint & (shares > 10 * _NOISE)).any():
            return np.where(faint, 0.0, values)
        faint = faint & ~counting


def _sums(values: Array, terms: Array) -> Array:
    """Each value is a sum of terms, whose sizes add up to `terms`."""
    is_noise = (abs(values) <= _NOISE / 10 * terms) | ((terms == 0) & (abs(values) <= _LOUDEST))
    return np.where(is_noise, 0.0, values)
