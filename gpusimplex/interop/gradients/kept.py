"""The Solvers that the layers keep between steps, one for each of the latest shared matrices.

A matrix's first call costs only a look at its numbers, since many matrices never come again. At its
second it gets a Solver, which serves only a matrix that is equal in every entry.

A Solver's choice among tied optima depends on its earlier calls. The frameworks assume that a
function gives the same answer again, as when checkpointing repeats a forward pass. So a Solver's
latest answers are kept, and the first call, which it did not see, is repeated without it.
"""

import hashlib
import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, doubles, gpu_of, is_sparse, on_device, on_host
from gpusimplex.core.problem import AXES, Problem, members, varying
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.stacks import stored_entries
from gpusimplex.solving.batch import solve_batch
from gpusimplex.solving.solver import Solver

_MOST_MATRICES = 8
_MOST_ENTRIES = 2**24  # of those together
_MOST_ANSWER_BYTES = 2**25  # for each matrix, beside the latest call's
_CALL_BYTES = 2**10  # what keeping a call's answers takes, beside their numbers
_SAMPLE = 64  # entries of an array in its fingerprint

_VECTORS = tuple(key for key in AXES if key != "A")


class _Kept:
    """For the matrices with one fingerprint, under one set of options."""

    def __init__(self, first_call: list[bytes], entries: int) -> None:
        self.first_call, self.entries = first_call, entries  # the fingerprints of its vectors
        self.lock = threading.Lock()
        self.solver: Solver | None = None
        self.content: list[Array] = []  # of the Solver's matrix
        self.answers: dict[bytes, list[Array]] = {}  # by the vectors' digest, the latest last
        self.answer_bytes = 0

    def serves(
        self, lps: Problem, content: list[Array], outputs: Sequence[str], options: dict[str, Any]
    ) -> bool:
        """Whether the Solver, which is made now if there is none, has this very matrix."""
        with self.lock:
            if self.solver is None:
                self.content = [array.copy() for array in content]
                self.solver = Solver(lps[0], outputs=outputs, **options)
        return all(map(np.array_equal, self.content, content))

    def solve(self, lps: Problem, digest: bytes, outputs: Sequence[str]) -> list[Array]:
        assert self.solver is not None
        with self.lock:
            if (answers := self.answers.pop(digest, None)) is None:
                arrays = {key: getattr(lps, key) for key in _VECTORS}
                arrays = {key: a if on_device(a) else doubles(a) for key, a in arrays.items()}
                answers = _fields(self.solver.solve(**arrays), outputs)
                while self.answer_bytes > _MOST_ANSWER_BYTES:
                    self.answer_bytes -= _bytes(self.answers.pop(next(iter(self.answers))))
                self.answer_bytes += _bytes(answers)
            self.answers[digest] = answers
        return [each.copy() for each in answers]  # the caller may write to them


_kept: dict[tuple[Any, ...], _Kept] = {}  # the latest last
_lock = threading.Lock()


def solve(lps: Problem, outputs: Sequence[str], options: dict[str, Any]) -> list[Array]:
    """These fields of `solve_batch`'s result. `options` has the tolerance for the data."""
    A, count = lps.A, members(lps)
    counted = count == 1 or (count and varying(lps))  # a Solver tells the count from the arrays
    if A.ndim == 2 and counted and not lps.integer.any() and stored_entries(A) <= _MOST_ENTRIES:
        content = [A.data, A.indices, A.indptr] if is_sparse(A) else [on_host(A)]
        vectors = [on_host(getattr(lps, key)) for key in _VECTORS]
        gpu, call = gpu_of(*map(vars(lps).get, AXES)), _fingerprints(vectors)
        key = *_fingerprints(content), A.shape, gpu, lps.sense, *outputs, *options.values()
        kept = _remembered(key, _Kept(call, content[0].size))
        if call != kept.first_call and kept.serves(lps, content, outputs, options):
            return kept.solve(lps, _digest(vectors), outputs)
    return _fields(solve_batch(lps, outputs=outputs, **options), outputs)


def forget() -> None:
    """A forked process starts afresh, because the threads that held the locks are not in it."""
    global _lock
    _lock = threading.Lock()
    _kept.clear()


def _remembered(key: tuple[Any, ...], new: _Kept) -> _Kept:
    with _lock:
        kept = _kept[key] = _kept.pop(key, new)
        while len(_kept) > _MOST_MATRICES or sum(k.entries for k in _kept.values()) > _MOST_ENTRIES:
            del _kept[next(iter(_kept))]
    return kept


@np.errstate(all="ignore")
def _fingerprints(arrays: list[Array]) -> list[bytes]:
    """Different arrays seldom have the same one, and that costs speed alone."""
    return [a.sum().tobytes() + a.flat[:: a.size // _SAMPLE + 1].tobytes() for a in arrays]


def _fields(result: BatchSolution, outputs: Sequence[str]) -> list[Array]:
    return [getattr(result, name) for name in outputs]


def _digest(arrays: list[Array]) -> bytes:
    digest = hashlib.sha256(repr([array.shape for array in arrays]).encode())
    for array in arrays:
        digest.update(doubles(array).data)
    return digest.digest()


def _bytes(answers: list[Array]) -> int:
    return _CALL_BYTES + sum(int(each.nbytes) for each in answers)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget)
