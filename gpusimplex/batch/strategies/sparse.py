"""The factored tableau, on the CPU: work and memory follow the nonzeros."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.simplex import effort
from gpusimplex.simplex.effort import DensePivotCost

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.engine import CpuEngine
    from gpusimplex.backends.cpu.starts import Starts


@dataclass
class Factored(Strategy):
    """Each LP starts from its given basis, or else from a crash basis."""

    name = "factored tableau"
    opening: ClassVar[int] = effort.OPENING  # pivots that cost as much as a member that needs none
    dense: DensePivotCost  # an LP is passed on once its factors have filled in to cost more
    nonzeros: int  # of a typical member's A
    pivots: float  # that it is expected to take

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        cast("CpuEngine", engine).load_factored_kernel()

    def pace(self, group: Group, engine: Engine) -> Pace:
        m, n = group.lps.shape
        pivot = effort.sparse_work(m, n, self.nonzeros, 0) // effort.OPENING
        usual, longest = int(pivot * (self.opening + self.pivots)), pivot * (m + n)
        return cast("CpuEngine", engine).pace(len(group.answers), usual, longest)

    def solve(self, chunk: Group, call: Call) -> Finished:
        return cast("CpuEngine", call.engine).factoring.solve(chunk, call, self.dense)


@dataclass
class Pooled(Factored):
    """Each LP reads the factors of the nearest start in a pool, and keeps only its own pivots."""

    name = "shared factors"
    starts_cold = False
    in_lanes: ClassVar[bool | None] = None  # how those that need no pivot go first, if they do
    starts: "Starts"

    def solve(self, chunk: Group, call: Call) -> Finished:
        if not self.starts:  # A is INVALID, or every pilot is
            return super().solve(chunk, call)
        factoring = cast("CpuEngine", call.engine).factoring
        return self.starts.solve(chunk, call, self.dense, factoring, self.in_lanes)


class Screened(Pooled):
    """The LPs differ in their bounds, and those that need no pivot are answered first."""

    opening = 2
    in_lanes = False

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.screening import load_screen

        super().load(engine, m, n)
        load_screen()


class ScreenedInLanes(Screened):
    """Likewise, eight to a vector."""

    opening = 1
    in_lanes = True
