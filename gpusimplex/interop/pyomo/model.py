"""A Pyomo model as a `Problem`."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
import pyomo.kernel  # noqa: F401  (which gives its blocks the methods of pyomo.environ's)
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import LinearExpression, identify_variables
from pyomo.core.expr.numvalue import ZeroConstant, is_constant, is_potentially_variable
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.sos import ISOS
from pyomo.repn import generate_standard_repn

from gpusimplex.core.problem import Problem
from gpusimplex.core.written import Limit
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.interop.sides import IN_DOUBT, Reading, Side, domain_limits, reading, with_readings
from gpusimplex.interop.translation import Column, Row, Terms, assembled, not_linear

_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix
_DOMAIN = (
    "that is outside the variable's domain, which Pyomo keeps whatever its bounds. Declare it in "
    "Reals or Integers, with bounds"
)


class Translation(NamedTuple):
    problem: Problem
    variables: list[Any]  # by column
    constraints: list[Any]  # by row
    objective: Any  # or None
    constants: list[float]  # by row, of the constraint's body


def to_problem(model: Any) -> Problem:
    """With its rows as they were written. Those of `translated` are Pyomo's, as are their duals."""
    problem, variables, constraints, _, constants = translated(model)
    limits: dict[tuple[str, str], Limit] = {}
    for name, variable in zip(names_of(problem)[0], variables, strict=True):
        least, most = (None, None) if isinstance(model, IBlock) else variable.domain.bounds()
        ends = -math.inf if least is None else least, math.inf if most is None else most
        limits |= domain_limits(name, *ends, _DOMAIN)
    return with_readings(problem, dict(enumerate(map(_reading, constraints, constants))), limits)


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
    # A variable whose coefficients are all zero is in no form, but needs a value too.
    expressions = [each.body for each in constraints] + [each.expr for each in objectives]
    used = {id(v): v for each in expressions for v in _variables(each)}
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
        name=model.name or "",
        objective_name="" if objective is None else objective.name,
    )
    constants = [float(body.constant) for body in bodies]
    return Translation(problem, variables, constraints, objective, constants)


def _reading(constraint: Any, constant: float) -> Reading:
    """Where both sides might hold variables, Pyomo's body is the first less the second."""
    if isinstance(constraint, IConstraint):  # which keeps only that body, and marks it by its zero
        return IN_DOUBT if constraint.upper is ZeroConstant else Reading(constant=constant)
    sides = constraint.expr.args
    if len(sides) == 2 and all(map(is_potentially_variable, sides)):
        return reading(*map(_side, sides))
    return Reading(constant=constant)


def _side(expression: Any) -> Side:
    form = generate_standard_repn(expression, compute_values=False, quadratic=False)
    constant = pyo.value(form.constant)
    has_constant = bool(constant) or not is_constant(form.constant)
    return Side(bool(_variables(expression)), constant, has_constant)


def _variables(expression: Any) -> list[Any]:
    """Those that are not fixed. A plain sum lists its own, which saves a slow walk."""
    plain = isinstance(expression, LinearExpression)
    mentioned = expression.linear_vars if plain else identify_variables(expression)
    return [variable for variable in mentioned if not variable.fixed]


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def _require_plain(model: Any) -> None:
    """To pass over an SOS constraint, a disjunction or the like would solve another model."""
    if isinstance(model, IBlock):
        others = [("SOS constraint", each) for each in model.components(ISOS)]
    elif not isinstance(model, pyo.Block._ComponentDataClass):
        raise InputError(
            f"the model is a {type(model).__name__}: pass a ConcreteModel of pyomo.environ, or a "
            "block of that or of pyomo.kernel"
        )
    elif not model.is_constructed():
        raise InputError("the model is abstract: pass model.create_instance(data)")
    else:
        kinds = sorted(model.collect_ctypes(active=True), key=str)
        kinds = [kind for kind in kinds if issubclass(kind, ActiveComponent)]
        others = [
            (kind.__name__, each)
            for kind in kinds
            if kind not in _UNDERSTOOD
            for each in _active(model, kind)
        ]
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name == "sosno" and any(suffix.values()):
            others.append(("SOS constraint in the suffix", suffix))
    for kind, component in others:
        raise not_linear(f"the {kind} {component.name!r}")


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
