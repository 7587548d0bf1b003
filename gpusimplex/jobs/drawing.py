"""Solves a chunk of random LPs a part at a time, so that the chunk's LPs are never all in memory.

On the CPU, each thread draws a part into arrays of its own, and solves it while it is in the cache.
"""

import math
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.problem import Problem
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import BatchSolution, allocate, unreached
from gpusimplex.generate.families import block_length
from gpusimplex.jobs.spreading import helpers
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.stores import batches
from gpusimplex.stores.batches import RandomLoader
from gpusimplex.stores.source import Piece
from gpusimplex.system.progress import Advance
from gpusimplex.system.threads import in_order

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.engine import CudaEngine

_IN_CACHE = 2**23  # bytes of LPs. In smaller parts, Python's share of the time would show
_TAKING_TURNS = 4  # threads that parts of that size keep busy, as each needs the GIL for a while
_ON_GPU = 2**30  # bytes of LPs, for a GPU that draws them

# One for each thread that has drawn. They outlast a chunk, since new memory is slow to touch.
_spares: list[Problem | None] = []


def draw(engine: Engine, load: RandomLoader, spare: Problem | None = None) -> Problem:
    """The loader's LPs, which the back end makes itself if they are of the counter draw."""
    with engine.in_use():
        return engine.draw(load.drawn, spare) if load.by_counter else load().lps


def sample(solver: BatchSolver, load: RandomLoader) -> Piece:
    """On the host."""
    return Piece(solver.engine.fetch_lps(draw(solver.engine, load)))


def part_length(m: int, n: int, *, drawn_on_gpu: bool, room: float = math.inf) -> int:
    """The LPs that a whole back end is given at a time. A GPU's take no more than its `room`."""
    size = int(min(_ON_GPU, room)) if drawn_on_gpu else batches.PIECE_BYTES
    return max(1, size // (8 * (m + 1) * (n + 1)))


def solve_drawn(
    solver: BatchSolver, load: RandomLoader, budget: Budget, advance: Advance | None
) -> BatchSolution:
    """The answers are on the host. The report's time leaves out the drawing."""
    chunk = _Drawing(solver, load, budget, advance)
    small = solver.engine.name == "cpu" and effort.is_small(*chunk.shape)
    report = chunk.side_by_side() if small else chunk.in_turn()
    return with_report(replace(chunk.answers, backend=solver.engine.name), report)


class _Drawing:
    def __init__(
        self, solver: BatchSolver, load: RandomLoader, budget: Budget, advance: Advance | None
    ) -> None:
        self.shape = m, n = load.drawn.m, load.drawn.n
        self.answers = allocate(load.drawn.size, m, n, "", fields=solver.settings.outputs)
        self._solver, self._load, self._budget, self._advance = solver, load, budget, advance
        self._lp_bytes = 8 * (m + 1) * (n + 1)
        budget.start_clock()

    def side_by_side(self) -> Report:
        """Each thread draws and solves parts of its own."""
        threads, solver = self._solver.engine.threads, self._solver.on_one_thread()
        if self._load.by_counter:  # as many for each thread, so that they end together
            each = _IN_CACHE * max(1, threads // _TAKING_TURNS)
            turns = max(2, -(-len(self.answers) * self._lp_bytes // (threads * each)))
            parts = _parts(self._load, max(1, -(-len(self.answers) // (turns * threads))))
        else:
            parts = _parts(self._load, block_length(*self.shape))

        def finish(part: RandomLoader) -> tuple[int, Report, float]:
            began = time.perf_counter()
            with self._borrowed(part) as lps:
                report = self._solve(solver, part, lps, None)
            return part.drawn.size, report, time.perf_counter() - began

        began, total, busy = time.perf_counter(), Report({}), 0.0
        with closing(in_order(finish, parts, threads * (threads > 1), threads)) as finished:
            for size, report, seconds in finished:
                total, busy = total + report, busy + seconds
                if self._advance:
                    self._advance(size)
        solving = total.seconds / busy if busy else 0.0  # its share of the threads' time
        return replace(total, seconds=solving * (time.perf_counter() - began))

    def in_turn(self) -> Report:
        """The whole back end solves each part, while threads draw the next by NumPy's draw."""
        solver, engine, by_counter = self._solver, self._solver.engine, self._load.by_counter
        on_gpu = engine.name == "cuda" and by_counter
        room = cast("CudaEngine", engine).device.free_memory() / 4 if on_gpu else math.inf
        length = part_length(*self.shape, drawn_on_gpu=on_gpu, room=room)
        parts, total = list(_parts(self._load, length)), Report({})
        ahead = 0 if by_counter else helpers(length * self._lp_bytes, engine.threads)

        def solve(part: RandomLoader, lps: Problem | None) -> Report:
            return self._solve(
                solver, part, self._drawn(part) if by_counter else lps, self._advance
            )

        with closing(in_order(self._drawn, () if by_counter else parts, ahead)) as drawn:
            for part in parts:
                total += solver.falling_back(partial(solve, part, next(drawn, None)))
        return total

    @contextmanager
    def _borrowed(self, part: RandomLoader) -> Iterator[Problem | None]:
        """The part's LPs, in arrays that then serve another."""
        spare = None
        with suppress(IndexError):
            spare = _spares.pop()
        yield (lps := self._drawn(part, spare))
        if part.by_counter and lps is not None:
            fitted = spare is not None and np.may_share_memory(spare.A, lps.A)
            _spares.append(spare if fitted else lps)

    def _drawn(self, part: RandomLoader, spare: Problem | None = None) -> Problem | None:
        """None once the time is up."""
        return None if self._budget.out_of_time() else draw(self._solver.engine, part, spare)

    def _solve(
        self, solver: BatchSolver, part: RandomLoader, lps: Problem | None, advance: Advance | None
    ) -> Report:
        if lps is None:
            found = unreached(*self.shape, solver.settings.outputs, part.drawn.size, "max")
        else:
            found = solver.solve(lps, None, self._budget, advance, on_host=True)
        first = part.drawn.first - self._load.drawn.first
        for name in solver.settings.outputs:
            getattr(self.answers, name)[first : first + part.drawn.size] = getattr(found, name)
        return found.report or Report({})


def _parts(load: RandomLoader, length: int) -> Iterator[RandomLoader]:
    """Those of NumPy's draw end at multiples of `length`, as its blocks do."""
    first, end = load.drawn.first, load.drawn.first + load.drawn.size
    while first < end:
        size = min(length - (0 if load.by_counter else first % length), end - first)
        yield RandomLoader(load.drawn._replace(first=first, size=size), load.by_counter)
        first += size
