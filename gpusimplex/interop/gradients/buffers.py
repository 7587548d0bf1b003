"""The solve as a callback of XLA, which reads and writes its buffers wherever they are."""

from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, on_device
from gpusimplex.interop.gradients.arguments import LPs, Options, solved


def packed(array: Array) -> Array:
    """NumPy's doubles as their bits, in pairs along one more axis. JAX would round the doubles
    themselves to float32, unless it has been told otherwise."""
    if not isinstance(array, np.ndarray) or array.dtype != np.float64:
        return array
    return np.ascontiguousarray(array)[..., None].view(np.uint32)


def solve_into(options: Options, context: Any, room: list[Any], *buffers: Any) -> None:
    """`buffers` hold `LPs`, each `packed`, and `room` is for `Answers`. On a GPU, the work that
    fills the former may still be queued on `context.stream`."""
    xp: Any = np
    if resident := on_device(buffers[0]):
        import cupy

        xp = cupy
        cupy.cuda.runtime.streamSynchronize(context.stream)
    given, front = LPs(*map(xp.asarray, buffers)), xp.asarray(room[0]).ndim
    lps = (
        array.view(np.float64)[..., 0] if array.ndim > front + axes else array
        for array, axes in zip(given, given.own_axes().values(), strict=False)
    )
    answers = solved(xp, LPs(*lps), options)
    for buffer, answer in zip(room, answers, strict=True):
        xp.asarray(buffer)[...] = answer
    if resident:
        xp.cuda.get_current_stream().synchronize()
