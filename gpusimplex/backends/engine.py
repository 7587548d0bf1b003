"""What the strategies ask of a back end."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpusimplex.core.arrays import Array, Indices
from gpusimplex.core.problem import AXES, Problem, in_doubles, varying, with_arrays
from gpusimplex.core.solution import BatchSolution, Solution, allocate, kept_fields, result_bytes
from gpusimplex.core.status import Status
from gpusimplex.generate.counter import Drawn, counter_batch
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.contract import Tableau
from gpusimplex.system.blanks import blank, in_huge_pages
from gpusimplex.system.memory import HUGE_PAGE, require_memory

_Kept = TypeVar("_Kept")


class Terms(NamedTuple):
    """What the caller asks of each LP."""

    tolerance: float
    iteration_limit: int


class Group(NamedTuple):
    """LPs of one shape, and the room for their answers."""

    lps: Problem
    basis: Array  # to start from: None, one for all, or one for each
    answers: BatchSolution

    def part(self, members: slice) -> "Group":
        return Group(self.lps[members], self.basis_of(members), self.answers[members])

    def basis_of(self, members: int | slice) -> Array:
        return self.basis if self.basis is None or self.basis.ndim == 1 else self.basis[members]


class Start:
    """A basis from which LPs that share `lp.A` all begin."""

    def __init__(self, basis: Array, lp: Problem) -> None:
        self.basis, self.lp = basis, lp
        self._kept: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Start, (self.basis, self.lp)

    def kept(self, key: str, make: Callable[[], _Kept]) -> _Kept:
        """What a back end works out from the basis, once in each process."""
        if key not in self._kept:
            self._kept.setdefault(key, make())  # so that racing threads get the same one
        return self._kept[key]  # type: ignore[no-any-return]


class Call(NamedTuple):
    """The engine and the limits of one strategy's turn."""

    engine: "Engine"
    terms: Terms
    budget: Budget  # of which only the clock and the watcher count
    signal: Any = None  # by which the engine's kernels are watched and stopped, if they can be


class Pace(NamedTuple):
    """How a group goes through a strategy."""

    length: int  # members in a chunk, at most
    threads: int = 1  # chunks that are solved at once
    watched: bool = False  # one LP may take so long that the call's signal must be tended


class Finished(NamedTuple):
    """The report on a chunk. Members are named by their places in it."""

    size: int
    unproved: Sequence[int] = ()  # left NUMERICAL_TROUBLE
    spent: Sequence[int] = ()  # the iterations on each of those
    unconfirmed: Sequence[int] = ()  # whose point is so far out that it rests on rounding
    bases: Sequence[Array] = ()  # from which to go on with each unproved one, if the strategy says
    relayed: int = 0  # answered, but by the strategy's `relays_to`


def finished(status: Array, iterations: Array, unconfirmed: Array) -> Finished:
    """From a kernel's arrays for a chunk."""
    unproved = np.flatnonzero(status == Status.NUMERICAL_TROUBLE.value)
    far = np.flatnonzero(unconfirmed).tolist()
    return Finished(len(status), unproved.tolist(), iterations[unproved].tolist(), far)


def joined(reports: Iterable[Finished]) -> Finished:
    """The report on chunks that follow one another."""
    done = relayed = 0
    unproved, spent, unconfirmed, bases = list[int](), list[int](), list[int](), list[Array]()
    for chunk in reports:
        unproved.extend(done + k for k in chunk.unproved)
        spent.extend(chunk.spent)
        unconfirmed.extend(done + k for k in chunk.unconfirmed)
        bases.extend(chunk.bases)
        done, relayed = done + chunk.size, relayed + chunk.relayed
    return Finished(done, unproved, spent, unconfirmed, bases, relayed)


def require_room(problem: Problem, needed: int, free: int | None = None) -> None:
    """Refuse a batch whose answers need more bytes than are free, on the host by default."""
    (m, n), source = problem.shape, " and ".join(varying(problem)) or "a broadcast view"
    answers = f"the answers to {problem.count or 1:,} LPs of {m:,} × {n:,}"
    remedy = 'Keep fewer fields, as with outputs=["objective"], or stream it by `gpusimplex batch`'
    what = f"the batch in {source} is too big for memory: {answers} need"
    require_memory(needed, what, remedy, free)


class Engine(ABC):
    """The defaults suit a back end whose arrays are on the host."""

    name: str
    optional = False  # chosen by "auto", so the CPU may take over if it fails
    gpus: tuple[int, ...] = ()  # among which a batch is shared
    formed_bytes = 2**23  # of a chunk's LPs, if they are kept as changes to a model

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def call(self, terms: Terms, budget: Budget) -> Call:
        return Call(self, terms, budget)

    def pace_small(self, group: Group, start: Start | None) -> Pace:
        return Pace(1)

    def solve_small(self, chunk: Group, terms: Terms, start: Start | None) -> Finished:
        """By the batch kernel: from `start`'s shared tableau, or else from the chunk's basis."""
        raise NotImplementedError(f"the {self.name} back end has no batch kernel")

    @abstractmethod
    def tableau(self, m: int, n: int) -> Tableau:
        """An empty tableau for the driver. Raises a gpusimplex error if there is no room."""

    def load_batch_kernel(self, m: int, n: int) -> None:  # noqa: B027
        """Compile or load it now, so that no clock counts that."""

    def load_driven_kernels(self) -> None:  # noqa: B027
        """Likewise."""

    def draw(self, drawn: Drawn, spare: Problem | None = None) -> Problem:
        """LPs of the counter draw, made where this back end solves them. `spare` is an earlier
        result, which may be written over."""
        return counter_batch(drawn)

    def in_use(self) -> AbstractContextManager[None]:
        """Around a public call, so that arrays are indexed where this back end has them, and its
        library's errors become ours."""
        return nullcontext()

    def adopt(self, lps: Problem) -> Problem:
        """With any device arrays on this back end's GPU."""
        return lps

    def note_constant(self, arrays: Sequence[Array]) -> None:  # noqa: B027
        """Nobody will ever write to these, so copies of them may serve later calls."""

    def before_threads(self, group: Group) -> None:  # noqa: B027
        """Other threads are about to solve the group's chunks."""

    def allocate(self, problem: Problem, count: int, fields: tuple[str, ...]) -> BatchSolution:
        """Room for those fields of the answers, or an InputError if there is none."""
        m, n = problem.shape
        if (size := count * result_bytes(m, n, fields)) < HUGE_PAGE // 2:
            return allocate(count, m, n, self.name, fields=fields)
        require_room(problem, size)
        results = allocate(count, m, n, self.name, in_huge_pages, fields)
        for name, length in ("ray", n), ("farkas", m):
            if name in fields and (array := blank(count, length)) is not None:
                vars(results)[name] = array
        return results

    def fetch(self, array: Array) -> Array:
        """The array on the host."""
        return array

    def fetch_lps(self, lps: Problem) -> Problem:
        """On the host, in doubles."""
        return in_doubles(with_arrays(lps, **{key: self.fetch(getattr(lps, key)) for key in AXES}))

    def store(
        self, results: BatchSolution, members: slice | Indices, answers: Solution | BatchSolution
    ) -> None:
        """Copy in answers from the host: one for each of the members, or one for them all."""
        for name in kept_fields(results):
            getattr(results, name)[members] = getattr(answers, name)
