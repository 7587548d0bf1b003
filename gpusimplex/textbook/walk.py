"""The simplex method by a chosen rule and start, one turn at a time, so that it can be watched."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from gpusimplex.core.status import Status
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.textbook.full_tableau import Numbers, Stops
from gpusimplex.textbook.rules import Candidates, Rule, choose
from gpusimplex.textbook.standard_form import StandardForm
from gpusimplex.textbook.starts import STARTS, Start

Phase = Literal["phase 1", "phase 2", "big M"]
Action = Literal[
    "price out",  # the objective's row is about to be cleared of basic variables
    "pivot",
    "flip",  # the entering variable reaches its other bound, and the basis stays
    "evict",  # an auxiliary variable that is basic at zero leaves
    "drop row",  # it cannot, so its row is redundant
    "undecided",  # big M has a ray, but no feasible point yet
    "feasible",
    "optimal",
    "unbounded",
    "infeasible",
    "stopped",
]


class Goal(NamedTuple):
    """What a run of pivots maximises: `costs[0]`, and any other only where that ties."""

    phase: Phase
    costs: tuple[Numbers, ...]
    target: int | None = None  # the variable that Balinski and Gomory bring within its bounds


@dataclass(frozen=True)
class Turn:
    """What is decided at one tableau. The form changes only when the next turn is asked for."""

    goal: Goal
    action: Action
    entering: int | None = None
    leaving: int | None = None
    rule: Rule | None = None  # that chose the entering variable
    ray: Numbers | None = None
    stops: Stops | None = None
    candidates: tuple[int, ...] = ()  # all that could have entered
    step: Any = 0
    bound: Any = None  # at which the leaving variable comes to rest
    doubtful: bool = False  # the pivot is so small that it may be rounding noise
    cycle: int = 0  # the pivots since this basis was last seen, if it was


class Walk:
    """Iterating gives the turns. The last is the verdict, with the `status` that it implies."""

    def __init__(
        self, form: StandardForm, rule: Rule, start: Start, seed: int, budget: Budget
    ) -> None:
        self.form, self.budget = form, budget
        self.rule, self.start, self.seed = rule, start, seed
        self.status = Status.NUMERICAL_TROUBLE
        self._crossed = bool((form.lower > form.upper).any())
        if not self._crossed:
            STARTS[start](form)
        self._goal = Goal("phase 1", ())  # the latest

    def __iter__(self) -> Iterator[Turn]:
        try:
            last = yield from self._phases()
            self.status = Status[last.action.upper()]
        except (LimitReached, np.linalg.LinAlgError) as error:
            self.status = getattr(error, "status", Status.NUMERICAL_TROUBLE)
            last = Turn(self._goal, "stopped")
        yield last

    def _phases(self) -> Generator[Turn, None, Turn]:
        form = self.form
        if self._crossed:
            return Turn(Goal("phase 1", (form.cost,)), "infeasible")
        if self.start == "balinski-gomory":
            verdict = yield from self._repair_rows()
        else:
            verdict = yield from self._remove_shortfall()
        return verdict or (yield from self._maximise(Goal("phase 2", (form.cost,))))

    def _remove_shortfall(self) -> Generator[Turn, None, Turn | None]:
        """Drive the artificial variables to zero. Returns the verdict, if that settles it."""
        form, artificial = self.form, self.form.artificial
        if not artificial.size:
            return None
        shortfall = 0 * form.cost
        shortfall[artificial] -= 1
        alone = Goal("phase 1", (shortfall,))
        if self.start != "big-m":
            end = yield from self._maximise(alone)
        else:
            end = yield from self._maximise(Goal("big M", (shortfall, form.cost)))
            if end.action == "unbounded" and form.values[artificial].any():
                yield replace(end, action="undecided")
                end = yield from self._maximise(alone)
            elif end.action == "unbounded" or not np.isin(artificial, form.basis).any():
                return end
        if form.values[artificial].any():
            return Turn(end.goal, "infeasible")
        yield from self._evict(end.goal)
        return None

    def _repair_rows(self) -> Generator[Turn, None, Turn | None]:
        """Balinski and Gomory: lessen one violation at a time, and cause no new one."""
        form, repaired = self.form, False
        while (rows := np.flatnonzero(self._violated()[form.basis])).size:
            target, cost = int(form.basis[rows[0]]), 0 * form.cost
            cost[target] += 1 if form.values[target] < form.lower[target] else -1
            end = yield from self._maximise(Goal("phase 1", (cost,), target))
            if not self._reached(end.goal):
                return replace(end, action="infeasible")
            repaired = True
        if repaired or form.auxiliary[form.basis].any():
            yield from self._evict(Goal("phase 1", (form.cost,)))
        return None

    def _evict(self, goal: Goal) -> Iterator[Turn]:
        """End phase 1, with no auxiliary variable in the basis but those of redundant rows."""
        form, self._goal = self.form, goal
        form.upper[form.artificial] = form.zero
        for row in np.flatnonzero(form.auxiliary[form.basis]).tolist():
            entering, leaving = form.replacement(row), int(form.basis[row])
            if entering is None:
                yield Turn(goal, "drop row", leaving=leaving)
            else:
                ray = form.edge(entering, 1)
                yield from self._move(
                    Turn(goal, "evict", entering, leaving, None, ray, bound=form.zero)
                )
        yield Turn(goal, "feasible")

    def _maximise(self, goal: Goal) -> Generator[Turn, None, Turn]:
        """Returns the last turn, which is "optimal" or "unbounded", without yielding it."""
        priced = any(cost is goal.costs[0] for cost in self._goal.costs)
        form, self._goal = self.form, goal
        if goal.target is None and not priced and goal.costs[0][form.basis].any():
            yield Turn(goal, "price out")
        seen: dict[bytes, int] = {}  # the bases since the last progress, and when each was met
        while True:
            basis, now = np.sort(form.basis).tobytes(), self.budget.iterations
            if cycle := now - seen.setdefault(basis, now):
                self.rule, seen = "bland", {basis: now}
            turn = self._decide(goal)
            if (turn.leaving is None or turn.doubtful) and form.refresh():
                turn = self._decide(goal)
            turn = replace(turn, cycle=cycle)
            if turn.leaving is None:
                return turn
            yield from self._move(turn)
            if turn.step > 0:
                seen = {}

    def _decide(self, goal: Goal) -> Turn:
        form = self.form
        reduced = np.array([form.reduced_costs(cost) for cost in goal.costs])
        ways = form.ways(np.where(reduced[0] != 0, reduced[0], reduced[-1]))
        candidates = np.flatnonzero(ways)
        if not candidates.size or self._reached(goal):
            return Turn(goal, "optimal")
        lower, upper = form.lower, form.upper
        if goal.target is not None:  # a bound that is already violated stops nothing
            lower = np.where(form.values < lower, -np.inf, lower)
            upper = np.where(form.values > upper, np.inf, upper)

        def edge(j: int) -> tuple[Numbers, Stops]:
            ray = form.edge(j, int(ways[j]))
            return ray, form.stops(ray, lower, upper)

        def reach(j: int) -> Any:
            return edge(j)[1].ratios.min(initial=np.inf)

        if goal.target is not None:
            for j in candidates.tolist():
                if reach(j) == np.inf:
                    return self._onto_bound(goal, goal.target, j, edge(j)[0])
        gains = (reduced * ways)[:, candidates]
        seed = f"{self.seed:x} {self.budget.iterations}"
        entering = choose(self.rule, Candidates(form, candidates, gains, reach, seed))
        ray, stops = edge(entering)
        turn = Turn(goal, "unbounded", entering, None, self.rule, ray, stops, (*candidates,))
        if not stops.variables.size:
            return turn
        first = form.leaving(stops, ray)
        leaving, bound, step = int(stops.variables[first]), stops.bounds[first], stops.ratios[first]
        action: Action = "flip" if leaving == entering else "pivot"
        doubtful = not form.trusts(ray, leaving)
        return replace(
            turn, action=action, leaving=leaving, step=step, bound=bound, doubtful=doubtful
        )

    def _onto_bound(self, goal: Goal, target: int, entering: int, ray: Numbers) -> Turn:
        """The auxiliary problem is unbounded, so the pivot is in the violated row itself."""
        bound = (self.form.lower if ray[target] > 0 else self.form.upper)[target]
        step = (bound - self.form.values[target]) / ray[target]
        stops = Stops(np.array([target]), np.array([bound]), np.array([step]))
        return Turn(goal, "pivot", entering, target, None, ray, stops, step=step, bound=bound)

    def _move(self, turn: Turn) -> Iterator[Turn]:
        assert turn.entering is not None
        assert turn.leaving is not None
        if self.budget.remaining <= 0:
            raise LimitReached(Status.ITERATION_LIMIT)
        self.budget.check_time()
        yield turn
        self.budget.phase = turn.goal.phase
        self.budget.spend(1)
        self.form.advance(turn.entering, turn.step * turn.ray, turn.leaving, turn.bound)

    def _reached(self, goal: Goal) -> bool:
        return goal.target is not None and not self._violated()[goal.target]

    def _violated(self) -> Numbers:
        form = self.form
        return np.asarray((form.values < form.lower) | (form.values > form.upper))
