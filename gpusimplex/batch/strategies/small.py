"""The batch kernel: one CPU thread, or one CUDA block, takes an LP from loading to its check."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Self

from gpusimplex.backends.engine import Engine, Finished, Group, Start
from gpusimplex.batch.strategies.base import Batch, Call, Strategy, Trial
from gpusimplex.batch.strategies.float32 import has_floats
from gpusimplex.batch.strategies.pilot import pilot_start

_TRIAL = 8  # members on which a pilot's basis is tried out
_FLOAT_PIVOT = 0.6  # its cost beside one on the shared tableau


class Cold(Strategy):
    """Each LP starts with every row's activity basic."""

    name = "cold tableau"

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        engine.load_batch_kernel(m, n)

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        return call.engine.solve_small(group, call.terms, None)


class Warm(Cold):
    """Each LP first pivots to the caller's basis, or to the one in which it was passed on."""

    name = "warm tableau"
    needs_basis = True


@dataclass
class Shared(Cold):
    """Each LP copies one tableau of the shared A, in the caller's basis or in a pilot's."""

    name = "shared tableau"
    starts_cold = False
    start: Start

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Self | None:
        if batch.basis is not None:
            return cls(Start(batch.basis, batch.head[0]))
        if (found := pilot_start(batch, trial)) is None:
            return None
        shared = cls(found[0])
        if batch.total < 4 * _TRIAL:
            return shared
        iterations = batch.engine.fetch(trial.solve(batch.head[:_TRIAL], shared).iterations)
        cold = found[1] * (_FLOAT_PIVOT if has_floats(trial) else 1)
        return shared if iterations.mean() < cold else None

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        return call.engine.solve_small(group, call.terms, self.start)
