"""What a scenario's changes mean in a CVXPY problem, and which of them CVXPY would not take."""

import math
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from gpusimplex.core.arrays import Floats, doubles
from gpusimplex.core.written import Limit
from gpusimplex.interop.cvxpy.compiled import ZERO, Compiled
from gpusimplex.interop.sides import Reading, Side, domain_limits, reading

_BOOLEAN = "that variable is boolean. Declare it integer, with bounds"
_SIGNED = (
    "the problem is convex only while that variable keeps its sign. Restate it without relying on "
    "the sign"
)
_NOT_CONVEX = (
    "that constraint has an atom such as abs or max, and is convex only with the side that it has. "
    "Change that side alone"
)


def row_readings(constraint: Any, b: Floats) -> list[Reading]:
    """For each entry of a constraint, whose rows CVXPY holds as `terms ≤ b` or `terms = b`."""
    constants = [_constant(side) for side in constraint.args]
    if len(constants) == 1:  # NonNeg and the like, which have no right-hand side to keep apart
        turned = isinstance(constraint, cp.constraints.NonNeg)
        return [Reading(turned, math.nan if bound else 0.0) for bound in b.flat]
    first, second = (np.full(b.shape, np.nan) if each is None else each for each in constants)
    with np.errstate(invalid="ignore"):  # a side with an atom has the part of b that is left
        first = second - b if constants[0] is None else first
        second = first + b if constants[1] is None else second
    sides = []
    for side, constant in zip(constraint.args, (first, second), strict=True):
        has_variables = bool(side.variables())
        has_constant = bool(np.any(constant)) or (has_variables and _has_parameter_term(side))
        values = np.broadcast_to(constant, b.shape).ravel().tolist()
        sides.append([Side(has_variables, value, has_constant) for value in values])
    return list(map(reading, *sides))


def convex_row_limits(name: str, turned: bool) -> dict[tuple[str, str], Limit]:
    """The variable that stands for an atom is held on one side only."""
    key, absent = ("b", math.inf) if turned else ("b_lower", -math.inf)
    return {(key, name): Limit(_NOT_CONVEX, absent, absent)}


def column_limits(
    problem: Any, compiled: Compiled, names: Mapping[int, str]
) -> dict[tuple[str, str], Limit]:
    """A bound may pass zero even if its variable has a sign, unless convexity rests on that."""
    plain = {id(v): cp.Variable(v.shape) for v in problem.variables()}
    parts = (problem.objective, *problem.constraints)
    fragile = [part for part in parts if not all(side.is_affine() for side in part.args)]
    fragile = [part for part in fragile if not part.tree_copy(plain).is_dcp()]
    signed = {v.id for part in fragile for v in part.variables()}
    boolean = {index[0] for index in compiled.program.x.boolean_idx}
    limits: dict[tuple[str, str], Limit] = {}
    for variable in problem.variables():
        if variable.id in signed and (columns := compiled.columns(variable)) is not None:
            least = 0 if variable.is_nonneg() else -math.inf
            most = 0 if variable.is_nonpos() else math.inf
            for j in columns[columns != ZERO]:
                limits |= domain_limits(names[j], least, most, _SIGNED)
    for j in boolean:
        limits |= domain_limits(names[j], 0, 1, _BOOLEAN)
    return limits


def _constant(side: Any, parameters: float | None = None) -> Floats | None:
    """An affine expression's value where its variables are zero, and None for any other. If
    `parameters` is given, it stands for the value of each."""
    if not side.is_affine():
        return None
    values = {id(v): cp.Constant(np.zeros(v.shape)) for v in side.variables()}
    if parameters is not None:
        values |= {id(p): cp.Constant(np.full(p.shape, parameters)) for p in side.parameters()}
    with np.errstate(all="ignore"):
        value = (side.tree_copy(values) if values else side).value
    return doubles(value.real)


def _has_parameter_term(side: Any) -> bool:
    return bool(side.parameters()) and bool(np.any(_constant(side, math.pi)))
