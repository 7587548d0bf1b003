"""Which code solves a batch. All routing is here, and no limit has a say in it.

A plan depends on the batch's size and on its first members alone, so threads and chunks never
change an answer's bits.
"""

from collections.abc import Callable

from gpusimplex.backends.engine import Engine
from gpusimplex.batch.run import Plan, members, run
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies import one_by_one, small, sparse
from gpusimplex.batch.strategies.base import Batch, Strategy, Trial
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem
from gpusimplex.core.report import with_report
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget

_WORTH_A_PILOT = 2 * 10**6  # the least `effort.work` of a batch: about a millisecond
_ORACLE_ROWS = 512  # its full tableau has m² more entries than the condensed one


def _is_sparse(batch: Batch, shared: bool = False) -> bool:
    return batch.engine.name == "cpu" and effort.is_sparse(batch.head.A, shared)


def _is_small(batch: Batch) -> bool:
    return batch.engine.name != "numpy" and effort.is_small(*batch.head.shape)


def _shares_a_start(batch: Batch) -> bool:
    """Whether the members have one A, and either one given basis or enough work for a pilot."""
    if batch.head.A.ndim > 2 or batch.total < 2:
        return False
    if batch.basis is not None:
        return bool(batch.basis.ndim == 1)
    return batch.total * effort.work(*batch.head.shape) >= _WORTH_A_PILOT


def _has_own_bases(batch: Batch) -> bool:
    return batch.basis is not None and not _shares_a_start(batch)


def _shares_factors(batch: Batch) -> bool:
    large = batch.engine.name == "cpu" and not _is_small(batch)
    return _shares_a_start(batch) and (large or _is_sparse(batch, shared=True))


def _needs_a_pilots_basis(batch: Batch) -> bool:
    large = not effort.is_small(*batch.head.shape) and batch.engine.name != "cpu"
    return large and batch.basis is None and _shares_a_start(batch)


def _suits_the_oracle(batch: Batch) -> bool:
    m, n = batch.head.shape
    cold = batch.engine.name == "numpy" and batch.basis is None
    return cold and effort.is_small(m, n) and m <= _ORACLE_ROWS


# Each strategy, and when it suits a batch. Those that suit are tried in this order, each on the
# members that the ones before it could not prove.
ORDER: dict[type[Strategy], Callable[[Batch], bool]] = {
    sparse.Pooled: _shares_factors,
    sparse.Factored: _is_sparse,
    small.Shared: lambda batch: (
        _is_small(batch) and _shares_a_start(batch) and not _shares_factors(batch)
    ),
    small.Warm: lambda batch: _is_small(batch) and (_has_own_bases(batch) or _is_sparse(batch)),
    small.Cold: _is_small,
    one_by_one.Oracle: _suits_the_oracle,
    one_by_one.Piloted: _needs_a_pilots_basis,
    one_by_one.Driven: lambda batch: (
        effort.fits_densely(*batch.head.shape) or not _is_sparse(batch)
    ),
    one_by_one.Fractions: lambda batch: effort.suits_fractions(*batch.head.shape),
}


def make_plan(batch: Batch, budget: Budget, *, exact_fallback: bool = True) -> Plan:
    """Prepares the last strategy first, so that each can use the later ones for a pilot."""
    strategies: tuple[Strategy, ...] = ()
    began = budget.elapsed()

    def trial(lps: Problem, first: Strategy | None) -> BatchSolution:
        plan = Plan(batch.engine, batch.tolerance, (first, *strategies) if first else strategies)
        return run(plan, lps, None, budget.share(effort.iteration_limit(*lps.shape)))

    for kind, suits in reversed(ORDER.items()):
        wanted = batch.total and suits(batch) and (exact_fallback or kind != one_by_one.Fractions)
        if wanted and (strategy := kind.prepare(batch, Trial(trial, budget, bool(strategies)))):
            strategies = (strategy, *strategies)
    return Plan(batch.engine, batch.tolerance, strategies, budget.elapsed() - began)


def solve_one(
    lp: Problem,
    basis: Array,
    *,
    engine: Engine,
    tolerance: float,
    budget: Budget,
    exact_fallback: bool = True,
) -> Solution:
    """One LP as a batch of one, with its answer on the host. It spends the budget."""
    batch = Batch(lp, members(lp), basis, engine, tolerance)
    plan = make_plan(batch, budget, exact_fallback=exact_fallback)
    results = run(plan, lp, basis, budget, on_host=True)
    answer = with_report(results[0], results.report)
    budget.spend(answer.iterations)
    return answer


def guesser(settings: Settings, budget: Budget) -> Callable[[Problem, Array], Solution]:
    """What exact solving guesses its basis with. It reads literally, and never calls back."""

    def guess(lp: Problem, basis: Array) -> Solution:
        engine = settings.engine_for(lp)
        return solve_one(
            lp, basis, engine=engine, tolerance=0.0, budget=budget, exact_fallback=False
        )

    return guess
