"""`trace`: solves a small LP, and keeps every step."""

import math
import numbers
from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np

from gpusimplex.checks.adjusting import Basis
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.reading import checked_tolerance, tolerance_for
from gpusimplex.checks.solving import solve_and_confirm
from gpusimplex.core.problem import Problem, in_doubles, on_the_host, require_doubles
from gpusimplex.core.rational import RationalLP, rational_lp
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import DEFINITE
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.ellipsoid.options import TIME_LIMIT, CutName, Options, Radius, RowChoice, Strategy
from gpusimplex.ellipsoid.solve import solve_by_ellipsoid
from gpusimplex.ellipsoid.steps import EllipsoidStep
from gpusimplex.errors import InputError
from gpusimplex.explain.cuts import cut_slides, summary
from gpusimplex.explain.notation import Names, statement
from gpusimplex.explain.pictures.chart import chart_film
from gpusimplex.explain.pictures.ellipses import ellipse_film
from gpusimplex.explain.pictures.marks import Film
from gpusimplex.explain.pictures.path import path_film
from gpusimplex.explain.reasons import reason
from gpusimplex.explain.slides import Deck, answer, tableau_slide
from gpusimplex.explain.steps import Recorder, Step
from gpusimplex.explain.trace import Trace
from gpusimplex.formats.faults import place as escaped
from gpusimplex.simplex.budget import Budget
from gpusimplex.system.shortage import within_memory
from gpusimplex.textbook.by_rule import Choices, begin
from gpusimplex.textbook.rules import Rule
from gpusimplex.textbook.starts import Start
from gpusimplex.textbook.verdict import verdict

MOST_ROWS, MOST_VARIABLES = 20, 30
ITERATIONS, MOST_ITERATIONS = 500, 5_000  # the default limit, and the highest


@overload
def trace(
    problem: Problem,
    *,
    method: Literal["simplex"] = ...,
    rule: Rule | None = ...,
    start: Start | None = ...,
    seed: int | None = ...,
    exact: bool = ...,
    relax: bool = ...,
    tolerance: float = ...,
    iteration_limit: int | None = ...,
) -> Trace[Step]: ...
@overload
def trace(
    problem: Problem,
    *,
    method: Literal["ellipsoid"],
    cut: CutName | None = ...,
    row_choice: RowChoice | None = ...,
    strategy: Strategy | None = ...,
    radius: Radius = ...,
    seed: int | None = ...,
    exact: bool = ...,
    relax: bool = ...,
    tolerance: float = ...,
    iteration_limit: int | None = ...,
) -> Trace[EllipsoidStep]: ...
@within_memory
def trace(
    problem: Problem,
    *,
    method: str = "simplex",
    rule: Rule | None = None,
    start: Start | None = None,
    cut: CutName | None = None,
    row_choice: RowChoice | None = None,
    strategy: Strategy | None = None,
    radius: Radius = None,
    seed: int | None = None,
    exact: bool = True,
    relax: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    iteration_limit: int | None = None,
) -> Trace[Any]:
    """Solve one LP of up to 20 rows and 30 variables, and keep every step.

    The options are those of `solve`, but the defaults are a textbook's: the rule "dantzig", the
    start "artificial", and exact fractions. It stops after 500 iterations unless told otherwise.

    >>> import gpusimplex as gs
    >>> steps = gs.trace(gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3]), rule="bland").steps
    >>> [(step.action, int(step.objective)) for step in steps]
    [('pivot', 0), ('pivot', 9), ('optimal', 11)]
    """
    options: dict[str, dict[str, Any]] = {
        "simplex": {"rule": rule, "start": start},
        "ellipsoid": {"cut": cut, "row_choice": row_choice, "strategy": strategy, "radius": radius},
    }
    if not isinstance(method, str) or method not in options:
        raise InputError(f"method is {method!r:.40}: choose one of {', '.join(options)}")
    given = {key: value for key, value in options.pop(method).items() if value is not None}
    given["seed"] = 0 if seed is None else seed
    for owner, others in options.items():
        for key in (key for key, value in others.items() if value is not None):
            raise InputError(f"{key} is for the {owner} method: leave it out, or use that method")
    limit = ITERATIONS if iteration_limit is None else iteration_limit
    if not (isinstance(limit, int | numbers.Integral) and 0 <= limit <= MOST_ITERATIONS):
        raise InputError(
            f"the iteration limit is {limit!r:.40}: give a whole number from 0 to "
            f"{MOST_ITERATIONS:,}, or use solve for the answer alone"
        )
    lp = _admitted(problem, relax)
    tolerance = tolerance_for(problem, checked_tolerance(tolerance))
    traces: list[Trace[Any]] = []

    def traced(read: Problem | Standard, _: Basis | None = None) -> Solution:
        doubles = read if isinstance(read, Problem) else read.lp
        stated = rational_lp(doubles) or lp
        if method == "simplex":
            traces.append(_by_simplex(doubles, read, stated, Choices(**given, exact=exact), limit))
        else:
            traces.append(_by_ellipsoid(doubles, stated, Options(**given), exact, limit))
        return traces[-1].solution

    if exact:
        traced(problem[0])
        return traces[-1]
    require_doubles(problem)
    standard = Standard(in_doubles(problem[0]), tolerance)
    final = solve_and_confirm(standard, traced)
    if not traces:  # its bounds are crossed, which the steps can show too
        traced(standard)
    # There are several if the tolerance had to be spent, or a point had to be confirmed.
    return next((each for each in traces if each.solution.basis is final.basis), traces[-1])


