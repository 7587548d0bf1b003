"""Models of PuLP 3 and 4, and a solver for them: `problem.solve(GPUSIMPLEX())`."""

import itertools
import math
from typing import Any

import numpy as np

from gpusimplex.backends.selection import Backend
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.interop.translation import Column, Row, Terms, assembled, not_finite
from gpusimplex.solving.single import solve
from gpusimplex.system.extras import needing

with needing("pulp"):
    import pulp

__all__ = ["GPUSIMPLEX"]

_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
_WHOLE = pulp.LpInteger, pulp.LpBinary  # to PuLP 3, any other word means continuous

# Members of PuLP 4's LpSolveStatus. PuLP 3 has the first three, and no word for a limit.
_NAMES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.TIME_LIMIT: "TimeLimit",
    Status.NODE_LIMIT: "NodeLimit",
    Status.GAP_LIMIT: "GapLimit",
    Status.NUMERICAL_TROUBLE: "NumericalError",
}


class GPUSIMPLEX(pulp.LpSolver):  # type: ignore[misc]
    """A solver for PuLP. It sets each variable's `varValue` and `dj`, and each constraint's `pi`
    and `slack`.

    The arguments are those of PuLP's other solvers, and `backend` and `tolerance` are as for
    `gpusimplex.solve`. Any others, such as `warmStart`, are accepted and have no effect.

    The signs are CBC's: `pi` and `dj` are rates of change of the objective in its own sense, and
    `slack` is the right-hand side less the row's value. An integer model's duals are those of the
    LP with its integer variables fixed. With no solution, all four are None.

    At a limit or `gapRel`, PuLP 3's `status` is Optimal with `LpSolutionIntegerFeasible` if there
    is a solution, and otherwise Not Solved, as after numerical trouble. PuLP 4's result names the
    limit, and has `has_solution` and `best_bound`.

    >>> import pulp
    >>> from gpusimplex.interop.pulp import GPUSIMPLEX
    >>> shop = pulp.LpProblem("shop", pulp.LpMaximize)
    >>> variable = getattr(shop, "add_variable", pulp.LpVariable)  # for PuLP 3 and 4
    >>> chairs, tables = variable("chairs", 0, 3), variable("tables", 0)
    >>> shop += 3 * chairs + 2 * tables
    >>> shop += chairs + tables <= 4
    >>> _ = shop.solve(GPUSIMPLEX(msg=False))
    >>> chairs.varValue, tables.varValue
    (3.0, 1.0)
    """

    name = "GPUSIMPLEX"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        maxNodes: int | None = None,
        threads: int | None = None,
        backend: Backend = "auto",
        tolerance: float = DEFAULT_TOLERANCE,
        **others: Any,
    ) -> None:
        own = {"gapRel": gapRel, "maxNodes": maxNodes, "threads": threads, "backend": backend}
        super().__init__(
            mip=mip, msg=msg, timeLimit=timeLimit, tolerance=tolerance, **own, **others
        )

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        try:
            problem = to_problem(lp)
        except InputError as error:
            raise pulp.PulpSolverError(str(error)) from None
        variables, rows, option = lp.variables(), _rows(lp), self.optionsDict.get
        engine = {"backend": option("backend", "auto"), "threads": option("threads") or None}
        engine["tolerance"] = option("tolerance", DEFAULT_TOLERANCE)
        answer = solve(
            problem,
            relax=not self.mip,
            time_limit=self.timeLimit,
            node_limit=option("maxNodes"),
            gap=option("gapRel"),
            progress=bool(self.msg),
            **engine,
        )
        if answer.status == Status.INVALID:
            raise pulp.PulpSolverError(f"{not_finite()}, and write None for no bound")
        solved, priced = math.isfinite(answer.objective), answer
        if solved and self.mip and problem.integer.any():
            priced = solve(_fixed(problem, answer), relax=True, **engine)
        x = answer.x if solved else np.full(len(variables), np.nan)
        _assign(variables, varValue=x, dj=priced.reduced_costs)
        slack = -np.array([row.constant for row in rows], float) - problem.A @ x
        _assign(rows, pi=priced.duals, slack=np.where(solved, slack, np.nan))
        if self.msg:
            objective = f", objective {answer.objective:.10g}" if solved else ""
            print(f"gpusimplex: {answer.status.name.lower()}{objective}")
        if not _IS_PULP_4:
            return _set_status(lp, answer.status, solved)
        status, bound = (
            pulp.LpSolveStatus[_NAMES[answer.status]],
            getattr(answer, "bound", math.nan),
        )
        best = bound if math.isfinite(bound) else None
        return self.buildStats(lp, status, solved, start=start, best_bound=best)


def to_problem(lp: Any) -> Problem:
    """The columns are in the order of `lp.variables()`."""
    if lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2:
        raise InputError(
            "SOS constraints are not supported. Restate them with rows and binary variables"
        )
    variables, objective = lp.variables(), lp.objective
    # Names may be repeated, and == on variables makes a constraint.
    identity: Any = (lambda variable: variable.id) if _IS_PULP_4 else hash
    places = {identity(variable): j for j, variable in enumerate(variables)}
    unnamed = (f"_C{k}" for k in itertools.count(1))  # as PuLP writes them

    def terms(expression: Any) -> Terms:
        return [(places[identity(variable)], value) for variable, value in expression.items()]

    return assembled(
        [Column(v.name, v.lowBound, v.upBound, v.cat in _WHOLE) for v in variables],
        [Row(r.name or next(unnamed), terms(r), r.getLb(), r.getUb()) for r in _rows(lp)],
        [] if objective is None else terms(objective),
        sense="max" if lp.sense == pulp.LpMaximize else "min",
        offset=0.0 if objective is None else objective.constant,
        name=lp.name,
        objective_name=getattr(objective, "name", None) or "",
    )


def _rows(lp: Any) -> list[Any]:
    return list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())


def _fixed(problem: Problem, answer: Solution) -> Problem:
    """The LP whose duals stand for an integer model's, as they do for CBC."""
    held = {k: np.where(problem.integer, answer.x, getattr(problem, k)) for k in ("lower", "upper")}
    return with_arrays(problem, **held)


def _assign(items: list[Any], **attributes: Any) -> None:
    for name, values in attributes.items():
        for item, value in zip(items, values.tolist(), strict=True):
            setattr(item, name, None if math.isnan(value) else value + 0.0)


def _set_status(lp: Any, status: Status, solved: bool) -> int:
    """PuLP 3 calls any solution Optimal, and says in `sol_status` whether it is proved so."""
    if status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        words = _NAMES[status], _NAMES[status]
    else:
        words = ("Optimal", "IntegerFeasible") if solved else ("NotSolved", "NoSolutionFound")
    lp.assignStatus(getattr(pulp, f"LpStatus{words[0]}"), getattr(pulp, f"LpSolution{words[1]}"))
    return int(lp.status)
