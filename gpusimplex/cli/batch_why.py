"""The `--why` of `gpusimplex batch`."""

from dataclasses import replace

import click

from gpusimplex.batch.settings import Settings
from gpusimplex.cli.scenario_table import NAME_A_TABLE
from gpusimplex.core.solution import BatchSolution
from gpusimplex.jobs.output import TABLES
from gpusimplex.stores.scenarios import ScenarioSource
from gpusimplex.stores.sink import Watch


def require_a_table(varies: bool, output: str | None, as_json: bool) -> None:
    if not varies:
        raise click.UsageError(
            "--why is for scenarios: add --scenarios or --vary. For one model, use gpusimplex solve"
        )
    if output is None and as_json:
        raise click.UsageError(f"--why adds a column, and --json prints no table: {NAME_A_TABLE}")
    if output is not None and not output.lower().endswith(TABLES):
        raise click.UsageError(
            "--why adds a column of text, which only a table holds: name a .csv or an .xlsx"
        )


def with_column(source: ScenarioSource, settings: Settings) -> tuple[ScenarioSource, Watch]:
    """The watch must see the answers before any table does. It starts the search's clock at the
    first of them, less the time that they took, so that one limit is for the whole job."""
    from gpusimplex.conflicts.scenarios import Reasons

    budget = settings._replace(iteration_limit=None).budget(*source.shape)

    def watch(first: int, answers: BatchSolution) -> None:
        if first == 0:
            budget.time_limit -= answers.report.seconds if answers.report else 0.0
            budget.start_clock()

    return replace(source, texts={"why": Reasons(source, settings, budget).lines}), watch
