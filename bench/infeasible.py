"""Checks and times `why_infeasible` beside HiGHS's IIS: python -m bench.infeasible FOLDER

FOLDER holds infeasible model files, such as Netlib's (https://netlib.org/lp/infeas/) in MPS.

Each set must be infeasible, and feasible without any one of its members. Its `move` must make it
feasible, and half of that move must not. HiGHS judges all that, and where it disagrees or cannot
decide, the exact solver has the last word. The table counts those LPs as "exact".

Both are timed on one thread, as the best of several runs. HiGHS's time is that of its quickest
strategy that ends with an irreducible set. If none does, it is the quickest that tries to, and is
marked with *. The exit code is 1 if a set is wrong, or takes over twice as long as HiGHS's.
"""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

import gpusimplex as gs

# The bit 4 asks for an irreducible set, 2 starts from an elastic LP, and 8 prefers columns.
_STRATEGIES = 6, 14, 4, 12
_IRREDUCIBLE = 3  # the status of such a set
_RUNS, _LONG = 5, 0.25  # the most runs of each, and the seconds after which no more begin
_ARRAYS = {"row": {"lower": "b_lower", "upper": "b"}, "bound": {"lower": "lower", "upper": "upper"}}
_OPEN = {"b_lower": -math.inf, "b": math.inf, "lower": -math.inf, "upper": math.inf}

Place = tuple[str, int]  # the name of an array of limits, and an index


class Timed(NamedTuple):
    seconds: float
    answer: Any


def best_of(clock: Callable[[], float], prepare: Callable[[], Callable[[], Any]]) -> Timed:
    times: list[float] = []
    while len(times) < _RUNS and sum(times) < _LONG:
        call, start = prepare(), clock()
        answer = call()
        times.append(clock() - start)
    return Timed(min(times), answer)


def loaded(lp: gs.Problem, **options: Any) -> highspy.Highs:
    """HiGHS, with the LP's rows and bounds."""
    A, model, highs = sparse.csc_array(lp.A), highspy.HighsLp(), highspy.Highs()
    model.num_row_, model.num_col_ = lp.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = np.zeros(A.shape[1]), lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.b_lower, lp.b
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    return highs


def by_highs(lp: gs.Problem, clock: Callable[[], float], limit: float) -> tuple[bool, float, int]:
    """Whether its set is irreducible, its seconds and its rows. A strategy is stopped once it is
    well behind one that has succeeded."""
    runs = []
    for strategy in _STRATEGIES:
        options = {"threads": 1, "iis_strategy": strategy, "iis_time_limit": limit}
        seconds, (_, found) = best_of(clock, lambda: loaded(lp, **options).getIis)  # noqa: B023
        is_irreducible = found.valid_ and found.status_ == _IRREDUCIBLE
        runs.append((is_irreducible, seconds, len(found.row_index_)))
        if is_irreducible:
            limit = min(limit, 0.05 + 4 * seconds)
    return min(runs, key=lambda run: (not run[0], run[1]))


def places_of(lp: gs.Problem, why: Any) -> Iterator[Place]:
    for kind, sides, names in ("row", why.rows, lp.row_names), ("bound", why.bounds, lp.names):
        for name, side in sides.items():
            for each in ("lower", "upper") if side == "both" else (side,):
                yield _ARRAYS[kind][each], names.index(name)


def alone(lp: gs.Problem, limits: dict[Place, float]) -> gs.Problem:
    """The LP with no costs and no other limits, less the rows that then have none."""
    arrays = {key: np.full(len(getattr(lp, key)), none) for key, none in _OPEN.items()}
    for (key, index), value in limits.items():
        arrays[key][index] = value
    rows = np.flatnonzero(np.isfinite(arrays["b"]) | np.isfinite(arrays["b_lower"]))
    arrays |= {key: arrays[key][rows] for key in ("b", "b_lower")}
    return gs.Problem(np.zeros(lp.shape[1]), lp.A[rows], **arrays)


def verify(lp: gs.Problem, why: Any) -> tuple[bool, int]:
    """Whether all holds, and the number of LPs that took the exact solver to say so."""
    limits = {place: getattr(lp, place[0])[place[1]] for place in places_of(lp, why)}
    if not (why.irreducible and why.move):
        return False, 0
    name, kind, side, limit, needed = why.move
    moved = _ARRAYS[kind][side], (lp.row_names if kind == "row" else lp.names).index(name)
    cases = [(limits, False)]
    cases += [({at: limits[at] for at in limits if at != place}, True) for place in limits]
    cases += [(limits | {moved: (limit + needed) / 2}, False)]
    cases += [(limits | {moved: needed + (needed - limit) * 1e-4}, True)]
    exact = 0
    for own, is_feasible in cases:
        highs, statuses = loaded(part := alone(lp, own)), highspy.HighsModelStatus
        highs.run()
        if highs.getModelStatus() != (statuses.kOptimal if is_feasible else statuses.kInfeasible):
            exact += 1
            if gs.solve(part, exact=True).status.name != ("INFEASIBLE", "OPTIMAL")[is_feasible]:
                return False, exact
    return True, exact


def compare(name: str, lp: gs.Problem, clock: Callable[[], float], limit: float) -> bool:
    """Prints a line, and returns whether the set is right and in time."""

    def ours() -> Any:
        return gs.why_infeasible(lp, backend="cpu", threads=1)

    ours()  # compiles
    seconds, why = best_of(clock, lambda: ours)
    is_irreducible, their_seconds, their_rows = by_highs(lp, clock, limit)
    (is_right, exact), ratio = verify(lp, why), seconds / their_seconds
    print(
        f"{name:10}{lp.shape[0]:6}{lp.shape[1]:6} |{len(why.rows):5}{len(why.bounds):7}"
        f"{1e3 * seconds:8.1f}{exact:6} |{their_rows:5}{1e3 * their_seconds:8.1f}"
        f"{' ' if is_irreducible else '*'}|{ratio:7.2f}{'' if is_right else '  WRONG'}",
        flush=True,
    )
    return is_right and ratio <= 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=2000, help="skip LPs with so many or more")
    parser.add_argument("--time-limit", type=float, default=5, help="for each of HiGHS's runs")
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that is not idle")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gs.ModelFileWarning)
    clock, holds = time.process_time if options.cpu_time else time.perf_counter, []
    print(f"{'':23}|{' gpusimplex':26} | HiGHS {highspy.Highs().version():7}| ours over")
    print(f"{'':12}rows  cols | rows bounds      ms exact | rows      ms | HiGHS's")
    for path in sorted(options.folder.iterdir()):
        is_model = {".mps", ".lp"} & {suffix.lower() for suffix in path.suffixes}
        if is_model and (lp := gs.read(path)).shape[0] < options.rows:
            holds.append(compare(path.name.split(".")[0], lp, clock, options.time_limit))
    print(f"{sum(holds)} of {len(holds)} sets are right, in at most twice HiGHS's time.")
    return int(not (holds and all(holds)))


if __name__ == "__main__":
    sys.exit(main())
