"""Small dense LPs on the CPU: pivots in float32, and then the answer and its check in doubles."""

from collections.abc import Generator
from typing import ClassVar, Self

from gpusimplex.backends.engine import Engine, Finished, Group, Terms
from gpusimplex.batch.strategies.base import SMALL_SAMPLE, Batch, Call, Strategy, Trial
from gpusimplex.core.solution import allocate
from gpusimplex.simplex import effort

_MOST_FAILED = 0.3  # of the first members. With more, the failures cost more than floats save


class Lined(Strategy):
    """One LP at a time. A member that is not proved goes on from the basis that it reached."""

    name = "float32 tableau"
    interleaved: ClassVar[bool] = False

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Self | None:
        from gpusimplex.backends.cpu.chunk import solve_in_float32

        if not trial.has_fallback:
            return cls()
        trial.budget.off_the_clock(cls.load, batch.engine, *batch.head.shape)
        first = batch.head[: min(1 + batch.total // 100, SMALL_SAMPLE)]
        answers = allocate(first.count or 1, *first.shape, "", fields=("status",))
        terms = Terms(batch.tolerance, effort.iteration_limit(*first.shape))
        failed = solve_in_float32(Group(first, None, answers), terms, cls.interleaved).unproved
        return None if len(failed) > _MOST_FAILED * len(answers) else cls()

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.chunk import float32_family
        from gpusimplex.backends.cpu.machine_code import load_together

        load_together(float32_family(cls.interleaved), "batch")

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        from gpusimplex.backends.cpu.chunk import solve_in_float32
        from gpusimplex.backends.cpu.pool import in_chunks

        def solve(part: Group) -> Finished:
            return solve_in_float32(part, call.terms, self.interleaved)

        return in_chunks(solve, group, effort.work(*group.lps.shape) // 2, call.engine.threads)


class Interleaved(Lined):
    """Eight LPs at a time, one to a vector lane."""

    name = "float32 lanes"
    interleaved = True
