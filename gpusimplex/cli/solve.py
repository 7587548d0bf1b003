"""`gpusimplex solve`"""

import time
from typing import Any, get_args

import click

import gpusimplex as gs
from gpusimplex.batch.plan.backend import choose_engine
from gpusimplex.batch.settings import Settings, checked_settings
from gpusimplex.cli import choices, options, solution_file, terminal
from gpusimplex.cli.answer import Answer
from gpusimplex.cli.inputs import read_model
from gpusimplex.cli.summary import exit_code, report_facts, report_json
from gpusimplex.conflicts.conflict import Conflict
from gpusimplex.solving.methods import EXACT_RULES, route
from gpusimplex.textbook.rules import Rule

# The search for a conflict may take so many seconds, or that many times as long as the solve.
_WHY_SECONDS, _WHY_FACTOR = 5.0, 3.0
_COMPILED = "engine", "exact", "integer"  # the routes that use a back end


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", metavar="OUT", help="Write the answer to a .sol, .csv, .xlsx or .json."
)
@click.option("--exact", is_flag=True, help="Answer in fractions, proved with no tolerance.")
@options.relax
@options.encoding
@click.option("--duals", is_flag=True, help="Show duals and reduced costs, or Farkas multipliers.")
@click.option("--ranging", is_flag=True, help="Show how far costs and right-hand sides may move.")
@options.tolerance
@options.seconds("Stop after S seconds of solving.")
@options.whole("--iteration-limit", "N", "Stop after N iterations.")
@options.node_limit
@options.gap
@choices.choice("--rule", tuple(dict.fromkeys(get_args(Rule) + EXACT_RULES)), "The pivot rule.")
@choices.method
@options.engine
@options.verbose
@options.as_json
def solve(
    file: str,
    output: str | None,
    relax: bool,
    encoding: str,
    duals: bool,
    ranging: bool,
    verbose: bool,
    as_json: bool,
    **how: Any,
) -> int:
    """Solve the model in FILE: MPS, CPLEX LP or a plain system, compressed or not.

    For an infeasible model, this prints rows and bounds that cannot all hold. The search for them
    may take 5 seconds, or three times as long as the solve if that is more. It also ends at
    --time-limit.

    A .sol has the objective and each variable, as in MIPLIB, or says that there is no solution. A
    .csv or .xlsx has the columns `name` and `value`, and gives the status and any --duals too.
    Those three formats hold doubles, even with --exact. A .json has the answer as --json prints it,
    fractions included.
    """
    if how["gap"] is not None and not how["gap"] >= 0:
        raise click.UsageError(f"--gap is {how['gap']}: give a number from 0")
    how["tolerance"] = options.tolerance_for(
        how["exact"], how["tolerance"], "leave one of them out"
    )
    lp = read_model(file, allow_integers=True, encoding=encoding)
    if output is not None:
        solution_file.require_usable(output, file, lp, duals)
    way = route(integer=not relax and bool(lp.integer.any()), **how)
    if way == "integer" and (duals or ranging):
        raise click.UsageError("A model with integer variables has no duals or ranges: add --relax")
    if way == "ellipsoid" and ranging:
        raise click.UsageError("--ranging needs a basis: use the simplex method")
    began = time.monotonic()
    solution = gs.solve(lp, relax=relax, progress=terminal.watched(), **how)
    seconds = solution.report.seconds if solution.report else time.monotonic() - began
    backend = "numpy" if way == "textbook" else None
    if way in _COMPILED:
        backend = choose_engine(Settings(how["backend"], how["threads"]), lp).name
    answer = Answer(lp, solution, how["method"], backend, how["exact"], ranging, how["tolerance"])
    if solution.status == gs.Status.INFEASIBLE:
        answer.why = _why(lp.replace(integer=False) if relax else lp, solution, way, seconds, how)
    if output is not None:
        solution_file.write(output, lp, solution, answer, duals)
    if as_json:
        where = {} if output is None else {"output": output}
        terminal.say_json(answer.report() | report_json(solution.report) | where)
        if code := exit_code(solution.status):
            terminal.complain("warning", answer.advice)
        return code
    facts = answer.facts(file) | (report_facts(solution.report) if verbose else {})
    facts |= {"Written": output} if output else {}
    terminal.say(*answer.tables(duals), *terminal.facts(facts), *answer.reason())
    return exit_code(solution.status)


def _why(
    lp: gs.Problem, solution: gs.Solution, way: str, seconds: float, how: dict[str, Any]
) -> Conflict:
    """After a solve that took so many seconds. If that compiled nothing, nor does this."""
    from gpusimplex.conflicts.search import explain_status

    limit = max(_WHY_SECONDS, _WHY_FACTOR * seconds)
    if how["time_limit"] is not None:
        limit = min(limit, max(0.0, how["time_limit"] - seconds))
    backend: Any = how["backend"] if way in _COMPILED else "numpy"
    settings = checked_settings(backend, how["threads"], how["tolerance"], None, None, limit)
    farkas = None if way == "integer" else solution.farkas
    return explain_status(lp, settings, settings.budget(*lp.shape), farkas, how["exact"])
