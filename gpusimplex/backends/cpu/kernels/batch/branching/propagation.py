"""What the rows say of the integers, with no LP. It uses only the member's own numbers, and leaves
room for the tolerance and for rounding, so it cuts off no point that could pass as a solution."""

from math import inf

import numpy as np

from gpusimplex.backends.cpu.job import Job
from gpusimplex.backends.cpu.kernels.batch.branching.layout import Search
from gpusimplex.backends.cpu.kernels.batch.branching.proofs import most_violation
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    Lanes,
    advance,
    bits,
    every,
    floor,
    larger,
    largest,
    load,
    lowest_bit,
    magnitude,
    smaller,
    some,
    splat,
    store,
    totals,
    where,
)
from gpusimplex.backends.cpu.kernels.member import Vectors
from gpusimplex.backends.cpu.kernels.presolve.layout import WHOLE
from gpusimplex.backends.cpu.kernels.side import add_multiple, fill, padded
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.records import Pointer

EMPTY, SAME, NARROWED = -1, 0, 1  # what has become of the box
_ROUNDS = 4  # bounds that creep towards one another are left to the LP
_EXACT = 2.0**40  # below this, sums of whole entries and their multiples are exact


@inlined
def common_step(one: float, other: float) -> float:
    """Euclid's algorithm, for whole numbers."""
    while other:
        one, other = other, abs(one - other * np.floor(one / other + 0.5))
    return one


@inlined
def study_rows(s: Search, m: int, n: int) -> None:
    """Note each row's step: the greatest whole number of which its activity is always a multiple,
    or 0. Also note where each column has entries."""
    for i in range(m):
        line, step, is_whole = advance(s.matrix, i * padded(n)), 0.0, True
        for j in steps(0, n, WIDTH):
            a = load(line, j)
            whole = (floor(a) == a) & (magnitude(a) < _EXACT) & (load(s.integer, j) > 0.0)
            is_whole &= every(whole | (a == 0.0))
        for j in range(n):
            s.pattern[j * padded(m) + i] = line[j] != 0.0
            if is_whole and step != 1.0:
                step = common_step(abs(line[j]), step)
        s.row_steps[i] = step


@inlined
def round_sides(job: Job, s: Search, rows: Vectors) -> bool:
    """Move the rows' sides in to what integers can reach. False if some row has no such value."""
    for i in range(rows.size):
        step = s.row_steps[i]
        if step:
            lower, upper = rows.lower[i], rows.upper[i]
            least = step * np.ceil((lower - most_violation(job, abs(lower))) / step)
            most = step * np.floor((upper + most_violation(job, abs(upper))) / step)
            s.propagates |= least == most
            if least > most:
                return False
            if max(lower, least) <= min(upper, most):
                rows.lower[i], rows.upper[i] = max(lower, least), min(upper, most)
    return True


@compiled
def propagate(job: Job, s: Search, rows: Vectors, columns: Vectors, variable: int) -> int:
    """Narrow the integers' bounds by the rows of that variable, or by all if it is −1, and then by
    those of each integer that was narrowed."""
    m, n, due, outcome = rows.size, columns.size, rows.ray, SAME
    fill(due, 1.0 if variable < 0 else 0.0, m)
    add_multiple(due, variable >= 0, advance(s.pattern, variable * padded(m)), 0, m)
    for _ in range(_ROUNDS):
        narrows = False
        for i in range(m):
            if not due[i]:
                continue
            line = advance(s.matrix, i * padded(n))
            for side in range(2):
                way, limit = (1.0, rows.upper[i]) if side else (-1.0, -rows.lower[i])
                if limit < inf:
                    # Continuous variables may take up the whole tolerance of an LP's row.
                    limit += 0.0 if s.row_steps[i] else job.tolerance * abs(limit)
                    found = _by_one_side(job, s, rows, columns, line, way, limit)
                    if found == EMPTY:
                        return EMPTY
                    narrows |= found == NARROWED
            due[i] = 0.0
        if not narrows:
            break
        outcome = NARROWED
    return outcome


@inlined
def _least_terms(columns: Vectors, a: Lanes, j: int) -> Lanes:
    corner = where(a > 0.0, load(columns.lower, j), load(columns.upper, j))
    return where(a == 0.0, 0.0, a * corner)


@inlined
def _by_one_side(
    job: Job, s: Search, rows: Vectors, columns: Vectors, line: Pointer, way: float, limit: float
) -> int:
    """For `way · line · x ≤ limit`."""
    sums = sizes = infinities = ranges = splat(0.0)
    for j in steps(0, columns.size, WIDTH):
        a = load(line, j) * way
        term, span = _least_terms(columns, a, j), load(columns.upper, j) - load(columns.lower, j)
        infinities += where(term == -inf, 1.0, 0.0)
        term = where(term == -inf, 0.0, term)
        sums, sizes = sums + term, sizes + magnitude(term)
        ranges = larger(magnitude(a) * load(s.integer, j) * span, ranges)  # which passes over a NaN
    least, size, unlimited, _ = totals(sums, sizes, infinities, infinities)
    # A point at the narrowed bound has terms of up to this size more.
    room = limit - least + most_violation(job, 2.0 * (size + abs(limit)))
    if unlimited > 1.0 or not room < largest(ranges):
        return SAME
    if room < 0.0 and not unlimited:
        return EMPTY
    outcome, m = SAME, rows.size
    for j in steps(0, columns.size, WIDTH):
        a, lower, upper = load(line, j) * way, load(columns.lower, j), load(columns.upper, j)
        term = _least_terms(columns, a, j)
        # |a|·x is at most this, or −|a|·x if a is negative.
        most = floor((room + where(term == -inf, 0.0, term)) / magnitude(a))
        narrows = (most < where(a > 0.0, upper, 0.0 - lower)) & (magnitude(most) < WHOLE)
        narrows &= (load(s.integer, j) > 0.0) & (where(term == -inf, 1.0, 0.0) == unlimited)
        if some(narrows):
            lower = where(narrows & (a < 0.0), larger(0.0 - most, lower), lower)
            upper = where(narrows & (a > 0.0), smaller(most, upper), upper)
            if some(lower > upper):
                return EMPTY
            store(columns.lower, j, lower)
            store(columns.upper, j, upper)
            outcome, left = NARROWED, bits(narrows)
            while left:
                entries = advance(s.pattern, (j + lowest_bit(left)) * padded(m))
                add_multiple(rows.ray, 1.0, entries, 0, m)
                left &= left - 1
    return outcome
