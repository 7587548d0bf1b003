"""What a Solver's calls ask of the simulated GPU, for 128 LPs of 16 × 16 that are on it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import gpusimplex as gs
from gpusimplex.generate.families import random_batch
from tests import simulator

FORMS = "an A each", "a shared A, new c", "a shared A, new b"


def waits(counts: simulator.Counts) -> int:
    """The calls in which the host may stand still for the GPU."""
    ends = "Synchronize", "Memcpy", "MemcpyPeer"
    return sum(call.name.endswith(ends) for call in counts.calls)


def calls(form: str, number: int) -> Iterator[tuple[gs.Problem, Any, simulator.Counts]]:
    """Each call's LPs on the host, its answers, and its counts."""
    import cupy

    lps, rng = random_batch("two-phase", 128, 16, 16, seed=1), np.random.default_rng(0)
    lps, key = lps if form == FORMS[0] else lps[0], "b" if form == FORMS[2] else "c"
    solver = gs.Solver(gs.Problem(*map(cupy.asarray, (lps.c, lps.A, lps.b))))
    for _ in range(number):
        new = getattr(lps, key) + (0.1 if key == "b" else -0.1) * rng.random((128, 16))
        there = cupy.asarray(new)
        with simulator.counting() as counts:
            answers = solver.solve(**{key: there})
        yield lps.replace(**{key: new}), answers, counts
