"""The strategies that the conformance suite runs on. A new one joins by a line in TABLE."""

from typing import NamedTuple

import numpy as np

import gpusimplex as gs
from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.strategies import float32, gpu, one_by_one, small, sparse
from tests.support.lps import changed
from tests.support.strategies import guessing, solve_batch_by, solve_by

# How a member starts: from no basis, from one that the caller gives, or from a pilot's.
COLD, BASIS, PILOT = "cold", "basis", "pilot"


class Entry(NamedTuple):
    backends: list[str]
    starts: list[str]
    shares: tuple[str, ...] = ()  # the arrays that must be the same for all members
    most_entries: float = np.inf  # of an A that it solves quickly enough for these tests
    exact: bool = False  # it pivots in fractions, so rounding the data can change its answer
    guesses: bool = False  # it is meant to pass the harder LPs on to the warm tableau


TABLE = {
    Dual: Entry(["cpu"], [COLD], most_entries=2**17, guesses=True),
    Reduced: Entry(["cpu", "cuda"], [COLD], shares=("A",), most_entries=2**17, guesses=True),
    sparse.Pooled: Entry(["cpu"], [BASIS, PILOT], shares=("A",)),
    sparse.Factored: Entry(["cpu"], [COLD, BASIS]),
    gpu.SharedModel: Entry(["cuda"], [BASIS, PILOT], shares=("A",)),
    gpu.Registers: Entry(["cuda"], [COLD]),
    small.Shared: Entry(["cpu", "cuda"], [BASIS, PILOT], shares=("A",)),
    float32.Interleaved: Entry(["cpu"], [COLD], most_entries=1100, guesses=True),
    float32.Lined: Entry(["cpu"], [COLD], guesses=True),
    small.Warm: Entry(["cpu", "cuda"], [BASIS]),
    small.Cold: Entry(["cpu", "cuda"], [COLD]),
    one_by_one.Oracle: Entry(["numpy"], [COLD]),
    one_by_one.Piloted: Entry(["cpu", "cuda"], [PILOT], shares=("A",)),
    one_by_one.Driven: Entry(["numpy", "cpu", "cuda"], [COLD, BASIS]),
    one_by_one.Fractions: Entry(["numpy"], [COLD], most_entries=500, exact=True),
}


class Path(NamedTuple):
    """One strategy, on one back end, from one kind of start, with no fallback."""

    strategy: type
    backend: str
    start: str

    def __str__(self):
        return f"{self.strategy.name}-{self.backend}-{self.start}".replace(" ", "_")

    def takes(self, m, n):
        return m * n <= TABLE[self.strategy].most_entries

    def solve(self, lp, **options):
        if TABLE[self.strategy].guesses:
            with guessing(self.strategy):
                return gs.solve(lp, **self._options(lp) | options)
        return solve_by(self.strategy, lp, **self._options(lp) | options)

    def solve_batch(self, problem, **options):
        pilot_by = one_by_one.Driven if self.start == PILOT else None
        options = self._options(problem) | options
        if TABLE[self.strategy].guesses:
            with guessing(self.strategy):
                return gs.solve_batch(problem, **options)
        return solve_batch_by(self.strategy, problem, pilot_by=pilot_by, **options)

    def suited(self, problem):
        """The batch, with its first member's arrays where the strategy needs them shared."""
        shares = TABLE[self.strategy].shares
        return changed(problem, **{key: getattr(problem[0], key) for key in shares})

    def answers(self, problem, **options):
        """To any batch: in one call if the strategy can take that, else one by one."""
        if not TABLE[self.strategy].shares:
            return list(self.solve_batch(problem, **options))
        return [self.solve(problem[k], **options) for k in range(problem.count)]

    def _options(self, problem):
        basis = _some_basis(*problem.shape) if self.start == BASIS else None
        return {"backend": self.backend, "basis": basis}


def _some_basis(m, n):
    """A third of the variables take the place of rows. It owes nothing to the LP's numbers."""
    basis = np.repeat([gs.BasisStatus.AT_LOWER, gs.BasisStatus.BASIC], [n, m])
    swapped = np.arange(0, min(m, n), 3)
    basis[swapped], basis[n + swapped] = gs.BasisStatus.BASIC, gs.BasisStatus.AT_UPPER
    return basis


PATHS = [
    Path(strategy, backend, start)
    for strategy, entry in TABLE.items()
    for backend in entry.backends
    for start in entry.starts
]
