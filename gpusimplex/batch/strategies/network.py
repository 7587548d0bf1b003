"""The network simplex, on the CPU: a basis is a tree, and a pivot costs a cycle and a subtree."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem
from gpusimplex.simplex.budget import Budget

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.engine import CpuEngine
    from gpusimplex.backends.cpu.network import Incidence


@dataclass
class Network(Strategy):
    """Each LP starts from its given basis, or else from the shared `start`, or else from a tree of
    shortest paths."""

    name = "network simplex"
    incidence: "Incidence"
    start: Array = None
    pivots: float | None = None  # that a member is expected to take, if that has been measured

    @staticmethod
    def may_suit(A: Array) -> bool:
        """A quick test, which compiles nothing."""
        from gpusimplex.backends.cpu.network import may_be_a_network

        return A.ndim == 2 and may_be_a_network(A)

    @classmethod
    def for_lps_like(cls, lp: Problem, budget: Budget) -> "Network | None":
        """None unless its A, which `may_suit`, is a network once its lines are scaled."""
        from gpusimplex.backends.cpu.network import Incidence, load_graph_kernel

        budget.off_the_clock(load_graph_kernel)
        incidence = Incidence(lp.A, np.minimum(np.maximum(lp.b_lower, 0.0), lp.b))
        return cls(incidence) if incidence else None

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.network import load_network_kernel

        load_network_kernel()

    @staticmethod
    def costs(m: int, n: int) -> tuple[int, int]:
        """Of a member that takes no pivot, and of a pivot, in units of `effort.work`."""
        return 1500 + 150 * m + 25 * n, 700 + 2 * m + 12 * int(n**0.5)

    def pace(self, group: Group, engine: Engine) -> Pace:
        m, n = group.lps.shape
        opening, pivot = self.costs(m, n)
        usual = opening + int(pivot * (2 * m if self.pivots is None else self.pivots))
        longest = opening + pivot * (10 * m + n)
        return cast("CpuEngine", engine).pace(len(group.answers), usual, longest)

    def solve(self, chunk: Group, call: Call) -> Finished:
        if chunk.basis is None:
            chunk = chunk._replace(basis=self.start)
        return self.incidence.solve(chunk, call, cast("CpuEngine", call.engine).factoring.log)
