"""Members are reduced, solved by a plan of their own, and restored."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, joined
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.core.problem import Problem, members
from gpusimplex.core.solution import FIELDS, allocate, result_bytes
from gpusimplex.system.arena import Arena
from gpusimplex.system.threads import in_order

if TYPE_CHECKING:
    from gpusimplex.presolving.reduction import Reduction

_FIELDS = tuple(name for name in FIELDS if name != "objective")
# A thread's part of a chunk has so many members, if their reduced LPs and answers are within these.
_MEMBERS, _LEAST_BYTES, _MOST_BYTES = 256, 2**22, 2**25
_GPU_CHUNK_BYTES = 2**28
_WORTH_A_THREAD = 2**16  # rows and columns of the members


@dataclass
class Reduced(Strategy):
    """It takes one chunk at a time, and each of its three steps shares that among the threads."""

    name = "presolve"
    starts_cold = False
    reduction: "Reduction"
    plan: Plan  # for the reduced LPs
    has_repeats: bool  # whether it pays to look for members that come out the same
    _idle: list[Arena] = field(default_factory=list)

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.presolving.reduction import load_kernels

        load_kernels()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": []}

    def pace(self, group: Group, engine: Engine) -> Pace:
        each = self.reduction.bytes_for(group.lps)[1] + self._answer_bytes
        if engine.name == "cuda":
            return Pace(max(_GPU_CHUNK_BYTES // each, 8))
        length = min(max(_LEAST_BYTES // each, _MEMBERS), max(_MOST_BYTES // each, 8))
        return Pace(length * engine.threads)

    @property
    def _answer_bytes(self) -> int:
        return result_bytes(*self.reduction.A.shape, _FIELDS)

    def solve(self, chunk: Group, call: Call) -> Finished:
        try:
            arena = self._idle.pop()
        except IndexError:
            arena = Arena()
        finished = self._solve(chunk, call, arena)
        self._idle.append(arena)
        return finished

    def _solve(self, chunk: Group, call: Call, arena: Arena) -> Finished:
        from gpusimplex.presolving.reduction import Replay, without_repeats

        (lps, _, answers), (engine, (tolerance, limit), budget, _) = chunk, call
        parts, (fixed, each) = _parts(lps, engine.threads), self.reduction.bytes_for(lps)
        arena.clear(len(parts) * fixed + len(answers) * (each + self._answer_bytes))
        reduced, threads = self.reduction.room_for(lps, arena.empty), len(parts) * (len(parts) > 1)
        replays = [(Replay(self.reduction, lps[part], arena.empty), part) for part in parts]
        list(in_order(lambda it: it[0].reduce(reduced[it[1]]), replays, threads))

        distinct, places = reduced, np.arange(len(answers), dtype=np.int32)
        if self.has_repeats:
            distinct, places = without_repeats(reduced)
        room = allocate(members(distinct), *distinct.shape, engine.name, arena.empty, _FIELDS)
        solved = Group(distinct, None, room)
        budget.off_the_clock(self.plan.strategies[0].load, engine, *distinct.shape)
        run(engine, self.plan, solved, budget.share(limit))

        def restore(it: tuple[Replay, slice]) -> Finished:
            return it[0].restore(answers[it[1]], solved, places[it[1]], tolerance)

        return joined(in_order(restore, replays, threads))


def _parts(lps: Problem, threads: int) -> list[slice]:
    count = members(lps)
    threads = max(min(threads, count // 8, count * sum(lps.shape) // _WORTH_A_THREAD), 1)
    return [slice(count * k // threads, count * (k + 1) // threads) for k in range(threads)]
