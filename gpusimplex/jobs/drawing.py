"""Solves a chunk of random LPs a part at a time, so that the chunk's LPs are never all in memory.

On the CPU, each thread draws a part into arrays of its own, and solves it while it is in the cache.
"""

import math
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import select
from gpusimplex.core.problem import Problem
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import BatchSolution, Solution, allocate, outcome
from gpusimplex.core.status import Status
from gpusimplex.errors import BackendError
from gpusimplex.generate.families import block_length
from gpusimplex.jobs.plan import Plan
from gpusimplex.jobs.spreading import helpers
from gpusimplex.simplex import effort
from gpusimplex.stores import batches
from gpusimplex.stores.batches import RandomLoader
from gpusimplex.stores.source import Piece
from gpusimplex.system.progress import Advance
from gpusimplex.system.threads import in_order

if TYPE_CHECKING:
    from gpusimplex.backends.cuda.engine import CudaEngine

_IN_CACHE = 2**23  # bytes of LPs. In smaller parts, Python's share of the time would show
_ON_GPU = 2**30  # likewise, for a GPU that draws them

# One for each thread that has drawn. They outlast a chunk, since new memory is slow to touch.
_spares: list[Problem | None] = []


def draw(engine: Engine, load: RandomLoader, spare: Problem | None = None) -> Problem:
    """The loader's LPs, which the back end makes itself if they are of the counter draw."""
    if not load.by_counter:
        return load().lps
    try:
        with engine.in_use():
            return engine.draw(load.drawn, spare)
    except BackendError:
        if not engine.optional:
            raise
    return select("cpu", 1).draw(load.drawn)  # "auto" chose a GPU, which has failed


def part_length(m: int, n: int, *, drawn_on_gpu: bool, room: float = math.inf) -> int:
    """The LPs that a whole back end is given at a time. A GPU's take no more than its `room`."""
    size = int(min(_ON_GPU, room)) if drawn_on_gpu else batches.PIECE_BYTES
    return max(1, size // (8 * (m + 1) * (n + 1)))


def solve_drawn(plan: Plan, load: RandomLoader, seconds: float, advance: Advance) -> BatchSolution:
    """As `plan.solve`. The report's time leaves out the drawing."""
    chunk = _Chunk(plan, load, seconds)
    small = chunk.engine.name == "cpu" and effort.is_small(*plan.shape)
    report = (chunk.side_by_side if small else chunk.in_turn)(advance)
    return with_report(replace(chunk.answers, backend=chunk.backend), report)


class _Chunk:
    def __init__(self, plan: Plan, load: RandomLoader, seconds: float) -> None:
        self.engine, (m, n) = plan.engine(), plan.shape
        fields = plan.settings.outputs
        self.answers = allocate(load.drawn.size, m, n, self.engine.name, fields=fields)
        self._plan, self._load, self._lp_bytes = plan, load, 8 * (m + 1) * (n + 1)
        self.backend = ""  # that solved the last part
        self._deadline = time.perf_counter() + seconds

    def side_by_side(self, advance: Advance) -> Report:
        """Each thread draws and solves parts of its own."""
        threads = self.engine.threads
        plan = replace(self._plan, settings=self._plan.settings._replace(backend="cpu", threads=1))
        if self._load.by_counter:  # as many for each thread, so that they end together
            turns = max(2, -(-len(self.answers) * self._lp_bytes // (threads * _IN_CACHE)))
            parts = _parts(self._load, max(1, -(-len(self.answers) // (turns * threads))))
        else:
            parts = _parts(self._load, block_length(*plan.shape))

        def finish(part: RandomLoader) -> tuple[int, Report, float]:
            began = time.perf_counter()
            with self._borrowed(part) as lps:
                report = self._solve(plan, part, lps, lambda _: None)
            return part.drawn.size, report, time.perf_counter() - began

        began, total, busy = time.perf_counter(), Report({}), 0.0
        with closing(in_order(finish, parts, threads * (threads > 1), threads)) as finished:
            for size, report, seconds in finished:
                total, busy = total + report, busy + seconds
                advance(size)
        solving = total.seconds / busy if busy else 0.0  # its share of the threads' time
        return replace(total, seconds=solving * (time.perf_counter() - began))

    def in_turn(self, advance: Advance) -> Report:
        """The whole back end solves each part, while threads draw the next by NumPy's draw."""
        on_gpu = self.engine.name == "cuda" and self._load.by_counter
        room = cast("CudaEngine", self.engine).device.free_memory() / 4 if on_gpu else math.inf
        length = part_length(*self._plan.shape, drawn_on_gpu=on_gpu, room=room)
        parts, total = list(_parts(self._load, length)), Report({})
        ahead = helpers(length * self._lp_bytes, self.engine.threads) * (not self._load.by_counter)
        with closing(in_order(self._drawn, parts, ahead)) as drawn:
            for part in parts:
                total += self._solve(self._plan, part, next(drawn), advance)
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
        return draw(self.engine, part, spare) if time.perf_counter() < self._deadline else None

    def _solve(
        self, plan: Plan, part: RandomLoader, lps: Problem | None, advance: Advance
    ) -> Report:
        found: Solution | BatchSolution
        if lps is None:
            found = outcome(Status.TIME_LIMIT, *plan.shape)
        else:
            found = plan.solve(Piece(lps), max(0.0, self._deadline - time.perf_counter()), advance)
            self.backend = found.backend
        first = part.drawn.first - self._load.drawn.first
        for name in plan.settings.outputs:
            getattr(self.answers, name)[first : first + part.drawn.size] = getattr(found, name)
        return found.report or Report({})


def _parts(load: RandomLoader, length: int) -> Iterator[RandomLoader]:
    """Those of NumPy's draw end at multiples of `length`, as its blocks do."""
    first, end = load.drawn.first, load.drawn.first + load.drawn.size
    while first < end:
        size = min(length - (0 if load.by_counter else first % length), end - first)
        yield RandomLoader(load.drawn._replace(first=first, size=size), load.by_counter)
        first += size
