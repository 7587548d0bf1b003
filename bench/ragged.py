"""LPs of different shapes beside GLPK: python -m bench.ragged [COUNT]

Each LP finds the largest ball in a polytope of 2 to 11 dimensions. Ours is the whole public call on
one core. GLPK's is only its loading and solving, by its quicker method. The exit code is 1 if the
objectives disagree.
"""

import argparse
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusimplex as gs
from bench.peers import run_peer

_REPEATS = 5


def chebyshev_centres(count: int, seed: int = 0) -> dict[str, list[np.ndarray]]:
    """Each polytope is a box cut by up to 59 random planes. The last variable is the radius."""
    rng, lps = np.random.default_rng(seed), []
    for dimension, cuts in zip(*rng.integers([2, 0], [12, 60], (count, 2)).T, strict=True):
        planes = rng.standard_normal((cuts, dimension))
        planes /= np.linalg.norm(planes, axis=1, keepdims=True)
        normals = np.vstack([np.eye(dimension), -np.eye(dimension), planes])
        b = rng.uniform(0.5, 1.5, len(normals)) + normals @ rng.standard_normal(dimension)
        A, c = np.column_stack([normals, np.ones(len(b))]), np.r_[np.zeros(dimension), 1]
        lps.append({"c": c, "A": A, "b": b, "lower": np.r_[np.full(dimension, -np.inf), 0]})
    return {key: [lp[key] for lp in lps] for key in lps[0]}


def _least_time(call: Callable[[], Any]) -> tuple[float, Any]:
    """The first call, which may compile, is left out."""
    found, seconds = call(), []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - began)
    return min(seconds), found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=5000)
    count = parser.parse_args().count
    lists, options = chebyshev_centres(count), {"backend": "cpu", "threads": 1}
    rows = list(zip(*lists.values(), strict=True))
    problems = [gs.Problem(c, A, b, lower=lower) for c, A, b, lower in rows]
    for_scipy = [
        {"c": -c, "A_ub": A, "b_ub": b, "bounds": np.c_[lower, np.full(len(c), np.inf)]}
        for c, A, b, lower in rows
    ]
    runs = [[run_peer(name, lp) for lp in problems] for name in ("GLPK primal", "GLPK dual")]
    peer = min(sum(run.seconds for run in each) for each in runs)
    theirs, agree = [run.objectives[0] for run in runs[0]], True
    print(f"{count:,} LPs of {len({lp.shape for lp in problems})} shapes")
    print(f"{'GLPK':<24}{1e6 * peer / count:6.1f} µs each")
    for name, call in {
        "solve_batch, arrays": lambda: gs.solve_batch(**lists, **options).objective,
        "solve_batch, Problems": lambda: gs.solve_batch(problems, **options).objective,
        "linprog_batch": lambda: -gs.linprog_batch(for_scipy, **options).fun,
    }.items():
        seconds, ours = _least_time(call)
        agree &= np.allclose(ours, theirs, 1e-7, 1e-9)
        print(f"{name:<24}{1e6 * seconds / count:6.1f} µs each, {peer / seconds:.1f} times as fast")
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
