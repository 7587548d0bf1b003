"""Of rows, or of columns, that are multiples of each other, one stands for them all.

A column with one entry is a multiple of its row's own variable.
"""

from math import inf

import numpy as np

from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.presolve.layout import NOISE, Conflict, Draft, Rule, Step
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    SIDES,
    contradict,
    is_fixed,
    limit,
    limits,
    log_line,
    log_step,
    put_limits,
    remove,
    revisit_around,
    settle_sides,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, greatest, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import (
    allowance,
    is_constant,
    only,
    plus,
    span_at,
    tidy,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.short_rows import pass_bounds
from gpusimplex.backends.cpu.kernels.presolve.rules.substitution import move_cost

_MIXER = 0x2545F4914F6CDD1D
_LEAST_RATIO = 1e-3  # of a singleton's entry to its row's largest, if its cost is to move


@compiled
def merge_multiples(d: Draft, first: int, stop: int) -> None:
    """Among those labels, by a hash table. Columns must have costs in the same proportion."""
    size = 2 * (stop - first)
    for slot in range(size):
        d.table[slot] = -1
    for label in range(first, stop):
        if not (d.is_left[label] and d.links.length[label]) or d.conflict:
            continue
        if label < d.n and not is_constant(span_at(d.costs, label)):
            continue
        lead, key = _fingerprint(d, label)
        slot = (key >> 16 & 0x7FFFFFFF) % size
        while d.table[slot] >= 0 and d.keys[d.table[slot]] != key:
            slot = slot + 1 if slot + 1 < size else 0
        if d.table[slot] < 0:
            d.table[slot], d.keys[label] = label, key
            continue
        kept = d.table[slot] + 0
        factor = lead / _fingerprint(d, kept)[0]
        if not _is_multiple(d, label, kept, factor):
            continue
        if label >= d.n:
            _duplicate_row(d, label, kept, factor)
        else:
            d.rule = Rule.DUPLICATE_COLUMNS.value
            log_step(d, Step.MERGE.value, kept, label, 0.0, factor)
            _absorb(d, kept, label, factor)


@compiled
def _fingerprint(d: Draft, label: int) -> tuple[float, int]:
    """The entry with the least label, and a number that all the line's multiples share."""
    least, lead = d.m + d.n, 1.0
    for link in line(d, label):
        if d.links.across[link] < least:
            least, lead = entry(d, link)
    key = _mixed(-1, span_at(d.costs, label).mean / lead) if label < d.n else 0
    for link in line(d, label):
        other, a = entry(d, link)
        key += _mixed(other, a / lead)
    d.work += d.links.length[label]
    return lead, key


@inlined
def _mixed(label: int, ratio: float) -> int:
    """Single precision hides the rounding of the division."""
    key = (int(np.float32(ratio).view(np.int32)) + (label << 32)) * _MIXER if ratio else 0
    return (key ^ key >> 29) * _MIXER


@inlined
def _is_multiple(d: Draft, label: int, kept: int, factor: float) -> bool:
    for link in line(d, label):
        d.scratch[d.links.across[link]] = d.links.a[link >> 1]
    same = d.links.length[label] == d.links.length[kept]
    for link in line(d, kept):
        other, a = entry(d, link)
        same &= _agree(d.scratch[other], factor * a)
    for link in line(d, label):
        d.scratch[d.links.across[link]] = 0.0
    if label < d.n:
        same &= _agree(span_at(d.costs, label).mean, factor * span_at(d.costs, kept).mean)
    return bool(same)


@inlined
def _agree(one: float, other: float) -> bool:
    return abs(one - other) <= NOISE / 2 * abs(one)


@inlined
def _duplicate_row(d: Draft, row: int, kept: int, factor: float) -> None:
    """The kept row takes the tighter sides."""
    d.rule = Rule.DUPLICATE_ROWS.value
    if d.is_checked:
        pass_bounds(d, row, kept, factor, -1, 0.0)
        remove(d, row)
        return
    absorbed = d.absorbed[row - d.n] / abs(factor)
    d.absorbed[kept - d.n] = max(d.absorbed[kept - d.n], absorbed)
    upper, lower = limit(d, row, factor) / abs(factor), -limit(d, row, -factor) / abs(factor)
    upper = min(tidy(upper, abs(upper) + absorbed), limit(d, kept, 1.0))
    lower = max(tidy(lower, abs(lower) + absorbed), -limit(d, kept, -1.0))
    if lower - upper > allowance(d.absorbed[kept - d.n] + abs(lower) + abs(upper), d.tolerance):
        contradict(d, Conflict.MULTIPLE.value, row)
        d.witness = kept
        return
    put_limits(d, kept, 1.0, only(upper))
    put_limits(d, kept, -1.0, only(-min(lower, upper)))
    remove(d, row)
    revisit_around(d, kept)


@compiled
def singleton_column(d: Draft, column: int) -> None:
    """It becomes its row's slack, if it has no cost or if the row is an equation."""
    d.rule, cost = Rule.SINGLETON_COLUMNS.value, span_at(d.costs, column)
    row, a = entry(d, d.links.first[column])
    if d.links.length[row] > d.spare_lines:
        return
    is_costless = cost.least == 0.0 == cost.most
    if is_costless or (is_fixed(d, row) and abs(a) >= _LEAST_RATIO * greatest(d, row)):
        d.spare_lines -= d.links.length[row]
        settle_sides(d, row)
        log_step(d, Step.MERGE.value, row, column, 0.0, -a)
        log_line(d, row, column)
        if not is_costless:
            move_cost(d, row, column, a)
        _absorb(d, row, column, -a)


@compiled
def _absorb(d: Draft, target: int, column: int, factor: float) -> None:
    for side in SIDES:
        widened = plus(limits(d, target, side), abs(factor), limits(d, column, side * factor))
        put_limits(d, target, side, widened if widened.mean == widened.mean else only(inf))
    remove(d, column)
    revisit_around(d, target)
