"""The choices for a kept solver's later calls."""

from typing import NamedTuple

from gpusimplex.backends.engine import Engine
from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.plan.order import FLOAT_PIVOT
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.strategies.float32 import Lined
from gpusimplex.batch.strategies.gpu import Registers
from gpusimplex.batch.strategies.kept import Kept
from gpusimplex.batch.strategies.network import Network
from gpusimplex.batch.strategies.one_by_one import OneByOne
from gpusimplex.batch.strategies.sparse import Factored, Pooled
from gpusimplex.core.problem import Problem, members
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.effort import OPENING

_WORTH_THREADS = 5 * 10**6  # the work of a call that could be shared among them
_MOST_REPEATED = 2**15  # rows and columns of a call, beyond which copying costs more than Python
_MOST_KEPT = 2**19  # entries of a call's dense tableaux, that are kept for the next
_FACTORED_PIVOT = 2  # the time of its `effort.sparse_work`, beside as much dense work
_NEGLIGIBLE = 0.5  # pivots for each member, which no more starts could repay


class MemberCost(NamedTuple):
    """In units of `effort.work`."""

    opening: float
    pivot: float


def member_cost(plan: Plan, m: int, n: int, from_own_basis: bool) -> MemberCost:
    """By the plan's first strategy, from its usual start or from a basis of the member's own."""
    first = plan.strategies[0]
    if isinstance(first, Network):
        return MemberCost(*first.costs(m, n))
    if isinstance(first, Reduced):
        opening, pivot = member_cost(first.plan, *first.reduction.A.shape, False)
        return MemberCost(opening + 24 * (m + n), pivot)
    if isinstance(first, Dual):
        opening, pivot = member_cost(first.plan, *first.form.shape, False)
        return MemberCost(opening + 100 * (m + n), pivot)
    if isinstance(first, Factored):
        pivot = _FACTORED_PIVOT * effort.sparse_work(m, n, first.nonzeros, 0) / OPENING
        return MemberCost(pivot * (OPENING + (not isinstance(first, Pooled)) * (8 + m / 64)), pivot)
    pivot = (m + 8) * (n + 8) * (FLOAT_PIVOT if isinstance(first, Lined | Registers) else 1)
    rebuilding = min(m, n) * (0.5 if effort.is_small(m, n) else 0.1) * from_own_basis
    return MemberCost(pivot * (OPENING + (1 if isinstance(first, Kept) else rebuilding)), pivot)


def with_kept_tableaux(plan: Plan, engine: Engine, lps: Problem, budget: Budget) -> Plan:
    """A plan for calls like this one from their last bases, with `Kept` first if that is cheaper
    for members that take a few pivots."""
    (m, n), count = lps.shape, members(lps)
    fits = effort.is_small(m, n) and m * n > 0 and count * (m + 24) * (n + 24) <= _MOST_KEPT
    if engine.name != "cpu" or lps.A.ndim > 2 or not fits:
        return plan
    kept = plan._replace(
        strategies=(Kept.for_members(lps.A, count, plan.tolerance), *plan.strategies)
    )
    costs = (member_cost(each, m, n, True) for each in (kept, plan))
    now, before = (opening + 2 * OPENING * pivot for opening, pivot in costs)
    if now >= before:
        return plan
    budget.off_the_clock(Kept.load, engine, m, n)
    return kept


def keeps_bases(count: int, m: int, n: int) -> bool:
    """For a caller who has not asked for them. They take a byte for each row and column, and are
    of little use to LPs that take few pivots from cold."""
    return count * (m + n) <= (2**22 if effort.starts_quickly(m, n) else 2**26)


def is_settled(plan: Plan, total: int, pivots: float) -> bool:
    """Whether a plan for `total` members, which have lately taken so many pivots each, could not be
    bettered by one for more. It is a pool that needs no more starts, or has no use for them."""
    pooled = plan.strategies[0]
    if not isinstance(pooled, Pooled) or not pooled.starts:
        return False
    is_complete = len(pooled.starts) >= pooled.starts.most and total >= SAMPLE
    most = 2 * (pooled.pivots + OPENING) if is_complete else _NEGLIGIBLE
    return pivots < most and pooled.pivots < most


def repeatable_iterations(plan: Plan, engine: Engine, lps: Problem, pivots: float) -> int:
    """The most that a call may take as a `Repeat`, given a member's usual pivots. It is 0 unless
    the call is a small and brief one, for a kernel on the CPU."""
    (m, n), count = lps.shape, members(lps)
    is_a_kernel = not isinstance(plan.strategies[0], OneByOne | Reduced | Dual)
    if engine.name != "cpu" or not is_a_kernel or lps.A.ndim > 2:
        return 0
    pivot = member_cost(plan, m, n, False).pivot
    work = count * pivot * (OPENING + pivots)
    is_brief = work < (_WORTH_THREADS if engine.threads > 1 and count > 1 else effort.BRIEF / 8)
    return int(effort.BRIEF / pivot) if is_brief and count * (m + n) <= _MOST_REPEATED else 0
