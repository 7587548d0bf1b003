"""Real device arrays, used as a CuPy user would use them."""

import pickle

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.strategies.one_by_one import Driven
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.support.strategies import only

BATCH = random_batch("two-phase", 6, 6, 7, seed=4)
MIXED = random_batch("mixed", 23, 6, 7, seed=4)
WORKSHOP = [3.0, 5.0], [[1.0, 0.0], [0.0, 2.0], [3.0, 2.0]], [4.0, 12.0, 18.0]


class OnlyDLPack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class OnlyInterface:
    def __init__(self, array):
        self._array = array

    @property
    def __cuda_array_interface__(self):
        return self._array.__cuda_array_interface__


def _arrays(cp, problem, dtype=None):
    return [cp.asarray(array, dtype) for array in (problem.c, problem.A, problem.b)]


def _late(cp, values, dtype=None):
    """An array that will hold the values once the current stream gets to it."""
    values = cp.asarray(values, dtype)
    array = cp.zeros_like(values)
    cp.cuda.get_current_stream().synchronize()
    array += values
    return array


def _by_the_driver(*arrays):
    with only(Driven):
        return gs.solve_batch(*arrays).objective[0]


def _ranged(*arrays):
    return gs.ranging(gs.Problem(*arrays), gs.solve(gs.Problem(*WORKSHOP))).cost[0, 1] * 36 / 7.5


