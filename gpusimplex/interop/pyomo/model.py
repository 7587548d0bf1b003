"""A Pyomo model as a `Problem`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import Problem
from gpusimplex.interop.translation import Column, Row, Terms, assembled, not_linear

_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix


class Translation(NamedTuple):
    problem: Problem
    variables: list[Any]  # by column
    constraints: list[Any]  # by row
    objective: Any  # or None


def to_problem(model: Any) -> Problem:
    return translated(model).problem


def translated(model: Any) -> Translation:
    _require_plain(model)
    constraints, objectives = _active(model, pyo.Constraint), _active(model, pyo.Objective)
    if len(objectives) > 1:
        raise InputError(
            f"the objectives {objectives[0].name!r} and {objectives[1].name!r} are both active: "
            "deactivate all but one"
        )
    objective = objectives[0] if objectives else None
    bodies = [_linear("constraint", each) for each in constraints]
    goal = _linear("objective", objective)

    # In the order of their declaration. A block's rows may also use variables from outside it.
    used = {id(v): v for form in (*bodies, goal) for v in form.linear_vars}
    declared = {id(v): v for v in model.component_data_objects(pyo.Var) if id(v) in used}
    variables = list((declared | used).values())
    places = {id(variable): j for j, variable in enumerate(variables)}

    def terms(form: Any) -> Terms:
        return zip([places[id(v)] for v in form.linear_vars], form.linear_coefs, strict=True)

    def row(constraint: Any, body: Any) -> Row:
        with _evaluating("constraint", constraint):
            bounds = constraint.lb, constraint.ub
        sides = (None if bound is None else bound - body.constant for bound in bounds)
        return Row(constraint.name, terms(body), *sides)

    problem = assembled(
        [*map(_column, variables)],
        [*map(row, constraints, bodies)],
        terms(goal),
        sense="min" if objective is None or objective.is_minimizing() else "max",
        offset=goal.constant,
        name=model.name,
        objective_name="" if objective is None else objective.name,
    )
    return Translation(problem, variables, constraints, objective)


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def _require_plain(model: Any) -> None:
    """To pass over an SOS constraint, a disjunction or the like would solve another model."""
    if not isinstance(model, pyo.Block._ComponentDataClass):
        raise InputError(
            f"the model is a {type(model).__name__}: pass a ConcreteModel of pyomo.environ, or "
            "one block of it"
        )
    if not model.is_constructed():
        raise InputError("the model is abstract: pass model.create_instance(data)")
    for kind in sorted(model.collect_ctypes(active=True), key=str):
        if issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD:
            for component in _active(model, kind):
                raise not_linear(f"the {kind.__name__} {component.name!r}")


@contextmanager
def _evaluating(kind: str, component: Any) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(
            f"the {kind} {component.name!r} cannot be evaluated ({' '.join(str(error).split())}): "
            "give each of its Params and fixed variables a value"
        ) from None


def _linear(kind: str, component: Any) -> Any:
    with _evaluating(kind, component):
        expression = component.body if kind == "constraint" else getattr(component, "expr", 0)
        form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise not_linear(f"the {kind} {component.name!r}")
    return form


def _column(variable: Any) -> Column:
    if not (variable.is_continuous() or variable.is_integer()):
        raise not_linear(f"the variable {variable.name!r}, whose domain has gaps,")
    with _evaluating("variable", variable):
        lower, upper = variable.bounds
    return Column(variable.name, lower, upper, variable.is_integer())
