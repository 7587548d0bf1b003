"""Models of COBRApy, read from their optlang problem, which has all that the user added.

There a reaction is a forward flux f less a reverse flux r. Here it is one column v = f − r, so
that the terms p·f + q·r become p·v + (p + q)·r. Usually q = −p, and r is not needed. Where
it is, it becomes a column, and a row holds f = v + r.

COBRApy bounds f by v's upper bound, and r by its lower one. Those two bounds have to follow v's
when a scenario moves them. If nothing gains from a flux in both directions at once, as under a cap
on total flux, they change no answer and are left out, so that v's bounds are the only ones.
"""

import math
from collections.abc import Iterator
from typing import Any

from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.written import Limit, Split, Written
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.interop.translation import Column, Row, Terms, assembled, not_linear

_WEIGHED_APART = Limit(
    "forward and reverse fluxes are weighed apart there, and one number cannot set both. Make the "
    "change in COBRApy, and convert the model again"
)
_BOUNDED_APART = Limit(
    "that reaction's forward or reverse variable has bounds of its own. Set the reaction's bounds "
    "instead, and convert the model again"
)


def to_problem(model: Any) -> Problem:
    solver = model.solver
    solver.update()
    columns, weighed_apart = _Columns(model), []
    rows: list[Row] = []
    for constraint in solver.constraints:
        what = f"the constraint {constraint.name!r}"
        if getattr(constraint, "indicator_variable", None) is not None:
            raise not_linear(f"{what}, which has an indicator,")
        by_name, constant = _linear(constraint.expression, what)
        lower, upper = (None if b is None else b - constant for b in (constraint.lb, constraint.ub))
        if columns.split(by_name, *columns.pressures(by_name, lower, upper)):
            weighed_apart.append(len(rows))
        rows.append(Row(constraint.name, columns.terms(by_name), lower, upper))
    sense, (by_name, offset) = solver.objective.direction, _linear(solver.objective.expression)
    costed_apart = columns.split(by_name, up=sense == "max", down=sense == "min")
    reverses, forwards = columns.parts()
    problem = assembled(
        columns.found + reverses,
        rows + forwards,
        columns.terms(by_name),
        sense=sense,
        offset=offset,
        name=model.id or "",
    )
    names, row_names = names_of(problem)
    written = Written(limits={("A", row_names[i]): _WEIGHED_APART for i in weighed_apart})
    written.limits.update({("c", names[j]): _WEIGHED_APART for j in costed_apart})
    for j in columns.bounded_apart:
        written.limits["lower", names[j]] = written.limits["upper", names[j]] = _BOUNDED_APART
    for k, j in enumerate(columns.reverse_of):
        if j not in columns.bounded_apart:
            reverse = names[columns.reverse_of[j]]
            written.splits[names[j]] = Split(row_names[len(rows) + k], reverse)
    return with_arrays(problem, _written=written)


