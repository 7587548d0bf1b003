"""`gpusimplex solve`"""

import math
from typing import Any

import click

import gpusimplex as gs
from gpusimplex.cli import options, terminal
from gpusimplex.cli.inputs import read_model
from gpusimplex.cli.tally import exit_code
from gpusimplex.core.arrays import Floats
from gpusimplex.solving.selection import Backend
from gpusimplex.solving.single import engine_for

_Vectors = dict[str, Floats]

# What each status defines: first for the variables, then for the rows.
_DEFINED: dict[gs.Status, tuple[tuple[str, ...], tuple[str, ...]]] = {
    gs.Status.OPTIMAL: (("x", "reduced_costs"), ("duals",)),
    gs.Status.UNBOUNDED: (("x", "ray"), ()),
    gs.Status.INFEASIBLE: ((), ("farkas",)),
}
_TITLES = {
    "x": ["Value"],
    "reduced_costs": ["Reduced cost"],
    "ray": ["Ray"],
    "cost_ranges": ["Cost from", "Cost to"],
    "activities": ["Activity"],
    "duals": ["Dual"],
    "farkas": ["Farkas multiplier"],
    "rhs_ranges": ["RHS from", "RHS to"],
}
_ONLY_WITH_DUALS = {"reduced_costs", "activities", "duals", "farkas"}
_ADVICE = {
    gs.Status.INFEASIBLE: "no point meets all the rows and bounds",
    gs.Status.UNBOUNDED: "the objective improves without end along the ray",
    gs.Status.ITERATION_LIMIT: "raise --iteration-limit for an answer",
    gs.Status.TIME_LIMIT: "raise --time-limit for an answer",
    gs.Status.NUMERICAL_TROUBLE: "no answer passed its check; try rescaling the model",
    gs.Status.INVALID: "the model has a NaN, or an infinity where none may stand",
}


@click.command()
@click.argument("file")
@options.relax
@click.option("--duals", is_flag=True, help="Show duals and reduced costs, or Farkas multipliers.")
@click.option("--ranging", is_flag=True, help="Show how far costs and right-hand sides may move.")
@click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds of solving.")
@options.whole("--iteration-limit", "N", "Stop after N pivots and bound flips.")
@options.engine
@options.as_json
def solve(
    file: str,
    relax: bool,
    duals: bool,
    ranging: bool,
    time_limit: float | None,
    iteration_limit: int | None,
    backend: Backend,
    threads: int | None,
    as_json: bool,
) -> int:
    """Solve the model in FILE: MPS or CPLEX LP, plain or compressed."""
    if time_limit is not None and not time_limit >= 0:
        raise click.UsageError(f"--time-limit is {time_limit}: give a number of seconds from 0")
    lp = read_model(file, allow_integers=relax)
    answer = gs.solve(
        lp,
        backend=backend,
        relax=relax,
        time_limit=time_limit,
        iteration_limit=iteration_limit,
        threads=threads,
        progress=terminal.watched(),
    )
    used = engine_for(lp, backend, threads).name
    by_variable, by_row = _vectors(lp, answer, ranging)
    sides = {"Variable": (lp.names or (), by_variable), "Row": (lp.row_names or (), by_row)}
    if as_json:
        named = {
            key: dict(zip(names, vector.tolist(), strict=True))
            for names, vectors in sides.values()
            for key, vector in vectors.items()
        }
        terminal.say_json(_report(lp, answer, used) | named)
    else:
        for title, (names, vectors) in sides.items():
            shown = {key: v for key, v in vectors.items() if duals or key not in _ONLY_WITH_DUALS}
            if shown and names:
                terminal.say(*terminal.table({title: names, **_columns(shown)}), "")
        terminal.say(*terminal.facts(_facts(file, lp, answer, used)))
    return exit_code(answer.status)


def _vectors(lp: gs.Problem, answer: gs.Solution, ranging: bool) -> tuple[_Vectors, _Vectors]:
    """All that is known of each variable, and of each row."""
    by_variable, by_row = (
        {key: getattr(answer, key) for key in keys}
        for keys in _DEFINED.get(answer.status, ((), ()))
    )
    if answer.status == gs.Status.OPTIMAL:
        by_row = {"activities": lp.A @ answer.x, **by_row}
        if ranging:
            by_variable["cost_ranges"], by_row["rhs_ranges"] = gs.ranging(lp, answer)
    return by_variable, by_row


def _columns(vectors: _Vectors) -> dict[str, list[str]]:
    return {
        title: [terminal.number(value) for value in column]
        for key, vector in vectors.items()
        for title, column in zip(_TITLES[key], vector.reshape(len(vector), -1).T, strict=True)
    }


def _report(lp: gs.Problem, answer: gs.Solution, backend: str) -> dict[str, Any]:
    return {
        "status": answer.status.name.lower(),
        "objective": answer.objective,
        "sense": lp.sense,
        "rows": lp.shape[0],
        "columns": lp.shape[1],
        "relaxed": bool(lp.integer.any()),
        "iterations": answer.iterations,
        "backend": backend,
    }


def _facts(file: str, lp: gs.Problem, answer: gs.Solution, backend: str) -> dict[str, str]:
    m, n = lp.shape
    size = f"{terminal.counted(m, 'row')}, {terminal.counted(n, 'column')}"
    facts = {"Model": f"{lp.name or file} ({size})"}
    if integers := int(lp.integer.sum()):
        facts["Relaxed"] = f"the integrality of {terminal.counted(integers, 'variable')} is dropped"
    advice = f" ({_ADVICE[answer.status]})" if answer.status in _ADVICE else ""
    facts |= {
        "Back end": backend,
        "Iterations": f"{answer.iterations:,}",
        "Status": answer.status.name.lower() + advice,
    }
    if not math.isnan(answer.objective):
        facts["Objective"] = f"{terminal.number(answer.objective)} ({lp.sense})"
    return facts
