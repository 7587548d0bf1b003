"""The choice of the leaving row, or of the entering column, with no pass over them all.

`work.best` keeps the best score in each word of 64 candidates. A pivot makes stale only the words
in which its line has a nonzero, and those are scored again.
"""

from gpusimplex.backends.cpu.factored_layout import WORD, SparseVector
from gpusimplex.backends.cpu.kernels.factored.tableau import FactoredTableau
from gpusimplex.backends.cpu.kernels.inlining import inlined
from gpusimplex.backends.cpu.kernels.lanes import (
    bits,
    larger,
    largest,
    load,
    lowest_bit,
    splat,
    store,
    tag_of,
)
from gpusimplex.backends.cpu.kernels.pricing import (
    best_of_columns,
    best_of_rows,
    choose_column,
    choose_row,
)
from gpusimplex.backends.cpu.kernels.side import fill
from gpusimplex.backends.cpu.kernels.steps import steps
from gpusimplex.backends.cpu.kernels.store import implemented
from gpusimplex.backends.cpu.layout import WIDTH

_STALE = -1.0


@inlined
def rescore_all(t: FactoredTableau) -> None:
    t.work.scored = 0


@inlined
def rescore(t: FactoredTableau, changes: SparseVector) -> None:
    for k in range(changes.live[0] * t.work.scored):
        t.work.best[changes.live[k + 1] >> 6] = _STALE


@inlined
def _best(t: FactoredTableau, primal: bool, first: int, last: int) -> float:
    if primal:
        return best_of_columns(t.columns, t.cost, 0.0, t.tolerance, False, first, last)
    return best_of_rows(t.rows, 0.0, t.tolerance, False, first, last)


@inlined
def _choose(t: FactoredTableau, primal: bool, anew: bool) -> int:
    work, size = t.work, t.columns.size if primal else t.rows.size
    words, best, top = (size + WORD - 1) >> 6, work.best, splat(0.0)
    changes = work.row if primal else work.column
    if anew or changes.live[0] + 4 > 2 * words:  # few words would be spared
        rescore_all(t)
        return int(tag_of(_best(t, primal, 0, size)))
    rescore(t, changes)
    if not work.scored:
        fill(best, _STALE, words)
        store(best, words, 0.0)
    for start in steps(0, words, WIDTH):
        stale = bits(load(best, start) == _STALE)
        while stale:
            word, stale = start + lowest_bit(stale), stale & (stale - 1)
            best[word] = _best(t, primal, WORD * word, min(WORD * word + WORD, size))
        top = larger(load(best, start), top)
    chosen: int = tag_of(largest(top))
    best[max(chosen, 0) >> 6], work.scored = _STALE, 1  # even if it is not pivoted, it changes
    return chosen


@implemented(choose_row, FactoredTableau)
def _choose_row(t: FactoredTableau, bland: bool, anew: bool) -> int:
    return _choose(t, False, anew)


@implemented(choose_column, FactoredTableau)
def _choose_column(t: FactoredTableau, bland: bool, anew: bool) -> int:
    return _choose(t, True, anew)
