"""A time limit is for the whole call, however many solves that is made of.

Each chunk that a kernel is given takes a second here, and nothing else takes any time. So a call
must begin no chunk once as many as its limit have run, unless it has told the kernel to stop.
"""

from contextlib import nullcontext
from functools import partial

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cpu import factored, starts
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.backends.cpu.network import Incidence
from gpusimplex.backends.cpu.screening import Screen
from gpusimplex.batch.strategies.branching import _Timer
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.generate.families import random_batch
from tests.support.pacing import Clock, in_chunks_of
from tests.support.strategies import only, without_networks
from tests.support.sweeps import production_plan

MODEL, LATE = production_plan(100), gs.Status.TIME_LIMIT
KNAPSACK = gs.Problem([5, 4, 3], [[2, 3, 1], [4, 1, 2]], [23, 13], integer=True)
ONE_THREAD = {"backend": "cpu", "threads": 1}
TABLES = {
    "entries": {"entry:c1:x1": np.linspace(1, 1.3, 300)},
    "sides": {"rhs:c1": np.linspace(1, 9, 300)},
    "screened": {
        "upper:x1": np.linspace(0, 12, 300)
    },  # the model is solved first, to pass over some
    "entries, screened": {"upper:x1": np.linspace(0, 12, 300), "entry:c1:x1": [2] + [None] * 299},
}


@pytest.fixture(params=[nullcontext, without_networks], ids=["network", "general"])
def clock(monkeypatch, request):
    clock = Clock(monkeypatch)
    in_chunks_of(monkeypatch, 10)
    for owner in factored, starts:
        clock.taking(owner, "run_kernel", 1, unless=lambda *it: it[4].screened or it[5].stop)
    clock.taking(Screen, "launch", 1, unless=lambda *given: given[2].signal.stop)
    for name in "solve_small", "solve_in_floats":
        clock.taking(CpuEngine, name, 1)
    clock.taking(Driven, "method", 1)
    clock.taking(Incidence, "solve", 1, unless=lambda *given: given[2].signal.stop)
    with request.param():
        yield clock


def _limited(clock, call, limits=range(1, 8)):
    """The call's results at each limit, which it must reach and not pass."""
    for limit in limits:
        clock.now = 0
        result = call(time_limit=limit)
        assert (limit, clock.now) == (limit, limit)
        yield result


@pytest.mark.parametrize("name", TABLES)
def test_scenarios_share_it_with_their_pilots(clock, name):
    def call(**limit):
        return gs.solve_scenarios(MODEL, TABLES[name], outputs=["objective"], **ONE_THREAD, **limit)

    whole = call()
    for result in _limited(clock, call):
        done = result.status != LATE
        np.testing.assert_array_equal(result.objective[done], whole.objective[done])
    assert 0 < done.sum() < 300


@pytest.mark.parametrize("name", TABLES)
def test_the_command_shares_it_too(clock, run, name):
    gs.write(MODEL, "model.mps")
    columns = np.array([*TABLES[name].values()], float).T
    rows = [",".join(TABLES[name]), *(",".join(map(str, row)) for row in columns)]
    with open("sheet.csv", "w") as file:
        file.write("\n".join(rows).replace("nan", ""))

    def call(time_limit):
        words = "batch model.mps --scenarios sheet.csv --backend cpu --threads 1 --chunk 20"
        return run.json(f"{words} --time-limit {time_limit}", code=1)["counts"]

    *_, last = _limited(clock, call, [1, 2, 3, 10])
    assert 0 < last["time_limit"] < 300


@pytest.mark.parametrize("fraction", [None, 0.99])
def test_ranges_share_it_among_their_rounds(clock, fraction):
    def call(**limit):
        return gs.variable_ranges(MODEL, fraction, **ONE_THREAD, **limit)

    whole = call()
    for found in _limited(clock, call, range(1, 12)):
        known = ~np.isnan(found)
        np.testing.assert_allclose(found[known], whole[known], 1e-9, 1e-9)
    assert 0 < known.mean() < 1


def test_integer_ranges_share_it(clock):
    clock.taking(_Timer, "look", 1)
    for found in _limited(clock, partial(gs.variable_ranges, KNAPSACK, **ONE_THREAD), [1, 2]):
        assert np.isnan(found).any()


def test_a_strategy_that_takes_over_has_only_what_is_left(clock, monkeypatch):
    """The first runs out of pivots, and passes on all 30 LPs in three seconds. The second stops
    within an LP, so the one that it has begun in its last second is lost."""
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 0)
    call = partial(gs.solve_batch, random_batch("packing", 30, 6, 6, seed=0), **ONE_THREAD)
    with only(Cold, Driven):
        late = [(result.status == LATE).sum() for result in _limited(clock, call)]
    assert late == [30, 30, 30, 30, 29, 28, 27]
