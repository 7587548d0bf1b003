"""Batches of small LPs: `pytest bench/test_batches.py`. No test here asserts a time."""

import timeit
from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog

import gpusimplex as gs
from gpusimplex.generate.families import random_batch
from tests.support.proofs import assert_same_bits

COUNTS = {8: 20_000, 16: 10_000, 32: 3000, 64: 600, 128: 100}


@pytest.mark.parametrize("size", COUNTS)
@pytest.mark.parametrize("family", ["packing", "two-phase"])
def test_grid(race, family, size):
    problem = random_batch(family, COUNTS[size], size, size, seed=1)
    race(f"grid {family} {size}", problem, COUNTS[size] // 10, rounds=5)


@pytest.mark.parametrize(("m", "n"), [(4, 1000), (1000, 4)])
@pytest.mark.parametrize("family", ["packing", "two-phase"])
def test_wide_and_tall(race, family, m, n):
    race(f"{family} {m}×{n}", random_batch(family, 1000, m, n, seed=1), 100, rounds=5)


@pytest.mark.parametrize("size", [8, 32, 128])
def test_two_threads(benchmark, note, size):
    problem = random_batch("two-phase", 5 * COUNTS[size], size, size, seed=1)
    results = {}

    def solve(threads):
        results[threads] = gs.solve_batch(problem, backend="cpu", threads=threads)

    benchmark.pedantic(solve, (2,), warmup_rounds=1)
    turns = [
        [timeit.timeit(partial(solve, threads), number=1) for threads in (1, 2)] for _ in range(7)
    ]
    assert_same_bits(results[1], results[2])
    note(f"two-phase {size}: two threads are {np.median(np.divide(*np.transpose(turns))):.2f}× one")


def test_time_per_lp_by_batch_size(benchmark, note):
    problem = random_batch("two-phase", 10**6, 16, 16, seed=1)

    def solve(count):
        """The same million LPs, in batches of that size."""
        for start in range(0, 10**6, count):
            result = gs.solve_batch(problem[start : start + count], backend="cpu", threads=1)
            assert (result.status == gs.Status.OPTIMAL).all()

    counts = 10**4, 10**5, 10**6
    benchmark.pedantic(solve, (counts[-1],))
    rounds = [
        [timeit.timeit(partial(solve, count), number=1) for count in counts] for _ in range(4)
    ]
    times = np.mean(rounds, axis=0)
    listed = ", ".join(f"{each:.2f}" for each in times)
    note(f"two-phase 16 by 1e4, 1e5, 1e6: {listed} µs, spread {times.max() / times.min() - 1:.0%}")


def test_one_small_call(benchmark, note):
    lp = random_batch("two-phase", 1, 8, 8, seed=1)[0]
    answer = benchmark.pedantic(lambda: gs.solve(lp), rounds=9, iterations=100, warmup_rounds=1)
    np.testing.assert_allclose(answer.objective, -linprog(-lp.c, lp.A, lp.b).fun)
    calls = {partial(gs.solve, lp): 100, partial(linprog, -lp.c, lp.A, lp.b): 10}
    turns = [[timeit.timeit(call, number=k) / k for call, k in calls.items()] for _ in range(21)]
    ours, theirs = sorted(turns, key=lambda turn: turn[1] / turn[0])[10]
    note(f"one 8 × 8 gs.solve: {ours * 1e6:.0f} µs; linprog takes {theirs / ours:.1f}× that")
