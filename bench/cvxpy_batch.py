"""A batch of CVXPY Parameters' values against loops over them: python -m bench.cvxpy_batch

Each figure is CPU time per LP on one thread, the best of a few turns, with the problem compiled
beforehand. A loop is timed on the first members, and must give the batch's objectives.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from threadpoolctl import threadpool_limits

from gpusimplex.interop.cvxpy import GPUSIMPLEX, solve_batch

_LOOPED = 50


def packing(size: int, varied: str, count: int) -> tuple[Any, dict[Any, Any]]:
    """Maximise c·x with A x ≤ b and x ≥ 0, where the `varied` arrays are Parameters."""
    rng, parts, values = np.random.default_rng(0), {}, {}
    for name, shape in {"c": (size,), "A": (size, size), "b": (size,)}.items():
        parts[name] = rng.uniform(0.1, 1, shape)
        if name in varied:
            parts[name] = cp.Parameter(shape)
            values[parts[name]] = rng.uniform(0.1, 1, (count, *shape))
    x = cp.Variable(size, nonneg=True)
    return cp.Problem(cp.Maximize(parts["c"] @ x), [parts["A"] @ x <= parts["b"]]), values


def routes(size: int, varied: str, count: int) -> dict[str, Callable[[], Any]]:
    """Each has a problem of its own, since CVXPY keeps the compiled form for one solver only."""

    def loop(solver: Any, **options: Any) -> Callable[[], Any]:
        problem, values = packing(size, varied, count)

        def member(k: int) -> float:
            for parameter, each in values.items():
                parameter.value = each[k]
            return problem.solve(solver=solver, **options)

        return lambda: [member(k) for k in range(min(_LOOPED, count))]

    batch = packing(size, varied, count)
    return {
        "batch": lambda: solve_batch(*batch, threads=1).objective,
        "loop, GPUSIMPLEX": loop(GPUSIMPLEX(), threads=1),
        "loop, HiGHS": loop(cp.HIGHS),
    }


def measure(calls: dict[str, Callable[[], Any]], turns: int) -> dict[str, float]:
    expected, best = calls["batch"](), dict.fromkeys(calls, np.inf)
    for _ in range(turns):
        for name, call in calls.items():
            began = time.process_time()
            found = call()
            best[name] = min(best[name], (time.process_time() - began) / len(found))
            np.testing.assert_allclose(found, expected[: len(found)], rtol=1e-6)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000, help="LPs in a batch")
    parser.add_argument("--turns", type=int, default=3)
    given = parser.parse_args()
    for size in 8, 32:
        for varied in "cb", "cAb":
            with threadpool_limits(1):
                seconds = measure(routes(size, varied, given.count), given.turns)
            ours = seconds.pop("batch")
            loops = (f"{name} {s * 1e6:,.0f} µs ({s / ours:,.0f}×)" for name, s in seconds.items())
            print(f"{size} × {size}, {varied:3} vary: batch {ours * 1e6:.1f} µs", *loops, sep="; ")


if __name__ == "__main__":
    main()
