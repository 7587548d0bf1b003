"""The shape of a strategy, and what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import ClassVar, NamedTuple

from gpusimplex.backends.engine import Engine, Finished, Group, Terms
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget

SAMPLE = 256
SMALL_SAMPLE = 16


def head_length(shares_matrix: bool, shape: tuple[int, int]) -> int:
    """How many of a batch's first members its plan may depend on."""
    return SAMPLE if shares_matrix else SMALL_SAMPLE if effort.is_small(*shape) else 2


class Batch(NamedTuple):
    """What the planner knows of a batch."""

    head: Problem  # at least its first `head_length` members
    total: int  # members
    basis: Array  # the caller's, for the head: None, one for all, or one for each
    engine: Engine
    tolerance: float


class Call(NamedTuple):
    """What holds for one run. Only the budget's clock and watcher count."""

    engine: Engine
    terms: Terms
    budget: Budget


class Trial(NamedTuple):
    """What a strategy may use while it is prepared."""

    # Solves LPs by one strategy if that is given, and then by those after the one being prepared.
    solve: Callable[[Problem, "Strategy | None"], BatchSolution]
    budget: Budget  # of which only the clock and the watcher count
    later: tuple["Strategy", ...]

    @property
    def has_fallback(self) -> bool:
        return bool(self.later)


class Strategy(ABC):
    """A prepared strategy can be pickled, and gives a member the same bits in any group."""

    name: ClassVar[str]
    starts_cold: ClassVar[bool] = True  # if it is given no basis
    needs_basis: ClassVar[bool] = False  # it is passed over for a group that has none
    relays_to: ClassVar[str] = ""  # the strategy to which its kernel hands failures by itself

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> "Strategy | None":
        """Work out what all the members share. If the strategy turns out not to pay, the result is
        None, or another to take its place."""
        return cls()

    def may_lead(self, batch: Batch, budget: Budget) -> bool:
        """Asked only of the plan's first strategy, which is dropped if it says no."""
        return True

    @classmethod  # noqa: B027
    def load(cls, engine: Engine, m: int, n: int) -> None:
        """Compile or load now what `solve` needs, so that no clock counts that."""

    @abstractmethod
    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        """Fill in checked answers, a chunk at a time and in order, with NUMERICAL_TROUBLE for the
        members that it cannot prove. The caller may stop after any chunk."""
