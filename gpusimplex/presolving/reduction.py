"""One presolve for all the members of a batch: the way to their reduced LPs, and the way back."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from gpusimplex.backends.cpu.contents import record_of
from gpusimplex.backends.cpu.job import Chunk, with_basis
from gpusimplex.backends.cpu.kernels.presolve import layout
from gpusimplex.backends.cpu.kernels.presolve.layout import NOTED, Step, notes_size, replay_size
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.machine_code import library, load_together
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, members, varying, with_arrays
from gpusimplex.core.solution import BatchSolution, allocate
from gpusimplex.presolving.draft import RULES, Draft, as_matrix
from gpusimplex.presolving.spans import spans_of

Empty = Callable[..., Array]  # like np.empty
_REPLAY = "presolve.replay"
_PLAIN = Problem([0.0], [[0.0]], [0.0])  # to be maximised, with no constant and no names


def draft_for(sample: Problem, total: int, tolerance: float) -> Draft | None:
    """For so many LPs with one A. None if that is INVALID, or if all the sample's members are."""
    spans = spans_of(sample, tolerance, total <= members(sample))
    if not spans.are_valid():
        valid = [k for k in range(members(sample)) if spans_of(sample[k], tolerance).are_valid()]
        if not valid:
            return None
        spans = spans_of(sample[valid], tolerance, total <= members(sample))
    matrix = as_matrix(sample.A, tolerance > 0)
    return (matrix and Draft(matrix, spans, tolerance)) or None


def load_kernels() -> None:
    load_together(RULES, _REPLAY)
    library(_REPLAY)


class Reduction:
    """It can be pickled, and several threads may use it at once."""

    def __init__(self, draft: Draft) -> None:
        (self.labels, self.A), log, matrix = draft.remains(), draft.log(), draft.matrix
        kinds = np.bincount(log["kind"], minlength=len(Step))
        noted, (m, n) = sum(int(kinds[kind]) * each for kind, each in NOTED.items()), self.A.shape
        self.notes_size = notes_size(log["count"], noted)
        self.memory_size = replay_size(matrix["m"], matrix["n"], self.notes_size)
        self._contents = {
            "matrix": matrix,
            "log": log,
            "noted": noted,
            "notes_size": self.notes_size,
            "m": m,
            "n": n,
            "labels": self.labels,
            "columns": {"start": self.A.indptr, "index": self.A.indices, "value": self.A.data},
        }

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "record"}

    @cached_property
    def record(self) -> layout.Reduction:
        return record_of(layout.Reduction, self._contents)

    def room_for(self, lps: Problem, empty: Empty = np.empty) -> Problem:
        """Their reduced LPs, yet to be filled in. What they share stays shared."""
        (m, n), count = self.A.shape, members(lps)
        each = (count,) * _bounds_vary(lps)
        bounds = {"lower": n, "upper": n, "b_lower": m, "b": m}
        arrays = {key: empty((*each, size)) for key, size in bounds.items()}
        c = empty((count, n) if lps.c.ndim > 1 else (n,))
        return with_arrays(_PLAIN, **arrays, A=self.A, c=c, integer=np.zeros(n, bool), count=count)

    def bytes_for(self, lps: Problem) -> tuple[int, int]:
        """What a `Replay` takes, and what more it and the reduced LPs take for each member."""
        m, n = self.A.shape
        each = _bounds_vary(lps) * (16 * (m + n) + self.notes_size) + 8 * n * (lps.c.ndim > 1)
        return 8 * (self.memory_size + 2 * self.notes_size + 3 * (m + n) + 256), each


class Replay:
    """Some members on their way through a reduction and back. One thread makes it, and any one may
    then take each step."""

    def __init__(self, reduction: Reduction, lps: Problem, empty: Empty = np.empty) -> None:
        count, self._record, self._lps = members(lps), reduction.record, lps
        groups = 1 if not _bounds_vary(lps) else count if count < WIDTH else -(-count // WIDTH)
        self._memory = empty((groups * reduction.notes_size,)), empty((reduction.memory_size,))

    def reduce(self, reduced: Problem) -> None:
        """Into their room."""
        own, other = _job(self._lps), _job(reduced)
        arguments = own.record, self._record, other.record, *self._memory
        library(_REPLAY).call("reduce_members", *arguments)

    def restore(
        self, answers: BatchSolution, reduced: Group, places: Array, tolerance: float
    ) -> Finished:
        """Fill in checked answers, from those of the `reduced` members at these places. A member
        that fails is left NUMERICAL_TROUBLE, with the basis from which to go on."""
        answers = with_basis(answers, self._lps)
        own, other = _job(self._lps, answers, tolerance), _job(reduced.lps, reduced.answers)
        arguments = own.record, self._record, other.record, places, *self._memory
        finished = own.solve(library(_REPLAY).launch("restore_members", *arguments), None)
        return finished._replace(bases=answers.basis[list(finished.unproved)])


class Distinct:
    """Up to `room` reduced members that differ from one another, by their hashes. They must all
    share the same arrays."""

    def __init__(self, room: int) -> None:
        self.room, self.count = room, 0
        self._table, self._keys = np.full(2 * room, -1, np.int32), np.empty(room, np.int64)

    def add(self, reduced: Problem) -> tuple[Problem, Array]:
        """Returns those that are new, which it moves to the front, and every member's place."""
        assert self.count + members(reduced) <= self.room
        job, places = _job(reduced), np.empty(members(reduced), np.int32)
        table = self._table, len(self._table), self._keys, self.count
        new = library(_REPLAY).call("drop_repeats", job.record, places, *table)
        self.count += new
        return reduced[:new], places


def _bounds_vary(lps: Problem) -> bool:
    return bool(set(varying(lps)) - {"c"})


def _by_entries(lps: Problem) -> list[str]:
    """The arrays in which eight members' numbers lie side by side, just as the lanes take them."""

    def is_so(array: Array) -> bool:
        is_plain = type(array) is np.ndarray and array.dtype == float and array.flags.aligned
        return is_plain and array.itemsize == array.strides[0] < array.strides[1]

    return [key for key in varying(lps) if members(lps) >= WIDTH and is_so(vars(lps)[key])]


def _job(lps: Problem, answers: BatchSolution | None = None, tolerance: float = 0.0) -> Chunk:
    if answers is None:
        answers = allocate(members(lps), *lps.shape, "", fields=("status",))
    return Chunk(lps, None, answers, Terms(tolerance, 0), 0, 0, _by_entries(lps))
