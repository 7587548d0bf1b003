"""`gpusimplex presolve`"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import click

import gpusimplex as gs
from gpusimplex.batch.settings import Settings
from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.cli import options, terminal
from gpusimplex.cli.inputs import read_model
from gpusimplex.cli.program import DONE, UNSETTLED
from gpusimplex.formats.expressions import Notation
from gpusimplex.formats.solutions.files import read_solution, write_solution
from gpusimplex.formats.writable import entries
from gpusimplex.mip.presolve.portable import with_constant_column
from gpusimplex.mip.presolve.result import Presolved
from gpusimplex.mip.presolve.verify import Comparison, agreement, compare, worst_violation
from gpusimplex.mip.single import branch_and_bound
from gpusimplex.simplex.budget import Budget
from gpusimplex.solving.progress import progress_line
from gpusimplex.stores.paths import extension, require_writable

_TIME_LIMIT = 60.0
_TOLERATED = 1e-5  # in another solver's point: theirs is 1e-6, and some print six digits
_COUNTED = "rows removed", "variables fixed", "bounds changed", "coefficients reduced"
_BY_HAND = Notation(terminal.number, leading_minus="- ")
_VERDICTS = {
    True: "the same answer before and after",
    False: "MISMATCH: please report this model",
    None: "not settled: raise --time-limit",
}


@click.command()
@click.argument("file", metavar="IN")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Write the reduced model to an .mps, an .lp, or for AMPL a .dat and its .mod.",
)
@click.option("--show", is_flag=True, help="Print the constraints and bounds before and after.")
@click.option("--verify", is_flag=True, help="Solve both models, and compare the answers.")
@options.seconds("Stop each solve of --verify after S seconds (default: 60).")
@click.option(
    "--constant-column",
    is_flag=True,
    help="Write the objective's constant as a fixed variable, as GLPK needs in MPS and LP.",
)
@click.option(
    "--restore",
    "solution",
    metavar="SOLUTION",
    help="Map a solver's solution of the reduced model back to IN. OUT is then a .sol.",
)
@options.tolerance
@options.relax
@options.encoding
@options.model_encoding
@options.as_json
def presolve(
    file: str,
    output: str | None,
    show: bool,
    verify: bool,
    time_limit: float | None,
    constant_column: bool,
    solution: str | None,
    tolerance: float | None,
    relax: bool,
    encoding: str,
    model_encoding: str | None,
    as_json: bool,
) -> int:
    """Make the model in IN smaller and tighter, with the same optimal value.

    \b
      gpusimplex presolve model.mps -o small.mps
      (solve small.mps with any solver, and save its solution as small.sol)
      gpusimplex presolve model.mps --restore small.sol -o model.sol
    """
    if time_limit is not None and not verify:
        raise click.UsageError("--time-limit goes with --verify: add that, or leave it out")
    if solution is not None and (show or verify):
        raise click.UsageError("--show and --verify do not go with --restore: leave them out")
    if output is not None:
        if solution is not None:
            extension(output, [".sol"])
        require_writable(output, [file, solution or file])
    model_encoding = options.encoding_of_model(encoding, model_encoding, solution)
    problem = read_model(file, allow_integers=True, encoding=model_encoding)
    problem.integer = problem.integer & (not relax)
    tolerance = checked_tolerance(tolerance)
    presolved = gs.presolve(problem, tolerance=tolerance)
    if solution is not None:
        return _restore(problem, presolved, solution, encoding, output, tolerance, as_json)

    reduced = presolved.problem
    if output is not None:
        as_column = constant_column or not reduced.shape[1]
        gs.write(with_constant_column(reduced) if as_column else reduced, output)
    limit = _TIME_LIMIT if time_limit is None else time_limit
    solve = partial(_solve, tolerance=tolerance, time_limit=limit)
    check = compare(problem, presolved, solve, tolerance) if verify else None
    stages = {"before": problem, "after": reduced}
    if as_json:
        report = _report(presolved, check) | {key: _sizes(lp) for key, lp in stages.items()}
        for key, lp in stages.items() if show else ():
            report[key]["model"] = list(_listing(lp))
        terminal.say_json(report | {"output": output})
    else:
        for key, lp in stages.items() if show else ():
            terminal.say(f"{key.title()}:", *(f"  {line}" for line in _listing(lp)), "")
        terminal.say(
            *_tables(problem, presolved), *terminal.facts(_facts(presolved, check, output))
        )
    return DONE if check is None or check.agrees else UNSETTLED


def _solve(problem: gs.Problem, tolerance: float, time_limit: float) -> gs.Solution:
    if not problem.integer.any():
        return gs.solve(
            problem, tolerance=tolerance, time_limit=time_limit, progress=terminal.watched()
        )
    budget, settings = Budget(2**62, time_limit), Settings(tolerance=tolerance)
    with progress_line(terminal.watched()) as budget.watcher:
        return branch_and_bound(problem, settings, budget, presolves=False)


def _restore(
    problem: gs.Problem,
    presolved: Presolved,
    file: str,
    encoding: str,
    output: str | None,
    tolerance: float,
    as_json: bool,
) -> int:
    """Presolve always gives the same result, so nothing has to be kept from the first run."""
    if presolved.status == gs.Status.INFEASIBLE:
        raise gs.InputError(f"the model has no solution to map back: {presolved.reason}")
    readings = read_solution(file, with_constant_column(presolved.problem), encoding)
    points = [presolved.restore(reading[:-1]) for reading in readings]
    x = min(points, key=lambda point: worst_violation(problem, point).amount)
    objective = float((problem.c * x).sum()) + problem.offset
    violation = worst_violation(problem, x)
    status = "feasible" if violation.amount <= max(_TOLERATED, agreement(tolerance)) else "violated"
    if status == "violated":
        terminal.complain(
            "warning",
            f"the point violates {violation.where}. Check that {file} is complete, and solves "
            "the model that this version of presolve writes, with the same --relax and --tolerance",
        )
    if output is not None:
        write_solution(output, problem, x, objective)
    names = problem.names or ()
    if as_json:
        report = {"status": status, "objective": objective, "violation": violation.amount}
        terminal.say_json(
            report | {"output": output, "x": dict(zip(names, x.tolist(), strict=True))}
        )
    else:
        if output is None:
            terminal.say(
                *terminal.table({"Variable": names, "Value": [*map(terminal.number, x)]}), ""
            )
        worst = f"{violation.amount:.2g}, of {violation.where}" if violation.amount else "none"
        facts = {
            "Status": status,
            "Worst violation": worst,
            "Objective": terminal.number(objective),
        }
        terminal.say(*terminal.facts(facts | ({"Wrote": output} if output else {})))
    return DONE if status == "feasible" else UNSETTLED


def _sizes(problem: gs.Problem) -> dict[str, Any]:
    m, n = problem.shape
    nonzeros, integers = int(problem.A.count_nonzero()), int(problem.integer.sum())
    return {"rows": m, "columns": n, "integers": integers, "nonzeros": nonzeros}


def _status(status: gs.Status | None) -> str:
    return "presolved" if status is None else status.name.lower()


def _report(presolved: Presolved, check: Comparison | None) -> dict[str, Any]:
    reduced, row = presolved.problem, presolved.infeasible_row
    names = dict(zip(presolved.rows.tolist(), reduced.row_names or (), strict=True))
    report: dict[str, Any] = {
        "status": _status(presolved.status),
        "objective": reduced.offset if presolved.status == gs.Status.OPTIMAL else None,
        "reason": presolved.reason or None,
        "infeasible_row": names.get(row),
        "complete": presolved.complete,
        "rules": {rule: counts._asdict() for rule, counts in presolved.report.items()},
    }
    if check is not None:
        before, after = ({"status": _status(s.status), "objective": s.objective} for s in check[:2])
        report["verify"] = {"agrees": check.agrees, "before": before, "after": after}
        report |= after if check.agrees else {}
    return report


def _tables(problem: gs.Problem, presolved: Presolved) -> Iterator[str]:
    if active := {rule: counts for rule, counts in presolved.report.items() if any(counts)}:
        rows = {rule: dict(zip(_COUNTED, counts, strict=True)) for rule, counts in active.items()}
        yield from _counts("Rule", rows)
    yield from _counts("", {"before": _sizes(problem), "after": _sizes(presolved.problem)})


def _counts(title: str, rows: dict[str, dict[str, int]]) -> list[str]:
    keys = next(iter(rows.values()))
    columns = {key.capitalize(): [f"{row[key]:,}" for row in rows.values()] for key in keys}
    return [*terminal.table({title: list(rows), **columns}), ""]


def _facts(presolved: Presolved, check: Comparison | None, output: str | None) -> dict[str, str]:
    reason = presolved.reason if presolved.complete else "stopped at the limit on work"
    facts = {"Status": _status(presolved.status) + (f" ({reason})" if reason else "")}
    if presolved.status == gs.Status.OPTIMAL:
        facts["Objective"] = terminal.number(presolved.problem.offset)
    if check is not None:
        for label, answer in ("Solved before", check.before), ("Solved after", check.after):
            known = "" if math.isnan(answer.objective) else f", {terminal.number(answer.objective)}"
            facts[label] = _status(answer.status) + known
        facts["Verified"] = _VERDICTS[check.agrees]
    return facts | ({"Wrote": output} if output else {})


def _listing(problem: gs.Problem) -> Iterator[str]:
    """The model as it would be written by hand."""
    names = problem.names or ()
    objective = [*zip(problem.c.tolist(), names, strict=True), (problem.offset, "")]
    yield f"{problem.sense} {_BY_HAND.sum(objective)}"
    rows = zip(
        problem.row_names or (), entries(problem.A.tocsr()), problem.b_lower, problem.b, strict=True
    )
    for name, row, low, high in rows:
        body = _BY_HAND.sum((value, names[j]) for j, value in row)
        yield f"{name}: {_BY_HAND.between(low, body, high)}"
    for name, low, high, whole in zip(
        names, problem.lower, problem.upper, problem.integer, strict=True
    ):
        yield _BY_HAND.between(low, name, high) + (", integer" if whole else "")
