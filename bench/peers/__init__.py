"""The other solvers, each on one thread. Only their own calls are timed, not the Python around."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

import gpusimplex as gs
from bench.contender import Clock, Peer, one_by_one
from bench.peers import glpk, highs, libraries
from gpusimplex.core.problem import members

_SOLVERS = {
    "GLPK": glpk.simplex,
    "GLPK scaled": partial(glpk.simplex, scaled=True),
    "HiGHS": highs.simplex,
}
# The simplex method with no presolve, which would only cost time on LPs that are solved in batches.
COLD: dict[str, Peer] = {
    f"{name} {method}": partial(solver, dual=method == "dual")
    for name, solver in _SOLVERS.items()
    for method in ("primal", "dual")
}
WARM: dict[str, Peer] = {f"{name}, warm": partial(peer, warm=True) for name, peer in COLD.items()}
INTEGER: dict[str, Peer] = {
    "GLPK": glpk.branch_and_bound,
    "GLPK with cuts": partial(glpk.branch_and_bound, cuts=True),
    "HiGHS": highs.by_default,
}
# In HiGHS's iis_strategy, 4 asks for an irreducible set, 2 starts from an elastic LP, and 8 prefers
# columns.
IRREDUCIBLE_SET: dict[str, Peer] = {
    f"HiGHS, strategy {strategy}": partial(highs.irreducible_set, strategy=strategy)
    for strategy in (6, 14, 4, 12)
}

# Those that have a curve in bench.scaling.
PEERS = {name: peer for name, peer in COLD.items() if "scaled" not in name}
LINPROG = "SciPy linprog"


class Run(NamedTuple):
    seconds: float  # for each LP
    objectives: list[float]  # NaN where there is no optimum


def run_peer(name: str, problem: gs.Problem, limit: float = math.inf) -> Run | None:
    """None if the whole batch takes the peer more than `limit` seconds."""
    clock, lps = Clock(limit), [problem[k] for k in range(members(problem))]
    found = one_by_one((PEERS | {LINPROG: libraries.linprog})[name], lps, clock)
    if clock.seconds >= limit or gs.Status.TIME_LIMIT in found.statuses:
        return None
    optima = np.where(found.statuses == gs.Status.OPTIMAL, found.objectives, np.nan)
    return Run(clock.seconds / len(lps), optima.tolist())
