"""Which code solves a batch. All routing is here, and no limit has a say in it.

A plan depends on the batch's size and on its first members alone, so threads and chunks never
change an answer's bits.
"""

from collections.abc import Callable
from typing import NamedTuple

from gpusimplex.backends.engine import Engine
from gpusimplex.batch.run import Plan, members, run
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies import float32, gpu, one_by_one, small, sparse
from gpusimplex.batch.strategies.base import Batch, Strategy, Trial
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem
from gpusimplex.core.report import with_report
from gpusimplex.core.solution import BatchSolution, Solution, result_bytes
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.blanks import being_touched

_WORTH_A_PILOT = 2 * 10**6  # the least `effort.work` of a batch: about a millisecond
_WORTH_FLOATS = 10**6  # likewise, to pivot in float32 first
_WORTH_A_THREAD = 2**24  # bytes


class Traits(NamedTuple):
    """What the choice of strategies depends on."""

    backend: str
    shape: tuple[int, int]
    small: bool  # a batch kernel can hold its dense tableau
    sparse: bool  # factors are likely to be quicker than that
    has_basis: bool
    shares_start: bool  # one A, and either one given basis or enough work for a pilot
    shares_factors: bool  # and that start is better kept as factors
    starts_quickly: bool  # it is small, and takes few pivots even from cold
    floats: type[Strategy] | None  # the one that may pivot it in float32 first


# Each strategy, and when it suits a batch. Those that suit are tried in this order, each on the
# members that the ones before it could not prove. While it is prepared, one that shares a start
# tries that on the first members, and may give its place to a later one.
ORDER: dict[type[Strategy], Callable[[Traits], bool]] = {
    sparse.Pooled: lambda it: it.shares_factors,
    sparse.Factored: lambda it: it.sparse,
    gpu.SharedModel: lambda it: it.shares_start and it.backend == "cuda" and not it.starts_quickly,
    small.Shared: lambda it: (
        it.small and it.shares_start and not it.shares_factors and it.floats is not gpu.Registers
    ),
    gpu.Registers: lambda it: it.floats is gpu.Registers,
    float32.Interleaved: lambda it: it.floats is float32.Interleaved,
    float32.Lined: lambda it: it.floats is float32.Lined,
    small.Warm: lambda it: (
        it.small and (it.sparse or bool(it.floats) or (it.has_basis and not it.shares_start))
    ),
    small.Cold: lambda it: it.small,
    one_by_one.Oracle: lambda it: (
        it.backend == "numpy" and not it.has_basis and effort.suits_the_oracle(*it.shape)
    ),
    one_by_one.Piloted: lambda it: (
        it.shares_start and not (it.has_basis or it.shares_factors or effort.is_small(*it.shape))
    ),
    one_by_one.Driven: lambda it: not it.sparse or effort.fits_densely(*it.shape),
    one_by_one.Fractions: lambda it: effort.suits_fractions(*it.shape),
}


def _traits(batch: Batch) -> Traits:
    A, basis, backend = batch.head.A, batch.basis, batch.engine.name
    shape, on_cpu, shares = A.shape[-2:], backend == "cpu", A.ndim == 2 and batch.total > 1
    small = backend != "numpy" and effort.is_small(*shape)
    sparse = on_cpu and effort.is_sparse(A, False, batch.total)
    if basis is None:
        shares = shares and batch.total * effort.work(*shape) >= _WORTH_A_PILOT
    else:
        shares = shares and basis.ndim == 1
    factors = shares and on_cpu and (sparse or not small or effort.is_sparse(A, True, batch.total))
    quick, floats = small and effort.starts_quickly(*shape), _floats(batch)
    shares = shares and not (floats and quick and not factors)
    return Traits(backend, shape, small, sparse, basis is not None, shares, factors, quick, floats)


def _floats(batch: Batch) -> type[Strategy] | None:
    shape, backend = batch.head.shape, batch.engine.name
    if batch.basis is not None or batch.total * effort.work(*shape) < _WORTH_FLOATS:
        return None
    if backend == "cpu" and effort.suits_floats(*shape):
        return float32.Interleaved if effort.is_tiny(*shape) else float32.Lined
    return gpu.Registers if backend == "cuda" and gpu.Registers.suits(batch) else None


def suitable(batch: Batch) -> list[type[Strategy]]:
    """In the order in which they would be tried."""
    traits = _traits(batch)
    return [kind for kind, suits in ORDER.items() if batch.total and suits(traits)]


def make_plan(batch: Batch, budget: Budget, *, exact_fallback: bool = True, skip: int = 0) -> Plan:
    """Prepares the last strategy first, so that each can use the later ones for a pilot. To measure
    a later one, `skip` leaves out so many of the first."""
    strategies: tuple[Strategy, ...] = ()
    began, batch = (
        budget.elapsed(),
        batch._replace(tolerance=tolerance_for(batch.head, batch.tolerance)),
    )

    def trial(lps: Problem, first: Strategy | None) -> BatchSolution:
        plan = Plan(batch.engine, batch.tolerance, (first, *strategies) if first else strategies)
        return run(plan, lps, None, budget.share(effort.iteration_limit(*lps.shape)))

    for kind in reversed(suitable(batch)[skip:]):
        wanted = exact_fallback or kind != one_by_one.Fractions
        if wanted and (strategy := kind.prepare(batch, Trial(trial, budget, strategies))):
            strategies = (strategy, *strategies)
    if len(strategies) > 1 and not strategies[0].may_lead(batch, budget):
        strategies = strategies[1:]
    return Plan(batch.engine, batch.tolerance, strategies, budget.elapsed() - began)


def plan_with_room(
    batch: Batch, budget: Budget, outputs: tuple[str, ...]
) -> tuple[Plan, BatchSolution | None]:
    """For a batch that is all in its head. A pilot takes one thread, so if the answers are large,
    a second one gets their memory ready meanwhile."""
    engine, size = batch.engine, batch.total * result_bytes(*batch.head.shape, outputs)
    if engine.name != "cpu" or engine.threads == 1 or size < _WORTH_A_THREAD:
        return make_plan(batch, budget), None
    room = engine.allocate(batch.head, batch.total, outputs)
    with being_touched(getattr(room, name) for name in outputs):
        return make_plan(batch, budget), room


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
