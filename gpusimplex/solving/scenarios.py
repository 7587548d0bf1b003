"""`solve_scenarios`: one model, and a table of changes to it."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gpusimplex.backends.selection import Backend
from gpusimplex.batch.plan import solve_one
from gpusimplex.batch.settings import Settings, checked_settings
from gpusimplex.batch.strategies.base import SAMPLE, head_length
from gpusimplex.core.problem import Problem
from gpusimplex.core.report import with_report
from gpusimplex.core.solution import BatchSolution, Solution, kept_fields, result_bytes
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.errors import InputError
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.sheets.scenarios import read_scenarios
from gpusimplex.jobs.loop import Chunk, solve_chunks
from gpusimplex.simplex import effort
from gpusimplex.solving.as_written import as_written
from gpusimplex.solving.scenario_solution import ScenarioSolution
from gpusimplex.solving.screening import only_tighten
from gpusimplex.solving.variations import base_model, plan_for
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import FileSink
from gpusimplex.stores.source import Settled
from gpusimplex.system.blanks import began_blank
from gpusimplex.system.memory import free_memory, in_units
from gpusimplex.system.progress import no_bar, progress_bar
from gpusimplex.system.shortage import within_memory

_CERTIFICATES = {"ray": Status.UNBOUNDED, "farkas": Status.INFEASIBLE}


@within_memory
def solve_scenarios(
    problem: Problem | str | os.PathLike[str],
    table: Any,
    *,
    encoding: str = "utf-8",
    relax: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    outputs: Iterable[str] | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    progress: bool = False,
) -> ScenarioSolution:
    """Solve a model, or the one in a file, once for each scenario in a table.

    `table` is a pandas or Polars data frame, a dict of columns, or the path of a .csv, .tsv, .xlsx
    or .parquet file. In the wide form, each row is a scenario, an optional column `scenario` has
    their labels, and each change heads a column. The long form has the columns `scenario`,
    `change` and `value`, and the rows with one label make one scenario. A table may also have
    a row for each change and a column for each scenario. `encoding` is that of a .csv or .tsv with
    no byte-order mark; for the model's, pass `read(path, encoding=...)`.

    A change is `cost:NAME`, `lower:NAME`, `upper:NAME`, `rhs:ROW`, `lower:ROW`, `upper:ROW` or
    `entry:ROW:NAME`, and its value replaces the model's. A blank, None or NaN keeps that. `rhs`
    moves the one side that the row has, or both sides of an equation. Where a variable and a row
    have one name, write `lower:variable:NAME` or `lower:row:NAME`. A model with no names has the
    variables x1, x2, ... and the rows c1, c2, ...

    Integer variables mean branch and bound for each scenario, which gives no duals, unless `relax`.
    The other arguments are those of `solve_batch`. Only the changes and the answers are kept in
    memory, so give `outputs=["objective"]` for very many scenarios of a large model.
    """
    settings = checked_settings(backend, threads, tolerance, outputs, iteration_limit, time_limit)
    source = scenario_source(base_model(problem, relax), table, settings, encoding)
    answers = _gathered(source, settings, progress)
    names, row_names = names_of(source.problem)
    named = ScenarioSolution(
        **vars(answers), labels=source.labels, names=names, row_names=row_names
    )
    return with_report(named, answers.report)


def scenario_source(
    problem: Problem, table: Any, settings: Settings, encoding: str = "utf-8"
) -> ScenarioSource:
    """The table's LPs. Large ones whose matrices differ start from the model's basis."""
    scenarios = as_written(read_scenarios(base_model(problem), table, encoding))
    source = ScenarioSource.of(scenarios, settings.outputs)
    source, lp, (m, n) = _screened(source, settings), source.problem, source.shape
    cheap = effort.is_small(m, n) and not effort.is_sparse(lp.A)
    if source.shares_matrix or source.total < 2 or cheap or lp.integer.any():
        return source
    pilot = _pilot(lp, settings)
    return replace(source, basis=pilot.basis) if pilot.status == Status.OPTIMAL else source


def _pilot(lp: Problem, settings: Settings) -> Solution:
    budget = settings._replace(iteration_limit=None).budget(*lp.shape)
    engine = settings.engine_for(lp)
    return solve_one(lp, None, engine=engine, tolerance=settings.tolerance, budget=budget)


def _screened(source: ScenarioSource, settings: Settings) -> ScenarioSource:
    """With no solve for the scenarios that keep the model's optimum, if enough of them may.

    This is for objectives alone. Any other field would show which way an answer had been found.
    """
    lp = source.problem
    if settings.outputs != ("status", "objective") or lp.integer.any():
        return source
    if only_tighten(source).sum() < max(SAMPLE, lp.shape[0]):  # which repay one solve from cold
        return source
    if (best := _pilot(lp, settings)).status != Status.OPTIMAL:
        return source
    return replace(source, settled=Settled(only_tighten(source, best.x), best.objective))


def _gathered(source: ScenarioSource, settings: Settings, progress: bool) -> BatchSolution:
    """All the answers, on the host."""
    needed = source.total * result_bytes(*source.shape, settings.outputs)
    if needed > source.length * source.lp_bytes and needed > (free := free_memory()):
        raise InputError(
            f"the answers to {source.total:,} scenarios need {in_units(needed)} of memory, and "
            f'{in_units(free)} is free. Keep fewer fields, as with outputs=["objective"], or '
            "stream them with `gpusimplex batch --scenarios`"
        )
    rest = source.unsettled()
    head = next(rest.cut(head_length(source.shares_matrix, source.shape)).loaders())
    plan = plan_for(source.problem, rest.total, settings).prepared(head())
    engine, spans = plan.engine(), source.spans()
    results = engine.allocate(source.problem, source.total, settings.outputs)

    def append(answers: BatchSolution) -> None:
        span = next(spans)
        for name in kept_fields(results):
            into, found = getattr(results, name)[span], getattr(answers, name)
            own = answers.status == _CERTIFICATES[name] if began_blank(into) else slice(None)
            into[own] = found[own]

    pieces = enumerate(zip(source.spans(), source.loaders(), strict=True))
    chunks = (Chunk(k, span.stop - span.start, load) for k, (span, load) in pieces)
    bar = progress_bar if progress else no_bar
    with bar(f"Solving {source.total:,} scenarios", source.total) as advance:
        tally = solve_chunks(plan, chunks, FileSink(append), map, advance)
    return with_report(results, tally.report)
