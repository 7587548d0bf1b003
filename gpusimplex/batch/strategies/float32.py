"""Dense LPs on the CPU: pivots in float32, and then the answer and its check in doubles."""

from collections.abc import Generator
from typing import ClassVar

from gpusimplex.backends.engine import Engine, Finished, Group, Terms
from gpusimplex.batch.strategies.base import Batch, Call, Strategy, Trial, head_length
from gpusimplex.core.solution import allocate
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget

_WORTH_A_TRIAL = 16  # members
_MOST_FAILED = 0.3  # of the first members. With more, the failures cost more than floats save


class Lined(Strategy):
    """One LP at a time. A member that is not proved goes on from the basis that it reached."""

    name = "float32 tableau"
    interleaved: ClassVar[bool] = False

    def may_lead(self, batch: Batch, budget: Budget) -> bool:
        if batch.total < _WORTH_A_TRIAL:
            return True
        shape, count = batch.head.shape, 1 + batch.total // 100
        budget.off_the_clock(self.load, batch.engine, *shape)
        first = batch.head[: min(count, head_length(False, shape))]
        count = first.count or 1
        group = Group(first, None, allocate(count, *shape, "", fields=("status",)))
        call = Call(batch.engine, Terms(batch.tolerance, effort.iteration_limit(*shape)), budget)
        return sum(len(each.unproved) for each in self.solve(group, call)) <= _MOST_FAILED * count

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.float32 import load

        load(cls.interleaved, m, n)

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        from gpusimplex.backends.cpu.float32 import solve_each

        return solve_each(group, call.terms, call.budget, call.engine.threads, self.interleaved)


class Interleaved(Lined):
    """Eight LPs at a time, one to a vector lane."""

    name = "float32 lanes"
    interleaved = True


def has_floats(trial: Trial) -> bool:
    """Whether a strategy's rival pivots in float32."""
    return any(isinstance(each, Lined) for each in trial.later)
