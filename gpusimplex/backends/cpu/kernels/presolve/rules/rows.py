"""The rules that judge a row by the activities that its variables' bounds allow."""

from math import inf

from gpusimplex.backends.cpu.kernels.inlining import compiled
from gpusimplex.backends.cpu.kernels.presolve.layout import (
    NOISE,
    Conflict,
    Draft,
    Rule,
    Step,
    Tally,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.activity import activity
from gpusimplex.backends.cpu.kernels.presolve.rules.draft import (
    SIDES,
    contradict,
    fix,
    limit,
    limits,
    log_line,
    log_step,
    remove,
    set_side,
    side_size,
    sign,
    tally,
)
from gpusimplex.backends.cpu.kernels.presolve.rules.links import entry, line
from gpusimplex.backends.cpu.kernels.presolve.rules.numbers import allowance, doubt


@compiled
def is_violated(d: Draft, row: int) -> bool:
    """Whether even its least activity is beyond a side."""
    for side in SIDES:
        least = activity(d, row, -side)
        most = allowance(least.size + side_size(d, row, side), d.tolerance)
        if not least.infinite and -least.finite - limit(d, row, side) > most:
            contradict(d, Conflict.ABOVE.value if side > 0.0 else Conflict.BELOW.value, row)
            return True
    return False


@compiled
def forcing_row(d: Draft, row: int) -> None:
    """A row that holds only at its least activity fixes all its variables, and goes."""
    d.rule = Rule.FORCING_ROWS.value
    for side in SIDES:
        least = activity(d, row, -side)
        size = least.size + side_size(d, row, side)
        if least.infinite or not limit(d, row, side) + least.finite <= NOISE * size < inf:
            continue
        # Slack within the large terms' rounding error may still let a small term's variable move.
        is_faint = False
        for link in line(d, row):
            column, a = entry(d, link)
            bound, own = limit(d, column, -side * a), size / abs(a)
            is_faint |= max(abs(bound), 1.0) < 1e6 * NOISE * own or doubt(bound, own) > 0.0
        if not is_faint:
            log_step(d, Step.FORCE.value, row, -1, side, 0.0)
            log_line(d, row, -1)
            for link in line(d, row):
                column, a = entry(d, link)
                fix(d, column, -side * sign(a))
            remove(d, row)
            return


@compiled
def redundant_row(d: Draft, row: int) -> None:
    """A side that even the greatest activity meets goes, and so does a row with no side."""
    d.rule = Rule.REDUNDANT_ROWS.value
    if is_redundant(d, row, 1.0) and is_redundant(d, row, -1.0):
        remove(d, row)
        return
    for side in SIDES:
        if limits(d, row, side).least < inf and is_redundant(d, row, side):
            log_step(d, Step.RELAX.value, row, -1, side, 0.0)
            set_side(d, row, side, inf)
            tally(d, Tally.BOUNDS.value, 1)


@compiled
def is_redundant(d: Draft, row: int, side: float) -> bool:
    most = activity(d, row, side)
    tightest = limits(d, row, side).least
    noise = NOISE * (most.size + abs(tightest) + d.absorbed[row - d.n])
    return bool(tightest == inf or (not most.infinite and most.finite - tightest <= noise))
