"""Every benchmark, by name. The numbers beside a workload are its count of LPs or of calls, and
then the sample of them on which a peer is timed."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import gpusimplex as gs
from bench import matches, peers, waiting
from bench.peers import glpk, highs, libraries
from bench.race import Effort, Match, Side, race
from bench.workloads import energy, geometry, integer, metabolism, public, scigrid, stochastic
from bench.workloads.control import control
from bench.workloads.estimation import hospitals, regression, regression_dual
from bench.workloads.loops import drifting, unrelated
from bench.workloads.modelled import as_rows
from bench.workloads.networks import shortest_path, transport
from bench.workloads.power_flow import power_flow
from gpusimplex.generate.families import random_batch

Case = Callable[[Effort], list[Side]]

LIMIT, MIP_LIMIT, CONFLICT_LIMIT = 60, 15, 5  # seconds for one model
SHORTEST = 0.01  # seconds, which is the least that one model's time counts as


class Suite(NamedTuple):
    title: str
    cases: dict[str, Case]
    floor: float = 0  # the least seconds that a time counts as
    quick: int | None = None  # how many of the cases a quick run takes, if not all


def _raced(kind: Callable[..., Match], *arguments: Any, **options: Any) -> Case:
    return lambda effort: race(kind(*arguments, effort, **options), effort)


_batch, _loop, _model = (partial(_raced, it) for it in (matches.batch, matches.loop, matches.model))
_HIGHS = {"HiGHS": highs.by_default}
_power_flow_300 = partial(power_flow, buses=300)


def _collection(title: str, models: dict[str, Case]) -> Suite:
    return Suite(f"{title}, beside HiGHS's defaults", models, SHORTEST, quick=1)


def _drawn(family: str, m: int, n: int, seed: int = 1, count: int = 1) -> gs.Problem:
    return random_batch(family, count, m, n, seed=seed)


def _random(shapes: dict[tuple[int, int], int]) -> dict[str, Case]:
    """`shapes` gives the count for each shape."""
    return {
        f"{family} {m} × {n}": _batch(partial(_drawn, family, m, n), count, count // 10)
        for family in ("packing", "two-phase")
        for (m, n), count in shapes.items()
    }


def _netlib(name: str, folder: str = "netlib") -> Callable[[], gs.Problem]:
    return partial(public.model, folder, f"{name}.mps")


def _infeasible(name: str) -> Case:
    # A point meets the rows of cplex2 to within 1e-10, so only a tolerance of 0 refuses it.
    options = {"tolerance": 0} if name == "cplex2" else {}
    return _model(_netlib(name, "netlib-infeasible"), _HIGHS, LIMIT, **options)


def _exact(against: matches.Peers, within: float) -> dict[str, Case]:
    names = "afiro", "adlittle", "kb2", "sc105", "blend", "boeing2", "brandy", "israel", "share1b"
    return {
        name: _model(_netlib(name), against, LIMIT, within=within, exact=True) for name in names
    }


_FEW_PIVOTS = {
    "core knockouts": _batch(metabolism.core_knockouts, 4465, 4465),
    "core directions": _batch(metabolism.core_directions, 2000, 2000),
    "genome knockouts": _batch(metabolism.genome_knockouts, 2583, 2583),
    "genome variability": _batch(metabolism.genome_variability, 5166, 5166),
    "power flow 118": _batch(power_flow, 10_000, 2000),
    "power flow 300": _batch(_power_flow_300, 5000, 1000),
    "adlittle": _batch(partial(stochastic.moved_sides, name="adlittle"), 10_000, 2000),
    "seba": _batch(partial(stochastic.moved_sides, name="seba"), 5000, 1500),
}
_MANY_PIVOTS = {
    "path 5": _batch(shortest_path, 50_000, 2000),
    "path 20": _batch(partial(shortest_path, side=20), 1000, 100),
    "transport 10": _batch(transport, 10_000, 1000),
    "transport 30": _batch(partial(transport, side=30), 1000, 100),
    "control 10": _batch(control, 5000, 300),
    "control 30": _batch(partial(control, horizon=30, masses=3), 500, 60),
    "regression": _batch(regression, 100, 30),
}
_SMALL_DENSE = {
    "hospitals": _batch(hospitals, 958, 958),
    "regression, dual": _batch(regression_dual, 5000, 150),
    "redundancy": _batch(geometry.redundancy, 200, 200),
    "chebyshev": _batch(geometry.chebyshev, 50_000, 1000),
    "verification": _batch(geometry.verification, 100_000, 3000),
    "games": _batch(geometry.games, 50_000, 500),
}
_AS_WRITTEN = {
    "dispatch": _batch(scigrid.dispatch, 960, 96),
    "power flow 118, as rows": _batch(partial(as_rows, power_flow), 5000, 1000),
    "core knockouts, as rows": _batch(partial(as_rows, metabolism.core_knockouts), 4465, 2000),
    "control 10, as rows": _batch(partial(as_rows, control), 3000, 200),
    "transport 10, as rows": _batch(partial(as_rows, transport), 5000, 500),
}
# The second number is the members in each call.
_LOOPS = {
    "control 10, 1 a call": _loop(partial(drifting, control), 2000, 1, 500),
    "control 10, 8 a call": _loop(partial(drifting, control), 500, 8, 40),
    "power flow 118, 1 a call": _loop(partial(drifting, power_flow), 2000, 1, 1000),
    "power flow 300, 16 a call": _loop(partial(drifting, _power_flow_300), 200, 16, 40),
    "core knockouts, 1 a call": _loop(partial(unrelated, metabolism.core_knockouts), 2000, 1, 2000),
    "genome knockouts, 1 a call": _loop(
        partial(unrelated, metabolism.genome_knockouts), 600, 1, 600
    ),
    "path 5, 32 a call": _loop(partial(unrelated, shortest_path), 300, 32, 40),
    "verification, 10 a call": _loop(partial(unrelated, geometry.verification), 1000, 10, 200),
    "20term, 200 a call": _loop(stochastic.decomposition, 12, 200, 3),
}
_INTEGER = {
    "knapsack 16": _batch(integer.knapsack, 5000, 300),
    "knapsack 40": _batch(partial(integer.knapsack, items=40, limits=3), 1000, 100),
    "plant location": _batch(integer.plants, 1000, 100),
    "set cover": _batch(integer.cover, 1000, 100),
    "production": _batch(integer.production, 2000, 200),
    "lot sizing": _batch(integer.lots, 500, 60),
}
_SQUARES = {(8, 8): 20_000, (16, 16): 10_000, (32, 32): 3000, (64, 64): 600, (128, 128): 100}
_SYSTEMS = {
    "PyPSA, dispatch with ramps": energy.PypsaSystem(1, 48, 8, ramps=True).lp,
    "PyPSA, expansion under a cap on CO₂": energy.PypsaSystem(2, 96, 6, expands=True, co2=0.1).lp,
    "PyPSA, coupled sectors": energy.PypsaSystem(
        3, 168, 4, expands=True, ramps=True, co2=0.05, sectors=True
    ).lp,
    "PyPSA, a week on a meshed grid": energy.PypsaSystem(4, 168, 28, ramps=True, co2=0.3).lp,
    "oemof, investment over a month": partial(energy.oemof_investment, 5, 720),
    "SciGRID, four hours": partial(scigrid.first_hours, 4),
    "SciGRID, a day": partial(scigrid.first_hours, 24),
}
_ENERGY = {name: _model(make, _HIGHS, LIMIT) for name, make in _SYSTEMS.items()}
_NETLIB = {name: _model(_netlib(name), _HIGHS, LIMIT) for name in public.NETLIB}
_NETLIB |= {f"{name}, infeasible": _infeasible(name) for name in public.INFEASIBLE}
_LONGEST = {
    name: _model(_netlib(name), {"HiGHS IPM": partial(highs.by_default, solver="ipm")}, LIMIT)
    for name in ("pilot87", "dfl001", "qap12", "qap15")
}
_MIPLIB = {
    name: _model(partial(public.model, "miplib", name), _HIGHS, MIP_LIMIT) for name in public.MIPLIB
}
_CONFLICTS = {
    name: _raced(matches.conflict, _netlib(name, "netlib-infeasible"), CONFLICT_LIMIT)
    for name in public.INFEASIBLE
    if name not in ("ceria3d", "cplex1", "gosh", "gran", "greenbea")  # of over 2,000 rows
}
_SHAPES = _random({(4, 1000): 1000, (1000, 4): 1000}) | {
    "chebyshev, of many shapes": _raced(matches.ragged, 5000, 1000),
    "two-phase 8 × 8, one call": _model(
        lambda: _drawn("two-phase", 8, 8)[0], {peers.LINPROG: libraries.linprog}, LIMIT
    ),
    "two-phase 1000 × 1000": _model(lambda: _drawn("two-phase", 1000, 1000)[0], peers.COLD, LIMIT),
    "packing 2000 × 2000": _model(lambda: _drawn("packing", 2000, 2000)[0], peers.COLD, LIMIT),
}
_LIBRARIES = {
    "CVXPY, c and b vary": _raced(matches.cvxpy_batch, 8, "cb", 5000, 50),
    "CVXPY, A varies too": _raced(matches.cvxpy_batch, 32, "cAb", 5000, 50),
    "genome flux ranges": _raced(matches.flux_ranges, 0.9),
} | {
    f"transport {side}": _batch(
        partial(transport, side=side, grains=2**30),
        *[10**6 // side**2] * 2,
        against={"POT": libraries.pot},
        tolerance=1e-9,
    )
    for side in (10, 60, 200, 1000)
}
_BATCH = "batch --random two-phase --count {} --rows {size} --cols {size} --backend cpu"
_WAITING = {
    f"`gpusimplex {line}`{', the first time' * first}": partial(waiting.command, line, first=first)
    for line, first in [
        ("--help", False),
        ("solve examples/workshop.lp", True),
        ("solve examples/workshop.lp", False),
        (_BATCH.format(100_000, size=32), True),
        (_BATCH.format(100_000, size=32), False),
        (_BATCH.format(10_000_000, size=16), False),
    ]
}

SUITES = {
    "few-pivots": Suite("Batches near one model: knockouts, flux ranges, power flows", _FEW_PIVOTS),
    "many-pivots": Suite("Sparse batches of many pivots: paths, transport, control", _MANY_PIVOTS),
    "small-dense": Suite("Small dense batches: polytopes, games, efficiency scores", _SMALL_DENSE),
    "as-written": Suite("Batches as modelling tools write them, with bounds as rows", _AS_WRITTEN),
    "loops": Suite("Loops of small calls on a `Solver`", _LOOPS),
    "integer": Suite("Batches of small integer models", _INTEGER),
    "random": Suite("Random dense batches from 8 × 8 to 128 × 128", _random(_SQUARES), quick=2),
    "energy": _collection("Single energy models from PyPSA and oemof", _ENERGY),
    "netlib": _collection("Netlib: 74 of its 98 feasible LPs, 20 of its 29 infeasible", _NETLIB),
    "interior-point": Suite(
        "Netlib's four longest, beside HiGHS's interior-point method", _LONGEST, quick=1
    ),
    "miplib": _collection("19 small problems of MIPLIB 3", _MIPLIB),
    "why-infeasible": Suite("`why_infeasible`, beside HiGHS's IIS", _CONFLICTS, quick=1),
    "shapes": Suite("Wide, tall, ragged and large dense LPs", _SHAPES, quick=6),
    "libraries": Suite("Beside CVXPY, COBRApy and POT", _LIBRARIES, quick=4),
    "exact-ppl": Suite("Exact solving, beside PPL", _exact({"PPL": libraries.ppl}, 0), quick=1),
    "exact-glpk": Suite("Exact solving, beside GLPK", _exact({"GLPK": glpk.exact}, 1e-9), quick=1),
    "waiting": Suite("Whole commands", _WAITING, quick=1),
}
