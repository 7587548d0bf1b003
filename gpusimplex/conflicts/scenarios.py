"""The conflicts of a model's scenarios, and the part that their own changes take in them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusimplex.batch.settings import Settings
from gpusimplex.conflicts.conflict import Conflict
from gpusimplex.conflicts.doubles import batch_length
from gpusimplex.conflicts.search import known_infeasible, labels_of, mending, search, undecided
from gpusimplex.conflicts.sides import aimless, bodies, limits
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.changes import Changed
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import CHECK
from gpusimplex.simplex.budget import Budget
from gpusimplex.stores.scenarios import ScenarioSource

_REMEMBERED = 32  # conflicts
_CLEAR = 10.0  # in tolerances: by how much a remembered conflict must hold

_Entries = dict[int, float]  # of A that differ from the model's, by their places as in `Changes`


class _Known(NamedTuple):
    """An irreducible conflict, as it was found in one scenario."""

    conflict: Conflict
    sides: Indices
    entries: _Entries  # in its rows
    limits: Floats
    needed: Floats  # for each limit, the value that would end it


class _Goal(NamedTuple):
    """To come as near as a scenario allows to one of its sides."""

    scenario: int
    limits: Floats
    side: int
    body: Floats


class Reasons:
    """It remembers conflicts, since neighbouring scenarios usually share one."""

    def __init__(self, source: ScenarioSource, settings: Settings, budget: Budget) -> None:
        self._source, self._settings, self._budget = source, settings, budget
        self._labels, self._model_limits = labels_of(source.problem), limits(source.problem)
        self._known = deque[_Known](maxlen=_REMEMBERED)

    def lines(self, scenarios: Indices, answers: BatchSolution) -> list[str]:
        """The column `why` for those scenarios' answers."""
        is_infeasible = answers.status == Status.INFEASIBLE.value
        found = self.of(scenarios[is_infeasible])
        return [known_infeasible(next(found)).line() if each else "" for each in is_infeasible]

    def of(self, scenarios: Indices) -> Iterator[Conflict]:
        length = batch_length(*self._source.shape)
        for start in range(0, len(scenarios), length):
            found = [self._explained(k) for k in scenarios[start : start + length].tolist()]
            values = iter(self._mending([goal for _, goal in found if goal]))
            for conflict, goal in found:
                if goal and (moved := conflict.moved):
                    yield replace(conflict, mended=next(values) + moved.constant)
                else:
                    yield conflict

    def _explained(self, scenario: int) -> tuple[Conflict, _Goal | None]:
        lp, entries = self._source.lp(scenario), self._entries(scenario)
        numbers = limits(lp)
        conflict, sides = self._recalled(numbers, entries) or self._found(lp, entries)
        if not conflict:
            return replace(conflict, changes=()), None
        conflict = self._with_changes(conflict, sides, scenario, numbers, entries)
        conflict = conflict.as_written(self._source.constants)
        if (moved := conflict.moved) is None or self._source.has_integers:
            return conflict, None
        side = sides[[conflict.members.index(moved)]]
        return conflict, _Goal(scenario, numbers, int(side[0]), bodies(lp, side)[0])

    def _entries(self, scenario: int) -> _Entries:
        if (changes := self._source.changes.get("A")) is None:
            return {}
        _, places, values = changes.part(slice(scenario, scenario + 1))
        A, m = self._source.problem.A, self._source.shape[0]
        pairs = zip(places.tolist(), values.tolist(), strict=True)
        return {at: value for at, value in pairs if value != A[at % m, at // m]}

    def _within(self, entries: _Entries, sides: Indices) -> _Entries:
        rows, m = set((sides // 2).tolist() if entries else ()), self._source.shape[0]
        return {at: value for at, value in entries.items() if at % m in rows}

    @np.errstate(invalid="ignore")
    def _recalled(self, numbers: Floats, entries: _Entries) -> tuple[Conflict, Indices] | None:
        """A set is irreducible by its entries alone, for any limits with which it is infeasible.
        Each limit that moves takes its share of the way to the end of the conflict."""
        for known in self._known:
            own = numbers[known.sides]
            shares = (own - known.limits) / (moves := known.needed - known.limits)
            doubt = ((1 + abs(own) + abs(known.limits)) / abs(moves)).sum()
            holds = 1 - shares.sum() > _CLEAR * max(self._settings.tolerance, CHECK) * doubt
            if holds and self._within(entries, known.sides) == known.entries:
                others = shares.sum() - shares  # exactly 0 for a limit that moves alone
                new = own, known.needed - others * moves, own == numbers[known.sides ^ 1]
                members = tuple(
                    it._replace(limit=limit, needed=needed, is_fixed=is_fixed)
                    for it, limit, needed, is_fixed in zip(
                        known.conflict.members, *(each.tolist() for each in new), strict=True
                    )
                )
                return Conflict(members, True), known.sides
        return None

    def _found(self, lp: Problem, entries: _Entries) -> tuple[Conflict, Indices]:
        """The last conflict is tried first, since other entries may have left it one."""
        if self._budget.out_of_time():
            return undecided(Status.TIME_LIMIT), np.zeros(0, np.intp)
        hint = self._known[0].sides if self._known else None
        conflict, sides = search(lp, self._labels, self._settings, self._budget, hint=hint)
        needed = np.array([it.needed for it in conflict.members])
        if conflict.irreducible and np.isfinite(needed).all():
            own = np.array([it.limit for it in conflict.members])
            self._known.appendleft(
                _Known(conflict, sides, self._within(entries, sides), own, needed)
            )
        return conflict, sides

    def _with_changes(
        self, conflict: Conflict, sides: Indices, scenario: int, numbers: Floats, entries: _Entries
    ) -> Conflict:
        """A change takes part if it gives one of the set's limits or entries another value."""
        m, members = self._source.shape[0], list(conflict.members)
        changed = dict[tuple[str, int], int | None].fromkeys(
            ("A", at) for at in self._within(entries, sides)
        )
        for k in np.flatnonzero(numbers[sides] != self._model_limits[sides]).tolist():
            owner, is_upper = divmod(int(sides[k]), 2)
            array = (("lower", "upper"), ("b_lower", "b"))[owner < m][is_upper]
            changed[array, owner if owner < m else owner - m] = k
            # Unless a stated change is found below: this one follows from another library's model.
            members[k] = members[k]._replace(change=f"{members[k].side}:{members[k].name}")
        stated = []
        for target, _ in self._source.varied.stated(scenario):
            places = ((key, at) for key, each in target.places.items() for at in each.tolist())
            for member in [changed[place] for place in places if place in changed]:
                stated.append(target.change)
                if member is not None:
                    members[member] = members[member]._replace(change=target.change)
        changes = dict.fromkeys([*stated, *(it.change for it in members if it.change)])
        return replace(conflict, members=tuple(members), changes=tuple(changes))

    def _mending(self, goals: list[_Goal]) -> list[float]:
        if not goals:
            return []
        scenarios, numbers, sides, sums = map(np.array, zip(*goals, strict=True))
        model = aimless(self._source.problem)
        if (changes := self._source.changes.get("A")) is not None:
            model = with_arrays(model, A=Changed(self._source.problem.A, changes.picked(scenarios)))
        return mending(model, numbers, sides, sums, self._settings, self._budget)