CALLS = {
    "solve": lambda *arrays: gs.solve(gs.Problem(*arrays)).objective,
    "solve, integer": lambda *arrays: gs.solve(gs.Problem(*arrays, integer=True)).objective,
    "solve_batch": lambda *arrays: gs.solve_batch(*arrays).objective[0],
    "solve_batch, Problem": lambda *arrays: gs.solve_batch(gs.Problem(*arrays)).objective[0],
    "solve_batch, devices": lambda *arrays: gs.solve_batch(*arrays, devices="all").objective[0],
    "solve_batch, driver": _by_the_driver,
    "ranging": _ranged,
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("stream", ["default", "blocking", "non-blocking"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_work_pending_on_the_callers_stream_comes_first(cp, call, stream, dtype):
    with cp.cuda.Stream(null=stream == "default", non_blocking=stream == "non-blocking"):
        for pending in range(3):
            arrays = [cp.asarray(each, dtype) for each in WORKSHOP]
            arrays[pending] = _late(cp, WORKSHOP[pending], dtype)
            assert float(CALLS[call](*arrays)) == pytest.approx(36)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("foreign", [OnlyDLPack, OnlyInterface])
def test_other_libraries_arrays_are_taken_with_their_pending_work(cp, call, foreign):
    with cp.cuda.Stream(non_blocking=True):
        arrays = [foreign(_late(cp, each)) for each in WORKSHOP]
        assert float(CALLS[call](*arrays)) == pytest.approx(36)


def test_a_dlpack_producers_own_stream_is_awaited(cp):
    class OnItsOwnStream(OnlyDLPack):
        def __init__(self, values):
            self._stream = cp.cuda.Stream(non_blocking=True)
            with self._stream:
                self._array = _late(cp, values)
            self.__dlpack_device__ = self._array.__dlpack_device__

        def __dlpack__(self, **options):
            with self._stream:
                return self._array.__dlpack__(**options)

    assert gs.solve_batch(*map(OnItsOwnStream, WORKSHOP)).objective.item() == pytest.approx(36)


def test_an_array_that_refuses_to_be_shared_is_named(cp):
    def refuse(**options):
        raise BufferError("it requires gradients")

    c = OnlyDLPack(cp.ones(2))
    c.__dlpack__ = refuse
    with pytest.raises(gs.InputError, match=r"^c is .* requires gradients.* detach"):
        gs.solve_batch(c, *WORKSHOP[1:])


def test_a_list_of_device_arrays_is_a_batch(cp):
    c, A, b = map(cp.asarray, WORKSHOP)
    assert gs.solve_batch([c, OnlyDLPack(2 * c)], A, b).objective.tolist() == pytest.approx(
        [36, 72]
    )
    with pytest.raises(gs.InputError, match="c is a list of unlike arrays"):
        gs.Problem([c, b], A, b)
    with pytest.raises(gs.InputError, match=r"LP 1: c has shape \(3,\)"):
        gs.solve_batch([c, b], A, b)


def test_the_marks_of_integers_may_be_on_the_device(cp):
    problem = gs.Problem([1, 1], np.eye(2), [1.5, 1.5], integer=cp.asarray([True, False]))
    assert gs.solve(problem).objective == 2.5


def test_results_are_ready_on_any_stream(cp):
    result = gs.solve_batch(*_arrays(cp, BATCH))
    with cp.cuda.Stream(non_blocking=True):
        np.testing.assert_allclose(result.objective.get(), gs.solve_batch(BATCH).objective)


def test_any_layout_and_type_stays_on_the_device(simulated, cp):
    c, b = BATCH.c.astype(np.float16), BATCH.b[0].astype(int)
    strided = cp.asarray(np.repeat(BATCH.A, 2, axis=2))[:, :, ::2]
    arrays = OnlyDLPack(cp.asarray(c)), strided, cp.asarray(b)
    with simulator.counting() as counts:
        result = gs.solve_batch(*arrays)
    assert counts.downloaded <= 16  # the word that nothing failed
    assert counts.uploaded <= 16 + 8 * (6 + 7 + 7)  # and the default bounds
    np.testing.assert_allclose(result.objective.get(), gs.solve_batch(c, BATCH.A, b).objective)


def test_codes_compare_with_their_names(cp):
    result, expected = gs.solve_batch(*_arrays(cp, MIXED)), gs.solve_batch(MIXED)
    optimal = expected.status == gs.Status.OPTIMAL
    assert 0 < optimal.sum() < len(optimal)
    for found in (result, result[:], result[range(23)], pickle.loads(pickle.dumps(result))):
        assert isinstance(found.status, cp.ndarray)
        assert (found.status == gs.Status.OPTIMAL).tolist() == optimal.tolist()
        assert (gs.Status.OPTIMAL != found.status).tolist() == (~optimal).tolist()  # noqa: SIM300
        assert (found.status <= gs.Status.UNBOUNDED).all()
        assert ((found.basis == gs.BasisStatus.BASIC).sum(axis=1) == 6).all()
    assert result.status[int(optimal.argmax())] == gs.Status.OPTIMAL
    assert (result[0].basis == gs.BasisStatus.BASIC).sum() == 6
    chosen = result[result.status == gs.Status.OPTIMAL]
    np.testing.assert_allclose(chosen.objective.get(), expected.objective[optimal])
    assert repr(result) == repr(expected).replace("cpu", "cuda")
    assert "<table" in chosen[0]._repr_html_()


def test_ranging_takes_an_answer_from_the_device(cp):
    on_gpu = gs.Problem(*_arrays(cp, BATCH))
    answer, expected = gs.solve_batch(on_gpu)[2], gs.ranging(BATCH[2], gs.solve(BATCH[2]))
    for problem in (BATCH[2], on_gpu[2]):
        for found, wanted in zip(gs.ranging(problem, answer), expected, strict=True):
            np.testing.assert_allclose(found, wanted)


FORMS = {
    "strided": lambda cp, result: result[::2].basis,
    "picked": lambda cp, result: result[cp.arange(0, 6, 2)].basis,
    "int64": lambda cp, result: result.basis[::2].astype(int),
    "DLPack": lambda cp, result: OnlyDLPack(result.basis[::2]),
    "pending": lambda cp, result: _late(cp, result.basis[::2]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("job", ["device", "cuda", "cpu"])
def test_a_basis_from_the_device_serves_in_any_form_for_any_job(cp, form, job):
    on_gpu = gs.Problem(*_arrays(cp, BATCH))
    first = gs.solve_batch(on_gpu)
    problem, backend = (on_gpu, "auto") if job == "device" else (BATCH, job)
    with cp.cuda.Stream(non_blocking=True):
        again = gs.solve_batch(problem[::2], basis=FORMS[form](cp, first), backend=backend)
        assert again.iterations.tolist() == [0, 0, 0]
        assert again.objective.tolist() == pytest.approx(first.objective[::2].tolist())
        assert gs.solve(problem[1], basis=first[1].basis, backend=backend).iterations == 0


def test_nonsense_in_a_basis_on_the_device_is_refused(cp):
    for wrong in (cp.zeros((6, 12), np.int8), cp.full((6, 13), 0.5), cp.full(13, 9, np.int8)):
        with pytest.raises(gs.InputError, match="BasisStatus"):
            gs.solve_batch(*_arrays(cp, BATCH), basis=wrong)


@pytest.mark.parametrize("dtype", [np.float32, np.float16, np.float64])
@pytest.mark.parametrize("solve", [gs.solve_batch, _by_the_driver])
def test_the_memory_pools_stop_growing(cp, dtype, solve):
    c, A, b = _arrays(cp, BATCH[:2], dtype)
    sizes = set()
    for turn in range(6):
        solve(c, A[:, ::-1], b[0, ::-1])
        if turn > 1:
            pinned = cp.get_default_pinned_memory_pool().n_free_blocks()
            sizes.add((cp.get_default_memory_pool().total_bytes(), pinned))
    assert len(sizes) == 1


def test_integer_models_on_the_device_get_their_answers_there(cp):
    c, b = cp.asarray([[5.0, 4.0], [1.0, 4.0]]), cp.asarray([24.0, 6.0])
    model = gs.Problem(c, cp.asarray([[6.0, 4.0], [1.0, 2.0]]), b, integer=True)
    for result in gs.solve_batch(model), gs.Solver(model[0]).solve(c=c):
        assert result.x.get().tolist() == [[4, 0], [0, 3]]
        assert result.bound.get().tolist() == [20, 12]
