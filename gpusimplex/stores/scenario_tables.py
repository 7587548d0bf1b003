"""The answers to some scenarios as columns, for a file, a data frame or the terminal."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import NO_BOUND
from gpusimplex.formats.answer_columns import STATUS_WORDS, headings, names_of
from gpusimplex.formats.names import Namespace
from gpusimplex.formats.tidy import rounded, without_noise
from gpusimplex.stores.scenarios import ScenarioSource

_NOISY = ("objective", "x", "duals", "reduced_costs")
_MOST_VARIABLES = 10  # of a model whose summary has its variables too
_MOST_BINDING = 50  # rows that a summary names
_BINDS = 1e-9  # the most slack of a binding row, as a share of its terms


class Columns(NamedTuple):
    """Either one column of labels or words, as a list, or some of numbers, as a matrix."""

    headings: list[str]
    cells: Any


Table = dict[str, Columns]  # by a field of the answers, or another name for the group

INPUTS = ("swept", "tabled")


def answer_table(
    source: ScenarioSource, scenarios: Indices, answers: BatchSolution, fields: Collection[str]
) -> Table:
    """Those fields of those scenarios' answers, and what the scenarios change.

    The label and the sweeps' values come first, since they tell the rows apart. A table's own
    changes, which its labels stand for, come last. So do the source's `texts`.
    """
    varied, titles = source.varied, headings(fields, *names_of(source.problem))
    taken = Namespace(["scenario", *(title for each in titles.values() for title in each)])
    table = {"scenario": Columns(["scenario"], [source.labels[k] for k in scenarios.tolist()])}
    if varied.sweeps and (cases := varied.cases) is not None:
        own = [cases[k] for k in varied.case_of(scenarios).tolist()]
        table["case"] = Columns([taken.fresh("case")], own)
    swept = [taken.fresh(sweep.target.change) for sweep in varied.sweeps]
    table["swept"] = Columns(swept, varied.swept(scenarios))
    table["status"] = Columns(
        titles.pop("status"), [*map(STATUS_WORDS.get, answers.status.tolist())]
    )
    for field, own in titles.items():
        table[field] = Columns(own, getattr(answers, field).reshape(len(scenarios), len(own)))
    tabled = [taken.fresh(target.change) for target in varied.shown]
    table["tabled"] = Columns(tabled, varied.tabled(scenarios))
    for heading, texts in source.texts.items():
        table[heading] = Columns([taken.fresh(heading)], texts(scenarios, answers))
    return table


def for_people(source: ScenarioSource, scenarios: Indices, answers: BatchSolution) -> BatchSolution:
    """The same answers without noise."""
    own: dict[str, Any] = {
        name: np.array(each) for name in _NOISY if (each := getattr(answers, name)) is not None
    }
    for row, k in enumerate(scenarios.tolist() if own.keys() - {"objective"} else ()):
        clean = without_noise(source.lp(k), answers[row])
        for name, values in own.items():
            values[row] = getattr(clean, name)
    return replace(answers, **own)


def summary_table(
    source: ScenarioSource, scenarios: Indices, answers: BatchSolution, table: Mapping[str, Columns]
) -> Table:
    """What a reader asks first of the `table` of those answers: how each scenario compares with
    the model as it stands, and which rows hold it back."""
    first = ("scenario", "case", "swept", "status", "objective")
    summary = {name: table[name] for name in first if name in table}
    taken = Namespace(title for columns in table.values() for title in columns.headings)
    if (base := source.base) is not None and "objective" in table:
        is_known = base.status in (Status.OPTIMAL, Status.GAP_LIMIT)
        own = [rounded(base.objective) if is_known else STATUS_WORDS[base.status.value]] * len(
            scenarios
        )
        summary["base"] = Columns([taken.fresh("base objective")], own)
        level = base.objective if is_known else np.nan
        moves = [rounded(each - level, level) for each in answers.objective.tolist()]
        summary["difference"] = Columns(
            [taken.fresh("difference from base")], np.reshape(moves, (-1, 1))
        )
    if "x" in table:
        table = {**table, "x": table["x"]._replace(cells=plans(answers))}
        rows = names_of(source.problem)[1]
        pairs = zip(scenarios.tolist(), table["x"].cells, strict=True)
        binding = [_listed(rows, binding_rows(source.lp(k), x)) for k, x in pairs]
        summary["binding"] = Columns([taken.fresh("binding rows")], binding)
    last = [*source.texts, "gap", *["x"] * (source.shape[1] <= _MOST_VARIABLES), "tabled"]
    return summary | {name: table[name] for name in last if name in table}


def plans(answers: BatchSolution) -> Floats:
    """Their `x`, but for an unbounded LP's, which is only where its ray begins."""
    return np.where((answers.status == Status.UNBOUNDED.value)[:, None], np.nan, answers.x)


@np.errstate(invalid="ignore")
def binding_rows(lp: Problem, x: Any) -> Indices:
    """The rows that are at a limit, or within the tolerance beyond one. Equations, which always
    are, come last."""
    activity, room = lp.A @ x, _BINDS * (abs(lp.A) @ abs(x))
    at_upper = (lp.b < NO_BOUND) & (activity >= lp.b - room)
    at_lower = (lp.b_lower > -NO_BOUND) & (activity <= lp.b_lower + room)
    rows = np.flatnonzero((at_upper | at_lower) & np.isfinite(x).all())
    return rows[np.argsort((lp.b == lp.b_lower)[rows], kind="stable")]


def _listed(names: tuple[str, ...], rows: Indices) -> str:
    more = len(rows) - _MOST_BINDING
    return ", ".join(names[i][:255] for i in rows[:_MOST_BINDING]) + f" and {more:,} more" * (
        more > 0
    )
