"""Loops of small calls beside a peer that keeps its model: python -m bench.loops FOLDER

The folder holds `loops.py`, which makes the loops and runs GLPK and HiGHS. Ours is a Solver on one
thread, its making included, in CPU seconds. Efficiency scores by `entries` follow, beside the same
LPs with a matrix each. The exit code is 1 if any objectives disagree.
"""

import argparse
import importlib
import statistics
import sys
import time
import tracemalloc
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpusimplex as gs

_ROUNDS = 3
_UNITS = 3000


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def race(name: str, loops: Any) -> tuple[float, bool]:
    """The two sides take turns, and the round with the median ratio counts."""
    make, sample = loops.SUITE[name]
    model, calls = make(0)

    def ours() -> Iterator[gs.BatchSolution]:
        solver = gs.Solver(gs.Problem(**model), backend="cpu", threads=1)
        return (solver.solve(**call) for call in calls)

    results, turns = list(ours()), []  # which compiles
    for _ in range(_ROUNDS):
        theirs, peer = loops.fastest(model, calls, sample)
        seconds = _seconds(lambda: deque(ours(), maxlen=1)) / len(calls)
        turns.append((peer / seconds, seconds, peer))
    ratio, seconds, peer = sorted(turns)[_ROUNDS // 2]
    pivots = np.mean([result.iterations.mean() for result in results])
    print(f"| {name} | {seconds * 1e6:,.0f} | {pivots:.1f} | {peer * 1e6:,.0f} | {ratio:.1f}× |")
    found = [
        np.where(each.status == gs.Status.INFEASIBLE, -np.inf, each.objective) for each in results
    ]
    return ratio, np.allclose(np.concatenate(found[:sample]), theirs, 1e-6, 1e-6)


def efficiency_scores() -> bool:
    """Three inputs and four outputs for each unit. Only the last column of A is a unit's own."""
    rng = np.random.default_rng(0)
    inputs, outputs = rng.uniform(1, 9, (3, _UNITS)), rng.uniform(1, 9, (4, _UNITS))
    A, b = np.c_[np.vstack([inputs, -outputs]), np.zeros(7)], np.c_[inputs.T, 0 * outputs.T]
    model = gs.Problem(np.eye(_UNITS + 1)[-1], A, b[0])
    stack = np.tile(A, (_UNITS, 1, 1))
    stack[:, 3:, -1] = outputs.T

    def by_entries() -> gs.BatchSolution:
        solver = gs.Solver(model, backend="cpu", threads=1, outputs=["objective"])
        return solver.solve(b=b, entries=([3, 4, 5, 6], _UNITS, outputs.T))

    def by_matrices() -> gs.BatchSolution:
        return gs.solve_batch(model.c, stack, b, backend="cpu", threads=1, outputs=["objective"])

    expected = by_matrices().objective
    tracemalloc.start()
    found, peak = by_entries().objective, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ratio = statistics.median(_seconds(by_matrices) / _seconds(by_entries) for _ in range(5))
    print(
        f"Efficiency scores of {_UNITS:,} units: {peak / 1e6:.0f} MB at the peak by entries, "
        f"beside {stack.nbytes / 1e6:.0f} MB of matrices, and {ratio:.2f} times as fast"
    )
    return np.allclose(found, expected)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    sys.path.append(parser.parse_args().folder)
    loops = importlib.import_module("loops")
    print("| Loop | Ours, µs a call | Pivots | Fastest peer, µs a call | Ratio |")
    print("|---" * 5 + "|")
    ratios, agreed = zip(*(race(name, loops) for name in loops.SUITE), strict=True)
    print(f"Geometric mean {statistics.geometric_mean(ratios):.1f}×, worst {min(ratios):.1f}×")
    return int(not (efficiency_scores() and all(agreed)))


if __name__ == "__main__":
    sys.exit(main())
