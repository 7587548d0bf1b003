"""`gpusimplex explain`"""

from fractions import Fraction
from pathlib import Path
from typing import Any

import click
from gmpy2 import mpq

from gpusimplex.cli import choices, options, terminal
from gpusimplex.cli.inputs import read_model
from gpusimplex.cli.summary import exit_code
from gpusimplex.core.precise import nearest
from gpusimplex.ellipsoid.steps import EllipsoidStep
from gpusimplex.explain.steps import Step
from gpusimplex.explain.trace import EXTENSIONS, Trace
from gpusimplex.explain.tracing import ITERATIONS, MOST_ROWS, MOST_VARIABLES, trace
from gpusimplex.formats.prose import counted
from gpusimplex.stores.paths import extension, require_writable
from gpusimplex.textbook.rules import RULES


@click.command(epilog=f"The model may have up to {MOST_ROWS} rows and {MOST_VARIABLES} variables.")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Write a page (.html), a picture (.svg, .png), LaTeX (.tex) or the text (.txt).",
)
@options.whole("--step", "K", "Draw step K (default: the last), or write only its tableau to .tex.")
@click.option("--rule", type=click.Choice(list(RULES)), help="The pivot rule (default: dantzig).")
@choices.method
@click.option("--exact/--floats", default=True, help="Work in fractions (the default) or floats.")
@options.tolerance
@options.whole("--iteration-limit", "N", f"Stop after N iterations (default: {ITERATIONS}).")
@options.relax
@options.encoding
@options.as_json
def explain(file: str, output: str | None, step: int | None, as_json: bool, **how: Any) -> int:
    """Solve the small model in FILE step by step: MPS, CPLEX LP or a plain system."""
    how["tolerance"] = options.tolerance_for(how["exact"], how["tolerance"], "add --floats")
    kind = None if output is None else extension(output, EXTENSIONS)
    if step is not None and kind not in (".svg", ".png", ".tex"):
        raise click.UsageError("--step picks one step to save: add -o with an .svg, .png or .tex")
    if output is not None:
        require_writable(output, [file])
    problem = read_model(file, allow_integers=how["relax"], encoding=how.pop("encoding"))
    problem.name = problem.name or Path(file).name
    traced = trace(problem, **how)
    if output is not None:
        traced.save(output, step)
    if as_json:
        terminal.say_json(_report(traced))
    elif output is None:
        terminal.say(*str(traced).split("\n"))
    else:
        status = traced.solution.status.name.lower()
        steps = counted(traced.solution.iterations, "iteration")
        terminal.say(*terminal.facts({"Status": f"{status}, after {steps}", "Written": output}))
    return exit_code(traced.solution.status)


def _report(traced: Trace[Any]) -> dict[str, Any]:
    solution = traced.solution
    exact = isinstance(solution.objective, Fraction)
    return {
        "status": solution.status.name.lower(),
        "objective": _rounded(solution.objective),
        "objective_exact": _spelt(solution.objective) if exact else None,
        "iterations": solution.iterations,
        "steps": [_spelt(_fields(step)) for step in traced.steps],
    }


def _fields(step: Step | EllipsoidStep) -> dict[str, Any]:
    if isinstance(step, Step):
        return vars(step)
    ellipsoid = {"centre": step.before.centre.tolist(), "matrix": step.before.matrix.tolist()}
    cut = {"normal": step.normal.tolist(), "limit": step.limit, "floor": step.floor}
    known = ellipsoid | cut | {"objective": step.objective, "violation": step.violation}
    return {"phase": step.phase} | {key: _rounded(value) for key, value in known.items()}


def _rounded(value: Any) -> Any:
    return nearest(value) if isinstance(value, Fraction) else value


def _spelt(value: Any) -> Any:
    """With lists for tuples, and text such as "-3/2" for Fractions."""
    if isinstance(value, dict):
        return {key: _spelt(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_spelt(item) for item in value]
    return str(mpq(value)) if isinstance(value, Fraction) else value
