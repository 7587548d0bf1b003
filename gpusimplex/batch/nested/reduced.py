"""Members are reduced, solved by a plan of their own, and restored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, joined
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.core.problem import Problem, members
from gpusimplex.core.solution import FIELDS, allocate
from gpusimplex.system.threads import in_order

if TYPE_CHECKING:
    from gpusimplex.presolving.reduction import Reduction

_Result = TypeVar("_Result")

_FIELDS = tuple(name for name in FIELDS if name != "objective")
_CHUNK_BYTES, _GPU_CHUNK_BYTES = 2**24, 2**28  # of the reduced LPs and answers, for each thread
_WORTH_A_THREAD = 2**16  # rows and columns of the members


@dataclass
class Reduced(Strategy):
    """It takes one chunk at a time, and each of its three steps shares that among the threads."""

    name = "presolve"
    starts_cold = False
    reduction: "Reduction"
    plan: Plan  # for the reduced LPs
    has_repeats: bool  # whether it pays to look for members that come out the same

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.presolving.reduction import load_kernels

        load_kernels()

    def pace(self, group: Group, engine: Engine) -> Pace:
        room = _GPU_CHUNK_BYTES if engine.name == "cuda" else _CHUNK_BYTES * engine.threads
        return Pace(max(room // (32 * sum(self.reduction.A.shape) + 64), 8 * engine.threads))

    def solve(self, chunk: Group, call: Call) -> Finished:
        (engine, (tolerance, limit), budget, _), reduction = call, self.reduction
        reduced = reduction.room_for(chunk.lps)

        def reduce(part: slice) -> None:
            reduction.reduce(chunk.lps[part], tolerance, reduced[part])

        def restore(part: slice) -> Finished:
            return reduction.restore(chunk.part(part), solved, places[part], tolerance)

        _in_parts(reduce, chunk.lps, engine.threads)
        places = np.arange(members(reduced), dtype=np.int32)
        if self.has_repeats:
            reduced, places = reduction.without_repeats(reduced)
        answers = allocate(members(reduced), *reduced.shape, engine.name, fields=_FIELDS)
        solved = Group(reduced, None, answers)
        budget.off_the_clock(self.plan.strategies[0].load, engine, *reduced.shape)
        run(engine, self.plan, solved, budget.share(limit))
        return joined(_in_parts(restore, chunk.lps, engine.threads))


def _in_parts(work: Callable[[slice], _Result], lps: Problem, threads: int) -> list[_Result]:
    count = members(lps)
    threads = min(threads, count // 8, count * sum(lps.shape) // _WORTH_A_THREAD)
    if threads < 2:
        return [work(slice(None))]
    parts = (slice(count * k // threads, count * (k + 1) // threads) for k in range(threads))
    return list(in_order(work, parts, threads))
