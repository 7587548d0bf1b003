"""A chunk of a batch as the compiled kernels receive it."""

from collections.abc import Callable, Container
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from gpusimplex.backends.cpu.records import Codes, Counts, Pointer, Record, address, packer, record
from gpusimplex.backends.engine import Finished, Terms, finished
from gpusimplex.core.arrays import Array, doubles
from gpusimplex.core.problem import Problem, direction
from gpusimplex.core.solution import BatchSolution
from gpusimplex.system.blanks import began_blank


@record
class Job(Record):
    """A step is the distance from one LP's part of an array to the next: 0 if it is shared.

    Presolve's kernels also read an array that is stored by entries, as a data frame's is. Its step
    is minus the distance from one entry to the next.
    """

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


_INPUTS = "c", "b", "b_lower", "lower", "upper"
_outputs = itemgetter("objective", "x", "duals", "reduced_costs", "ray", "farkas", "basis")
_pack = packer(Job)


def with_basis(answers: BatchSolution, lps: Problem) -> BatchSolution:
    """With room for bases, even if the caller does not want them."""
    if answers.basis is not None:
        return answers
    return replace(answers, basis=np.empty((len(answers), sum(lps.shape)), np.int8))


Log = list[Any]  # the latest launch, and what keeps its arrays alive


class Chunk:
    """Keeps alive the arrays to which `record`, the bytes of a `Job`, points."""

    def __init__(
        self,
        lps: Problem,
        basis: Array,
        answers: BatchSolution,
        terms: Terms,
        budget: int,
        patience: int,
        by_entries: Container[str] = (),
    ) -> None:
        own, given = vars(answers), vars(lps)
        count, iterations = len(own["status"]), own["iterations"]
        self._status, self._unconfirmed = own["status"], np.zeros(count, np.int8)
        self._iterations = np.empty(count, np.int32) if iterations is None else iterations
        self._inputs: list[Array] = [
            given[key] if key in by_entries else doubles(given[key]) for key in _INPUTS
        ]
        self._inputs.append(None if basis is None else np.ascontiguousarray(basis, np.int8))
        fields: list[float] = [
            count,
            *lps.shape,
            direction(lps),
            lps.offset,
            *terms,
            budget,
            patience,
        ]
        for key, array in zip((*_INPUTS, "basis"), self._inputs, strict=True):
            step = 0 if array is None or array.ndim == 1 else array.shape[1]
            fields += address(array), -array.strides[1] // 8 if key in by_entries else step
        fields += map(address, (self._status, self._iterations, self._unconfirmed, *_outputs(own)))
        self.record = _pack(*fields, began_blank(own["ray"]), began_blank(own["farkas"]))

    def solve(self, launch: Callable[[], int], log: Log | None) -> Finished:
        """The launch, which is of this chunk's record, counts the LPs that it leaves unproved or
        unconfirmed."""
        if log is not None:
            log[:] = launch, self
        if not launch():
            return Finished(len(self._status))
        return finished(self._status, self._iterations, self._unconfirmed)
