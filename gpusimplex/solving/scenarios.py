"""`solve_scenarios`: one model, and a table of changes to it, or sweeps of them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpusimplex.backends.selection import Backend
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.settings import Settings, checked_settings, with_outputs
from gpusimplex.batch.solver import solve_one
from gpusimplex.core.problem import Problem, has_integers
from gpusimplex.core.report import with_report
from gpusimplex.core.solution import Solution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.sheets.scenarios import read_scenarios
from gpusimplex.formats.sheets.varied import Scenarios
from gpusimplex.jobs.pieces import solve_piece
from gpusimplex.mip.choice import solver_for
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.solving.as_written import as_written
from gpusimplex.solving.progress import counting
from gpusimplex.solving.scenario_solution import ScenarioSolution
from gpusimplex.solving.screening import only_tighten
from gpusimplex.solving.variations import base_model
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.source import Settled
from gpusimplex.system.shortage import within_memory


@within_memory
def solve_scenarios(
    problem: Problem | str | os.PathLike[str],
    table: Any = None,
    *,
    vary: str | Iterable[str] | Mapping[str, Any] | None = None,
    encoding: str = "utf-8",
    relax: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    outputs: Iterable[str] | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    node_limit: int | None = None,
    gap: float | None = None,
    progress: bool = False,
) -> ScenarioSolution:
    """Solve a model, or the one in a file, once for each scenario in a table or a sweep.

    `table` is a pandas or Polars data frame, a dict of columns, or the path of a .csv, .tsv, .xlsx
    or .parquet file. In the wide form, each row is a scenario, an optional column `scenario` has
    their labels, and each change heads a column. The long form has the columns `scenario`,
    `change` and `value`, and the rows with one label make one scenario. A table may also have
    a row for each change and a column for each scenario. `encoding` names the text encoding of a
    .csv or .tsv. For a model file that is not UTF-8, pass `read(path, encoding=...)` as the model.

    A change is `cost:NAME`, `lower:NAME`, `upper:NAME`, `rhs:ROW`, `lower:ROW`, `upper:ROW` or
    `entry:ROW:NAME`, and its value replaces the model's. A blank, None or NaN keeps the model's
    value. `rhs` moves the one side that the row has, or both sides of an equation. If a variable
    and a row share a name, write `lower:variable:NAME` or `lower:row:NAME`. A model with no names
    has the variables x1, x2, ... and the rows c1, c2, ...

    With `factor:` before it, a change multiplies the model's value. A `*` in a name that the model
    lacks stands for any text, so `factor:rhs:demand_*` scales every demand.

    `vary` sweeps changes. It is a text such as "rhs:wood=10:30:5" (first, last and step, with the
    last included) or "cost:oak=3,9", a list of such texts, or a dict from each change to its
    values. Several changes make a grid, in which the last moves fastest. With a table too, each of
    its scenarios is solved at each point of the grid.

    If the model has integer variables, each scenario is solved by branch and bound, unless `relax`
    is true. The result then has `bound`, `gap` and `nodes`, but no duals. The other arguments are
    those of `solve_batch`. The answers take most of the memory, so give `outputs=["objective"]`
    for very many scenarios of a large model.

    >>> import gpusimplex as gs
    >>> model = gs.Problem([5, 4], [[2, 3]], [24], names=["chairs", "tables"], row_names=["wood"])
    >>> gs.solve_scenarios(model, {"cost:tables": [4, 9]}).objective.tolist()
    [60.0, 72.0]
    >>> gs.solve_scenarios(model, vary="rhs:wood=10:30:10").objective.tolist()
    [25.0, 50.0, 75.0]
    >>> gs.solve_scenarios(model, vary={"factor:cost:*": [1, 2]}).objective.tolist()
    [60.0, 120.0]
    """
    settings = checked_settings(
        backend,
        threads,
        tolerance,
        None,
        iteration_limit,
        time_limit,
        gap=gap,
        node_limit=node_limit,
    )
    model, settings = base_model(problem, settings, relax)
    settings = with_outputs(settings, outputs, has_integers(model))
    budget = settings.budget(*model.shape)
    source = scenario_source(read_scenarios(model, table, encoding, vary), settings, budget)
    with counting(progress, source.total, "scenarios") as advance:
        piece = source.piece(slice(0, source.total))
        answers = solve_piece(solver_for(settings, has_integers(model)), piece, budget, advance)
    names, row_names = names_of(source.problem)
    named = ScenarioSolution(
        **vars(answers),
        labels=source.labels,
        names=names,
        row_names=row_names,
        _source=source,
        _places=np.arange(source.total),
        _settings=settings,
    )
    return with_report(named, answers.report)


def scenario_source(scenarios: Scenarios, settings: Settings, budget: Budget) -> ScenarioSource:
    """The scenarios' LPs. Those that keep the model's optimum are marked as needing no solve, if
    there are enough of them to repay solving the model.

    That is for objectives alone. Any other field would show which way an answer had been found.
    """
    source = ScenarioSource.of(as_written(scenarios), settings.outputs)
    if written := scenarios.problem._written:
        source = replace(source, constants=written.constants)
    lp = source.problem
    if settings.outputs != ("status", "objective") or lp.integer.any():
        return source
    if only_tighten(source).sum() < max(SAMPLE, lp.shape[0]):
        return source
    best = solve_one(lp, None, settings, budget.share(effort.iteration_limit(*lp.shape)))
    if best.status != Status.OPTIMAL:
        return source
    return replace(source, settled=Settled(only_tighten(source, best.x), best.objective))


def base_answer(source: ScenarioSource, settings: Settings, budget: Budget) -> Solution:
    """To the model as it stands. A search has one scenario's share of the time."""
    lp, settings = source.problem, settings._replace(outputs=("status", "objective"))
    own = budget.share(settings.budget(*lp.shape).iteration_limit)
    if source.has_integers:
        share = 1 / (source.total + 1)
        own.time_limit = budget.time_limit * share + budget.elapsed() * (1 - share)
    return solver_for(settings, source.has_integers).solve(lp, None, own, on_host=True)[0]
