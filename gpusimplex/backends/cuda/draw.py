"""kernels/draw.cu: random LPs that are drawn where they are solved."""

import numpy as np

from gpusimplex.backends.cuda.device import Device, Launch
from gpusimplex.backends.cuda.kernel import load_kernel
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.generate.counter import CODES, Drawn

_THREADS = 256


def draw(device: Device, drawn: Drawn) -> Problem:
    """The bits of `counter_batch`, with c, A and b on the device."""
    family, m, n, seed, first, count = drawn
    shapes = {"c": (count, n), "A": (count, m, n), "b": (count, m)}
    arrays = {key: device.empty(shape, np.float64) for key, shape in shapes.items()}
    named = {"family": CODES[family], "m": m, "n": n, "count": count}
    named |= {"seed": int(np.uint64(seed).view(np.int64)), "first": first}
    stream = device.current_stream()
    for name, tasks in ("draw_matrices", -(-m * n // 4)), ("draw_vectors", m + n):
        if blocks := -(-count * tasks // _THREADS):
            kernel = load_kernel(device, "draw.cu", name)
            kernel.launch(Launch(blocks, _THREADS, 0), kernel.pack(drawn=named | arrays), stream)
    device.synchronize(stream)
    form = Problem(np.zeros(n), np.broadcast_to(0.0, (m, n)), np.zeros(m))
    return with_arrays(form, count=count, **arrays)
