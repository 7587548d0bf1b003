"""`Solver`: one model, solved again and again."""

import math
import os
import threading
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpusimplex.backends.selection import Backend, Devices
from gpusimplex.batch.learning import LearningSolver
from gpusimplex.batch.repeat import VECTORS
from gpusimplex.batch.settings import checked_basis, checked_settings
from gpusimplex.checks.reading import tolerance_for
from gpusimplex.core.arrays import Array, gpu_of, on_device
from gpusimplex.core.gpu_arrays import await_pending, on_gpu
from gpusimplex.core.problem import AXES, Problem, has_integers, members, require_doubles
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.mip.choice import solver_for
from gpusimplex.solving.edits import own_copy, require_solvable, with_entries, with_rows
from gpusimplex.solving.progress import counting
from gpusimplex.system.shortage import within_memory

_Kind = tuple[bool, int | None, float]  # of call: with entries or not, its GPU, and its tolerance


class Solver:
    """Solves one model again and again, with other costs, bounds or entries of A each time.

    It takes a `Problem`, which it copies, and the options of `solve_batch`. The limits apply to
    each call, and `basis` is the start of the first call. Between calls it keeps its choice of
    strategies, the factors, the workspaces, a pool of optimal bases and each LP's last basis. So a
    loop of small calls costs little more than its pivots. For an integer model it keeps only the
    memory for the search.

    >>> import gpusimplex as gs
    >>> solver = gs.Solver(gs.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], [4, 12, 18]))
    >>> solver.solve(b=[[4, 12, 18], [4, 12, 24]]).objective
    array([36., 42.])

    Calls from several threads take turns. A pickled copy, or one in a forked process, starts in
    this Solver's state, and is independent of it from then on.
    """

    @within_memory
    def __init__(
        self,
        problem: Problem,
        *,
        basis: Array = None,
        backend: Backend = "auto",
        threads: int | None = None,
        devices: Devices | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        outputs: Iterable[str] | None = None,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        node_limit: int | None = None,
        gap: float | None = None,
        progress: bool = False,
    ) -> None:
        require_solvable(problem)
        self._settings = checked_settings(
            backend,
            threads,
            tolerance,
            outputs,
            iteration_limit,
            time_limit,
            devices,
            gap=gap,
            node_limit=node_limit,
            integer=has_integers(problem),
        )
        LearningSolver(self._settings).engine  # noqa: B018  # refuses a back end that is missing
        self._progress, self._solvers = progress, dict[_Kind, LearningSolver]()
        with on_gpu(gpu_of(*map(vars(problem).get, AXES))):
            self._take(own_copy(problem))
        count = None if basis is None or np.ndim(basis) < 2 else len(basis)
        codes = checked_basis(basis, sum(problem.shape), count)
        self._basis = None if codes is None else np.array(codes, np.int8)
        self._unlock()

    @property
    def problem(self) -> Problem:
        """A copy of the model, with the rows that have been added."""
        with on_gpu(self._kind[1]):
            return own_copy(self._model)

    def solve(
        self,
        *,
        c: Array = None,
        b: Array = None,
        b_lower: Array = None,
        lower: Array = None,
        upper: Array = None,
        entries: tuple[Array, Array, Array] | None = None,
    ) -> BatchSolution:
        """Solve the model with these arrays in place of its own. Each is shared by the k LPs, or
        has a first axis of length k. An array that is left out comes from the model, not from the
        last call.

        `entries=(rows, columns, values)` replaces p entries of A. `rows` and `columns` have p
        indices each, and `values` has shape (k, p), or (p,) for all the members. A is not copied
        for each member.

        A member starts from its last basis if that has been quicker, so keep the members in one
        order from call to call. Results are never written over, and a call that is refused leaves
        the Solver as it was.

        >>> import gpusimplex as gs
        >>> solver = gs.Solver(gs.Problem([3, 2], [[1, 1]], [4]))
        >>> solver.solve(c=[[3, 2], [1, 2]]).objective
        array([12.,  8.])
        >>> solver.solve(entries=([0], [0], [[0.5], [2]])).objective  # A[0, 0] is 0.5, and then 2
        array([24.,  8.])
        """
        vectors = c, b, b_lower, lower, upper
        with self._lock:
            solver = self._solvers.get(self._kind) if entries is None else None
            answers = solver.repeat(vectors) if solver else None
            return self._solve(vectors, entries) if answers is None else answers

    @within_memory
    def add_rows(self, A: Array, b: Array, *, b_lower: Array = -math.inf) -> None:
        """Add the rows `b_lower ≤ A x ≤ b` to the model, such as cuts. The next call starts from
        the last bases, in which the new rows are basic.

        `A` is (r, n), dense or sparse, or (n,) for one row. From now on, `b` and `b_lower` in a
        call, and the duals in its answers, have entries for these rows too.

        >>> import gpusimplex as gs
        >>> solver = gs.Solver(gs.Problem([3, 2], [[1, 1]], [4]))
        >>> solver.add_rows([1, 0], 3)
        >>> solver.solve().x
        array([[3., 1.]])
        """
        with self._lock, on_gpu(self._kind[1]):
            model = with_rows(self._model, A, b, b_lower)
            added = model.shape[0] - self._model.shape[0]
            self._solvers = {kind: each.with_rows(added) for kind, each in self._solvers.items()}
            if self._basis is not None:
                more = np.zeros((*self._basis.shape[:-1], added), np.int8)  # which is BASIC
                self._basis = np.concatenate([self._basis, more], -1)
            self._take(model)

    def __repr__(self) -> str:
        return "<Solver, {} rows, {} columns>".format(*self._model.shape)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {key: value for key, value in vars(self).items() if key != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._solvers = {kind: each.twin() for kind, each in self._solvers.items()}
        self._take(self._model)  # which may have come back on another GPU
        self._unlock()

    def _take(self, model: Problem) -> None:
        self._model, self._kind = model, self._kind_of(model, False)
        for array in filter(on_device, map(vars(model).get, AXES)):
            await_pending(array)  # a later call may come on another stream

    def _kind_of(self, lps: Problem, has_entries: bool) -> _Kind:
        gpu = gpu_of(*map(vars(lps).get, AXES))
        return has_entries, gpu, tolerance_for(lps, self._settings.tolerance)

    @within_memory
    def _solve(self, vectors: tuple[Array, ...], entries: Any) -> BatchSolution:
        pairs = zip(VECTORS, vectors, strict=True)
        given = {key: array for key, array in pairs if array is not None}
        lps = with_entries(self._model.replace(**given), entries)
        require_doubles(lps)
        if has_integers(lps):
            with counting(self._progress, members(lps), "models") as advance:
                return solver_for(self._settings, True).solve(lps, self._basis, None, advance)
        kind = self._kind_of(lps, entries is not None)
        solver = self._solvers.get(kind) or self._new_solver(kind)
        with counting(self._progress, members(lps), "LPs") as advance:
            if self._basis is None and members(lps):
                answers = solver.solve_next(lps, given, advance)
            else:
                answers = solver.solve_from(lps, self._basis, advance)
        self._solvers[kind], self._basis = solver, None if members(lps) else self._basis
        return answers

    def _new_solver(self, kind: _Kind) -> LearningSolver:
        """If the GPU has failed for input on the host, it is not tried again."""
        alike = (each.settings for other, each in self._solvers.items() if other[1] == kind[1])
        return LearningSolver(
            next((each for each in alike if each.backend == "cpu"), self._settings)
        )

    def _unlock(self) -> None:
        self._lock = threading.RLock()
        _alive.add(self)


_alive: "weakref.WeakSet[Solver]" = weakref.WeakSet()


def _after_fork() -> None:
    """A thread that held a lock does not exist in the child."""
    for solver in list(_alive):
        solver._unlock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
