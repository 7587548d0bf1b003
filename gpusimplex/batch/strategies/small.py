"""The batch kernel: one CPU thread, or one CUDA block, takes an LP from loading to its check."""

from dataclasses import dataclass

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace, Start
from gpusimplex.batch.strategies.base import Strategy


@dataclass
class Cold(Strategy):
    """Each LP starts with every row's activity basic."""

    name = "cold tableau"
    start: Start | None = None

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        engine.load_batch_kernel(m, n)

    def pace(self, group: Group, engine: Engine) -> Pace:
        return engine.pace_small(group, self.start)

    def solve(self, chunk: Group, call: Call) -> Finished:
        return call.engine.solve_small(chunk, call.terms, self.start)


class Warm(Cold):
    """Each LP first pivots to its given basis, or to the one in which it was passed on."""

    name = "warm tableau"
    needs_basis = True


class Shared(Cold):
    """Each LP copies one tableau of the shared A, in the basis of the `start`."""

    name = "shared tableau"
    starts_cold = False
