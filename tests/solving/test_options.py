"""What a call of `solve_batch` keeps, shows and reports, and the tolerance on every call."""

import pickle
import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex import Status
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.generate.families import random_batch
from tests.support.pacing import Clock, in_chunks_of
from tests.support.proofs import assert_same_bits
from tests.support.strategies import only

BATCH = random_batch("mixed", 12, 6, 7, seed=4)


def test_fields_that_are_not_named_take_no_memory():
    lp, count = random_batch("packing", 1, 8, 8, seed=0)[0], 200_000
    costs, peaks = np.random.default_rng(0).random((count, 8)), []
    gs.solve_batch(costs[:9], lp.A, lp.b, backend="cpu")
    for outputs in ["objective"], None:
        tracemalloc.start()
        gs.solve_batch(costs, lp.A, lp.b, backend="cpu", threads=1, outputs=outputs)
        peaks.append(tracemalloc.get_traced_memory()[1] / count)
        tracemalloc.stop()
    assert peaks[0] < 30 < 300 < peaks[1]  # bytes for each LP


def test_an_unknown_output_is_refused():
    with pytest.raises(gs.InputError, match="'dual': choose from status, objective"):
        gs.solve_batch(BATCH, outputs=["dual"])


@only(Cold)
def test_members_that_finish_in_time_keep_their_answers(monkeypatch):
    whole = gs.solve_batch(BATCH, backend="cpu")
    in_chunks_of(monkeypatch, 1)
    Clock(monkeypatch).taking(CpuEngine, "solve_small", 1)
    result = gs.solve_batch(BATCH, backend="cpu", threads=1, time_limit=4.5)
    assert_same_bits(result[:5], whole[:5])
    assert (result.status[5:] == Status.TIME_LIMIT).all()
    assert np.isnan(result.x[5:]).all()
    assert result.report.solved_by == {Cold.name: 5}


@pytest.mark.parametrize("limit", [{"time_limit": 3600}, {"iteration_limit": 10**6}], ids=str)
@pytest.mark.parametrize("shares", [False, True])
@pytest.mark.parametrize(("count", "m", "n"), [(300, 16, 16), (2, 370, 370)])
def test_a_limit_changes_neither_the_route_nor_the_bits(limit, shares, count, m, n):
    batch = random_batch("packing", count, m, n, seed=1)
    batch = batch.replace(A=batch.A[0]) if shares else batch
    for solve, problem in (gs.solve_batch, batch), (gs.solve, batch[0]):
        free, limited = solve(problem, backend="cpu"), solve(problem, backend="cpu", **limit)
        assert free.report.solved_by == limited.report.solved_by
        assert_same_bits(free, limited)


@only(Cold, Driven)
def test_the_report_counts_each_strategys_members_and_the_fallbacks(monkeypatch):
    plain = gs.solve_batch(BATCH, backend="cpu")
    assert (plain.report.solved_by, plain.report.fallbacks) == ({Cold.name: 12}, 0)
    most = int(np.median(plain.iterations))
    long = int((plain.iterations > most).sum())
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: most)
    result = gs.solve_batch(BATCH, backend="cpu")
    report = result.report
    assert (report.solved_by, report.fallbacks) == ({Cold.name: 12 - long, Driven.name: long}, long)
    assert 0 < report.setup_seconds < report.seconds
    assert f"{Driven.name}: {long}" in str(report)
    assert pickle.loads(pickle.dumps(result)).report == report
    assert result[:3].report is None


@pytest.mark.parametrize("outputs", [None, ["objective"]])
@pytest.mark.parametrize("index", [[7, 0, 7], np.array([-1]), [], np.arange(12) % 3 == 0], ids=str)
def test_a_mask_or_indices_pick_members(index, outputs):
    result = gs.solve_batch(BATCH, outputs=outputs)
    part, places = result[index], np.arange(12)[index]
    assert len(part) == len(places)
    assert (part.x is None) == (outputs is not None)
    for answer, k in zip(part, places, strict=True):
        np.testing.assert_equal(vars(answer), vars(result[k]))


