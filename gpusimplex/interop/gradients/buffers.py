"""The solve as a callback of XLA, which reads and writes its buffers wherever they are."""

from typing import Any

import numpy as np

from gpusimplex.core.arrays import on_device
from gpusimplex.interop.gradients.arguments import Options, solved


def solve_into(options: Options, context: Any, room: list[Any], *buffers: Any) -> None:
    """`buffers` hold `LPs`, and `room` is for `Answers`. On a GPU, the work that fills the former
    may still be queued on `context.stream`."""
    xp: Any = np
    if resident := on_device(buffers[0]):
        import cupy

        xp = cupy
        cupy.cuda.runtime.streamSynchronize(context.stream)
    answers = solved(xp, [xp.asarray(each) for each in buffers], options)
    for buffer, answer in zip(room, answers, strict=True):
        xp.asarray(buffer)[...] = answer
    if resident:
        xp.cuda.get_current_stream().synchronize()
