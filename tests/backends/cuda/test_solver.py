"""A Solver on the GPU: what stays there between calls, and what must not."""

import gc
import pickle
import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.backends.cuda import engine, slot
from gpusimplex.batch.strategies.gpu import SharedModel
from gpusimplex.batch.strategies.small import Cold, Shared
from gpusimplex.core.arrays import on_device, on_host
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.counts.solver import FORMS, calls, waits
from tests.support.strategies import only

APART = random_batch("two-phase", 6, 6, 7, seed=4)
LP = APART[0]


def _costs(count, seed):
    return LP.c - np.random.default_rng(seed).random((count, 7))


def _assert_right(answers, lps):
    expected = gs.solve_batch(lps, backend="numpy" if lps.shape[0] < 16 else "cpu")
    assert answers.status.tolist() == expected.status.tolist()
    np.testing.assert_allclose(on_host(answers.objective), expected.objective, rtol=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_a_second_call_waits_once_and_moves_only_the_tally(simulated, form):
    first, *later = calls(form, 3)
    assert waits(first[2]) <= (3 if form == FORMS[0] else 11)
    for _, _, counts in later:
        assert waits(counts) == 1
        assert 1 <= len(counts.launches) <= 3
        assert counts.uploaded == counts.downloaded == 4 * len(slot.Tally._fields)
        assert not [it for it in counts.calls if "StreamCreate" in it.name or "Host" in it.name]
    for lps, answers, _ in first, *later:  # so none has been written over
        _assert_right(answers, lps)


@pytest.mark.parametrize("model", [APART, LP, LP.replace(A=sparse.csr_array(LP.A))], ids=repr)
def test_a_model_on_the_host_is_sent_once(simulated, cp, model):
    solver = gs.Solver(model)
    for seed in range(3):
        c = cp.asarray(_costs(6, seed))
        with simulator.counting() as counts:
            answers = solver.solve(c=c)
        assert (counts.uploaded > LP.A.nbytes) if seed == 0 else (counts.uploaded < LP.b.nbytes)
        _assert_right(answers, model.replace(c=c.get()))


@pytest.mark.parametrize("strategy", [Shared, SharedModel])
def test_the_pilot_is_the_cpus_and_its_tableau_stays_on_the_gpu(simulated, cp, strategy):
    solver, c = gs.Solver(LP), cp.asarray(_costs(6, 0))
    for blocks in [1, 6] if strategy is Shared else [6], [6]:  # one makes the shared tableau
        with only(strategy, Cold), simulator.counting() as counts:
            answers = solver.solve(c=c)
        assert [launch.blocks for launch in counts.launches] == blocks
        assert answers.report.solved_by == {strategy.name: 6}
        _assert_right(answers, LP.replace(c=c.get()))
    assert (waits(counts), counts.uploaded) == (1, 4 * len(slot.Tally._fields))


@pytest.mark.parametrize("shape", [(6,), (6, 6)], ids=["shared", "one each"])
@pytest.mark.parametrize("there", [False, True], ids=["host", "device"])
def test_an_array_that_the_caller_has_written_to_is_read_again(cp, shape, there):
    model = APART.replace(A=APART.A.copy())
    solver, c = gs.Solver(model, backend="cuda"), cp.asarray(APART.c)
    b = (cp if there else np).asarray(np.broadcast_to(LP.b, shape).copy())
    for _ in range(3):
        _assert_right(solver.solve(c=c, b=b), APART.replace(b=on_host(b)))
        _assert_right(solver.solve(c=c, b=b), APART.replace(b=on_host(b)))
        b += 0.5
        model.A[...] = 0
    _assert_right(solver.solve(c=c), APART)


@pytest.mark.parametrize("length", [2, 99])
def test_calls_of_any_length_and_place_come_in_turn(cp, monkeypatch, length):
    monkeypatch.setattr(engine, "chunk_size", lambda *_: length)
    solver, kept = gs.Solver(LP, backend="cuda"), []
    for seed, count in enumerate([5, 5, 3, 9, 1, 0, 9, 9]):
        for there in False, True:
            c = _costs(count, 2 * seed + there).astype(np.float32 if seed == 6 else float)
            answers = solver.solve(c=cp.asarray(c) if there else c)
            assert (on_device(answers.x), answers.backend) == (there, "cuda")
            kept.append((answers, LP.replace(c=c)))
    for answers, lps in kept:
        _assert_right(answers, lps)


def test_each_chunk_of_a_constant_array_is_its_own(device, monkeypatch):
    monkeypatch.setattr(engine, "chunk_size", lambda *_: 1)
    solver = gs.Solver(APART, backend="cuda")
    for _ in range(2):
        _assert_right(solver.solve(), APART)


@pytest.mark.parametrize("length", [2, 99])
def test_each_call_follows_the_stream_that_is_current_then(cp, monkeypatch, length):
    monkeypatch.setattr(engine, "chunk_size", lambda *_: length)
    halves = [cp.asarray(each / 2) for each in (APART.c, APART.A, APART.b)]
    cp.cuda.Device().synchronize()
    with cp.cuda.Stream(non_blocking=True):
        solver = gs.Solver(gs.Problem(*(2 * half for half in halves)))
    for factor in 2, 3, 4:
        with cp.cuda.Stream(non_blocking=True):
            _assert_right(solver.solve(c=factor * halves[0]), APART.replace(c=factor / 2 * APART.c))


@pytest.mark.parametrize("there", [False, True], ids=["host", "device"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_entries_and_new_rows(cp, there, form):
    put, rng = cp.asarray if there else np.asarray, np.random.default_rng(0)
    model = LP
    solver = gs.Solver(LP.replace(A=form(LP.A), c=put(LP.c)), backend="cuda")
    for seed in range(3):
        c, values = _costs(4, seed), rng.random((4, 2))
        each = np.repeat(model.A[None], 4, axis=0)
        each[:, [0, 3], [1, 2]] = values
        answers = solver.solve(c=put(c), entries=([0, 3], [1, 2], put(values)))
        _assert_right(answers, model.replace(c=c, A=each))
        _assert_right(answers := solver.solve(c=put(c)), model.replace(c=c))
        row = rng.random(7)
        side = 0.95 * row @ on_host(answers.x)[0]
        solver.add_rows(put(row), side)
        model = model.replace(A=np.vstack([model.A, row]), b=np.append(model.b, side))


@pytest.mark.parametrize("there", [False, True], ids=["host", "device"])
def test_a_pickled_solver_goes_on_with_the_same_bits(cp, there):
    put = cp.asarray if there else np.asarray
    solver = gs.Solver(LP.replace(A=put(LP.A)), backend="cuda")
    with only(SharedModel, Cold) if there else nullcontext():  # the first has a model to leave
        solver.solve(c=put(_costs(5, 0)))
        copy = pickle.loads(pickle.dumps(solver))
        found, expected = (each.solve(c=put(_costs(5, 1))) for each in (copy, solver))
    assert found.backend == "cuda"
    assert on_host(found.x).tobytes() == on_host(expected.x).tobytes()
    _assert_right(found, LP.replace(c=_costs(5, 1)))


def _fail(*_):
    raise gs.BackendError("CUDA failed")


def test_auto_falls_to_the_cpu_once(device, auto_takes_the_gpu, monkeypatch):
    solver, named = gs.Solver(LP), gs.Solver(LP, backend="cuda")
    assert solver.solve(c=_costs(4, 0)).backend == named.solve(c=_costs(4, 0)).backend == "cuda"
    with monkeypatch.context() as patch, warnings.catch_warnings(record=True) as heard:
        patch.setattr(device, "launch", _fail)
        warnings.simplefilter("always")
        for seed in range(3):
            answers = solver.solve(c=_costs(20, seed))
            assert answers.backend == "cpu"
            _assert_right(answers, LP.replace(c=_costs(20, seed)))
        assert solver.solve(entries=([0], [0], [[1.0], [2.0]])).backend == "cpu"
        with pytest.raises(gs.BackendError):
            named.solve(c=_costs(20, 0))
    assert ["Solving on the CPU" in str(each.message) for each in heard] == [True]
    assert solver.solve(c=_costs(400, 0)).backend == "cpu"
    _assert_right(named.solve(c=_costs(20, 0)), LP.replace(c=_costs(20, 0)))


def test_kept_memory_is_bounded_and_goes_with_the_solver(cp, monkeypatch):
    gc.collect()
    gc.disable()  # so that a cycle of references would show
    try:
        pool = cp.get_default_memory_pool()
        before, solver, used = pool.used_bytes(), gs.Solver(LP, backend="cuda"), []
        with only(SharedModel, Cold):
            for seed in range(12):
                solver.solve(c=cp.asarray(_costs(3, seed)))
                used.append(pool.used_bytes() - before)
            assert 0 < max(used[4:]) <= max(used[:4])
            monkeypatch.setattr(slot, "_MOST_KEPT", 100)
            solver.solve(c=cp.asarray(_costs(3, 0)))
        assert pool.used_bytes() - before < used[-1] / 2
        del solver
        assert pool.used_bytes() == before
    finally:
        gc.enable()
