"""Solves with a triangular factor that has a unit diagonal, in place.

A sweep looks at a word of slots at a time, and visits only the nonzeros that have work to do. So a
sparse vector costs little more than its arithmetic, with no symbolic step. Once most lines turn out
to be needed, the sweep runs through the remaining entries without looking.
"""

from gpusimplex.backends.cpu.factored_layout import WORD, SparseVector, Sweep, Updates
from gpusimplex.backends.cpu.kernels.factored.sparse import (
    GROUP,
    LINE,
    eight_words,
    is_crowded,
    marked_groups,
    subtract_all,
    subtract_line,
    word_of_nonzeros,
)
from gpusimplex.backends.cpu.kernels.inlining import compiled, inlined
from gpusimplex.backends.cpu.kernels.lanes import highest_bit, lowest_bit
from gpusimplex.backends.cpu.records import Integers, Pointer
from gpusimplex.core.tolerances import NEGLIGIBLE


@compiled
def sweep_up(x: SparseVector, sweep: Sweep, m: int, updates: Updates, skips: bool) -> None:
    """If it `skips`, the retired slots end as zero, and their lines are left out."""
    _sweep(x, sweep, m, updates, skips, True)


@compiled
def sweep_down(x: SparseVector, sweep: Sweep, m: int, updates: Updates, skips: bool) -> None:
    _sweep(x, sweep, m, updates, skips, False)


@inlined
def _take(found: int, rises: bool) -> tuple[int, int]:
    """The next bit in that direction, and those that remain."""
    if rises:
        return lowest_bit(found), found & (found - 1)
    return highest_bit(found), found ^ (1 << highest_bit(found))


@inlined
def _from(bit: int, rises: bool) -> int:
    """That bit, and all beyond it."""
    return -1 << bit if rises else ~(-2 << bit)


@inlined
def _next_marked(x: SparseVector, word: int, words: int, rises: bool) -> int:
    """From that word on, or else one that is out of range."""
    while 0 <= word < words:
        group, first = word >> 3, word >> 3 & -WORD
        found = eight_words(x.marks, GROUP * group) & _from(word & 7, rises)
        if found:
            return 8 * group + _take(found, rises)[0]
        found = marked_groups(x, first) & _from(group & 63, rises) & ~(1 << (group & 63))
        group = first + (_take(found, rises)[0] if found else WORD if rises else -1)
        word = 8 * group + (0 if rises else 7)
    return word


@inlined
def _sweep(
    x: SparseVector, sweep: Sweep, m: int, updates: Updates, skips: bool, rises: bool
) -> None:
    start, words, way, spent = sweep.lines.start, (m + WORD - 1) >> 6, 1 if rises else -1, 0
    word, total = 0 if rises else words - 1, start[m]
    while total or (skips and not is_crowded(x)):
        crowded, before = is_crowded(x), spent
        word = word if crowded else _next_marked(x, word, words, rises)
        if not 0 <= word < words:
            break
        gone = updates.retired[word] if skips else 0
        live = sweep.used[word] & ~gone
        waiting = word_of_nonzeros(x, WORD * word, m) & live if live else 0
        while waiting:
            bit, waiting = _take(waiting, rises)
            k = WORD * word + bit
            if abs(x.value[k]) > NEGLIGIBLE:
                # Looking must have cost more than running through, and speak for the rest.
                passed = start[k] if rises else total - start[k + 1]
                if crowded and spent > max(passed + LINE, (total - passed) >> 4):
                    _run_through(x.value, sweep, k, m, updates.retired, skips, rises)
                    total = 0
                    break
                waiting |= sweep.near[k] & live
                spent += 2 * LINE + start[k + 1] - start[k]
                subtract_line(x, x.value[k], sweep.lines, k, not crowded)
        while gone and not crowded:
            bit, gone = _take(gone, True)
            x.value[WORD * word + bit] = 0.0
        x.credit[0] -= spent - before
        word += way
    for k in range(updates.count if skips and is_crowded(x) else 0):
        x.value[updates.row[k]] = 0.0


@inlined
def _run_through(
    x: Pointer, sweep: Sweep, k: int, m: int, retired: Integers, skips: bool, rises: bool
) -> None:
    """Apply line k and all those beyond it, but for any that are skipped."""
    start, way, back = sweep.lines.start, 1 if rises else -1, 0 if rises else 1
    e, word = start[k + back] - back, k >> 6
    ahead = _from(k & 63, rises)
    while skips and 0 <= WORD * word < m:
        gaps = retired[word] & sweep.used[word] & ahead
        while gaps:
            bit, gaps = _take(gaps, rises)
            subtract_all(x, x, sweep, e, start[WORD * word + bit + back] - back, way)
            e = start[WORD * word + bit + 1 - back] - back
        word, ahead = word + way, -1
    subtract_all(x, x, sweep, e, start[m] if rises else -1, way)