class _Columns:
    """The reactions, then the user's own variables, then the reverse fluxes that prove needed."""

    def __init__(self, model: Any) -> None:
        self.found: list[Column] = []
        self.reverse_of: dict[int, int] = {}  # a reaction's column, and that of its reverse flux
        self.bounded_apart: set[int] = set()  # reactions whose bounds are not those of f and r
        self._two_way: set[int] = set()  # those for which a flux in both directions may pay
        self._pairs = [(each.forward_variable, each.reverse_variable) for each in model.reactions]
        self._places = {f.name: j for j, (f, _) in enumerate(self._pairs)}
        self._reaction_of = {v.name: j for j, pair in enumerate(self._pairs) for v in pair}
        for j, (reaction, (f, r)) in enumerate(zip(model.reactions, self._pairs, strict=True)):
            if kinds := {f.type, r.type} - {"continuous"}:
                raise InputError(
                    f"the reaction {f.name!r} has a flux of type {kinds.pop()}: make it "
                    "continuous, and tie it to an added variable of that type"
                )
            (f_lower, f_upper), (r_lower, r_upper) = held = _bounds(f), _bounds(r)
            self.found.append(Column(f.name, f_lower - r_upper, f_upper - r_lower))
            lower, upper = reaction.bounds
            if held != ((max(lower, 0), max(upper, 0)), (max(-upper, 0), max(-lower, 0))):
                self.bounded_apart.add(j)
        for variable in model.variables:
            if variable.name not in self._reaction_of:
                self._places[variable.name] = len(self.found)
                whole = variable.type != "continuous"
                self.found.append(Column(variable.name, variable.lb, variable.ub, whole))

    def pressures(
        self, by_name: dict[str, float], lower: float | None, upper: float | None
    ) -> tuple[bool, bool]:
        """Whether a row may push its terms up, and down. A sum of fluxes is never negative."""
        fluxes = all(name in self._reaction_of for name in by_name)
        least = 0 if fluxes and min(by_name.values(), default=0) >= 0 else -math.inf
        most = 0 if fluxes and max(by_name.values(), default=0) <= 0 else math.inf
        return lower is not None and lower > least, upper is not None and upper < most

    def split(self, by_name: dict[str, float], up: bool, down: bool) -> list[int]:
        """The reactions whose two fluxes these terms tell apart. Each gets a reverse column."""
        weights = {j: p + q for j, p, q in self._fluxes(by_name) if p + q}
        for j, weight in weights.items():
            self.reverse_of.setdefault(j, len(self.found) + len(self.reverse_of))
            if up if weight > 0 else down:
                self._two_way.add(j)
        return list(weights)

    def terms(self, by_name: dict[str, float]) -> Terms:
        found = [(self._places[v], a) for v, a in by_name.items() if v not in self._reaction_of]
        for j, p, q in self._fluxes(by_name):
            found += [(j, p), (self.reverse_of[j], p + q)] if p + q else [(j, p)]
        return found

    def parts(self) -> tuple[list[Column], list[Row]]:
        """The columns of the reverse fluxes, and the rows that hold the forward ones."""
        reverses, forwards = [], []
        for j, place in self.reverse_of.items():
            f, r = self._pairs[j]
            of_f, of_r = (0.0, math.inf), (0.0, math.inf)
            if j in self.bounded_apart:
                of_f, of_r = _bounds(f), _bounds(r)
            elif j in self._two_way:
                of_f, of_r = (0.0, _bounds(f)[1]), (0.0, _bounds(r)[1])
            reverses.append(Column(r.name, *of_r))
            forwards.append(Row(f"{f.name}_forward", [(j, 1.0), (place, 1.0)], *of_f))
        return reverses, forwards

    def _fluxes(self, by_name: dict[str, float]) -> Iterator[tuple[int, float, float]]:
        """Each reaction among the terms, with its p and q."""
        for j in sorted({self._reaction_of[v] for v in by_name if v in self._reaction_of}):
            f, r = self._pairs[j]
            yield j, by_name.get(f.name, 0.0), by_name.get(r.name, 0.0)


def _linear(expression: Any, what: str = "the objective") -> tuple[dict[str, float], float]:
    """An expression's coefficients, by the names of its variables, and its constant."""
    terms = expression.as_coefficients_dict()
    if not all(map(_is_linear, terms)):
        terms = expression.expand().as_coefficients_dict()
    if not all(map(_is_linear, terms)):
        raise not_linear(what)
    by_name = {term.name: float(a) for term, a in terms.items() if _is_variable(term)}
    return by_name, sum(float(term * a) for term, a in terms.items() if not _is_variable(term))


def _bounds(variable: Any) -> tuple[float, float]:
    lower, upper = variable.lb, variable.ub
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _is_variable(term: Any) -> bool:
    return bool(getattr(term, "is_Symbol", False))


def _is_linear(term: Any) -> bool:
    return _is_variable(term) or bool(getattr(term, "is_Number", True))
