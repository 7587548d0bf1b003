"""`Step`: one tableau of the simplex method, and what is decided there."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusimplex.explain.notation import Names, Number, bounds, combination, number, public
from gpusimplex.textbook.full_tableau import Numbers
from gpusimplex.textbook.rules import Rule
from gpusimplex.textbook.walk import Action, Phase, Turn, Walk

Line = tuple[Number, ...]


@dataclass(frozen=True, kw_only=True)
class Step:
    """A tableau before its `action`. The numbers are Fractions or floats, in the problem's units.

    `phase` is "phase 1", "phase 2" or "big M". `action` is "price out", "pivot", "flip", "evict",
    "drop row", "undecided" or "feasible", and at the end "optimal", "unbounded", "infeasible" or
    "stopped". `reason` gives its cause in words.

    `tableau[0]` is the objective's row, named by `heading`, and `tableau[i + 1]` is that of
    `basis[i]`. Each has an entry for each of the `columns`, then its own variable's value. A
    negative entry in the objective's row means that raising the column's variable is a gain. In
    the phase "big M", that row also has M times `penalty`. `values`, `lower` and `upper` go with
    the `columns`.

    `vertex` has the values of the problem's own variables. `objective` is the problem's objective
    there, and `infeasibility` is the sum of the amounts by which they break its rows and bounds.

    `rule` chose `entering` from the `candidates`. `ratios` says how far it can move before each
    variable meets a bound, and `leaving` is the first to do so: itself, in a flip. `repairing` is
    the variable that the start of Balinski and Gomory is bringing within its bounds. `repeats` is
    the index of an earlier step with the same basis and vertex, if the rule has cycled.

    >>> import gpusimplex as gs
    >>> problem = gs.Problem([3, 2], [[1, 1]], [4], names=["chairs", "tables"])
    >>> first = gs.trace(problem).steps[0]
    >>> first.action, first.entering, first.leaving
    ('pivot', 'chairs', 's1')
    >>> [int(entry) for entry in first.tableau[0]]
    [-3, -2, 0, 0]
    """

    phase: Phase
    action: Action
    basis: tuple[str, ...]
    vertex: Line
    objective: Number
    entering: str | None
    leaving: str | None
    reason: str = field(default="", repr=False)
    heading: str = field(repr=False)
    columns: tuple[str, ...] = field(repr=False)
    tableau: tuple[Line, ...] = field(repr=False)
    penalty: Line | None = field(repr=False)
    values: Line = field(repr=False)
    lower: Line = field(repr=False)
    upper: Line = field(repr=False)
    infeasibility: Number = field(repr=False)
    rule: Rule | None = field(repr=False)
    candidates: tuple[str, ...] = field(repr=False)
    ratios: dict[str, Number] = field(repr=False)
    repairing: str | None = field(repr=False)
    repeats: int | None = field(repr=False)


class Recorder:
    """Copies a walk's tableau at each turn, leaving out what a textbook leaves out."""

    def __init__(self, walk: Walk, names: Names) -> None:
        self.form = form = walk.form
        self.names = names
        added = [f"s{i + 1}" for i in range(form.m)] + [f"a{i + 1}" for i in form.homes]
        self.labels = names.variables + [names.fresh(wish) for wish in added]
        self._upper = form.upper.copy()  # the walk fixes artificial variables when it is done
        self._lasting = np.flatnonzero(~form.auxiliary)
        self._initial = np.union1d(self._lasting, form.basis)

    def equations(self) -> list[tuple[str, str]]:
        """The standard form: lines, each with a label."""
        form, shown = self.form, self._initial
        labels = [self.labels[j] for j in shown]
        lines = [
            (name, f"{combination(zip(row[shown], labels, strict=True))} = {number(rhs)}")
            for name, row, rhs in zip(self.names.rows, form.equations, form.rhs, strict=True)
        ]
        return [*lines, *bounds(_line(form.lower[shown]), labels, _line(self._upper[shown]))]

    def step(self, turn: Turn, index: int) -> Step:
        form, goal = self.form, turn.goal
        shown = self._lasting if goal.phase == "phase 2" else self._initial
        rows = np.flatnonzero(np.isin(form.basis, shown))
        body = np.column_stack([form.tableau[rows][:, shown], form.values[form.basis[rows]]])
        own = goal.target is not None or goal.costs[-1] is form.cost
        cost = form.cost if own else goal.costs[0]
        heading = self.names.objective if own else self.names.shortfall
        stops = turn.stops or ((), (), ())
        return Step(
            phase=goal.phase,
            action=turn.action,
            basis=tuple(self.labels[j] for j in form.basis[rows]),
            vertex=_line(form.values[: form.n]),
            objective=public(form.direction * (form.cost @ form.values) + form.offset + form.zero),
            entering=self._label(turn.entering),
            leaving=self._label(turn.leaving),
            heading=heading if own and form.direction > 0 else f"−{heading}",
            columns=tuple(self.labels[j] for j in shown),
            tableau=(self._top_row(turn, cost, shown), *map(_line, body)),
            penalty=self._top_row(turn, goal.costs[0], shown) if goal.phase == "big M" else None,
            values=_line(form.values[shown]),
            lower=_line(form.lower[shown]),
            upper=_line(self._upper[shown]),
            infeasibility=public(self._infeasibility()),
            rule=turn.rule,
            candidates=tuple(self.labels[j] for j in turn.candidates),
            ratios={self.labels[j]: public(ratio) for j, _, ratio in zip(*stops, strict=True)},
            repairing=self._label(goal.target),
            repeats=index - turn.cycle if turn.cycle else None,
        )

    def _top_row(self, turn: Turn, cost: Numbers, shown: Numbers) -> Line:
        form, values = self.form, self.form.values.copy()
        offset = form.direction * form.offset if cost is form.cost else form.zero
        if turn.action == "price out":
            values[form.basis], reduced = form.zero, cost
        else:
            reduced = form.reduced_costs(cost)
        return _line([*-reduced[shown], cost @ values + offset])

    def _infeasibility(self) -> Any:
        form, real = self.form, self.form.n + self.form.m
        values = form.values[:real].copy()
        values[form.n :] += form.signs * (form.equations[:, real:] @ form.values[real:] + form.zero)
        sides = zip(form.lower[:real], values, form.upper[:real], strict=True)
        gaps = (low - v if v < low else v - up if v > up else 0 for low, v, up in sides)
        return sum(gaps, form.zero)

    def _label(self, variable: int | None) -> str | None:
        return None if variable is None else self.labels[variable]


def _line(values: Any) -> Line:
    return tuple(map(public, values))
