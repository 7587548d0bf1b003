"""What crosses between the host and the GPU, and how."""

import threading

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda import slot
from gpusimplex.backends.cuda.draw import draw
from gpusimplex.backends.cuda.transfer import to_host
from gpusimplex.batch.strategies.gpu import Registers
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.generate.counter import CODES, Drawn, counter_batch
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.support.proofs import assert_same_bits
from tests.support.strategies import solve_batch_by

PROBLEM = random_batch("two-phase", 64, 7, 8, seed=4)
ARRAYS = PROBLEM.c, PROBLEM.A, PROBLEM.b
NUMBERS = sum(array.size for array in ARRAYS)
FIXED = 256  # bytes for the default bounds and the tally


def _solved(arrays, strategy=Registers, **options):
    return solve_batch_by(strategy, gs.Problem(*arrays), backend="cuda", **options)


@pytest.mark.parametrize("strategy", [Registers, Cold])
@pytest.mark.parametrize("dtype", [np.float32, np.float16, np.int8])
def test_what_float32_can_hold_travels_as_float32(simulated, strategy, dtype):
    arrays = [(10 * array).astype(dtype) for array in (PROBLEM.c / 9, PROBLEM.A, PROBLEM.b / 9)]
    with simulator.counting() as counts:
        result = _solved(arrays, strategy)
    assert 4 * NUMBERS < counts.uploaded < 4 * NUMBERS + FIXED
    assert_same_bits(result, _solved([array.astype(float) for array in arrays], strategy))


def test_a_denormal_float32_is_not_read_as_zero(device):
    tiny = np.full((2, 1, 1), 1e-40, np.float32) * np.float32([1, 2])[:, None, None]
    result = _solved(([1.0], tiny, [1.0]), tolerance=0)
    np.testing.assert_allclose(result.objective, 1 / tiny.ravel().astype(float))


def test_pinned_input_is_sent_from_where_it_lies(device, monkeypatch):
    pinned = [device.pinned(array.shape, array.dtype) for array in ARRAYS]
    for target, array in zip(pinned, ARRAYS, strict=True):
        target[...] = array
    expected, sent, upload = _solved(ARRAYS), [], device.upload
    monkeypatch.setattr(device, "upload", lambda *args: (sent.append(args[1]), upload(*args)))
    assert_same_bits(expected, _solved(pinned))
    assert all(any(np.shares_memory(array, each) for each in sent) for array in pinned)
    assert_same_bits(expected[::2], _solved([array[::2] for array in pinned]))


def test_all_the_threads_stage_the_input(device, monkeypatch):
    expected, meeting = _solved(ARRAYS, threads=1), threading.Barrier(3, timeout=60)

    class Meeting(np.ndarray):
        def __setitem__(self, index, values):
            if self.ndim == 3:
                meeting.wait()  # which ends only if three threads are copying A
                met.append(threading.get_ident())
            super().__setitem__(index, values)

    met, pinned = [], device.pinned
    monkeypatch.setattr(slot, "_WORTH_A_THREAD", 100)
    monkeypatch.setattr(device, "pinned", lambda *args: pinned(*args).view(Meeting))
    assert_same_bits(expected, _solved(ARRAYS, threads=3))
    assert len(set(met)) == 3


@pytest.mark.parametrize(("outputs", "each"), [([], 1), (["objective"], 9), (["x", "basis"], 80)])
def test_only_the_named_outputs_come_back(simulated, outputs, each):
    with simulator.counting() as counts:
        _solved(ARRAYS, outputs=outputs)
    assert counts.downloaded == 64 * each + 4 * len(slot.Tally._fields)


@pytest.mark.parametrize("family", CODES)
@pytest.mark.parametrize("shape", [(8, 8), (5, 7), (1, 1), (33, 2), (0, 3), (3, 0)], ids=str)
def test_the_gpu_draws_the_bits_of_the_definition(device, family, shape):
    for seed, first, size in (1, 0, 40), (2**64 - 3, 2**32 - 2, 5), (7, 3, 1), (7, 3, 0):
        drawn = Drawn(family, *shape, seed, first, size)
        found, expected = draw(device, drawn), counter_batch(drawn)
        assert (found.count, found.shape) == (size, shape)
        for key in "c", "A", "b":
            assert (
                to_host(device, getattr(found, key)).tobytes() == getattr(expected, key).tobytes()
            )
