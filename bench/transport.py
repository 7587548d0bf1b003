"""Optimal transport beside POT's network simplex: python -m bench.transport

Ours is one whole `solve_batch` on one thread, and POT's is `ot.emd` for each problem, in CPU
seconds. The last columns leave out POT's Python, and time only its compiled solver. The exit code
is 1 if any objectives disagree.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import ot
from ot.lp.emd_wrap import emd_c
from scipy import sparse

import gpusimplex as gs

_ENTRIES = 10**6  # of all the members' costs, which decides their count
_MOST_PIVOTS = 10**8  # POT's default would stop a large problem early


class Clouds(NamedTuple):
    """Pairs of weighted clouds of points in the plane."""

    supply: np.ndarray
    demand: np.ndarray
    cost: np.ndarray  # the squared distances


class Race(NamedTuple):
    """Seconds are for each problem."""

    ratio: float
    seconds: float
    peer_seconds: float
    compiled_seconds: float
    pivots: float
    agrees: bool


def draw(side: int, seed: int) -> Clouds:
    """The masses add up to 1 only as nearly as doubles do."""
    rng, count = np.random.default_rng(seed), max(_ENTRIES // side**2, 1)
    here, there = rng.random((count, side, 1, 2)), rng.random((count, 1, side, 2))
    supply, demand = rng.dirichlet(np.full(side, 3.0), (2, count))
    return Clouds(supply, demand, ((here - there) ** 2).sum(axis=-1))


def as_lps(clouds: Clouds) -> dict[str, Any]:
    count, side = clouds.supply.shape
    each, ones = sparse.eye_array(side), np.ones((1, side))
    A = sparse.vstack([sparse.kron(each, ones, "csr"), sparse.kron(ones, each, "csr")])
    mass = np.hstack([clouds.supply, clouds.demand])
    return {"c": clouds.cost.reshape(count, -1), "A": A, "b": mass, "b_lower": mass, "sense": "min"}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def race(clouds: Clouds, lps: dict[str, Any]) -> Race:
    count, problems = len(clouds.cost), list(zip(*clouds, strict=True))
    ours, result = timed(lambda: gs.solve_batch(**lps, backend="cpu", threads=1))
    theirs, plans = timed(lambda: [ot.emd(*each, _MOST_PIVOTS) for each in problems])
    compiled, _ = timed(lambda: [emd_c(*each, _MOST_PIVOTS, 1) for each in problems])
    agrees = np.allclose(result.objective, (plans * clouds.cost).sum(axis=(1, 2)), 1e-9, 0)
    seconds = (each / count for each in (ours, theirs, compiled))
    return Race(theirs / ours, *seconds, result.iterations.mean(), agrees)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[10, 30, 60])
    parser.add_argument("--rounds", type=int, default=3, help="the median one counts")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    ratios, agree = [], True
    for side in options.sides:
        lps = as_lps(clouds := draw(side, options.seed))
        gs.solve_batch(**lps, backend="cpu")  # compiles
        races = sorted(race(clouds, lps) for _ in range(options.rounds))
        run, right = races[(len(races) - 1) // 2], all(each.agrees for each in races)
        print(
            f"{len(clouds.cost):6,} of {side:4} a side{run.seconds * 1e6:11,.1f} µs"
            f"{run.pivots:8.1f} pivots | ot.emd{run.peer_seconds * 1e6:11,.1f} µs{run.ratio:6.1f}×"
            f" | compiled{run.compiled_seconds * 1e6:11,.1f} µs"
            f"{run.compiled_seconds / run.seconds:6.1f}×{'' if right else '  DISAGREE'}",
            flush=True,
        )
        ratios.append(run.ratio)
        agree &= right
    print(f"geometric mean {statistics.geometric_mean(ratios):.1f}×, worst {min(ratios):.1f}×")
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
