"""Batches of integer models beside the fastest peer: python -m bench.integer [FOLDER]

The folder holds `integer.py`, which makes the batches and runs GLPK and HiGHS, and `peers.py`.
Ours is the whole public call on one thread, in CPU seconds. The exit code is 1 if any optima
disagree.
"""

import argparse
import runpy
import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gpusimplex as gs
from bench.real import Arguments, timed


class Race(NamedTuple):
    ratio: float
    seconds: float  # for each model
    peer_seconds: float
    nodes: float
    passed_on: int
    disagreements: int


def race(batch: Arguments, sample: int, fastest: Callable[..., Any], rounds: int) -> Race:
    """The two sides take turns, and the round with the median ratio counts."""
    _, result = timed(batch)  # compiles
    optima = np.where(result.status == gs.Status.INFEASIBLE, -np.inf, result.objective)[:sample]
    turns = []
    for _ in range(rounds):
        seconds = statistics.median(timed(batch)[0] for _ in range(3)) / len(result)
        theirs, peer_seconds = fastest(batch, sample)
        wrong = int((~np.isclose(optima, theirs, rtol=1e-6, atol=1e-6)).sum())
        counts = float(result.nodes.mean()), result.report.fallbacks, wrong
        turns.append(Race(peer_seconds / seconds, seconds, peer_seconds, *counts))
    median = sorted(turns)[(rounds - 1) // 2]
    return median._replace(disagreements=max(turn.disagreements for turn in turns))


def describe(name: str, run: Race) -> str:
    return (
        f"{name:14}{run.seconds * 1e6:8,.1f} µs{run.nodes:6.0f} nodes{run.passed_on:4} passed on | "
        f"peer{run.peer_seconds * 1e6:7,.0f} µs |{run.ratio:6.1f}×"
        f"{f'  {run.disagreements} DISAGREE' * (run.disagreements > 0)}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("../shared/workloads"))
    parser.add_argument("--rounds", type=int, default=1, help="each takes about ten seconds")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not all((options.folder / name).exists() for name in ("integer.py", "peers.py")):
        parser.error(f"{options.folder} must hold integer.py and peers.py")
    sys.path.append(str(options.folder))  # from which the one imports the other
    work, races = runpy.run_path(str(options.folder / "integer.py")), []
    for name, (make, count, sample) in work["SUITE"].items():
        races.append(race(make(options.seed, count), sample, work["fastest"], options.rounds))
        print(describe(name, races[-1]), flush=True)
    ratios = [run.ratio for run in races]
    print(f"geometric mean {statistics.geometric_mean(ratios):.1f}×, worst {min(ratios):.1f}×")
    return int(any(run.disagreements for run in races))


if __name__ == "__main__":
    sys.exit(main())
