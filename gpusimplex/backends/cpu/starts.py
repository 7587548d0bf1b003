"""A pool of solved LPs with one A. Each leaves its factors, from which other members begin."""

import functools
import threading
import uuid
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.backends.cpu.factored import Factoring, Matrices, run_kernel
from gpusimplex.backends.cpu.factored_layout import MOST_STARTS, SCORED, Pool
from gpusimplex.backends.cpu.job import Signal
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.backends.cpu.records import address
from gpusimplex.backends.cpu.screening import Screen
from gpusimplex.backends.cpu.workspace import Memory
from gpusimplex.backends.engine import Call, Finished, Group, Start, Terms
from gpusimplex.core.arrays import doubles
from gpusimplex.core.problem import Problem, members, varying, with_arrays
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.core.status import Status
from gpusimplex.simplex.effort import NEVER_DENSE, DensePivotCost

# A pool has more starts than the first number only while their rows and columns come to less than
# the second. Beyond that they fall out of the cache, and cost more to fetch than they save.
_LARGE_STARTS, _POOL_SIZE = 64, 2**18
_BOUNDS = "b", "b_lower", "lower", "upper"


class _Recipe(NamedTuple):
    """All that it takes to make the same pool, to the bit, in another process."""

    first: Start
    bounds_vary: bool
    costs_vary: bool
    weighs: bool
    dense: DensePivotCost  # for the first LP
    terms: Terms = Terms(0.0, 0)  # once it has been begun
    members: Problem | None = None  # that were tried as starts
    size: int = 1


class Starts:
    """For `total` members like the sample's. It stays empty if the first LP gives no basis."""

    def __init__(self, first: Start, sample: Problem, total: int, dense: DensePivotCost) -> None:
        differ = set(varying(sample))
        weighs = 2 * total >= sample.shape[0]  # exact weights cost a solve for each row
        self._recipe = _Recipe(first, differ != {"c"}, "c" in differ, weighs, dense)
        self._name, self.first = uuid.uuid4(), first

    def begin(self, call: Call) -> None:
        """The first LP is kept in its given basis, or else is solved."""
        self._recipe = recipe = self._recipe._replace(terms=call.terms)
        self._built = _Built(recipe, call.signal)
        self.pilot = self._built.pilot[0]
        # Starts can be ranked only for members that differ in costs alone, or in bounds alone.
        ranked = recipe.bounds_vary != recipe.costs_vary
        most = min(max(_POOL_SIZE // (1 + sum(recipe.first.lp.shape)), _LARGE_STARTS), MOST_STARTS)
        self.most = most if ranked and self.pilot.status != Status.INFEASIBLE else 1

    def __len__(self) -> int:
        return int(self._built.pool.count)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "_recipe": self._recipe._replace(size=len(self)),
            "_name": self._name,
            "most": self.most,
        }

    @functools.cached_property
    def _built(self) -> "_Built":
        with _rebuilding:
            if self._name not in _rebuilt:
                _rebuilt.clear()
                _rebuilt[self._name] = _Built(self._recipe, Signal())
            return _rebuilt[self._name]

    def grow(self, lps: Problem, size: int, call: Call) -> None:
        """Once: solve the LPs in turn, keeping those that take a pivot, up to `size` starts."""
        self._built.grow(lps, size, call.signal)
        self._recipe = self._recipe._replace(members=lps[: self._built.pool.solved])

    def keep(self, count: int) -> None:
        self._built.pool.count = count

    def solve(
        self,
        chunk: Group,
        call: Call,
        dense: DensePivotCost,
        factoring: Factoring,
        in_lanes: bool | None = None,
    ) -> Finished:
        """Unless `in_lanes` is None, the members that need no pivot are first answered by a kernel
        of their own."""
        built, log = self._built, factoring.log
        try:
            own = (idle := factoring.idle_for(built)).pop()
        except IndexError:
            own = _Scratch(built.first)
        pool, screen, finished = built.pool, None, Finished(len(chunk.answers))
        if in_lanes is not None and chunk.lps.c.ndim == 1:
            bounds = {key: doubles(vars(chunk.lps)[key]) for key in _BOUNDS}  # for both kernels
            chunk = chunk._replace(lps=with_arrays(chunk.lps, **bounds))
            pool = Pool.from_buffer_copy(pool)
            pool.screened = 1
            screen = own.screen(in_lanes).launch(chunk, call, built.first.record, pool)
        if screen is None or screen() or log is not None:
            arguments = built.given, own.memory, pool, call.signal, dense, log
            finished = run_kernel(chunk, call.terms, *arguments)
        if screen and log:
            pivot = log[0]
            log[0] = lambda: screen() and pivot()
        idle.append(own)
        return finished


class _Scratch:
    """One thread's, for a pool's members. Each part is made when it is first needed."""

    def __init__(self, first: Memory) -> None:
        self._first = first
        self.screen = functools.cache(functools.partial(Screen, first.size.m + first.size.n))

    @functools.cached_property
    def memory(self) -> Memory:
        return self._first.for_members()


class _Built:
    """The pool in this process's memory."""

    def __init__(self, recipe: _Recipe, signal: Signal) -> None:
        start, self._recipe = recipe.first, recipe
        self.given = Matrices(start.lp.A)
        self.first = Memory.for_matrix(*start.lp.shape, self.given.nonzeros)
        self._addresses = np.repeat(self.first.addresses, MOST_STARTS)
        self.pool = pool = Pool(0, 0, address(self._addresses), *recipe[1:4])
        self._ranks = [np.zeros(2 * MOST_STARTS, kind) for kind in (float, np.int64, np.int32)]
        pool.scores, pool.marks, pool.twins = map(address, self._ranks)
        self.pilot = self._fill(start.lp, start.basis, 1, signal)
        if recipe.members is not None and recipe.size > 1:
            self.grow(recipe.members, recipe.size, signal)

    def grow(self, lps: Problem, size: int, signal: Signal) -> None:
        self._later = self.first.for_starts(size - 1)
        self._addresses[1:size] = self._later.addresses
        self._slopes = aligned_zeros(size - size % -SCORED, 2 * (sum(lps.shape) + 2 * WIDTH))
        self.pool.slopes = address(self._slopes)
        self._fill(lps, None, size, signal)

    def _fill(self, lps: Problem, basis: Any, size: int, signal: Signal) -> BatchSolution:
        pool, terms = self.pool, self._recipe.terms
        answers = allocate(
            members(lps), *lps.shape, "", np.zeros, ("status", "basis", "iterations")
        )
        pool.room, pool.solved, dense = size, 0, NEVER_DENSE if pool.count else self._recipe.dense
        run_kernel(Group(lps, basis, answers), terms, self.given, self.first, pool, signal, dense)
        pool.room = 0
        return answers


# The last pool that was sent to this process: each of a job's chunks brings the same one.
_rebuilt: dict[uuid.UUID, _Built] = {}
_rebuilding = threading.Lock()
