"""A problem as CVXPY compiles it, and where the user's objects stand in that form."""

from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Indices
from gpusimplex.core.problem import Problem
from gpusimplex.errors import InputError
from gpusimplex.interop.cvxpy.solver import GPUSIMPLEX
from gpusimplex.interop.translation import not_linear

ZERO = -1  # the place of an entry that a diagonal or sparse leaf does not have

_LINEAR = tuple(
    getattr(cp.constraints, kind)
    for kind in ("Equality", "Inequality", "Zero", "NonNeg", "NonPos", "FiniteSet")
)


class Compiled:
    """`lp` is what the solver would be given now: it minimises, and has no names. `program` is
    CVXPY's `ParamConeProg`, which the problem keeps for its next solve."""

    def __init__(self, problem: Any) -> None:
        if not problem.variables():
            raise InputError("the problem has no variables: there is nothing to optimise")
        try:
            data, chain, _ = problem.get_problem_data(GPUSIMPLEX(), ignore_dpp=not problem.is_dpp())
        except (cp.SolverError, cp.DCPError):
            raise not_linear(_culprit(problem)) from None
        self.lp: Problem = data["problem"]
        self.program = data[cp.settings.PARAM_PROB]
        self.sign = -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0
        self._reductions = chain.reductions
        self._own = {self._renamed(each, "var_id_map") for each in problem.variables()}
        ends = np.cumsum([0, *(each.size for each in self.program.constraints)])
        self._first_rows = dict(zip([c.id for c in self.program.constraints], ends, strict=False))

    def rows(self, constraint: Any) -> Indices | None:
        """Each entry's row, in the constraint's shape, or None if it has no rows of its own."""
        if constraint.id not in self._first_rows or isinstance(constraint, cp.FiniteSet):
            return None
        rows = self._first_rows[constraint.id] + np.arange(constraint.size)
        return np.reshape(rows, constraint.shape, order="F")

    def columns(self, variable: Any) -> Indices | None:
        """Each entry's column or ZERO, in the variable's shape. None if it is complex."""
        program = self.program
        return self._places(variable, "var_id_map", program.id_to_var, program.var_id_to_col)

    def slots(self, parameter: Any) -> Indices | None:
        """Likewise, each entry's place in the vector of all the parameters."""
        program = self.program
        return self._places(parameter, "param_id_map", program.id_to_param, program.param_id_to_col)

    def derived_bounds(self) -> NDArray[np.bool_]:
        """Which columns stand for atoms, and have bounds that CVXPY worked out from those of the
        user's variables. They are redundant, and would be false if the user's were widened."""
        derived = np.zeros(self.lp.shape[1], bool)
        for key, variable in self.program.id_to_var.items():
            if key not in self._own and variable.attributes["bounds"] is not None:
                derived[self.program.var_id_to_col[key] + np.arange(variable.size)] = True
        return derived

    def _renamed(self, leaf: Any, renaming: str) -> int:
        key: int = leaf.id
        for reduction in self._reductions:
            key = getattr(reduction, renaming, {}).get(key, [key])[0]
        return key

    def _places(self, leaf: Any, renaming: str, leaves: Any, starts: Any) -> Indices | None:
        key = self._renamed(leaf, renaming)
        if leaf.is_complex() or key not in leaves:
            return None
        kept = starts[key] + np.arange(leaves[key].size)
        packed = {
            name for name, on in leaf.attributes.items() if on is not None and on is not False
        }
        packed -= {name for name in packed if leaves[key].attributes[name]}
        places = np.full(leaf.shape, ZERO)
        if packed & {"symmetric", "PSD", "NSD"}:
            i, j = np.triu_indices(leaf.shape[-1])
            triangles = kept.reshape((*leaf.shape[:-2], -1), order="F")
            places[..., i, j] = places[..., j, i] = triangles
        elif "diag" in packed:
            np.fill_diagonal(places, kept)
        elif "sparsity" in packed:
            places[tuple(leaf.sparse_idx)] = kept
        else:
            places[...] = kept.reshape(leaf.shape, order="F")
        return places


def title(constraint: Any, position: int) -> str:
    return getattr(constraint, "label", None) or f"constraints[{position}]"


def _culprit(problem: Any) -> str:
    """The first part of a problem that CVXPY cannot reduce to rows."""

    def is_linear(part: Any) -> bool:
        return bool(part.is_dcp()) and all(arg.is_pwl() for arg in part.args)

    if not is_linear(problem.objective):
        return f"the objective, {problem.objective!s:.80},"
    for position, constraint in enumerate(problem.constraints):
        if not (isinstance(constraint, _LINEAR) and is_linear(constraint)):
            return f"{title(constraint, position)}, {constraint!s:.80},"
    for variable in problem.variables():
        if variable.is_psd() or variable.is_nsd():
            return f"the semidefinite variable {variable.name()!r}"
    return "the problem"
