"""The shape of a strategy."""

from abc import ABC, abstractmethod
from typing import ClassVar

from gpusimplex.backends.engine import Call, Engine, Finished, Group, Pace


class Strategy(ABC):
    """One way to solve LPs, with whatever its members share. The planner makes its choices.

    A strategy can be pickled, and gives a member the same bits in any chunk.
    """

    name: ClassVar[str]
    starts_cold: ClassVar[bool] = True  # if it is given no basis
    needs_basis: ClassVar[bool] = False  # it is passed over for a group that has none
    relays_to: ClassVar[str] = ""  # the strategy to which its kernel hands failures by itself

    @classmethod  # noqa: B027
    def load(cls, engine: Engine, m: int, n: int) -> None:
        """Compile or load now what `solve` needs, so that no clock counts that."""

    @abstractmethod
    def pace(self, group: Group, engine: Engine) -> Pace:
        """How the group is to be cut into chunks."""

    @abstractmethod
    def solve(self, chunk: Group, call: Call) -> Finished:
        """Fill in checked answers, with NUMERICAL_TROUBLE for the members that it cannot prove.
        Several threads may be in it at once."""
