"""The solver that Pyomo's `SolverFactory` gives, and its results in Pyomo's terms."""

import math
import time
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import import_suffix_generator
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import (
    OptSolver,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.interop.pyomo.model import Translation, translated
from gpusimplex.interop.translation import checked_options, not_finite
from gpusimplex.solving.single import solve

_OUTCOMES = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.GAP_LIMIT: (SolverStatus.ok, TerminationCondition.optimal),  # as near as was asked
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.ITERATION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.NODE_LIMIT: (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    Status.NUMERICAL_TROUBLE: (SolverStatus.error, TerminationCondition.solverFailure),
}
_NO_EFFECT = {
    *("keepfiles", "logfile", "solnfile", "solver_io", "io_options", "symbolic_solver_labels"),
    *("file_determinism", "report_timing", "suffixes", "warmstart"),
}


class GPUSIMPLEX(OptSolver):  # type: ignore[misc]
    """A solver for linear and mixed-integer models. Its `options` are `backend`, `threads`,
    `tolerance`, `time_limit`, `iteration_limit`, `node_limit` and `gap`, as for `gpusimplex.solve`.

    The termination condition is `optimal` (also within `gap`), `infeasible`, `unbounded`,
    `maxIterations`, `maxTimeLimit`, `maxEvaluations` (for nodes) or `solverFailure`.

    >>> import pyomo.environ as pyo
    >>> from gpusimplex.interop.pyomo import GPUSIMPLEX
    >>> shop = pyo.ConcreteModel()
    >>> shop.chairs, shop.tables = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, None))
    >>> shop.wood = pyo.Constraint(expr=shop.chairs + shop.tables <= 4)
    >>> shop.profit = pyo.Objective(expr=3 * shop.chairs + 2 * shop.tables, sense=pyo.maximize)
    >>> results = GPUSIMPLEX().solve(shop)
    >>> str(results.solver.termination_condition), shop.profit()
    ('optimal', 11.0)
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "gpusimplex"} | keywords)
        self._capabilities.linear = self._capabilities.integer = True

    def _get_version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("gpusimplex").split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        options_string: str = "",
        **keywords: Any,
    ) -> Any:
        """Set the variables, and an LP's import suffixes `dual` and `rc`, and give `SolverResults`.

        With no solution the variables keep their values and are stale, and the suffixes are
        emptied. Keywords for other solvers' files and warm starts have no effect, and any others
        are options.
        """
        given = {**self.options, **self._options_string_to_dict(options_string), **(options or {})}
        given |= {key: value for key, value in keywords.items() if key not in _NO_EFFECT}
        limit = {} if timelimit is None else {"time_limit": timelimit}
        chosen, translation = checked_options(given | limit), translated(model)
        began = time.perf_counter()
        answer = solve(translation.problem, progress=tee, **chosen)
        if answer.status == Status.INVALID:
            raise not_finite()
        results = _results(translation.problem, answer)
        results.solver.wallclock_time = time.perf_counter() - began
        if tee:
            print(f"gpusimplex: {results.solver.message}, objective {answer.objective:.10g}")
        if math.isfinite(answer.objective):
            _add_solution(results, translation, answer)
            if isinstance(model, IBlock):
                results.solution(0).symbol_map = results._smap
        if load_solutions:
            (_load_into_kernel if isinstance(model, IBlock) else _load)(results, model)
        return results


SolverFactory.register("gpusimplex", doc="The gpusimplex LP and MIP solver")(GPUSIMPLEX)


def _results(problem: Problem, answer: Solution) -> Any:
    results = SolverResults()
    solver, facts = results.solver, results.problem
    solver.name, solver.message = "gpusimplex", answer.status.name.lower()
    solver.status, solver.termination_condition = _OUTCOMES[answer.status]
    facts.name, facts.number_of_objectives = problem.name, 1
    facts.sense = "maximize" if problem.sense == "max" else "minimize"
    facts.number_of_constraints, facts.number_of_variables = problem.shape
    facts.number_of_nonzeros = problem.A.nnz
    found, bound = answer.objective, getattr(answer, "bound", answer.objective)
    lower, upper = (found, bound) if problem.sense == "max" else (bound, found)
    facts.lower_bound = -math.inf if math.isnan(lower) else lower
    facts.upper_bound = math.inf if math.isnan(upper) else upper
    return results


def _add_solution(results: Any, translation: Translation, answer: Solution) -> None:
    """In the form that `model.solutions.load_from` reads."""
    solution, symbols = results.solution.add(), SymbolMap()
    proved = results.solver.status == SolverStatus.ok
    solution.status = SolutionStatus.optimal if proved else SolutionStatus.stoppedByLimit
    solution.gap = getattr(answer, "gap", 0.0)

    def enter(table: Any, components: list[Any], **fields: Any) -> None:
        known = {key: (a + 0.0).tolist() for key, a in fields.items() if not np.isnan(a).any()}
        for k, component in enumerate(components if known else []):
            symbol = symbols.getSymbol(component, str)
            table[symbol] = {key: values[k] for key, values in known.items()}

    enter(solution.variable, translation.variables, Value=answer.x, Rc=answer.reduced_costs)
    enter(solution.constraint, translation.constraints, Dual=answer.duals)
    if translation.objective is not None:
        enter(solution.objective, [translation.objective], Value=np.array([answer.objective]))
    results._smap = symbols


def _load(results: Any, model: Any) -> None:
    solutions = getattr(model, "solutions", None)
    if not isinstance(solutions, ModelSolutions):  # a block has none
        solutions = ModelSolutions(model)
    if len(results.solution):
        solutions.load_from(results)
        results.solution.clear()
        return
    # Here load_from would raise at a limit, and would leave an earlier solve's duals standing.
    solutions.clear(clear_symbol_maps=False)
    StaleFlagManager.mark_all_as_stale()
    for _, suffix in active_import_suffix_generator(model):
        suffix.clear()


def _load_into_kernel(results: Any, block: Any) -> None:
    if len(results.solution):
        block.load_solution(results.solution(0))
        results.solution.clear()
        return
    StaleFlagManager.mark_all_as_stale()
    for suffix in import_suffix_generator(block):
        suffix.clear()
