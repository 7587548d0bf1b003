"""Exact solving beside PPL and GLPK: python -m bench.exact CORPUS [whole | incremental | netlib]

`whole` solves each LP at once, by each pricing rule. `incremental` asks whether it is satisfiable
after each constraint, the bounds first. `netlib` compares with Koch's 32-digit optima.
"""

import argparse
import csv
import math
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import gpusimplex as gs
from bench.exact_peers import by_glp_exact, by_ppl
from gpusimplex.generate.families import random_batch
from gpusimplex.solving.methods import EXACT_RULES

HARD = ["blend", "boeing1", "boeing2", "brandy", "israel", "share1b"]
EASY = ["adlittle", "afiro", "kb2", "sc105", "sc50a", "sc50b"]
SAMPLES = ["bgprtr", "ex1", "mip", "sample", "unboundedmin"]  # PPL's own
LIMIT = 30  # seconds for a pricing rule


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def problems(corpus: Path, names: list[str]) -> Iterator[tuple[str, gs.Problem]]:
    for name in names:
        path = f"formats/ppl/{name}.mps" if name in SAMPLES else f"netlib/{name}.mps.gz"
        yield name, gs.read(corpus / path)


def as_ppl_has_it(lp: gs.Problem) -> gs.Model:
    """With free variables, whose bounds are the first constraints."""
    model = gs.Model.from_problem(lp, exact=True, relax=True)
    free = {variable: gs.Variable(variable.name) for variable in model.variables}

    def freed(old: gs.Expression) -> gs.Expression:
        return gs.Expression({free[v]: a for v, a in old.terms.items()}, old.constant)

    return gs.Model(
        [
            *free.values(),
            *(free[v] >= v.lower for v in free if v.lower > -math.inf),
            *(free[v] <= v.upper for v in free if v.upper < math.inf),
            *(freed(each.expression).between(each.lower, each.upper) for each in model.constraints),
        ],
        freed(model.objective),
        model.sense,
        exact=True,
    )


def show(name: str, *cells: Any) -> None:
    words = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {name} | {' | '.join(words)} |", flush=True)


def whole(corpus: Path) -> None:
    show("LP", "Ours", *EXACT_RULES, "PPL", "glp_exact")
    ratios = []
    for name, lp in problems(corpus, EASY + SAMPLES + HARD):
        solve = partial(gs.solve, lp, exact=True, relax=True, threads=1)
        theirs, right = by_ppl(as_ppl_has_it(lp), one_at_a_time=False)
        runs = [sorted((timed(solve) for _ in range(5)), key=lambda run: run[0])[2]]
        runs += [timed(partial(solve, rule=rule, time_limit=LIMIT)) for rule in EXACT_RULES]
        cells = []
        for seconds, answer in runs:
            found = answer.objective if isinstance(right, Fraction) else answer.status
            stopped = answer.status == gs.Status.TIME_LIMIT
            assert stopped or found == right
            cells.append(f"over {LIMIT}" if stopped else seconds)
        seconds, rounded = by_glp_exact(lp)
        assert math.isnan(rounded) or math.isclose(rounded, right, rel_tol=1e-9)
        show(name, *cells, theirs, seconds)
        ratios += [theirs / runs[0][0]] * (name in HARD)
    print(f"PPL takes {statistics.geometric_mean(ratios):.1f}× our time on the last six")


def feed(model: gs.Model, restarts: bool = False, rule: str | None = None) -> bool:
    growing, answers = gs.Model(exact=True, rule=rule), []
    for count, constraint in enumerate(model.constraints, 1):
        if restarts:
            growing = gs.Model(model.constraints[:count], exact=True)
        else:
            growing.add(constraint)
        answers.append(growing.is_satisfiable())
    return all(answers)


def incremental(corpus: Path) -> None:
    show("LP", "Constraints", "Ours", "exact-steepest-edge", "Our restarts", "PPL")
    rows = []
    for name, lp in problems(corpus, EASY + HARD):
        model = as_ppl_has_it(lp)
        ways: list[dict[str, Any]] = [{}, {"rule": "exact-steepest-edge"}, {"restarts": True}]
        runs = [*(timed(partial(feed, model, **way)) for way in ways), by_ppl(model, True)]
        assert all(satisfiable for _, satisfiable in runs)
        show(name, len(model.constraints), *(seconds for seconds, _ in runs))
        rows += [[seconds for seconds, _ in runs]] * (name in HARD)
    show("The last six", "", *map(sum, zip(*rows, strict=True)))


def netlib(corpus: Path) -> None:
    show("LP", "Seconds", "Error")
    for row in csv.DictReader((corpus / "netlib/expected.csv").read_text().splitlines()):
        if int(row["rows"]) <= 1000 and row["published"]:
            lp = gs.read(corpus / "netlib" / row["file"])
            seconds, answer = timed(partial(gs.solve, lp, exact=True))
            optimum = answer.objective - Fraction(repr(lp.offset))
            error = abs(optimum / Fraction(row["published"]) - 1)
            show(row["file"], seconds, f"{float(error):.0e}")
            assert error < 1e-30


def main() -> None:
    tables = {table.__name__: table for table in (whole, incremental, netlib)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("table", choices=tables, nargs="?")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gs.ModelFileWarning)
    for size in 1, 400:  # compiles the batch kernel, and the driver's
        gs.solve(random_batch("packing", 1, size, size, seed=0)[0])
    for name in [options.table] if options.table else tables:
        tables[name](options.corpus)


if __name__ == "__main__":
    main()
