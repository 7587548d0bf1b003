"""Threads and chunks change the speed and nothing else."""

import _thread
import tracemalloc

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cpu import tableau
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.backends.cpu.machine_code import Library
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.core.solution import result_bytes
from gpusimplex.generate.families import random_batch
from tests.support.lps import KINDS, changed, random_lp, rescaled, stacked, wild_lp
from tests.support.pacing import in_chunks_of
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer, assert_same_bits
from tests.support.strategies import solve_batch_by, solve_by


@pytest.mark.parametrize(("m", "n"), [(3, 2), (9, 13), (16, 16), (21, 6)])
def test_bits_do_not_depend_on_threads_chunks_or_neighbours(monkeypatch, m, n):
    lps = []
    for seed in range(18):
        lp = random_lp(KINDS[seed % len(KINDS)], m, n, seed)
        overflowing = changed(lp, A=np.sign(lp.A) * 1e308, c=np.sign(lp.c) * 1e308)
        lps += [
            lp,
            changed(lp, A=lp.A * np.nan),
            rescaled(lp, seed),
            overflowing,
            wild_lp(m, n, seed),
        ]
    problem = stacked(lps)
    whole = gs.solve_batch(problem, backend="cpu", threads=1)
    for threads, size in (1, 1), (2, 7), (5, 3):
        in_chunks_of(monkeypatch, size)
        assert_same_bits(whole, gs.solve_batch(problem, backend="cpu", threads=threads))


def test_a_large_tableau_gives_the_same_bits_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(tableau, "_ENTRIES_PER_THREAD", 1)
    problem = random_batch("two-phase", 2, 390, 530, seed=1)
    results = [solve_batch_by(Driven, problem, backend="cpu", threads=k) for k in (1, 3)]
    assert_same_bits(*results)
    assert_answer(problem[1], results[0][1], *highs_answer(problem[1]))


def test_skipping_zeros_changes_no_answer(monkeypatch):
    lp, scattered = random_lp("sparse", 400, 500, seed=1), []
    call = Library.call

    def spy(self, name, *arguments):
        result = call(self, name, *arguments)
        scattered.append(name == "flush_if_sparse" and result)
        return result

    monkeypatch.setattr(Library, "call", spy)
    assert_answer(lp, solve_by(Driven, lp, backend="cpu"), *highs_answer(lp))
    assert sum(scattered) > 3


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_abandons_the_chunks_not_yet_begun(monkeypatch, threads):
    begun, solve_chunk = [], CpuEngine.solve_small

    def interrupting(*args):
        begun.append(solve_chunk(*args))
        if len(begun) == 3:
            _thread.interrupt_main()
        return begun[-1]

    monkeypatch.setattr(CpuEngine, "solve_small", interrupting)
    in_chunks_of(monkeypatch, 1)
    with pytest.raises(KeyboardInterrupt):
        solve_batch_by(Cold, random_batch("packing", 500, 4, 4, 0), backend="cpu", threads=threads)
    assert len(begun) < 20


def test_input_of_another_type_is_converted_a_chunk_at_a_time():
    problem = random_batch("mixed", 60_000, 16, 16, seed=0)
    A = problem.A.astype(np.int8)
    gs.solve_batch(problem[:1], backend="cpu")
    tracemalloc.start()
    result = gs.solve_batch(problem.c, A, problem.b, backend="cpu", threads=1)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 1.5 * len(result) * result_bytes(16, 16)  # with the rest of their huge pages
    assert peak - kept < problem.A.nbytes / 10
