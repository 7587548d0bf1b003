"""Looks for cliffs where the planner changes strategy: python -m bench.cliffs

Each sweep changes the size or the density in small steps, and prints the greatest jump in time per
LP between neighbours. The exit code is 1 if any is over 2×.
"""

import argparse
import itertools
import math
import statistics
import sys
import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

import gpusimplex as gs

KINDS = "single", "own", "shared"  # one LP; a matrix for each member; one matrix for all
_CLIFF = 2.0
_ENTRIES = 5  # to a column, along a sweep of size
_SEEDS = 3  # LPs of one size differ, so a point is the mean of several


class Point(NamedTuple):
    rows: int
    density: float
    seconds: float  # per LP
    pivots: float
    strategy: str

    def __str__(self) -> str:
        return (
            f"{self.rows} rows, density {self.density:.4f}: {self.seconds * 1e6:,.1f} µs, "
            f"{self.pivots:.1f} pivots, {self.strategy}"
        )


def make(kind: str, m: int, density: float, count: int, seed: int) -> gs.Problem:
    """Feasible and bounded LPs of m × 1.5m. A shared A's right-hand sides move by a little."""
    rng, n = np.random.default_rng(seed), 3 * m // 2

    def lp() -> tuple[np.ndarray, sparse.csc_array, np.ndarray]:
        A = sparse.csc_array((rng.random((m, n)) < density) * rng.uniform(-1, 1, (m, n)))
        c = A.T @ rng.random(m) - rng.uniform(0, 0.3, n)
        return c, A, A @ rng.random(n) + rng.uniform(0.1, 0.3, m)

    if kind == "own":
        c, A, b = zip(*(lp() for _ in range(count)), strict=True)
        return gs.Problem(np.array(c), list(A), np.array(b))
    c, A, b = lp()
    return gs.Problem(c, A, b if kind == "single" else b + rng.uniform(-0.01, 0.01, (count, m)))


def measure(kind: str, m: int, density: float, count: int) -> Point:
    times, pivots, strategies = [], [], {}
    for seed in range(_SEEDS):
        problem, runs = make(kind, m, density, count, seed), []
        solve = gs.solve if kind == "single" else gs.solve_batch
        while len(runs) < 2 or (len(runs) < 9 and sum(runs) < 0.05):  # the first may compile
            start = time.process_time()
            result = solve(problem, backend="cpu", threads=1)
            runs.append(time.process_time() - start)
        if np.any(result.status != gs.Status.OPTIMAL):
            sys.exit(f"{kind}, {m} rows, density {density}, seed {seed}: an LP is not solved")
        times.append(min(runs) / (problem.count or 1))
        pivots.append(np.mean(result.iterations))
        strategies |= result.report.solved_by
    return Point(m, density, *map(statistics.fmean, (times, pivots)), " + ".join(strategies))


def sweep(title: str, points: list[Point], verbose: bool) -> float:
    """Prints the sweep, and returns its greatest jump, up or down."""

    def jump(pair: tuple[Point, Point]) -> float:
        return max(pair[0].seconds / pair[1].seconds, pair[1].seconds / pair[0].seconds)

    worst = max(itertools.pairwise(points), key=jump)
    route = " → ".join(name for name, _ in itertools.groupby(each.strategy for each in points))
    print(f"{title}: greatest jump {jump(worst):.2f}×{'  CLIFF' * (jump(worst) > _CLIFF)}")
    print(f"  {route}", *(f"    {each}" for each in (points if verbose else worst)), sep="\n")
    sys.stdout.flush()
    return jump(worst)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--largest", type=int, default=600, help="rows, in the sweep of size")
    parser.add_argument("--rows", type=int, nargs="*", default=[100, 320], help="for density")
    parser.add_argument("--step", type=float, default=1.12, help="the factor between neighbours")
    parser.add_argument("--own", type=int, default=16, help="members with a matrix each")
    parser.add_argument("--shared", type=int, default=200, help="members that share a matrix")
    parser.add_argument("--verbose", action="store_true", help="print every point")
    options = parser.parse_args()

    def steps(first: float, last: float) -> list[float]:
        return np.geomspace(first, last, 2 + int(math.log(last / first, options.step))).tolist()

    jumps = []
    for kind in options.kinds:
        count = vars(options).get(kind, 1)
        sweeps = {"size": [(round(m), _ENTRIES / round(m)) for m in steps(20, options.largest)]}
        for m in options.rows:
            sweeps[f"density at {m} rows"] = [(m, density) for density in steps(2 / m, 1)]
        for title, places in sweeps.items():
            points = [measure(kind, m, density, count) for m, density in places]
            jumps.append(sweep(f"{kind}, by {title}", points, options.verbose))
    print(f"the greatest jump of all: {max(jumps):.2f}×")
    return int(max(jumps) > _CLIFF)


if __name__ == "__main__":
    sys.exit(main())
