"""Runs the kernels that form a chunk's duals and restore its answers, on the calling thread."""

from typing import Any

import numpy as np

from gpusimplex.backends.cpu.factored import Matrices
from gpusimplex.backends.cpu.factored_layout import Lines, Matrix
from gpusimplex.backends.cpu.job import Chunk, with_basis
from gpusimplex.backends.cpu.kernels.factored.dual.layout import KINKS, Groups
from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.backends.cpu.machine_code import Library, library
from gpusimplex.backends.cpu.records import address
from gpusimplex.backends.engine import Finished, Group, Terms
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, members, with_arrays
from gpusimplex.core.solution import allocate
from gpusimplex.simplex.residuals import Residuals

_VECTORS = 10  # of kernels/member.py
_ANSWERED = "status", "x", "duals", "basis", "iterations"


def kernels() -> Library:
    return library("factored.dual")


class DualForm:
    """What the duals of all LPs with these residuals have in common. It is never written to."""

    def __init__(self, residuals: Residuals) -> None:
        (m, n), core, start, index, first_label, labels, first_piece = self.residuals = residuals
        self._first_row = n + -n % WIDTH
        self.memory = 6 * KINKS + _VECTORS * (self._first_row + m + WIDTH)  # doubles, for a thread
        labels = np.where(labels < n, labels, labels - n + self._first_row)
        places, columns = np.argsort(index, kind="stable"), np.repeat(np.arange(n), np.diff(start))
        by_rows = np.append(0, np.bincount(index, minlength=m).cumsum()), columns[places], places
        arrays = core, start, index, first_label, labels, first_piece, *by_rows
        self._arrays = [each.astype(np.int32) for each in arrays]
        self.shape = _, pieces = residuals.dual_shape
        self._lp = Problem(np.zeros(pieces), np.broadcast_to(0.0, self.shape), 0.0, sense="min")

    def __reduce__(self) -> tuple[Any, ...]:
        return DualForm, (self.residuals,)

    def groups(self, entries: Floats) -> Groups:
        """With that room for one member's entries."""
        core, start, index, *rest = map(address, self._arrays)
        size, count = len(self.residuals.core), len(self.residuals.first_piece) - 1
        pattern = Lines(start, index, address(entries))
        return Groups(size, count, self._first_row, core, pattern, *rest)

    def room_for(self, lps: Problem) -> Problem:
        """For their duals, whose rows are all equations. These share A if the LPs do."""
        count, (rows, pieces) = members(lps), self.shape
        c, lower, upper = np.empty((3, count, pieces))
        A, b = np.empty((*lps.A.shape[:-2], rows, pieces)), np.empty((count, rows))
        arrays = {"c": c, "A": A, "b": b, "b_lower": b, "lower": lower, "upper": upper}
        return with_arrays(self._lp, **arrays, count=count)


class Duals:
    """Those of one chunk. `group` has them, with room for their answers."""

    def __init__(self, form: DualForm, lps: Problem, tolerance: float) -> None:
        given, count, entries = Matrices(lps.A), members(lps), len(form.residuals.rows)
        answers = allocate(count, *form.shape, "cpu", fields=_ANSWERED)
        self.group, self._terms = Group(form.room_for(lps), None, answers), Terms(tolerance, 0)
        self._dual, self._entries = Chunk(*self.group, self._terms, 0, 0), np.zeros(entries + WIDTH)
        values, formed = np.empty((*lps.A.shape[:-2], entries)), np.empty(count, np.int8)
        groups, memory = form.groups(self._entries), aligned_zeros(form.memory)
        self._arguments = groups, self._dual.record, values, given.step, formed, memory
        job = Chunk(lps, None, answers, self._terms, 0, 0)  # of which only the input is used
        kernels().call("form_duals", job.record, *self._arguments, given.lines, self.group.lps.A)

    def restore(self, chunk: Group) -> Finished:
        """Fill in the chunk's answers, once the duals have theirs."""
        lps, answers = chunk.lps, with_basis(chunk.answers, chunk.lps)
        job = Chunk(lps, None, answers, self._terms, 0, 0)
        scratch = _scratch_matrix(*lps.shape, len(self._entries))
        launch = kernels().launch("restore_answers", job.record, *self._arguments, scratch)
        finished = job.solve(launch, None)
        return finished._replace(bases=answers.basis[list(finished.unproved)])


def _scratch_matrix(m: int, n: int, entries: int) -> Matrix:
    """Most of its memory is touched only for an A that needs scaling."""
    starts, indices = np.empty((2, max(m, n) + 2), np.int32), np.empty((2, entries), np.int32)
    values, scales = np.empty((4, entries)), np.empty((2, max(m, n) + WIDTH))
    lines = (Lines(*map(address, each)) for each in zip(starts, indices, values, strict=False))
    A = Matrix(m, n, *lines, *map(address, (*values[2:], *scales)))
    vars(A)["arrays"] = starts, indices, values, scales
    return A
