"""Seeded batches for the benchmark. Among them, every strategy of the planner suits one."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.families import random_batch
from gpusimplex.core.problem import Problem
from gpusimplex.solving.batch import solve_batch


class Workload(NamedTuple):
    """`make` gives so many LPs, and their starting bases or None."""

    name: str
    make: Callable[[int], tuple[Problem, Array]]
    least: int  # LPs in a run, all of which are compared with the oracle
    most: int  # about 100 MB of them and their answers


def _drawn(family: str, size: int, count: int) -> tuple[Problem, None]:
    return random_batch(family, count, size, size, seed=0), None


def _nudged(values: Array, count: int, share: float) -> Array:
    """For each LP, the values with a share of them up to a tenth larger."""
    rises, picks = np.random.default_rng(0).random((2, count, values.shape[-1]))
    return values + 0.1 * abs(values) * rises * (picks < share)


def _solved_before(size: int, count: int) -> tuple[Problem, Array]:
    lps = _drawn("two-phase", size, count)[0]
    basis = solve_batch(lps, backend="cpu", outputs=["basis"]).basis
    return lps.replace(b=_nudged(lps.b, count, 1)), basis


def _one_matrix(family: str, m: int, n: int, count: int) -> tuple[Problem, None]:
    lp = random_batch(family, 1, m, n, seed=0)[0]
    return lp.replace(b=_nudged(lp.b, count, 0.1)), None


def _transport(sources: int, sinks: int, count: int) -> tuple[Problem, None]:
    """The cheapest shipments, for demands that differ."""
    rng = np.random.default_rng(0)
    sent, received = np.repeat(np.eye(sources), sinks, axis=1), np.tile(np.eye(sinks), sources)
    demands = _nudged(rng.uniform(1, 2, sinks), count, 0.1)
    b = np.hstack([np.full((count, sources), 2.2 * sinks / sources), -demands])
    costs = rng.uniform(1, 10, sources * sinks)
    return Problem(costs, np.vstack([sent, -received]), b, sense="min"), None


WORKLOADS = (
    Workload("two-phase 8 × 8", partial(_drawn, "two-phase", 8), 8, 2**17),
    Workload("mixed 16 × 16", partial(_drawn, "mixed", 16), 32, 2**15),
    Workload("packing 32 × 32", partial(_drawn, "packing", 32), 8, 2**13),
    Workload("two-phase 32 × 32", partial(_drawn, "two-phase", 32), 8, 2**13),
    Workload("two-phase 64 × 64", partial(_drawn, "two-phase", 64), 8, 2**12),
    Workload("two-phase 128 × 128", partial(_drawn, "two-phase", 128), 2, 2**10),
    Workload("two-phase 1024 × 1024", partial(_drawn, "two-phase", 1024), 1, 1),
    Workload("a basis for each, 32 × 32", partial(_solved_before, 32), 8, 2**13),
    Workload("one A, 48 × 48", partial(_one_matrix, "two-phase", 48, 48), 8, 2**15),
    Workload("one A, 130 × 1030", partial(_one_matrix, "packing", 130, 1030), 2, 2**11),
    Workload("one sparse A, 50 × 400", partial(_transport, 10, 40), 2, 2**13),
)
