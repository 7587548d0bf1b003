"""Carries out a plan. Each strategy gets, as a group, the members that the last could not prove,
and takes them through the one loop over chunks."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Terms, joined
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.checks.adjusting import proved_infeasible, without_far_bounds
from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.changes import formed_for_a_while, unformed
from gpusimplex.core.problem import Problem, is_resident, with_arrays
from gpusimplex.core.solution import FIELDS, BatchSolution, allocate, kept_fields, outcome
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.progress import Advance
from gpusimplex.system.threads import Watch, in_order

_AHEAD = 3  # chunks that wait for each thread


class Plan(NamedTuple):
    """All that depends on the whole batch. It can be sent to other processes."""

    tolerance: float
    strategies: tuple[Strategy, ...]
    basis: Array = None  # for the members that are given none


class Counts(NamedTuple):
    """For a `Report`."""

    solved_by: dict[str, int]
    fallbacks: int


def run(
    engine: Engine, plan: Plan, group: Group, budget: Budget, advance: Advance | None = None
) -> Counts:
    """Fill in the group's answers. Each LP may take the budget's remaining iterations, and
    `advance` is told how many more members are done. The first strategy must have been loaded."""
    if group.basis is None and plan.basis is not None:
        group = group._replace(basis=plan.basis)
    counts, far = _try_in_turn(engine, plan, group, budget.remaining, budget, advance)
    if far:
        _confirm(engine, plan, group, np.array(far), budget)
    return counts


def _try_in_turn(
    engine: Engine, plan: Plan, whole: Group, limit: int, budget: Budget, advance: Advance | None
) -> tuple[Counts, list[int]]:
    """Also returns the members whose points rest on rounding."""
    solved_by: dict[str, int] = {}
    terms = Terms(plan.tolerance, limit)
    group, places, spent, fallbacks, far = whole, None, None, 0, list[int]()
    for strategy in plan.strategies:
        last = strategy is plan.strategies[-1]
        if strategy.needs_basis and group.basis is None and not last:
            continue
        if strategy is not plan.strategies[0]:
            budget.off_the_clock(strategy.load, engine, *group.lps.shape)
        tried = in_chunks(strategy, group, engine.call(terms, budget), advance, last)
        if answered := tried.size - len(tried.unproved) * (not last) - tried.relayed:
            solved_by[strategy.name] = solved_by.get(strategy.name, 0) + answered
        if tried.relayed:
            solved_by[strategy.relays_to] = tried.relayed
        if places is None:
            far, fallbacks = list(tried.unconfirmed), tried.relayed
        else:
            far += places[list(tried.unconfirmed)].tolist()
            _add_iterations(group.answers, spent, limit)
            engine.store(whole.answers, places, group.answers)
        if last or not tried.unproved:
            break
        unproved = np.array(tried.unproved)
        if places is None or spent is None:
            places, spent, fallbacks = unproved, np.array(tried.spent), fallbacks + len(unproved)
        else:
            places, spent = places[unproved], spent[unproved] + tried.spent
        group = _regrouped(engine, whole.lps, places, kept_fields(whole.answers))
        group = group._replace(basis=np.array(tried.bases) if len(tried.bases) else None)
    return Counts(solved_by, fallbacks), far


def in_chunks(
    strategy: Strategy, group: Group, call: Call, advance: Advance | None = None, last: bool = True
) -> Finished:
    """One strategy on one group, for as long as there is time. The report's size counts the
    members that were reached. `advance` hears of unproved ones only if this is the `last`."""
    count, pace, lazy = len(group.answers), strategy.pace(group, call.engine), unformed(group.lps)
    call.budget.start_clock()
    if 0 < count <= pace.length and not (lazy or pace.watched or advance or call.budget.is_timed):
        return strategy.solve(group, call)
    if lazy:
        each = 1 + sum(array.member_bytes for array in lazy.values())
        pace = pace._replace(length=max(1, min(pace.length, call.engine.formed_bytes // each)))
    done, reports = 0, list[Finished]()
    with closing(_solved_chunks(strategy, group, call, pace)) as chunks:
        while done < count and not call.budget.out_of_time():
            reports.append(chunk := next(chunks))
            done += chunk.size
            if advance:
                advance(chunk.size - len(chunk.unproved) * (not last))
    if done < count:
        late = outcome(Status.TIME_LIMIT, *group.lps.shape)
        call.engine.store(group.answers, slice(done, count), late)
    return joined(reports)


def _solved_chunks(strategy: Strategy, group: Group, call: Call, pace: Pace) -> Generator[Finished]:
    def solve(first: int) -> Finished:
        chunk = group.part(slice(first, first + pace.length)) if len(firsts) > 1 else group
        with formed_for_a_while(chunk.lps) as lps:
            return strategy.solve(chunk._replace(lps=lps), call)

    firsts = range(0, len(group.answers), pace.length or 1)
    threads = min(max(pace.threads, len(call.engine.gpus)), len(firsts))
    if threads > 1:
        call.engine.before_threads(group)
    if not pace.watched:
        return in_order(solve, firsts, threads if threads > 1 else 0, _AHEAD * threads)
    return in_order(solve, firsts, threads, _AHEAD * threads, watching(call))


def watching(call: Call) -> Watch:
    """Passes the time limit and Ctrl-C in to the kernels, and their progress out."""
    signal, shown = call.signal, call.budget.share(0)
    shown.phase = "pivoting"

    def look(leaving: bool) -> None:
        signal.stop = leaving or shown.out_of_time()
        if not leaving:
            shown.spend(signal.iterations - shown.iterations)

    return look


def _regrouped(engine: Engine, lps: Problem, places: Indices, fields: tuple[str, ...]) -> Group:
    """Some members, on the host, with no basis."""
    wanted = tuple(name for name in FIELDS if name in fields or name == "iterations")
    answers, some = allocate(len(places), *lps.shape, engine.name, fields=wanted), lps[places]
    return Group(engine.fetch_lps(some) if is_resident(some) else some, None, answers)


def _add_iterations(answers: BatchSolution, spent: Array, limit: int) -> None:
    """Count the earlier attempts too. An answer that then took too long is not given."""
    total = answers.iterations + spent
    for name in set(kept_fields(answers)) - {"status", "basis", "iterations"}:
        getattr(answers, name)[total > limit] = np.nan
    answers.status[total > limit] = Status.ITERATION_LIMIT
    answers.iterations[:] = np.minimum(total, limit)


def _confirm(engine: Engine, plan: Plan, whole: Group, far: Indices, budget: Budget) -> None:
    """Rounding never establishes feasibility. With no costs, nothing draws the point out to far
    bounds, so such a solve has the last word on whether there is one."""
    lps, _, results = whole
    group = _regrouped(engine, lps, far, kept_fields(results))
    group = group._replace(lps=with_arrays(group.lps, c=np.zeros(lps.shape[1])))
    able = tuple(each for each in plan.strategies if each.starts_cold) or plan.strategies
    cold, limit = Plan(plan.tolerance, able), effort.iteration_limit(*lps.shape)
    budget.off_the_clock(able[0].load, engine, *lps.shape)
    if (unsure := np.array(_try_in_turn(engine, cold, group, limit, budget, None)[1])).size:
        near = _regrouped(engine, lps, far[unsure], FIELDS)  # their bounds keep them far out
        _try_in_turn(
            engine, cold, near._replace(lps=without_far_bounds(near.lps)), limit, budget, None
        )
        proved = proved_infeasible(near.lps, near.answers, plan.tolerance)
        engine.store(group.answers, unsure[proved], near.answers[proved])
    refuted = np.flatnonzero(group.answers.status != Status.OPTIMAL)
    if results.iterations is not None:
        group.answers.iterations[:] = engine.fetch(results.iterations)[far]
    engine.store(results, far[refuted], group.answers[refuted])
