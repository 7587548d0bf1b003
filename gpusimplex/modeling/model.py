"""`Model`: an LP that can be added to and asked again. docs/exact.md is its manual."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Self

import numpy as np
from gmpy2 import mpq

from gpusimplex.batch.settings import checked_settings
from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.core.attributes import as_sense
from gpusimplex.core.precise import nearest
from gpusimplex.core.problem import Problem, Sense, on_the_host
from gpusimplex.core.rational import RationalLP, as_problem, fraction, rational_lp
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import Error, InputError
from gpusimplex.formats.names import default_names
from gpusimplex.modeling.expressions import (
    Constraint,
    Expression,
    Variable,
    bounds,
    collected,
    expression,
)
from gpusimplex.modeling.incremental import Incremental
from gpusimplex.modeling.text import relation_text
from gpusimplex.solving.methods import EXACT_RULES
from gpusimplex.system.shortage import within_memory

Point = dict[Variable, Any]  # to floats, or in an exact model to Fractions
Additions = Constraint | Variable | bool | Iterable[Constraint | Variable | bool]


class Model:
    """Optimise `objective` subject to `constraints`, over the variables that occur in them.

    A `Variable` is FREE unless it has bounds, whereas a `Problem`'s are nonnegative by default.
    Each solve starts from the last one's basis. With `exact`, answers are in Fractions, and `rule`
    asks for exact pivots throughout, by that pricing rule. Without `exact`, `tolerance` is as for
    `solve_batch`.

    >>> import gpusimplex as gs
    >>> x, y = gs.Variable("x", lower=0), gs.Variable("y", lower=0)
    >>> model = gs.Model([x + y <= 4], 3 * x + 2 * y)
    >>> model.add(x <= 3)
    >>> model.solve().objective, model.optimal_point()
    (11.0, {x: 3.0, y: 1.0})
    >>> model.evaluate({x: 1, y: 1})
    5.0

    A copy takes constraints of its own:

    >>> branch = model.copy()
    >>> branch.add(y >= 5)
    >>> branch.is_satisfiable(), model.is_satisfiable()
    (False, True)
    >>> branch.clear()
    >>> branch.add(x == 2)
    >>> branch.feasible_point()
    {x: 2.0}

    A model becomes a `Problem`, and a `Problem` a model:

    >>> gs.Model.from_problem(model.to_problem(), exact=True).solve().objective
    Fraction(11, 1)
    """

    def __init__(
        self,
        constraints: Additions = (),
        objective: Any = 0,
        sense: Sense = "max",
        *,
        exact: bool = False,
        rule: str | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> None:
        if rule is not None and not (exact and rule in EXACT_RULES):
            raise InputError(
                f"rule is {rule!r:.40}: with exact=True, choose one of {', '.join(EXACT_RULES)}"
            )
        self._exact, self._rule, self._tolerance = bool(exact), rule, checked_tolerance(tolerance)
        self.clear()
        self.add(constraints)
        self.objective, self.sense = objective, sense

    def clear(self) -> None:
        """Go back to no variables and no constraints, maximising 0. An exact model stays exact."""
        vars(self).update(
            _columns={},
            _constraints=[],
            _variables_read=_Variables(),
            _constraints_read=(),
            _titles={},
            _table=RationalLP([], [], [], [], [], [], 0, "max"),
            _objective=Expression(),
            _sense="max",
            _solver=Incremental(self._exact, self._rule, self._tolerance),
        )

    _columns: dict[Variable, int]
    _constraints: list[Constraint]
    _variables_read: tuple[Variable, ...]  # kept, so that indexing in a loop takes linear time
    _constraints_read: tuple[Constraint, ...]
    _titles: dict[str, str]  # of the problem that it came from, and of its objective
    _objective: Expression
    _table: RationalLP  # as far as `_lp` has brought it
    _solver: Incremental

    def copy(self) -> Self:
        """An independent model over the same variables, which keeps the work done so far."""
        twin = object.__new__(type(self))
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        twin._table = RationalLP(*map(copy.copy, vars(self._table).values()))
        return twin

    __copy__ = copy

    @property
    def exact(self) -> bool:
        """Whether its answers are in Fractions."""
        return self._exact

    @property
    def dimension(self) -> int:
        """The number of variables, counting those whose coefficients are all 0."""
        return len(self._columns)

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables in order of first appearance, which is the order of a solution's `x`."""
        if len(self._variables_read) != len(self._columns):
            self._variables_read = _Variables(self._columns)
        return self._variables_read

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints, in the order of a solution's `duals`."""
        if len(self._constraints_read) != len(self._constraints):
            self._constraints_read = tuple(self._constraints)
        return self._constraints_read

    @property
    def iterations(self) -> int:
        """The pivots and bound flips that all this model's solves have taken."""
        return self._solver.iterations

    @property
    def objective(self) -> Expression:
        """The objective. You may assign an expression, a variable or a number to it."""
        return self._objective

    @objective.setter
    def objective(self, value: Any) -> None:
        objective = expression(value)
        self._admit([objective], [])
        self._table.c.clear()
        self._objective = objective

    @property
    def sense(self) -> Sense:
        """Either "max" or "min". You may assign to it."""
        return self._sense

    @sense.setter
    def sense(self, value: Sense) -> None:
        self._sense = as_sense(value)

    def add(self, *additions: Additions) -> None:
        """Add constraints, singly or in iterables. If one raises an error, none is added.

        Their new variables join the model. So does a variable that is given by itself.
        """
        items = list(_items(additions))
        constraints = [item for item in items if isinstance(item, Constraint)]
        self._admit([i.expression if isinstance(i, Constraint) else i for i in items], constraints)
        self._constraints += constraints

    def _admit(self, expressions: list[Expression], constraints: list[Constraint]) -> None:
        terms = [term for each in expressions for term in collected(each).items()]
        new = {v: None for v, _ in terms if v is not None and v not in self._columns}
        if not self._exact:
            sides = chain(*map(bounds, constraints), *map(bounds, new))
            if any(math.isnan(nearest(a)) for a in (*sides, *(a for _, a in terms))):
                raise InputError("a number does not fit in doubles: use gs.Model(exact=True)")
        self._columns.update({v: j for j, v in enumerate(new, len(self._columns))})

    @within_memory
    def is_satisfiable(self) -> bool:
        """Whether some point meets all the constraints and bounds."""
        return self._solver.feasible_point(self._lp()) is not None

    @within_memory
    def feasible_point(self) -> Point:
        """Each variable's value at some feasible point. Raises an `InputError` if there is none."""
        x = self._solver.feasible_point(self._lp())
        if x is None:
            raise InputError("the model has no feasible point: ask is_satisfiable() first")
        return dict(zip(self._columns, map(fraction if self._exact else float, x), strict=True))

    @within_memory
    def solve(
        self, *, time_limit: float | None = None, iteration_limit: int | None = None
    ) -> Solution:
        """The answer as `gs.solve` gives it. Its `iterations` are those of this call alone."""
        lp = self._lp()
        settings = checked_settings(iteration_limit=iteration_limit, time_limit=time_limit)
        return self._solver.solve(lp, settings.budget(*lp.shape))

    def optimal_point(self) -> Point:
        """Each variable's value at an optimum. Raises an `InputError` if there is none."""
        answer = self.solve()
        if answer.status != Status.OPTIMAL:
            kind = InputError if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED) else Error
            raise kind(
                f"the model has no optimal point, since its status is {answer.status.name}: "
                "check that solve().status is OPTIMAL first"
            )
        return dict(zip(self._columns, answer.x.tolist(), strict=True))

    def evaluate(self, point: Mapping[Variable, Any] | Sequence[Any]) -> Any:
        """The objective at any point: a mapping, or a value for each of `variables` in order."""
        if not isinstance(point, Mapping):
            values = list(point) if isinstance(point, Iterable) else None
            if values is None or len(values) != self.dimension:
                raise InputError(
                    f"the point must be a mapping from variables, or {self.dimension} numbers"
                )
            point = dict(zip(self._columns, values, strict=True))
        total = self._objective.constant
        for variable, cost in self._objective.terms.items():
            if variable not in point:
                raise InputError(f"the point has no value for {variable!r:.40}: add one")
            total += cost * Expression(constant=point[variable]).constant
        return total if self._exact else nearest(total)

    def to_problem(self) -> Problem:
        """The same LP, with no number rounded. A constraint with no name becomes c1, c2, ..."""
        rows = zip(self._constraints, default_names("c", len(self._constraints)), strict=True)
        return as_problem(
            self._lp(),
            names=[variable.name for variable in self._columns],
            row_names=[each.name or default for each, default in rows],
            **self._titles,
        )

    @classmethod
    def from_problem(
        cls,
        problem: Problem,
        *,
        exact: bool = False,
        relax: bool = False,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> Self:
        """The problem's LP, with its bounds and names. `relax` drops integrality."""
        problem = on_the_host(problem)
        if problem.integer.any() and not relax:
            raise InputError("a Model has no integer variables: pass relax=True, or use gs.solve")
        if (lp := rational_lp(problem)) is None:
            raise InputError("the problem has a NaN or a misplaced infinity: pass valid arrays")
        m, n = lp.shape
        names = problem.names or default_names("x", n)
        x = list(map(Variable, names, lp.lower, lp.upper))
        bodies = (Expression({x[j]: a for j, a in row.items()}) for row in lp.rows)
        rows = map(Constraint, bodies, lp.b_lower, lp.b, problem.row_names or [""] * m)
        objective = Expression(dict(zip(x, lp.c, strict=True)), lp.offset)
        model = cls([*x, *rows], objective, lp.sense, exact=exact, tolerance=tolerance)
        model._titles = {"name": problem.name, "objective_name": problem.objective_name}
        return model

    def _lp(self) -> RationalLP:
        """The model as it stands. Each list catches up by itself, at a cost for what is new."""
        lp, columns, constraints = self._table, self._columns, self._constraints
        lp.rows.extend(
            {columns[v]: a for v, a in collected(each.expression).items() if v is not None and a}
            for each in constraints[len(lp.rows) :]
        )
        costs, variables = collected(self._objective), list(columns)
        for owners, sides in (constraints, (lp.b_lower, lp.b)), (variables, (lp.lower, lp.upper)):
            for k, side in enumerate(sides):
                side.extend(bounds(each)[k] for each in owners[len(side) :])
        lp.c.extend(costs.get(v, mpq()) for v in variables[len(lp.c) :])
        return replace(lp, offset=costs.get(None, mpq()), sense=self._sense)

    def __str__(self) -> str:
        ranges = (relation_text(repr(v), *bounds(v)) for v in self._columns)
        lines = [f"{self._sense} {self._objective!r}"]
        for title, entries in ("subject to", map(repr, self._constraints)), ("with", ranges):
            block = [f"  {entry}" for entry in entries]
            lines += [title, *block] if block else []
        return "\n".join(lines)

    def __repr__(self) -> str:
        size = f"{len(self._constraints)} constraints, {self.dimension} variables"
        return f"<Model, {'exact, ' * self._exact}{self._sense}, {size}>"


class _Variables(tuple[Variable, ...]):
    """Searched by identity, since `==` between variables makes a constraint."""

    def __contains__(self, item: object) -> bool:
        return any(item is variable for variable in self)

    def index(self, item: object, *span: Any) -> int:
        return list(map(id, self)).index(id(item), *span)


def _items(additions: Iterable[Any]) -> Iterator[Constraint | Variable]:
    for item in additions:
        if isinstance(item, bool | np.bool_):  # as from sum([]) <= 5
            yield Constraint(0, 0 if item else 1, None)
        elif isinstance(item, Constraint | Variable):
            yield item
        elif isinstance(item, Iterable) and not isinstance(item, str | bytes):
            yield from _items(item.values() if isinstance(item, Mapping) else item)
        else:
            raise InputError(
                f"{item!r:.40} is not a constraint: compare an expression by <=, >= or ==, or "
                "set model.objective"
            )
