"""A chunk of a batch as the compiled kernels receive it."""

from dataclasses import replace

import numpy as np

from gpusimplex.backends.cpu.records import Codes, Counts, Pointer, Record, address, record
from gpusimplex.backends.engine import Finished, Terms, finished
from gpusimplex.core.arrays import Array, doubles
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.solution import BatchSolution
from gpusimplex.system.blanks import began_blank


@record
class Job(Record):
    """A step is the distance from one LP's part of an array to the next: 0 if it is shared."""

    count: int
    m: int
    n: int
    direction: float
    offset: float
    tolerance: float
    iteration_limit: int  # the caller's
    budget: int  # the iterations after which an LP is left to another strategy
    patience: int
    c: Pointer
    c_step: int
    b: Pointer
    b_step: int
    b_lower: Pointer
    b_lower_step: int
    lower: Pointer
    lower_step: int
    upper: Pointer
    upper_step: int
    first_basis: Codes
    first_basis_step: int
    status: Codes
    iterations: Counts
    unconfirmed: Codes  # set for an LP whose point rests on rounding
    # The other fields of the answers, each of which may be null.
    objective: Pointer
    x: Pointer
    duals: Pointer
    reduced_costs: Pointer
    ray: Pointer
    farkas: Pointer
    basis: Codes
    # Whether these are NaN already.
    blank_rays: int
    blank_farkas: int


@record
class Signal(Record):
    """Between a running kernel and the thread that watches it."""

    stop: int
    iterations: int
    # An LP leaves the factored tableau for a dense one once its pivots have cost `allowance` more
    # than they would at `dense_pivot` each. Both are in cycles. An allowance of zero is no limit.
    dense_pivot: float
    allowance: float


def with_basis(answers: BatchSolution, lps: Problem) -> BatchSolution:
    """With room for bases, even if the caller does not want them."""
    if answers.basis is not None:
        return answers
    return replace(answers, basis=np.empty((len(answers), sum(lps.shape)), np.int8))


class Chunk:
    """Keeps alive the arrays to which `job` points."""

    def __init__(
        self,
        lps: Problem,
        basis: Array,
        answers: BatchSolution,
        terms: Terms,
        budget: int,
        patience: int,
    ) -> None:
        (m, n), count = lps.shape, len(answers)
        self._answers, self._unconfirmed = answers, np.zeros(count, np.int8)
        self._iterations = answers.iterations
        if self._iterations is None:
            self._iterations = np.empty(count, np.int32)
        self._inputs = [doubles(a) for a in (lps.c, lps.b, lps.b_lower, lps.lower, lps.upper)]
        if basis is not None:
            self._inputs.append(np.ascontiguousarray(basis, np.int8))
        sources: list[int] = []
        for array in self._inputs:
            sources += address(array), array.shape[1] if array.ndim == 2 else 0
        self.job = Job(
            *(count, m, n, direction(lps), lps.offset, *terms, budget, patience),
            *sources,
            status=address(answers.status),
            iterations=address(self._iterations),
            unconfirmed=address(self._unconfirmed),
            objective=address(answers.objective),
            x=address(answers.x),
            duals=address(answers.duals),
            reduced_costs=address(answers.reduced_costs),
            ray=address(answers.ray),
            farkas=address(answers.farkas),
            basis=address(answers.basis),
            blank_rays=began_blank(answers.ray),
            blank_farkas=began_blank(answers.farkas),
        )

    def report(self, unsettled: int) -> Finished:
        """Given the kernel's count of the LPs that are unproved or unconfirmed."""
        if not unsettled:
            return Finished(self.job.count)
        return finished(self._answers.status, self._iterations, self._unconfirmed)
