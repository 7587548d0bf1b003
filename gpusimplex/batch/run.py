"""The one retry loop: each strategy gets, as a group, the members that the last could not prove."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.engine import Engine, Group, Terms
from gpusimplex.batch.strategies.base import Call, Strategy
from gpusimplex.checks.adjusting import proved_infeasible, without_far_bounds
from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.problem import Problem, require_consistent, require_doubles, with_arrays
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import FIELDS, BatchSolution, allocate, kept_fields, outcome
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget


class Plan(NamedTuple):
    """All that depends on the whole batch. It can be sent to other processes."""

    engine: Engine
    tolerance: float
    strategies: tuple[Strategy, ...]
    setup_seconds: float = 0.0


def members(problem: Problem) -> int:
    """A problem with no batch axis is a batch of one."""
    return 1 if problem.count is None else problem.count


def run(
    plan: Plan,
    lps: Problem,
    basis: Array,
    budget: Budget,
    *,
    outputs: tuple[str, ...] = FIELDS,
    advance: Callable[[int], None] = lambda _: None,
    on_host: bool = False,
    room: BatchSolution | None = None,
) -> BatchSolution:
    """Solve a batch, or a chunk of one. Each LP may take the budget's remaining iterations.

    `advance` is told how many more members are done. The answers are on the GPU if the LPs are,
    unless `on_host`. They go into `room` if that is given.
    """
    require_consistent(lps)
    require_doubles(lps)
    began, engine, count = budget.elapsed(), plan.engine, members(lps)
    if room is not None:
        results = room
    elif on_host:
        results = allocate(count, *lps.shape, engine.name, fields=outputs)
    else:
        results = engine.allocate(lps, count, outputs)
    call = Call(engine, Terms(plan.tolerance, budget.remaining), budget)
    solved_by, fallbacks, far = _try_in_turn(plan, Group(lps, basis, results), call, advance)
    if far:
        _confirm(plan, lps, results, np.array(far), budget)
    seconds = budget.elapsed() - began + plan.setup_seconds
    return with_report(results, Report(solved_by, fallbacks, plan.setup_seconds, seconds))


def _try_in_turn(
    plan: Plan, whole: Group, call: Call, advance: Callable[[int], None]
) -> tuple[dict[str, int], int, list[int]]:
    """Returns how many members each strategy answered, how many the first passed on, and the
    members whose points rest on rounding."""
    solved_by: dict[str, int] = {}
    group, places, spent, fallbacks, far = whole, None, np.zeros(0, int), 0, []
    for strategy in plan.strategies:
        last = strategy is plan.strategies[-1]
        if strategy.needs_basis and group.basis is None and not last:
            continue
        tried = _attempt(strategy, group, call, advance, last)
        answered = tried.done - len(tried.unproved) * (not last) - tried.relayed
        for name, count in (strategy.name, answered), (strategy.relays_to, tried.relayed):
            if count:
                solved_by[name] = solved_by.get(name, 0) + count
        if places is None:
            far, fallbacks = tried.unconfirmed, tried.relayed
        else:
            far += places[tried.unconfirmed].tolist()
            _add_iterations(group.answers, spent, call.terms.iteration_limit)
            call.engine.store(whole.answers, places, group.answers)
        if last or not tried.unproved:
            break
        if places is None:
            places, spent = np.array(tried.unproved), np.array(tried.spent)
            fallbacks += len(places)
        else:
            places, spent = places[tried.unproved], spent[tried.unproved] + tried.spent
        group = _regrouped(call.engine, whole.lps, places, kept_fields(whole.answers))
        group = group._replace(basis=np.array(tried.bases) if tried.bases else None)
    return solved_by, fallbacks, far


class _Attempt(NamedTuple):
    done: int  # the members that were reached in time
    unproved: list[int]
    spent: list[int]
    unconfirmed: list[int]
    bases: list[Array]
    relayed: int = 0


def _attempt(
    strategy: Strategy, group: Group, call: Call, advance: Callable[[int], None], last: bool
) -> _Attempt:
    """One strategy on one group, for as long as there is time."""
    engine, budget, count = call.engine, call.budget, len(group.answers)
    budget.off_the_clock(strategy.load, engine, *group.lps.shape)
    budget.start_clock()
    done, relayed, found = 0, 0, _Attempt(0, [], [], [], [])
    with closing(strategy.solve(group, call)) as chunks:
        while done < count and not budget.out_of_time():
            size, unproved, spent, unconfirmed, bases, handed = next(chunks)
            found.unproved.extend(done + k for k in unproved)
            found.spent.extend(spent)
            found.bases.extend(bases)
            found.unconfirmed.extend(done + k for k in unconfirmed)
            advance(size - len(unproved) * (not last))
            done, relayed = done + size, relayed + handed
    if done < count:
        engine.store(
            group.answers, slice(done, count), outcome(Status.TIME_LIMIT, *group.lps.shape)
        )
    return found._replace(done=done, relayed=relayed)


def _regrouped(engine: Engine, lps: Problem, places: Indices, fields: tuple[str, ...]) -> Group:
    """Some members, on the host, with no basis."""
    wanted = tuple(name for name in FIELDS if name in fields or name == "iterations")
    answers = allocate(len(places), *lps.shape, engine.name, fields=wanted)
    return Group(engine.fetch_lps(lps[places]), None, answers)


def _add_iterations(answers: BatchSolution, spent: Array, limit: int) -> None:
    """Count the earlier attempts too. An answer that then took too long is not given."""
    total = answers.iterations + spent
    for name in set(kept_fields(answers)) - {"status", "basis", "iterations"}:
        getattr(answers, name)[total > limit] = np.nan
    answers.status[total > limit] = Status.ITERATION_LIMIT
    answers.iterations[:] = np.minimum(total, limit)


def _confirm(
    plan: Plan, lps: Problem, results: BatchSolution, far: Indices, budget: Budget
) -> None:
    """Rounding never establishes feasibility. With no costs, nothing draws the point out to far
    bounds, so such a solve has the last word on whether there is one."""
    group = _regrouped(plan.engine, lps, far, kept_fields(results))
    group = group._replace(lps=with_arrays(group.lps, c=np.zeros(lps.shape[1])))
    able = tuple(each for each in plan.strategies if each.starts_cold)
    cold = plan._replace(strategies=able or plan.strategies)
    call = Call(plan.engine, Terms(plan.tolerance, effort.iteration_limit(*lps.shape)), budget)
    if (unsure := np.array(_try_in_turn(cold, group, call, lambda _: None)[2])).size:
        near = _regrouped(plan.engine, lps, far[unsure], FIELDS)  # their bounds keep them far out
        _try_in_turn(cold, near._replace(lps=without_far_bounds(near.lps)), call, lambda _: None)
        proved = proved_infeasible(near.lps, near.answers, plan.tolerance)
        plan.engine.store(group.answers, unsure[proved], near.answers[proved])
    refuted = np.flatnonzero(group.answers.status != Status.OPTIMAL)
    if results.iterations is not None:
        group.answers.iterations[:] = plan.engine.fetch(results.iterations)[far]
    plan.engine.store(results, far[refuted], group.answers[refuted])
