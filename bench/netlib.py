"""Solves a folder of model files beside HiGHS: python -m bench.netlib FOLDER

The error is against the folder's expected.csv (columns file, status, objective) where there is
one, and otherwise against HiGHS. The exit code is 1 if any answer is wrong.
"""

import argparse
import csv
import math
import sys
import time
import warnings
from pathlib import Path

if __package__ in (None, ""):  # run as a file
    sys.path[0] = str(Path(__file__).parents[1])

import highspy

import gpusimplex as gs
from gpusimplex.core.status import DEFINITE
from tests.support.peer import highs_model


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--backend", default="cpu")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument(
        "--entries", type=float, nargs=2, default=(0, math.inf), help="rows × columns: from, to"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", gs.ModelFileWarning)
    listing, expected, wrong = options.folder / "expected.csv", {}, 0
    if listing.exists():
        expected = {row["file"]: row for row in csv.DictReader(listing.read_text().splitlines())}
    how = {"backend": options.backend, "threads": options.threads, "time_limit": options.time_limit}
    gs.solve(gs.Problem([1], [[1]], [1]), **how)  # compiles
    print(f"{'':20}{'rows':>6}{'cols':>7} {'status':18}{'error':>7}{'pivots':>8}{'s':>8} | HiGHS")
    for path in sorted(options.folder.iterdir()):
        if not {".mps", ".lp"} & {suffix.lower() for suffix in path.suffixes}:
            continue
        try:
            lp = gs.read(path)
            if not options.entries[0] <= math.prod(lp.shape) <= options.entries[1]:
                continue
            start = time.perf_counter()
            answer = gs.solve(lp, relax=True, **how)
        except gs.Error as error:
            print(f"{path.name:20} {error}")
            continue
        seconds, ours = time.perf_counter() - start, answer.status.name.lower()
        theirs, objective, pivots, their_seconds = by_highs(lp, options.time_limit)
        known = expected.get(path.name, {"status": theirs, "objective": objective})
        right = float(known.get("lp_relaxation") or known["objective"] or "nan")
        error = abs(answer.objective - right) / max(1, abs(right))
        settled = answer.status in DEFINITE and known["status"].upper() in gs.Status.__members__
        is_wrong = settled and (ours != known["status"] or error > 1e-6)
        wrong += is_wrong
        print(
            f"{path.name:20}{lp.shape[0]:6}{lp.shape[1]:7} {ours:18}{error:7.0e}"
            f"{answer.iterations:8}{seconds:8.2f} | {theirs:18}{pivots:8}{their_seconds:8.2f}"
            f"{'  WRONG' * is_wrong}",
            flush=True,
        )
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
