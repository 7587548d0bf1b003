"""Branch and bound inside a kernel, on the CPU: one thread takes an integer model from its root to
its proof."""

import math
from dataclasses import dataclass
from typing import cast

from gpusimplex.backends.cpu.branching import STRETCH, Limits, load_branching_kernel, searcher_for
from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.backends.cpu.kernels.batch.branching.layout import Search
from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Start
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.turns import Turns
from gpusimplex.core.status import Status

_IN_VAIN = 20_000  # nodes without a solution, after which presolve may well show that there is none
_LONGEST_CHUNK = 512
_CHUNKS_FOR_A_THREAD = 16  # since one member may take a thousand times as long as the next
_WORK_IN_A_SECOND = 10**9  # or a few times more, so that a turn has a few stretches
_LEAST_STRETCH = 2**15  # that repays a call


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
        self._end = self._last_look + turns.length()

    def look(self, state: Search) -> int:
        turns, self._stretches = self._turns, self._stretches - 1
        if self._signal.stop or self._stretches < 0:
            return 0
        if not turns.clock.is_timed:
            return STRETCH
        now, length = turns.clock.elapsed(), turns.length()
        if state.member != self._member:  # which began during the last stretch
            self.count(state.member)
            self._end = (self._last_look if state.is_under_way else now) + length
        self._last_look = now
        if state.is_under_way and (now >= self._end or turns.clock.out_of_time()):
            state.is_late = 1
            return 1
        if turns.clock.out_of_time():
            return 0
        return int(min(max(length * _WORK_IN_A_SECOND, _LEAST_STRETCH), STRETCH))

    def count(self, done: int) -> None:
        """A member that is passed on has its turn still to come."""
        if self._turns.clock.is_timed:
            ended = self._status[self._member : done] != Status.NUMERICAL_TROUBLE.value
            self._turns.taken(int(ended.sum()))
        self._member = done
