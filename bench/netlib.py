"""Solves folders of model files beside HiGHS's defaults: python -m bench.netlib FOLDER...

The error is against the folder's expected.csv (columns file, status, objective) where there is
one, and otherwise against HiGHS. The exit code is 1 if any answer is wrong or missing. In the
ratios of the times, one under 10 ms counts as 10 ms.
"""

import argparse
import csv
import math
import statistics
import sys
import time
import warnings
from pathlib import Path
from typing import Any

if __package__ in (None, ""):  # run as a file
    sys.path[0] = str(Path(__file__).parents[1])

import highspy
import numpy as np
from scipy import sparse

import gpusimplex as gs
from gpusimplex.core.status import DEFINITE
from gpusimplex.generate.families import random_batch
from tests.support.corpus import SLIGHTLY_INFEASIBLE
from tests.support.peer import highs_model

_SHORTEST = 0.01  # seconds


def by_highs(lp: gs.Problem, limit: float) -> tuple[str, float, int, float]:
    """Its status, objective, pivots and seconds, with its default settings."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", limit)
    model, start = highs_model(lp), time.perf_counter()
    highs.passModel(model)
    highs.run()
    seconds, status = time.perf_counter() - start, highs.modelStatusToString(highs.getModelStatus())
    return (
        status.lower(),
        highs.getObjectiveValue(),
        highs.getInfo().simplex_iteration_count,
        seconds,
    )


def warm_up(how: dict[str, Any]) -> None:
    """Compiles and imports what a small, a large and a sparse LP need, on both sides."""
    small, large = (random_batch("two-phase", 1, size, size, seed=1)[0] for size in (8, 400))
    chain = sparse.eye_array(400) + sparse.eye_array(400, k=1)
    for lp in small, large, gs.Problem(np.ones(400), chain, 1):
        gs.solve(lp.replace(A=sparse.csc_array(lp.A)), relax=True, **how)
    by_highs(small, math.inf)


def compare(
    name: str, lp: gs.Problem, known: dict[str, Any] | None, how: dict[str, Any]
) -> tuple[float, bool]:
    """Prints a line. Returns HiGHS's time over ours, and whether our answer is right."""
    literal = {"tolerance": 0} if name in SLIGHTLY_INFEASIBLE else {}
    start = time.perf_counter()
    answer = gs.solve(lp, relax=True, **how, **literal)
    seconds, ours = time.perf_counter() - start, answer.status.name.lower()
    theirs, objective, pivots, their_seconds = by_highs(lp, how["time_limit"])
    known = known or {"status": theirs, "objective": objective}
    right = float(known.get("lp_relaxation") or known["objective"] or "nan")
    error = abs(answer.objective - right) / max(1, abs(right))
    is_known = known["status"].upper() in {status.name for status in DEFINITE}
    fault = "  WRONG" * (is_known and (ours != known["status"] or error > 1e-6))
    fault = fault if answer.status in DEFINITE else "  UNSOLVED"
    ratio = max(their_seconds, _SHORTEST) / max(seconds, _SHORTEST)
    print(
        f"{Path(name).name:20}{lp.shape[0]:6}{lp.shape[1]:7} {ours:18}{error:7.0e}"
        f"{answer.iterations:8}{seconds:8.3f} | {theirs:18}{pivots:8}{their_seconds:8.3f} |"
        f"{ratio:6.2f}× | {' + '.join(answer.report.solved_by)}{fault}",
        flush=True,
    )
    return ratio, not fault


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--skip", nargs="+", action="extend", default=[], metavar="NAME")
    parser.add_argument("--backend", default="cpu")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument(
        "--entries", type=float, nargs=2, default=(0, math.inf), help="rows × columns: from, to"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", gs.ModelFileWarning)
    how = {"backend": options.backend, "threads": options.threads, "time_limit": options.time_limit}
    warm_up(how)
    ratios, faults = {}, 0
    print(f"{'':20}{'rows':>6}{'cols':>7} {'status':18}{'error':>7}{'pivots':>8}{'s':>8} | HiGHS")
    for folder in options.folders:
        listing = folder / "expected.csv"
        rows = csv.DictReader(listing.read_text().splitlines()) if listing.exists() else ()
        expected = {row["file"]: row for row in rows}
        for path in sorted(folder.iterdir()):
            is_model = {".mps", ".lp"} & {suffix.lower() for suffix in path.suffixes}
            if not is_model or {path.name, path.name.split(".")[0]} & set(options.skip):
                continue
            name = f"{folder.resolve().name}/{path.name}"
            try:
                lp = gs.read(path)
                if options.entries[0] <= math.prod(lp.shape) <= options.entries[1]:
                    ratios[name], right = compare(name, lp, expected.get(path.name), how)
                    faults += not right
            except gs.Error as error:
                print(f"{path.name:20} {error}")
    if ratios:
        mean, worst = statistics.geometric_mean(ratios.values()), min(ratios, key=ratios.get)
        print(
            f"{len(ratios)} LPs, {faults} wrong or unsolved. HiGHS's time over ours: geometric "
            f"mean {mean:.2f}×, worst {ratios[worst]:.2f}× ({worst})"
        )
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
