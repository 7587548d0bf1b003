"""What the planner measures on a batch's sample. Nothing here decides anything."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Group, Start, Terms
from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.run import Plan, in_chunks, run, watching
from gpusimplex.batch.sample import Batch, pilots
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.core.arrays import Array, Floats
from gpusimplex.core.problem import Problem, members
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.core.status import DEFINITE, BasisStatus, Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.residuals import Residuals
from gpusimplex.system.threads import in_order

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.duals import DualForm
    from gpusimplex.backends.cpu.starts import Starts
    from gpusimplex.presolving.draft import Draft
    from gpusimplex.presolving.reduction import Reduction

_COUNTED = "status", "basis", "iterations"
_FINAL = Status.OPTIMAL, Status.NUMERICAL_TROUBLE, Status.TIME_LIMIT  # no other pilot is tried


class Pilot(NamedTuple):
    start: Start
    iterations: int


class Trial(NamedTuple):
    answers: BatchSolution  # with just their statuses, bases and iterations
    passed_on: float  # the share that the first strategy did not answer


def tried(engine: Engine, plan: Plan, lps: Problem, basis: Array, budget: Budget) -> Trial:
    """Only the budget's clock and watcher count."""
    budget.off_the_clock(plan.strategies[0].load, engine, *lps.shape)
    group = Group(lps, basis, allocate(members(lps), *lps.shape, "", fields=_COUNTED))
    counts = run(engine, plan, group, budget.share(effort.iteration_limit(*lps.shape)))
    return Trial(group.answers, counts.fallbacks / members(lps))


@dataclass
class Trials:
    """For one strategy of a plan, which is made from its last strategy to its first."""

    batch: Batch
    budget: Budget
    planner: Callable[[Batch, Budget, Any], Plan]
    later: tuple[Strategy, ...] = ()
    may_presolve: bool = False  # in place of a pool, if its members turn out to need many pivots

    def plan(self, batch: Batch, order: Any) -> Plan:
        """For other LPs, such as a pilot or reduced members, from that order of strategies."""
        return self.planner(batch, self.budget, order)

    def solve(self, lps: Problem, first: Strategy | None = None) -> Trial:
        """By that strategy, and then by the later ones."""
        strategies = (first, *self.later) if first else self.later
        plan = Plan(self.batch.tolerance, strategies)
        return tried(self.batch.engine, plan, lps, None, self.budget)

    def pivots(self, strategy: Strategy, lps: Problem) -> Floats:
        """For each LP by that strategy alone, with infinity if it gets no answer."""
        self.budget.off_the_clock(strategy.load, self.batch.engine, *lps.shape)
        answers = allocate(members(lps), *lps.shape, "", np.zeros, _COUNTED)
        in_chunks(strategy, Group(lps, None, answers), self._call())
        unproved = answers.status == Status.NUMERICAL_TROUBLE.value
        return np.where(unproved, np.inf, answers.iterations)

    def pilot(self, solve: Callable[[Problem], Trial]) -> Pilot | None:
        """The last basis of a typical LP, optimal if possible."""
        found = None
        for lp in pilots(self.batch):
            answer = solve(lp).answers[0]
            usable = answer.status in DEFINITE and (answer.basis != BasisStatus.NONE).any()
            if answer.status == Status.OPTIMAL or (usable and found is None):
                found = Pilot(Start(answer.basis, lp), answer.iterations)
            if answer.status == Status.OPTIMAL:
                break
        return found

    def pool(self, candidates: Iterable[Start], dense: effort.DensePivotCost) -> "Starts":
        """With one start: the first candidate that is optimal, or else the first with a basis."""
        from gpusimplex.backends.cpu.starts import Starts

        made = []
        for first in candidates:
            made.append(starts := Starts(first, self.batch.sample, self.batch.total, dense))
            self._watched(starts.begin)
            if starts.pilot.status in _FINAL or (starts and first.basis is not None):
                return starts
        return max(made, key=len)

    def duals(self, residuals: Residuals, lps: Problem) -> tuple["DualForm", Batch]:
        """The batch of the members' duals, whose sample is the duals of these LPs."""
        from gpusimplex.backends.cpu.duals import DualForm, Duals

        self.budget.off_the_clock(Dual.load, self.batch.engine, *lps.shape)
        sample = Duals(form := DualForm(residuals), lps, self.batch.tolerance).group.lps
        return form, self.batch._replace(sample=sample, model=None, earlier_basis=None)

    def grow(self, starts: "Starts", lps: Problem, size: int) -> None:
        self._watched(lambda call: starts.grow(lps, size, call))

    def draft(self) -> "Draft | None":
        """The batch's model, for presolve."""
        from gpusimplex.presolving.reduction import draft_for, load_kernels

        self.budget.off_the_clock(load_kernels)
        return draft_for(self.batch.sample, self.batch.total, self.batch.tolerance)

    def reduced(self, draft: "Draft") -> tuple["Reduction", "Trials"]:
        """By every rule that applies, with the trials for the reduced members."""
        from gpusimplex.presolving.reduction import Reduction, Replay

        draft.reduce(self.budget.out_of_time)
        reduction, batch = Reduction(draft), self.batch
        Replay(reduction, batch.sample).reduce(sample := reduction.room_for(batch.sample))
        reduced = batch._replace(sample=sample, earlier_basis=None)
        return reduction, Trials(reduced, self.budget, self.planner)

    def repeats(self) -> float:
        """The share of the sample that is the same as an earlier member."""
        from gpusimplex.presolving.reduction import Distinct

        sample = self.batch.sample
        count = members(sample)
        return 1 - members(Distinct(count).add(sample[np.arange(count)])[0]) / count

    def _watched(self, work: Callable[[Call], None]) -> None:
        """On another thread if it may take long, so that the time limit and Ctrl-C are heard."""
        call, long = self._call(), not effort.is_small(*self.batch.sample.shape)
        call.signal.stop = self.budget.out_of_time()
        list(in_order(work, [call], int(long), watch=watching(call) if long else None))

    def _call(self) -> Call:
        limit = effort.iteration_limit(*self.batch.sample.shape)
        return self.batch.engine.call(Terms(self.batch.tolerance, limit), self.budget)
