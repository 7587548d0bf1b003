"""Seeded batches for the benchmarks."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import select
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.solution import result_bytes
from gpusimplex.generate.counter import Drawn
from gpusimplex.simplex import effort
from gpusimplex.system.memory import free_memory
from gpusimplex.system.threads import in_order, usable_cores

SEED = 0
GRID_FAMILIES = "packing", "two-phase"
GRID_SIZES = 8, 16, 32, 64, 128
_LARGE = 2048  # rows and columns
_SMALL_CALL = 128  # LPs

# Bytes for a batch and its answers. The first should keep the fastest GPUs busy for much longer
# than the host's part of a call. The second keeps a core busy for about a tenth of a second.
_TO_FILL_A_GPU, _TO_FILL_A_CORE = 2**32, 2**27
_COPIES = 6  # that may be alive at once: the batch, its pinned copy, and several sets of answers
_WORK_PER_BYTE = 40  # LPs with more `effort.work` than this come in batches of fewer bytes


class BenchmarkCase(NamedTuple):
    series: str
    name: str
    shape: tuple[int, int]
    lps: int
    make: Callable[[int], Problem]  # gives so many of its LPs, with c, A and b alone
    family: str | None = None  # if a back end can draw them itself


def batch_bytes(engines: dict[str, Engine]) -> int:
    """The memory that a batch should take on this machine."""
    most = min(_TO_FILL_A_GPU, free_memory() // _COPIES)
    if (device := getattr(engines.get("cuda"), "device", None)) is None:
        return min(most, _TO_FILL_A_CORE * usable_cores())
    return int(min(most, device.free_memory() // _COPIES))


def filling(memory: int, m: int, n: int) -> int:
    """How many LPs, each with its own A, make a batch for that memory."""
    each = 8 * (m + 1) * (n + 1) + result_bytes(m, n)
    return max(1, memory // max(each, effort.work(m, n) // _WORK_PER_BYTE))


def drawn(series: str, family: str, m: int, n: int, count: int) -> BenchmarkCase:
    make = partial(_drawn, family, m, n)
    return BenchmarkCase(series, f"{family} {m} × {n}", (m, n), count, make, family)


def one_matrix(series: str, family: str, m: int, n: int, count: int) -> BenchmarkCase:
    """The members differ in a tenth of their right-hand sides."""

    def make(count: int) -> Problem:
        lp = _drawn(family, m, n, 1)[0]
        return lp.replace(b=nudged(lp.b, count, 0.1))

    return BenchmarkCase(series, f"one A, {m} × {n}", (m, n), count, make)


def transport(series: str, sources: int, sinks: int, count: int) -> BenchmarkCase:
    """The cheapest shipments, for demands that differ."""

    def make(count: int) -> Problem:
        rng = np.random.default_rng(SEED)
        sent, received = np.repeat(np.eye(sources), sinks, axis=1), np.tile(np.eye(sinks), sources)
        demands = nudged(rng.uniform(1, 2, sinks), count, 0.1)
        b = np.hstack([np.full((count, sources), 2.2 * sinks / sources), -demands])
        costs = rng.uniform(1, 10, sources * sinks)
        return Problem(costs, np.vstack([sent, -received]), b, sense="min")

    m, n = sources + sinks, sources * sinks
    return BenchmarkCase(series, f"one sparse A, {m} × {n}", (m, n), count, make)


def bounds_as_rows(series: str, m: int, n: int, count: int) -> BenchmarkCase:
    """One A, as modelling tools write it: each variable has a row for its upper bound."""

    def make(count: int) -> Problem:
        lp = _drawn("packing", m, n, 1)[0]
        b = nudged(np.append(lp.b, np.full(n, 0.5)), count, 0.1)
        return Problem(lp.c, np.vstack([lp.A, np.eye(n)]), b)

    return BenchmarkCase(series, f"bounds as rows, {m + n} × {n}", (m + n, n), count, make)


def hinge(series: str, points: int, terms: int, count: int) -> BenchmarkCase:
    """Classifiers with the least hinge loss, each for points of its own."""

    def make(count: int) -> Problem:
        X = np.random.default_rng(SEED).normal(0.3, 1, (count, points, terms))
        A = -np.dstack([X, np.broadcast_to(np.eye(points), (count, points, points))])
        return Problem(np.repeat([0.1, 1], [terms, points]), A, -1.0, sense="min")

    m, n = points, terms + points
    return BenchmarkCase(series, f"hinge loss, {m} × {n}", (m, n), count, make)


def nudged(values: Array, count: int, share: float) -> Array:
    """For each LP, the values with a share of them up to a tenth larger."""
    rises, picks = np.random.default_rng(SEED).random((2, count, values.shape[-1]))
    return values + 0.1 * abs(values) * rises * (picks < share)


def suite(memory: int) -> list[BenchmarkCase]:
    """What `check --benchmark` times, with batches for that memory."""

    def sharing(m: int, n: int) -> int:
        return max(1, memory // 4 // result_bytes(m, n))

    grid = [(family, size) for family in GRID_FAMILIES for size in GRID_SIZES]
    return [
        *(drawn("grid", family, size, size, filling(memory, size, size)) for family, size in grid),
        one_matrix("shared", "two-phase", 48, 48, sharing(48, 48)),
        one_matrix("shared", "packing", 130, 1030, sharing(130, 1030)),
        transport("shared", 10, 40, sharing(50, 400)),
        drawn("loop", "two-phase", 16, 16, _SMALL_CALL)._replace(family=None),
        one_matrix("loop", "two-phase", 16, 16, _SMALL_CALL),
        drawn("large", "two-phase", _LARGE, _LARGE, 1)._replace(family=None),
    ]


def quick_suite() -> list[BenchmarkCase]:
    """A few LPs for each series, which even a simulated GPU solves in seconds."""
    return [
        drawn("grid", "two-phase", 8, 8, 200),
        one_matrix("shared", "two-phase", 16, 16, 8),
        drawn("loop", "two-phase", 8, 8, 4)._replace(family=None),
        drawn("large", "packing", 16, 16, 1)._replace(family=None),
    ]


def _drawn(family: str, m: int, n: int, count: int) -> Problem:
    """By the counter, which a GPU draws alike. Every core draws a part, in its place."""
    lps = Problem(np.zeros(n), np.broadcast_to(0.0, (m, n)), np.zeros(m))
    c, A, b = (np.empty((count, *shape)) for shape in ((n,), (m, n), (m,)))
    lps, cores = with_arrays(lps, count=count, c=c, A=A, b=b), usable_cores()
    draw, length = select("cpu", 1).draw, -(-count // cores)

    def fill(first: int) -> None:
        size = min(length, count - first)
        draw(Drawn(family, m, n, SEED, first, size), lps[first : first + size])

    list(in_order(fill, range(0, count, length), cores))
    return lps
