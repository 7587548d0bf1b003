"""Branch and bound inside a kernel, on the CPU: one thread takes an integer model from its root to
its proof."""

import math
from dataclasses import dataclass
from typing import cast

from gpusimplex.backends.cpu.branching import (
    NO_END,
    STRETCH,
    Limits,
    load_branching_kernel,
    searcher_for,
)
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.backends.cpu.kernels.batch.branching.layout import Search
from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Start
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.turns import Turns
from gpusimplex.core.status import Status

_IN_VAIN = 20_000  # nodes without a solution, after which presolve may well show that there is none
_LONGEST_CHUNK = 512
_CHUNKS_FOR_A_THREAD = 16  # since one member may take a thousand times as long as the next
_BRIEF_TURN = 0.005  # seconds, below which the kernel ends a turn itself, by counting its work
_WORK_IN_A_SECOND = 1000 * STRETCH  # until that has been measured


@dataclass
class Searching(Strategy):
    """For integer models. It leaves alone the answers of members that time does not reach."""

    gap: float
    node_limit: float
    turns: Turns | None = None  # of the round that is under way


@dataclass
class Branching(Searching):
    """Members with one A start from the root's tableau of a pilot, and try its solution."""

    name = "branch and bound"
    start: Start | None = None
    stretches: float = math.inf  # after which a chunk is left unfinished
    shortest: int = 1  # of the chunks

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        load_branching_kernel()

    def pace(self, group: Group, engine: Engine) -> Pace:
        count = len(group.answers)
        threads = min(cast("CpuEngine", engine).pace(count, 1).threads, count)
        if threads == 1 or self.stretches < math.inf:
            return Pace(_LONGEST_CHUNK)
        length = max(count // (_CHUNKS_FOR_A_THREAD * threads), self.shortest)
        return Pace(min(length, _LONGEST_CHUNK), threads, count > length)

    def solve(self, chunk: Group, call: Call) -> Finished:
        assert self.turns is not None
        start, limits = self.start, Limits(call.terms, self.gap, self.node_limit, in_vain=_IN_VAIN)
        with searcher_for(*chunk.lps.shape) as searcher:
            root = (
                None
                if start is None
                else start.kept(
                    "root", lambda: searcher.shared_root(start.lp, limits.terms.tolerance)
                )
            )
            timer = _Timer(self.turns, call, chunk, self.stretches)
            timer.count(searcher.search(chunk.lps, chunk.answers, limits, timer.look, root))
        return Finished(len(chunk.answers))


class _Timer:
    """Ends each member's turn. Between two stretches, Python also hears Ctrl-C."""

    def __init__(self, turns: Turns, call: Call, chunk: Group, stretches: float) -> None:
        self._stretches = stretches
        self._turns, self._signal, self._status = turns, call.signal, chunk.answers.status
        self._member, self._last_look = 0, turns.clock.elapsed()
        self._began, self._length = self._last_look, turns.length()
        self._end = self._began + self._length

    def look(self, state: Search) -> int:
        turns, self._stretches = self._turns, self._stretches - 1
        if self._signal.stop or self._stretches < 0:
            return 0
        if not turns.clock.is_timed:
            return STRETCH
        now = turns.clock.elapsed()
        if state.member != self._member:  # which began during the last stretch
            self.count(state.member)
            self._length = turns.length()
            self._end = (self._last_look if state.is_under_way else now) + self._length
        self._last_look = now
        is_brief = self._length < _BRIEF_TURN
        state.longest_turn = int(self._length * self._rate(state, now)) if is_brief else NO_END
        has_had_its_turn = now >= self._end and not is_brief
        if state.is_under_way and (has_had_its_turn or turns.clock.out_of_time()):
            state.is_late = 1
            return 1
        return 0 if turns.clock.out_of_time() else STRETCH

    def _rate(self, state: Search, now: float) -> float:
        is_measured = state.work > 0 and now > self._began
        return state.work / (now - self._began) if is_measured else _WORK_IN_A_SECOND

    def count(self, done: int) -> None:
        """A member that is passed on has its turn still to come."""
        if self._turns.clock.is_timed:
            ended = self._status[self._member : done] != Status.NUMERICAL_TROUBLE.value
            self._turns.taken(int(ended.sum()))
        self._member = done
