"""A pool of small dense tableaux, in which parallel columns are one variable."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.simplex import effort

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.engine import CpuEngine
    from gpusimplex.backends.cpu.piecewise import PiecewisePool


@dataclass
class Piecewise(Strategy):
    """Its answers are not checked, so it may solve only presolve's reduced members."""

    name = "piecewise tableau"
    starts_cold = False
    pool: "PiecewisePool"

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.piecewise import load_piecewise

        load_piecewise()

    def pace(self, group: Group, engine: Engine) -> Pace:
        work = effort.work(*group.lps.shape) // 32
        return cast("CpuEngine", engine).pace(len(group.answers), work)

    def solve(self, chunk: Group, call: Call) -> Finished:
        return self.pool.solve(chunk, call.terms)
