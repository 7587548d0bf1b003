"""Draws random LPs by the counter, in compiled code and on the calling thread."""

import numpy as np

from gpusimplex.backends.cpu.layout import aligned
from gpusimplex.backends.cpu.machine_code import library
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.generate.counter import CODES, Drawn

_TILE = 512  # doubles that hold a tile of kernels/draw/streams.py


def draw(drawn: Drawn, spare: Problem | None) -> Problem:
    """`spare` is an earlier result, whose arrays are written over if they are long enough."""
    family, m, n, seed, first, size = drawn
    if spare is not None and spare.shape == (m, n) and size <= (spare.count or 0):
        lps = spare if size == spare.count else spare[:size]
    else:
        c, A, b = (aligned((size, *shape)) for shape in ((n,), (m, n), (m,)))
        lps = with_arrays(Problem(c[:0], A[:0], b[:0]), c=c, A=A, b=b, count=size)
    room = aligned((_TILE,)), np.empty(m + n)
    library("draw").call("draw", CODES[family], m, n, seed, first, size, lps.c, lps.A, lps.b, *room)
    return lps
