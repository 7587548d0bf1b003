"""What people call instead for one kind of work: SciPy, POT, COBRApy, CVXPY and PPL."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import optimize

import gpusimplex as gs
from bench.contender import Answer, Answers, Clock

_OF_LINPROG = {
    0: gs.Status.OPTIMAL,
    1: gs.Status.TIME_LIMIT,
    2: gs.Status.INFEASIBLE,
    3: gs.Status.UNBOUNDED,
}
_OF_PPL = {"unfeasible": gs.Status.INFEASIBLE, "unbounded": gs.Status.UNBOUNDED}
_POT_PIVOTS = 10**8  # its default would stop a large problem early


def linprog(lps: Sequence[gs.Problem], clock: Clock) -> Iterator[Answer]:
    """For LPs that maximise with A x ≤ b and x ≥ 0. The whole call is timed."""
    for lp in lps:
        result = clock(optimize.linprog, -lp.c, lp.A, lp.b, options={"time_limit": clock.left})
        status = _OF_LINPROG.get(result.status, gs.Status.NUMERICAL_TROUBLE)
        yield status, -result.fun if result.success else math.nan


def pot(lps: Sequence[gs.Problem], clock: Clock) -> Iterator[Answer]:
    """The compiled network simplex behind `ot.emd`, for the LPs of `networks.transport`."""
    from ot.lp.emd_wrap import emd_c

    for lp in lps:
        supply, demand = lp.b.reshape(2, -1)
        costs = -lp.c.reshape(len(supply), -1)
        yield gs.Status.OPTIMAL, -clock(emd_c, supply, demand, costs, _POT_PIVOTS, 1)[1]


def flux_variability(model: Any, fraction: float, clock: Clock) -> Answers:
    """COBRApy's least and greatest value of each flux."""
    from cobra.flux_analysis import flux_variability_analysis

    ranges = clock(flux_variability_analysis, model, fraction_of_optimum=fraction, processes=1)
    return Answers.optimal(ranges.to_numpy().ravel())


def cvxpy_loop(problem: Any, values: dict[Any, Any], count: int, clock: Clock) -> Answers:
    """A CVXPY problem, solved by HiGHS for the first `count` values of its Parameters."""

    def member(k: int) -> float:
        for parameter, each in values.items():
            parameter.value = each[k]
        return problem.solve(solver="HIGHS", threads=1)

    return Answers.optimal(clock(member, k) for k in range(count))


def ppl(lps: Sequence[gs.Problem], clock: Clock) -> Iterator[Answer]:
    """The exact simplex method of the Parma Polyhedra Library, with its default pricing."""
    import ppl

    def integral(terms: dict[gs.Variable, Any], constant: Any) -> tuple[Any, int]:
        """PPL's form of an expression, and the factor that has made its numbers whole."""
        factor = math.lcm(*(Fraction(number).denominator for number in (*terms.values(), constant)))
        whole = {columns[variable]: int(a * factor) for variable, a in terms.items()}
        return ppl.Linear_Expression(whole, int(constant * factor)), factor

    def constraints(terms: dict[gs.Variable, Any], lower: Any, upper: Any) -> Iterator[Any]:
        if lower == upper:
            yield integral(terms, -upper)[0] == 0
        if -math.inf < lower < upper:
            yield integral(terms, -lower)[0] >= 0
        if lower < upper < math.inf:
            yield integral(terms, -upper)[0] <= 0

    for lp in lps:
        model = gs.Model.from_problem(lp, exact=True)
        columns = {variable: j for j, variable in enumerate(model.variables)}
        rows = [({variable: 1}, variable.lower, variable.upper) for variable in columns]
        rows += [(each.expression.terms, each.lower, each.upper) for each in model.constraints]
        objective, factor = integral(model.objective.terms, model.objective.constant)
        problem = ppl.MIP_Problem(len(columns))
        for row in rows:
            for constraint in constraints(*row):
                clock(problem.add_constraint, constraint)
        problem.set_objective_function(objective)
        problem.set_optimization_mode(f"{model.sense}imization")
        if (status := clock(problem.solve)["status"]) in _OF_PPL:
            yield _OF_PPL[status], np.nan
        else:
            value = problem.optimal_value()
            yield gs.Status.OPTIMAL, int(value.numerator) / (int(value.denominator) * factor)
