"""Members are reduced, solved by a plan of their own, and restored."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, joined
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.core.arrays import Array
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
_KEPT_CHUNKS, _KEPT_BYTES = 16, 2**27  # of distinct members' answers, at most
_WORTH_A_THREAD = 2**16  # rows and columns of the members


@dataclass
class Reduced(Strategy):
    """It takes one chunk at a time, and each of its three steps shares that among the threads."""

    name = "presolve"
    starts_cold = False
    reduction: "Reduction"
    plan: Plan  # for the reduced LPs
    has_repeats: bool  # whether it pays to look for members that come out the same
    _idle: list["_Scratch"] = field(default_factory=list)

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
            scratch = self._idle.pop()
        except IndexError:
            scratch = _Scratch()
        finished = self._solve(chunk, call, scratch)
        self._idle.append(scratch)
        return finished

    def _solve(self, chunk: Group, call: Call, scratch: "_Scratch") -> Finished:
        from gpusimplex.presolving.reduction import Replay

        (lps, _, answers), (engine, (tolerance, limit), budget, _) = chunk, call
        parts, (fixed, each) = _parts(lps, engine.threads), self.reduction.bytes_for(lps)
        arena, count = scratch.arena, len(answers)
        arena.clear(len(parts) * fixed + count * (each + self._answer_bytes))
        reduced, threads = self.reduction.room_for(lps, arena.empty), len(parts) * (len(parts) > 1)
        replays = [(Replay(self.reduction, lps[part], arena.empty), part) for part in parts]
        list(in_order(lambda it: it[0].reduce(reduced[it[1]]), replays, threads))

        if self.has_repeats:
            if not (scratch.solved and scratch.solved.serves(call, count)):
                scratch.solved = _Solved(call, reduced)
            (new, places), solved = scratch.solved.add(reduced), scratch.solved.answers
        else:
            solved = allocate(count, *reduced.shape, engine.name, arena.empty, _FIELDS)
            new, places = Group(reduced, None, solved), np.arange(count, dtype=np.int32)
        if len(new.answers):
            budget.off_the_clock(self.plan.strategies[0].load, engine, *reduced.shape)
            run(engine, self.plan, new, budget.share(limit))
        distinct = Group(reduced, None, solved)

        def restore(it: tuple[Replay, slice]) -> Finished:
            replay, part = it
            return replay.restore(answers[part], distinct, places[part], tolerance)

        return joined(in_order(restore, replays, threads))


class _Solved:
    """The distinct reduced members of one call so far, with their answers."""

    def __init__(self, call: Call, reduced: Problem) -> None:
        from gpusimplex.presolving.reduction import Distinct

        count, each = members(reduced), result_bytes(*reduced.shape, _FIELDS)
        room = max(count, min(_KEPT_CHUNKS * count, _KEPT_BYTES // each))
        self.call, self._distinct = call, Distinct(room)
        self.answers = Engine.allocate(call.engine, reduced, room, _FIELDS)  # on the host

    def serves(self, call: Call, count: int) -> bool:
        return call is self.call and self._distinct.count + count <= self._distinct.room

    def add(self, reduced: Problem) -> tuple[Group, Array]:
        """The members that are new, with room for their answers, and every member's place."""
        known, (new, places) = self._distinct.count, self._distinct.add(reduced)
        return Group(new, None, self.answers[known : self._distinct.count]), places


@dataclass
class _Scratch:
    """What one chunk leaves for the next."""

    arena: Arena = field(default_factory=Arena)
    solved: _Solved | None = None


def _parts(lps: Problem, threads: int) -> list[slice]:
    count = members(lps)
    threads = max(min(threads, count // 8, count * sum(lps.shape) // _WORTH_A_THREAD), 1)
    return [slice(count * k // threads, count * (k + 1) // threads) for k in range(threads)]
