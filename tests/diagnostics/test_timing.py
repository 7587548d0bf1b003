"""The timer and the sizing of batches, on a clock that the tests move."""

import itertools
from functools import partial

import pytest

from gpusimplex.core.solution import result_bytes
from gpusimplex.diagnostics import benchmark, contenders, workloads
from gpusimplex.diagnostics.figures import duration
from gpusimplex.diagnostics.timing import timed
from gpusimplex.generate.counter import Drawn, counter_batch


class Clock:
    now = 0.0

    def __call__(self):
        return self.now

    def spend(self, seconds):
        self.now += seconds


@pytest.mark.parametrize(
    ("times", "patience", "expected"),
    [
        ([99, 3, 1, 2], 5, (2, 1, 3, 3)),  # the first call compiles, and does not count
        ([99, 1, 1, 1, 9], 5, (1, 1, 9, 4)),
        ([99, 30], 5, (30, 30, 30, 1)),
        ([99, 7], 0, (7, 7, 7, 1)),
        (itertools.repeat(1), 10**6, (1, 1, 1, 500)),
    ],
)
def test_the_median_of_the_calls_after_the_first(times, patience, expected):
    clock, times = Clock(), iter(times)
    assert timed(lambda: clock.spend(next(times)), patience, clock=clock).timing == expected


@pytest.mark.parametrize(
    ("per_lp", "least", "most"), [(1e-6, 300, 300), (0.01, 50, 100), (9, 1, 1)]
)
def test_only_a_slow_contender_gets_fewer_lps(monkeypatch, per_lp, least, most):
    def solve_batch(c, *arrays, **options):
        clock.spend(len(c) * (per_lp if options["threads"] == 1 else 1e-6))
        return right(c, *arrays, **options)

    clock, right = Clock(), contenders.solve_batch
    monkeypatch.setattr(contenders, "solve_batch", solve_batch)
    monkeypatch.setattr(benchmark, "timed", partial(timed, clock=clock))
    monkeypatch.setattr("gpusimplex.diagnostics.timing._MOST_CALLS", 1)
    workload, cpu = (
        workloads.drawn("", "packing", 3, 3, 300),
        contenders.Contender("cpu", "host", 1),
    )
    (first, _), (second, _) = benchmark.Benchmark(1e-7, 0.5).measure(
        workload, [cpu._replace(threads=2), cpu]
    )
    assert first.lps == 300
    assert least <= second.lps <= most
    assert second.per_lp == pytest.approx(per_lp)


def test_the_suite_fills_its_memory_and_has_the_shapes_that_it_names():
    memory = 2**32
    for workload in workloads.suite(memory):
        m, n = workload.shape
        if workload.series == "grid":
            assert 0.9 < workload.lps * (8 * (m * n + m + n) + result_bytes(m, n)) / memory <= 1
        if workload.series != "large":
            lps = workload.make(2)
            assert (lps.shape, lps.count, lps.A.ndim == 2) == ((m, n), 2, "one" in workload.name)


@pytest.mark.parametrize(("count", "m", "n"), [(1, 3, 5), (7, 5, 3), (35, 9, 11)])
def test_threads_draw_the_counters_lps(monkeypatch, count, m, n):
    monkeypatch.setattr(workloads, "usable_cores", lambda: 3)
    found = workloads.drawn("", "two-phase", m, n, count).make(count)
    expected = counter_batch(Drawn("two-phase", m, n, workloads.SEED, 0, count))
    for key in "cAb":
        assert getattr(found, key).tobytes() == getattr(expected, key).tobytes()


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(4.2e-9, "4.20 ns"), (0.9996e-3, "1.00 ms"), (0.09996, "100 ms"), (12.34, "12.3 s")],
)
def test_a_duration_has_three_digits(seconds, text):
    assert duration(seconds) == text