def _admitted(problem: Problem, relax: bool) -> RationalLP:
    m, n = on_the_host(problem).shape
    if m > MOST_ROWS or n > MOST_VARIABLES:
        raise InputError(
            f"the problem is {m:,} × {n:,}, and steps can be shown for at most {MOST_ROWS} rows "
            f"and {MOST_VARIABLES} variables: use gs.solve or `gpusimplex solve` for its answer"
        )
    if problem.integer.any() and not relax:
        raise InputError(
            "the problem has integer variables, and steps can be shown only for an LP: ask for "
            "the LP relaxation with relax=True, or --relax on the command line"
        )
    if (lp := rational_lp(problem[0])) is None:
        raise InputError(
            "the problem has a NaN, or an infinity where none may stand. Keep c and A finite, "
            "lower bounds below inf and upper bounds above -inf"
        )
    return lp


@np.errstate(all="ignore")
def _by_simplex(
    problem: Problem, read: Problem | Standard, lp: RationalLP, choices: Choices, limit: int
) -> Trace[Step]:
    names, walk = Names(problem), begin(read, choices, Budget(limit))
    assert walk is not None
    method = f"Simplex method, rule {walk.rule}"
    method += f" (seed {walk.seed})" * (walk.rule == "random") + f", start {walk.start}"
    recorder = Recorder(walk, names)
    statements = {"Problem": statement(lp, names), "Standard form": recorder.equations()}
    steps: list[Step] = []
    for turn in walk:
        steps.append(recorder.step(turn, len(steps)))
        figures = *steps[-1].vertex, steps[-1].objective, steps[-1].infeasibility
        if not (choices.exact or all(map(math.isfinite, figures))):
            raise InputError("the problem's numbers overflow floats: trace it in exact fractions")
    solution = verdict(walk, turn)
    if solution.status not in DEFINITE:
        steps[-1] = replace(steps[-1], action="stopped")
    steps = [replace(step, reason=reason(step, walk.start)) for step in steps]

    def deck() -> Deck:
        slides = [tableau_slide(step, names) for step in steps]
        return Deck(_title(problem), method, statements, slides, answer(solution, lp, names))

    def film() -> Film:
        if lp.shape[1] == 2:
            return path_film(steps, solution, lp, names)
        objectives, violations = [s.objective for s in steps], [s.infeasibility for s in steps]
        return chart_film({"objective": objectives, "infeasibility": violations})

    return Trace(steps, solution, deck, film)


def _by_ellipsoid(
    problem: Problem, lp: RationalLP, options: Options, exact: bool, limit: int
) -> Trace[EllipsoidStep]:
    names = Names(problem)
    steps: list[EllipsoidStep] = []
    watched = replace(options, callback=steps.append)
    solution = solve_by_ellipsoid(
        problem, watched, exact=exact, time_limit=TIME_LIMIT, iteration_limit=limit
    )

    def deck() -> Deck:
        return Deck(
            _title(problem),
            f"Ellipsoid method, {options.cut} cuts, strategy {options.strategy}",
            {"Problem": statement(lp, names)},
            cut_slides(steps, solution, lp, names),
            answer(solution, lp, names),
            summary(steps, names),
        )

    def film() -> Film:
        in_x = all(step.phase in ("phase 1", "phase 2") for step in steps)
        if lp.shape[1] == 2 and in_x:
            return ellipse_film(steps, solution, lp, names)
        objectives, violations = [s.objective for s in steps], [s.violation for s in steps]
        return chart_film({"objective": objectives, "infeasibility": violations})

    return Trace(steps, solution, deck, film)


def _title(problem: Problem) -> str:
    name = escaped(problem.name) or "A linear program"
    return f"{name} (relaxed)" if problem.integer.any() else name
