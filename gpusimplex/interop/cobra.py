"""Models of COBRApy, read from their optlang problem, which has all that the user added.

There a reaction is a forward flux f less a reverse flux r. Here it is one column v = f − r, so
that the terms p·f + q·r become p·v + (p + q)·r. Usually q = −p, and r is not needed.
"""

from typing import Any

from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import Problem
from gpusimplex.interop.translation import Column, Row, Terms, assembled, not_linear


def to_problem(model: Any) -> Problem:
    solver = model.solver
    solver.update()
    columns = _Columns(model)
    rows = []
    for constraint in solver.constraints:
        what = f"the constraint {constraint.name!r}"
        if getattr(constraint, "indicator_variable", None) is not None:
            raise not_linear(f"{what}, which has an indicator,")
        terms, constant = columns.linear(constraint.expression, what)
        sides = (None if b is None else b - constant for b in (constraint.lb, constraint.ub))
        rows.append(Row(constraint.name, terms, *sides))
    costs, offset = columns.linear(solver.objective.expression, "the objective")
    return assembled(
        columns.found,
        rows + columns.ties,
        costs,
        sense=solver.objective.direction,
        offset=offset,
        name=model.id or "",
    )


class _Columns:
    """The reactions, then the user's own variables, then the reverse fluxes that prove needed."""

    def __init__(self, model: Any) -> None:
        self.found: list[Column] = []
        self.ties: list[Row] = []  # each holds a forward flux, v + r, within its bounds
        self._pairs = [(each.forward_variable, each.reverse_variable) for each in model.reactions]
        self._places = {f.name: j for j, (f, _) in enumerate(self._pairs)}
        self._reaction_of = {v.name: j for j, pair in enumerate(self._pairs) for v in pair}
        for f, r in self._pairs:
            lower = None if None in (f.lb, r.ub) else f.lb - r.ub
            upper = None if None in (f.ub, r.lb) else f.ub - r.lb
            self.found.append(Column(f.name, lower, upper))
        for variable in model.variables:
            if variable.name not in self._reaction_of:
                self._add(variable)
        for j, pair in enumerate(self._pairs):
            if kinds := {variable.type for variable in pair} - {"continuous"}:
                raise InputError(
                    f"the reaction {self.found[j].name!r} has a flux of type {kinds.pop()}: make "
                    "it continuous, and tie it to an added variable of that type"
                )

    def linear(self, expression: Any, what: str) -> tuple[Terms, float]:
        """An expression's terms and its constant."""
        terms = expression.as_coefficients_dict()
        if not all(map(_is_linear, terms)):
            terms = expression.expand().as_coefficients_dict()
        if not all(map(_is_linear, terms)):
            raise not_linear(what)
        by_name = {term.name: float(a) for term, a in terms.items() if _is_variable(term)}
        constant = sum(float(term * a) for term, a in terms.items() if not _is_variable(term))
        found = [(self._places[v], a) for v, a in by_name.items() if v not in self._reaction_of]
        for j in sorted({self._reaction_of[v] for v in by_name if v in self._reaction_of}):
            p, q = (by_name.get(variable.name, 0.0) for variable in self._pairs[j])
            found.append((j, p))
            if p + q:
                found.append((self._reverse(j), p + q))
        return found, constant

    def _reverse(self, j: int) -> int:
        f, r = self._pairs[j]
        if r.name not in self._places:
            self._add(r)
            terms = [(j, 1.0), (self._places[r.name], 1.0)]
            self.ties.append(Row(f"{f.name}_forward", terms, f.lb, f.ub))
        return self._places[r.name]

    def _add(self, variable: Any) -> None:
        self._places[variable.name] = len(self.found)
        whole = variable.type != "continuous"
        self.found.append(Column(variable.name, variable.lb, variable.ub, whole))


def _is_variable(term: Any) -> bool:
    return bool(getattr(term, "is_Symbol", False))


def _is_linear(term: Any) -> bool:
    return _is_variable(term) or bool(getattr(term, "is_Number", True))
