"""A pool of solved LPs with one A. Each leaves its factors, from which other members begin."""

import functools
import threading
import uuid
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.backends.cpu.factored import Matrices, Workspaces, new_signal, run_kernel, watch
from gpusimplex.backends.cpu.factored_layout import MOST_STARTS, Pool
from gpusimplex.backends.cpu.pool import in_chunks, in_order
from gpusimplex.backends.cpu.records import address
from gpusimplex.backends.cpu.workspace import Memory
from gpusimplex.backends.engine import Finished, Group, Start, Terms
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, varying
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.effort import NO_RIVAL, Rival


class _Recipe(NamedTuple):
    """All that it takes to make the same pool, to the bit, in another process."""

    first: Start
    bounds_vary: bool
    costs_vary: bool
    weighs: bool
    terms: Terms
    rival: Rival  # of the first LP
    members: Problem | None = None  # that were tried as starts
    size: int = 1


class Starts:
    """Empty if the first LP gives no basis. It is kept in the given basis, or else is solved."""

    def __init__(
        self, first: Start, head: Problem, total: int, terms: Terms, budget: Budget, rival: Rival
    ) -> None:
        differ = set(varying(head))
        weighs = 2 * total >= head.shape[0]  # exact weights cost a solve for each row
        self._recipe = _Recipe(first, differ != {"c"}, "c" in differ, weighs, terms, rival)
        self._name, self._built = uuid.uuid4(), _Built(self._recipe, budget)
        self.first, self.pilot = first, self._built.pilot[0]
        # Starts can be ranked only for members that differ in costs alone, or in bounds alone.
        ranked = self._recipe.bounds_vary != self._recipe.costs_vary
        self.most = MOST_STARTS if ranked and self.pilot.status != Status.INFEASIBLE else 1

    def __len__(self) -> int:
        return int(self._built.pool.count)

    def __getstate__(self) -> dict[str, Any]:
        return {"_recipe": self._recipe._replace(size=len(self)), "_name": self._name}

    @functools.cached_property
    def _built(self) -> "_Built":
        with _rebuilding:
            if self._name not in _rebuilt:
                _rebuilt.clear()
                _rebuilt[self._name] = _Built(self._recipe, Budget(0))
            return _rebuilt[self._name]

    def grow(self, members: Problem, size: int, budget: Budget) -> None:
        """Once: solve members in turn, keeping those that take a pivot, up to `size` starts."""
        self._built.grow(members, size, budget)
        self._recipe = self._recipe._replace(members=members[: self._built.pool.solved])

    def keep(self, count: int) -> None:
        self._built.pool.count = count

    def pivots(
        self, members: Problem, budget: Budget, threads: int, rival: Rival = NO_RIVAL
    ) -> Floats:
        """For each, with infinity if it gets no answer."""
        group = _counting(members)
        list(self.solve(group, self._recipe.terms, budget, 0, threads, rival))
        unproved = group.answers.status == Status.NUMERICAL_TROUBLE.value
        return np.where(unproved, np.inf, group.answers.iterations)

    def solve(
        self,
        group: Group,
        terms: Terms,
        budget: Budget,
        pivots: float,
        threads: int,
        rival: Rival,
    ) -> Generator[Finished]:
        built, signal = self._built, new_signal(rival)

        def solve(part: Group) -> Finished:
            with built.workspaces.borrowed(0) as memory:
                return run_kernel(part, terms, built.given, memory, built.pool, signal)

        work = effort.sparse_work(*group.lps.shape, built.given.nonzeros, pivots)
        return in_chunks(solve, group, work, threads, watch(built.given, signal, budget))


class _Built:
    """The pool in this process's memory."""

    def __init__(self, recipe: _Recipe, budget: Budget) -> None:
        first, self._terms, self._rival = recipe.first, recipe.terms, recipe.rival
        self.given = Matrices(first.lp.A)
        self._first = Memory.for_matrix(*first.lp.shape, self.given.nonzeros)
        lender = self._first  # a closure over self would keep the memory until a collection
        self.workspaces = Workspaces(lambda _: lender.for_members())
        self._addresses = np.repeat(self._first.addresses, MOST_STARTS)
        self.pool = Pool(0, 0, address(self._addresses), *recipe[1:4])
        self.pilot = self._fill(_counting(first.lp)._replace(basis=first.basis), 1, budget)
        if recipe.members is not None and recipe.size > 1:
            self.grow(recipe.members, recipe.size, budget)

    def grow(self, members: Problem, size: int, budget: Budget) -> None:
        self._later = self._first.for_starts(size - 1)
        self._addresses[1:size] = self._later.addresses
        self._fill(_counting(members), size, budget)

    def _fill(self, group: Group, size: int, budget: Budget) -> BatchSolution:
        pool, signal = self.pool, new_signal(NO_RIVAL if self.pool.count else self._rival)
        pool.room, pool.solved = size, 0

        def solve(_: int) -> Finished:
            return run_kernel(group, self._terms, self.given, self._first, pool, signal)

        list(in_order(solve, range(1), 1, watch(self.given, signal, budget)))
        pool.room = 0
        return group.answers


# The last pool that was sent to this process: each of a job's chunks brings the same one.
_rebuilt: dict[uuid.UUID, _Built] = {}
_rebuilding = threading.Lock()


def _counting(lps: Problem) -> Group:
    count = 1 if lps.count is None else lps.count
    answers = allocate(count, *lps.shape, "cpu", np.zeros, ("status", "basis", "iterations"))
    return Group(lps, None, answers)
