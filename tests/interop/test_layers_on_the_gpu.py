"""The layers' solve on device arrays, with CuPy's in the place of PyTorch's and XLA's."""

from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_allclose

from gpusimplex.interop.gradients.arguments import Options, outline
from gpusimplex.interop.gradients.buffers import packed, solve_into


class Buffer:
    def __init__(self, array):
        self._array = array
        self.__cuda_array_interface__ = array.__cuda_array_interface__ | {"stream": None}


def test_buffers_are_read_after_their_stream_and_are_written_before_the_return(device):
    import cupy

    # As under vmap: 2 costs by 3 right-hand sides, of "maximise c·x with x + y ≤ b, x, y ≤ 1".
    c, b = np.array([[[3, 1]], [[1, 2]]]), np.array([[[0.5], [1.5], [-1]]])
    shared = np.ones((1, 2)), [-np.inf], [0, 0], [1, 1]
    A, b_lower, lower, upper = (np.array(each)[None, None] for each in shared)
    given = [cupy.asarray(each, np.float32) for each in (c, A, b, b_lower, lower, upper)]
    room = [cupy.zeros(shape, np.float32 if real else np.int8) for shape, real in outline(given)]
    given[2] = cupy.asarray(packed(b))
    cupy.cuda.get_current_stream().synchronize()
    with cupy.cuda.Stream(non_blocking=True) as stream:
        given[0] *= 2
    context = SimpleNamespace(stream=stream.ptr)
    solve_into(Options(), context, [*map(Buffer, room)], *map(Buffer, given))
    with stream:
        objective, x, _, status, _ = (each.get() for each in room)
    assert status.tolist() == [[0, 0, 1]] * 2
    assert_allclose(objective, [[3, 7, np.nan], [2, 5, np.nan]])
    assert_allclose(x[:, 1], [[1, 0.5], [0.5, 1]])
