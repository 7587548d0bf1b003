"""Where a batch of LPs comes from, a piece at a time, wherever it is kept."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, Sense


class Settled(NamedTuple):
    """The LPs that are optimal without a solve, in a job that wants only objectives."""

    members: Array  # a mask
    objective: float


class Piece(NamedTuple):
    """Some consecutive LPs, and the batch's `basis` for them if it has one."""

    lps: Problem
    basis: Array = None
    settled: Settled | None = None  # of the piece's members, which `lps` then leaves out

    @classmethod
    def of(cls, arrays: Mapping[str, Array], sense: Sense) -> Self:
        own = {key: array for key, array in arrays.items() if key != "basis"}
        return cls(Problem(**own, sense=sense), arrays.get("basis"))


Loader = Callable[[], Piece]


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """`total` LPs of one shape, in pieces of `length`. They can be gone through many times."""

    total: int
    shape: tuple[int, int]
    length: int
    lp_bytes: int  # of one LP's own input and its answer
    sense: Sense = "max"
    shares_matrix: bool = False

    # Whether a loader holds its LPs, rather than the few bytes that say where to find them.
    bulky: ClassVar[bool] = False

    @abstractmethod
    def loaders(self) -> Iterator[Loader]:
        """A function for each piece, in order, that can be sent to another process."""

    @property
    def has_integers(self) -> bool:
        return False

    @property
    def pieces(self) -> Iterator[Problem]:
        return (load().lps for load in self.loaders())

    @property
    def chunks(self) -> int:
        """The number of pieces. An empty batch has one, with no LPs."""
        return -(-max(self.total, 1) // self.length)

    def spans(self) -> Iterator[slice]:
        """The members of each piece."""
        firsts = range(0, self.chunks * self.length, self.length)
        return (slice(first, min(first + self.length, self.total)) for first in firsts)

    def unsettled(self) -> Self:
        """The LPs that have to be solved."""
        return self

    def cut(self, length: int) -> Self:
        """The same LPs in pieces of another length."""
        return dataclasses.replace(self, length=max(1, min(length, self.total)))
