"""The table that `gpusimplex batch` prints for a few scenarios, when it writes no file."""

import math

import click
import numpy as np

from gpusimplex.cli import terminal
from gpusimplex.formats.prose import counted
from gpusimplex.jobs.keeping import Kept
from gpusimplex.jobs.variation import Variation
from gpusimplex.stores.scenario_tables import Columns, answer_table, for_people, plans
from gpusimplex.stores.scenarios import ScenarioSource

FEW = 50  # scenarios
NAME_A_TABLE = "add -o answers.csv or -o answers.xlsx"

_MOST_COLUMNS = 8  # of one kind, such as the variables


def require_few(count: int, option: str) -> None:
    """For an option that adds to the table."""
    if count > FEW:
        raise click.UsageError(
            f"{option} adds to a table, and {count:,} scenarios are too many to print: "
            + NAME_A_TABLE
        )


def lines(source: ScenarioSource, kept: Kept) -> list[str]:
    """The inputs come first, and a line below says which columns are left out."""
    scenarios = np.arange(source.total)
    answers = for_people(source, scenarios, kept.answers)
    table = answer_table(source, scenarios, answers, kept.fields)
    if "x" in table:
        table["x"] = table["x"]._replace(cells=plans(answers))
    if source.varied.sweeps:  # whose labels only repeat the columns
        del table["scenario"]
    inputs = {
        name: table[name] for name in ("scenario", "case", "tabled", "swept") if name in table
    }
    columns, left_out = {}, 0
    for name, group in (inputs | table).items():
        if isinstance(group.cells, list):
            columns[group.headings[0]] = [*map(str, group.cells)]
            continue
        shown = range(len(group.headings)) if name == "swept" else _worth_showing(group)
        left_out += len(group.headings) - len(shown)
        columns |= {group.headings[j]: [*map(_number, group.cells[:, j].tolist())] for j in shown}
    words = {table[name].headings[0] for name in ("status", *source.texts)}
    more = f"Left out: {counted(left_out, 'column')}. Add -o answers.csv to get them all."
    return [*terminal.table(columns, left=words), *[more] * bool(left_out), ""]


def _worth_showing(group: Columns) -> list[int] | range:
    """All of a few columns, or else those that move most, in their own order."""
    if (count := len(group.headings)) <= _MOST_COLUMNS:
        return range(count)
    variation = Variation(count)
    known = group.cells[~np.isnan(group.cells).all(axis=1)]
    variation.add(np.where(np.isfinite(known), known, 0.0))
    return sorted(variation.moving()[:_MOST_COLUMNS].tolist())


def _number(value: float) -> str:
    return "" if math.isnan(value) else terminal.number(value)