@pytest.mark.parametrize("index", [[12], [True, False], [0.5]], ids=str)
def test_a_bad_index_is_refused(index):
    with pytest.raises(IndexError):
        gs.solve_batch(BATCH)[index]


def test_a_bar_shows_on_standard_error_only_on_request(capsys):
    quiet = gs.solve_batch(BATCH)
    assert "Solving" not in capsys.readouterr().err
    assert_same_bits(quiet, gs.solve_batch(BATCH, progress=True))
    out, err = capsys.readouterr()
    assert (out, "Solving 12 LPs" in err, "100%" in err) == ("", True, True)


@only(Cold, Driven)
def test_a_notebooks_bar_counts_a_retried_member_once(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=shown.append)
    display = SimpleNamespace(HTML=str, display=lambda first, **_: shown.append(first) or handle)
    notebook = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=True), display=display)
    monkeypatch.setitem(sys.modules, "IPython", notebook)
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 3)
    assert gs.solve_batch(BATCH, progress=True).report.fallbacks
    assert shown[0].endswith(" 0 of 12")
    assert shown[-1].endswith('<progress value="12" max="12"></progress> 12 of 12')


def _near_miss(gap):
    return gs.Problem([1.0], [[1], [-1]], [1, -1 - gap])


def _optimal(answer):
    assert answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return answer.status == Status.OPTIMAL


def _lazily(lp, **options):
    import dask.array as da

    result = gs.solve_batch(da.ones((2, 1)), lp.A, lp.b, **options)
    return result.status.compute()[0] == Status.OPTIMAL


FINDS_A_POINT = {
    "solve": lambda lp, **t: _optimal(gs.solve(lp, **t)),
    "solve_batch": lambda lp, **t: _optimal(gs.solve_batch(lp, **t)[0]),
    "Dask": _lazily,
    "a rule": lambda lp, **t: _optimal(gs.solve(lp, rule="bland", **t)),
    "ellipsoid": lambda lp, **t: _optimal(gs.solve(lp, method="ellipsoid", **t)),
    "integers": lambda lp, **t: _optimal(gs.solve(lp.replace(integer=True), **t)),
    "presolve": lambda lp, **t: gs.presolve(lp, **t).status != Status.INFEASIBLE,
    "Model": lambda lp, **t: _optimal(gs.Model.from_problem(lp, **t).solve()),
    "linprog": lambda lp, **t: gs.linprog(lp.c, lp.A, lp.b, **t).success,
    "linprog_batch": lambda lp, **t: gs.linprog_batch([lp.c] * 2, lp.A, lp.b, **t)[1].success,
}


@pytest.mark.parametrize("call", FINDS_A_POINT)
def test_every_call_takes_a_tolerance(call):
    finds = FINDS_A_POINT[call]
    assert finds(_near_miss(1e-7))
    assert not finds(_near_miss(1e-7), tolerance=1e-9)
    assert not finds(_near_miss(1e-6))
    assert finds(_near_miss(1e-6), tolerance=1e-5)
    assert not finds(_near_miss(1e-6), tolerance=0)
    for wrong in 1e-3, 1e-10, -1e-7, np.nan, "tight", True:
        with pytest.raises(gs.InputError, match="from 1e-9 to 1e-4"):
            finds(_near_miss(0), tolerance=wrong)


@pytest.mark.parametrize("call", ["linprog", "linprog_batch"])
@pytest.mark.parametrize(
    ("primal", "dual", "own", "found"),
    [
        (1e-5, None, None, True),
        (None, 1e-5, None, True),
        (1e-5, 1e-8, None, False),  # the stricter one counts
        (0.1, None, None, True),  # and is brought into range
        (1e-10, None, None, False),
        (1e-5, 1e-5, 1e-7, False),
    ],
)
def test_linprog_honours_scipys_two_tolerances(call, primal, dual, own, found):
    options = {"primal_feasibility_tolerance": primal, "dual_feasibility_tolerance": dual}
    assert FINDS_A_POINT[call](_near_miss(1e-6), options=options, tolerance=own) == found
