"""Members are reduced, solved by a plan of their own, and restored."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, joined
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, in_doubles, members
from gpusimplex.core.solution import FIELDS, allocate
from gpusimplex.system.threads import in_order

if TYPE_CHECKING:
    from gpusimplex.presolving.reduction import Reduction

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
        each = 32 * sum(self.reduction.A.shape) + self.reduction.notes_size + sum(group.lps.shape)
        return Pace(max(room // each, 8 * engine.threads))

    def solve(self, chunk: Group, call: Call) -> Finished:
        from gpusimplex.presolving.reduction import without_repeats

        (engine, (tolerance, limit), budget, _), reduction = call, self.reduction
        reduced, parts = reduction.room_for(chunk.lps), _parts(chunk.lps, engine.threads)
        threads = len(parts) * (len(parts) > 1)

        def reduce(part: slice) -> tuple[slice, Group, Floats]:
            own = chunk.part(part)
            own = own._replace(lps=in_doubles(own.lps))
            return part, own, reduction.reduce(own.lps, reduced[part])

        def restore(begun: tuple[slice, Group, Floats]) -> Finished:
            part, own, notes = begun
            return reduction.restore(own, notes, solved, places[part], tolerance)

        begun = list(in_order(reduce, parts, threads))
        places = np.arange(members(reduced), dtype=np.int32)
        if self.has_repeats:
            reduced, places = without_repeats(reduced)
        answers = allocate(members(reduced), *reduced.shape, engine.name, fields=_FIELDS)
        solved = Group(reduced, None, answers)
        budget.off_the_clock(self.plan.strategies[0].load, engine, *reduced.shape)
        run(engine, self.plan, solved, budget.share(limit))
        return joined(in_order(restore, begun, threads))


def _parts(lps: Problem, threads: int) -> list[slice]:
    count = members(lps)
    threads = max(min(threads, count // 8, count * sum(lps.shape) // _WORTH_A_THREAD), 1)
    return [slice(count * k // threads, count * (k + 1) // threads) for k in range(threads)]
