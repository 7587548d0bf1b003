"""The batch kernel on the CPU, for a kept solver's small calls."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.batch.strategies.base import Strategy

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.engine import CpuEngine
    from gpusimplex.backends.cpu.kept import KeptTableaux


@dataclass
class Kept(Strategy):
    """Each LP goes on from the tableau in which the last call left the member in its place."""

    name = "kept tableau"
    starts_cold = False
    needs_basis = True
    tableaux: "KeptTableaux"

    @classmethod
    def for_members(cls, A: object, count: int, tolerance: float) -> "Kept":
        from gpusimplex.backends.cpu.kept import KeptTableaux

        return cls(KeptTableaux(A, count, tolerance))

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        engine.load_batch_kernel(m, n)

    def pace(self, group: Group, engine: Engine) -> Pace:
        """One chunk, so that each member has its place."""
        return Pace(len(group.answers))

    def solve(self, chunk: Group, call: Call) -> Finished:
        return self.tableaux.solve(chunk, call.terms, cast("CpuEngine", call.engine).factoring.log)
