"""The Solvers that the layers keep between steps, one for each of the latest shared matrices.

A matrix is known by its content, so one that was changed in place is simply another matrix. It gets
a Solver only when it comes a second time.

A Solver's choice among tied optima depends on its earlier calls. The frameworks assume that a
function gives the same answer again, as when checkpointing repeats a forward pass, so the latest
answers are kept too.
"""

import hashlib
import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusimplex.core.arrays import Array, doubles, gpu_of, is_sparse, on_device, on_host
from gpusimplex.core.problem import AXES, Problem, members, varying
from gpusimplex.core.stacks import stored_entries
from gpusimplex.solving.batch import solve_batch
from gpusimplex.solving.solver import Solver

_MOST_MATRICES = 8
_MOST_ENTRIES = 2**24  # of those together
_MOST_ANSWER_BYTES = 2**25  # for each matrix, beside the latest call's
_CALL_BYTES = 2**10  # what keeping a call's answers takes, beside their numbers

_VECTORS = tuple(key for key in AXES if key != "A")


class _Kept:
    """For one matrix and one set of options."""

    def __init__(self, key: tuple[Any, ...], content: list[Array]) -> None:
        self.key, self.content = key, [array.copy() for array in content]
        self.lock = threading.Lock()
        self.solver: Solver | None = None
        self.answers: dict[bytes, list[Array]] = {}  # by the vectors' digest, the latest last
        self.answer_bytes = 0

    def solve(self, lps: Problem, outputs: Sequence[str], options: dict[str, Any]) -> list[Array]:
        vectors = {key: getattr(lps, key) for key in _VECTORS}
        vectors = {key: each if on_device(each) else doubles(each) for key, each in vectors.items()}
        digest = _digest(list(vectors.values()))
        with self.lock:
            if (answers := self.answers.pop(digest, None)) is None:
                if self.answers and self.solver is None:
                    self.solver = Solver(lps[0], outputs=outputs, **options)
                if self.solver is None:
                    result = solve_batch(lps, outputs=outputs, **options)
                else:
                    result = self.solver.solve(**vectors)
                answers = [getattr(result, name) for name in outputs]
                while self.answer_bytes > _MOST_ANSWER_BYTES:
                    self.answer_bytes -= _bytes(self.answers.pop(next(iter(self.answers))))
                self.answer_bytes += _bytes(answers)
            self.answers[digest] = answers
        return [each.copy() for each in answers]  # the caller may write to them


_kept: list[_Kept] = []  # the latest first
_lock = threading.Lock()


def solve(lps: Problem, outputs: Sequence[str], options: dict[str, Any]) -> list[Array]:
    """These fields of `solve_batch`'s result. `options` has the tolerance for the data."""
    counted = members(lps) == 1 or (members(lps) and varying(lps))  # as a Solver would count them
    if lps.A.ndim == 2 and counted and stored_entries(lps.A) <= _MOST_ENTRIES:
        return _kept_for(lps, options).solve(lps, outputs, options)
    result = solve_batch(lps, outputs=outputs, **options)
    return [getattr(result, name) for name in outputs]


def forget() -> None:
    """A forked process starts afresh, because the threads that held the locks are not in it."""
    global _lock
    _lock = threading.Lock()
    _kept.clear()


def _kept_for(lps: Problem, options: dict[str, Any]) -> _Kept:
    A = lps.A
    content = [A.data, A.indices, A.indptr] if is_sparse(A) else [on_host(A)]
    with np.errstate(all="ignore"):
        total = content[0].sum().tobytes()  # tells most matrices apart in one pass
    gpu = gpu_of(*(getattr(lps, key) for key in AXES))
    key = total, len(content), A.shape, gpu, lps.sense, *options.values()
    with _lock:
        alike = (each for each in _kept if each.key == key)
        same = (each for each in alike if all(map(np.array_equal, each.content, content)))
        kept = next(same, None) or _Kept(key, content)
        _kept[:] = [kept, *(each for each in _kept if each is not kept)][:_MOST_MATRICES]
        while sum(each.content[0].size for each in _kept) > _MOST_ENTRIES:
            _kept.pop()
    return kept


def _digest(arrays: list[Array]) -> bytes:
    digest = hashlib.sha256(repr([array.shape for array in arrays]).encode())
    for array in arrays:
        digest.update(doubles(on_host(array)).data)
    return digest.digest()


def _bytes(answers: list[Array]) -> int:
    return _CALL_BYTES + sum(int(each.nbytes) for each in answers)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget)
