"""Carries out a plan for integer models. Unlike an LP, a search may take any time at all, and has
something to show if it is stopped. So the members take turns, in rounds."""

from dataclasses import replace
from typing import cast

import numpy as np

from gpusimplex.backends.engine import Call, Group
from gpusimplex.batch.run import Plan, in_chunks
from gpusimplex.batch.strategies.branching import Branching, Searching
from gpusimplex.batch.turns import Turns
from gpusimplex.core.arrays import Indices
from gpusimplex.core.problem import (
    direction,
)
from gpusimplex.core.solution import BatchSolution, kept_fields
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.progress import Advance

# What the calling thread tries before it starts any others: stretches of the kernel, and members.
_ALONE, _MOST_ALONE = 2, 512


def in_rounds(plan: Plan, whole: Group, call: Call, advance: Advance | None) -> Indices:
    """Solve the members whose status is TIME_LIMIT, until all are finished or the time is up.
    Returns the number of each member's last strategy."""
    (lps, _, answers), engine, clock = whole, call.engine, call.budget
    stage, count = np.zeros(len(answers), np.intp), len(answers)
    threads = engine.threads if isinstance(plan.strategies[0], Branching) else 1
    turns, is_first = Turns(clock, count, threads), True
    while count and not clock.out_of_time():
        for k, planned in enumerate(plan.strategies):
            places = np.flatnonzero((answers.status == Status.TIME_LIMIT.value) & (stage == k))
            if not places.size:
                continue
            strategy = replace(cast("Searching", planned), turns=turns)
            untimed = engine.call(call.terms, Budget(0))  # the turns keep the time
            if is_first:
                _first_round(strategy, whole, untimed, advance)
            else:
                before, found = answers[places], answers[places]
                in_chunks(strategy, Group(lps[places], None, found), untimed)
                engine.store(answers, places, _better(found, before, direction(lps)))
            is_first = False
            if planned is not plan.strategies[-1]:
                unproved = places[answers.status[places] == Status.NUMERICAL_TROUBLE.value]
                stage[unproved], answers.status[unproved] = k + 1, Status.TIME_LIMIT
        count = int(np.count_nonzero(answers.status == Status.TIME_LIMIT.value))
        turns = turns.next_round(count)
    return stage


def _first_round(strategy: Searching, group: Group, call: Call, advance: Advance | None) -> None:
    """A model's size says little of how long its search takes. So the calling thread begins alone,
    which finishes a brief batch, and shows how many members are worth a chunk in a longer one."""
    if isinstance(strategy, Branching) and call.engine.threads > 1 and len(group.answers) > 1:
        first = group.part(slice(_MOST_ALONE))
        in_chunks(replace(strategy, stretches=_ALONE), first, call)
        is_reached = (first.answers.status != Status.TIME_LIMIT.value) | (first.answers.nodes > 0)
        done = int(np.append(is_reached, False).argmin())
        if advance:
            advance(done)
        if done == len(group.answers):
            return
        strategy, group = replace(strategy, shortest=max(done, 1)), group.part(slice(done, None))
    in_chunks(strategy, group, call, advance)


def _better(found: BatchSolution, before: BatchSolution, way: float) -> BatchSolution:
    """A search that was stopped keeps the best point and the best bound of any of its attempts."""
    is_open = ~np.isin(found.status, (*DEFINITE, Status.INVALID))
    worse = (
        is_open & ~np.isnan(before.objective) & ~(way * found.objective >= way * before.objective)
    )
    for name in {"objective", "x"}.intersection(kept_fields(found)):
        getattr(found, name)[worse] = getattr(before, name)[worse]
    for name in "nodes", "iterations":
        counts = getattr(found, name)
        counts[is_open] = np.maximum(counts, getattr(before, name))[is_open]
    found.bound[is_open] = way * np.minimum(way * found.bound, way * before.bound)[is_open]
    return found
