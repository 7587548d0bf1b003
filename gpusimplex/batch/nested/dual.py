"""LPs with many residuals, such as regressions, by way of their far smaller duals."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.backends.selection import select
from gpusimplex.batch.run import Plan, run
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.simplex import effort

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.duals import DualForm
    from gpusimplex.backends.cpu.engine import CpuEngine

_ROW = 1000  # the `effort.work` of forming, restoring and checking one of a member's rows
_LONGER = 8  # times a kernel's chunks, since Python takes that much longer over one of these
_CHUNK_BYTES = 2**22  # of a chunk's duals, which should still be in the cache when they are solved


@dataclass
class Dual(Strategy):
    """Each member's dual is solved by a plan of its own, and its answer is mapped back and checked.
    A member with no optimum, or with other residuals than the sample's, is passed on."""

    name = "dual"
    form: "DualForm"
    plan: Plan  # for the duals

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.duals import kernels

        kernels()

    def pace(self, group: Group, engine: Engine) -> Pace:
        """Long solves stay on the calling thread, where they hear Ctrl-C, and share out their own
        work."""
        rows, pieces = self.form.shape
        own_rows = rows if group.lps.A.ndim == 3 else 0
        most = max(_CHUNK_BYTES // (16 * (own_rows + 2) * max(pieces, 1)), 1)
        if not self._is_brief:
            return Pace(max(most, engine.threads))
        work = effort.work(rows, pieces) + _ROW * group.lps.shape[0]
        length, threads, _ = cast("CpuEngine", engine).pace(count := len(group.answers), work)
        return Pace(min(_LONGER * length, -(-count // threads), most), threads)

    def solve(self, chunk: Group, call: Call) -> Finished:
        from gpusimplex.backends.cpu.duals import Duals

        engine, (tolerance, limit), budget, _ = call
        engine = select("cpu", 1) if self._is_brief and engine.threads > 1 else engine
        duals = Duals(self.form, chunk.lps, tolerance)
        budget.off_the_clock(self.plan.strategies[0].load, engine, *duals.group.lps.shape)
        run(engine, self.plan, duals.group, budget.share(limit))
        return duals.restore(chunk)

    @property
    def _is_brief(self) -> bool:
        return effort.work(*self.form.shape) <= effort.BRIEF
