"""One presolve for all the members of a batch: the way to their reduced LPs, and the way back."""

from functools import cached_property
from typing import Any

import numpy as np

from gpusimplex.backends.cpu.job import Chunk, with_basis
from gpusimplex.backends.cpu.kernels.presolve import layout
from gpusimplex.backends.cpu.kernels.presolve.layout import Step, replay_size
from gpusimplex.backends.cpu.machine_code import library, load_together
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, members, varying, with_arrays
from gpusimplex.core.solution import allocate
from gpusimplex.presolving.arrays import record_of
from gpusimplex.presolving.draft import RULES, Draft, as_matrix
from gpusimplex.presolving.spans import spans_of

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
        (m, n), merges = self.A.shape, int(np.count_nonzero(log["kind"] == Step.MERGE.value))
        columns = {"start": self.A.indptr, "index": self.A.indices, "value": self.A.data}
        self._contents = {"matrix": matrix, "log": log, "merges": merges, "m": m, "n": n}
        self._contents |= {"labels": self.labels, "columns": columns}
        self._memory = replay_size(matrix["m"], matrix["n"], log["count"], merges)

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "_record"}

    @cached_property
    def _record(self) -> layout.Reduction:
        return record_of(layout.Reduction, self._contents)

    def room_for(self, lps: Problem) -> Problem:
        """Their reduced LPs, yet to be filled in. What they share stays shared."""
        (m, n), count, differ = self.A.shape, members(lps), set(varying(lps))
        each = (count,) * bool(differ - {"c"})
        bounds = {"lower": n, "upper": n, "b_lower": m, "b": m}
        arrays = {key: np.empty((*each, size)) for key, size in bounds.items()}
        c = np.empty((count,) * ("c" in differ) + (n,))
        return with_arrays(_PLAIN, **arrays, A=self.A, c=c, integer=np.zeros(n, bool), count=count)

    def reduce(self, lps: Problem, tolerance: float, reduced: Problem | None = None) -> Problem:
        """Into the room that is given, or else into new arrays."""
        reduced = self.room_for(lps) if reduced is None else reduced
        jobs = (_job(Group(each, None, _unanswered(each)), tolerance) for each in (lps, reduced))
        own, other = jobs
        library(_REPLAY).call("reduce_members", own.record, self._record, other.record, self._new())
        return reduced

    def without_repeats(self, reduced: Problem) -> tuple[Problem, Array]:
        """The distinct members, which are moved to the front, and each member's place there."""
        count, job = members(reduced), _job(Group(reduced, None, _unanswered(reduced)), 0.0)
        places, table = np.empty(count, np.int32), np.full(2 * count, -1, np.int32)
        keys = np.empty(count, np.int64)
        distinct = library(_REPLAY).call("drop_repeats", job.record, places, table, keys)
        return reduced[:distinct], places

    def restore(self, chunk: Group, reduced: Group, places: Array, tolerance: float) -> Finished:
        """Fill in checked answers, from those of the `reduced` members at these places. A member
        that fails is left NUMERICAL_TROUBLE, with the basis from which to go on."""
        chunk = chunk._replace(answers=with_basis(chunk.answers, chunk.lps))
        own, other = _job(chunk, tolerance), _job(reduced, tolerance)
        arguments = own.record, self._record, other.record, places, self._new()
        finished = own.solve(library(_REPLAY).launch("restore_members", *arguments), None)
        return finished._replace(bases=chunk.answers.basis[list(finished.unproved)])

    def _new(self) -> Any:
        memory = np.empty(self._memory + 8)
        return memory[-memory.ctypes.data // 8 % 8 :]  # from the start of a cache line


def _unanswered(lps: Problem) -> Any:
    return allocate(members(lps), *lps.shape, "", fields=("status",))


def _job(group: Group, tolerance: float) -> Chunk:
    return Chunk(*group, Terms(tolerance, 0), 0, 0)
