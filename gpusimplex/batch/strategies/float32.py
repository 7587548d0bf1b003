"""Dense LPs on the CPU: pivots in float32, and then the answer and its check in doubles."""

from typing import TYPE_CHECKING, ClassVar, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.simplex import effort

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.engine import CpuEngine


class Lined(Strategy):
    """One LP at a time. A member that is not proved goes on from the basis that it reached."""

    name = "float32 tableau"
    interleaved: ClassVar[bool] = False

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        cast("CpuEngine", engine).load_float32_kernel(cls.interleaved, m, n)

    def pace(self, group: Group, engine: Engine) -> Pace:
        work = effort.work(*group.lps.shape) // (2 if self.interleaved else 4)
        return cast("CpuEngine", engine).pace(len(group.answers), work, work)

    def solve(self, chunk: Group, call: Call) -> Finished:
        return cast("CpuEngine", call.engine).solve_in_floats(chunk, call, self.interleaved)


class Interleaved(Lined):
    """Eight LPs at a time, one to a vector lane."""

    name = "float32 lanes"
    interleaved = True
