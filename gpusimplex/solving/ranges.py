"""`variable_ranges`: the least and the greatest value of each variable."""

import numbers
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpusimplex.backends.selection import Backend
from gpusimplex.batch.sample import SAMPLE
from gpusimplex.batch.settings import checked_settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.checks.reading import as_read
from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.changes import Changes, with_changes
from gpusimplex.core.problem import Problem, direction, has_integers, with_arrays
from gpusimplex.core.scaling import scaling
from gpusimplex.core.solution import FIELDS, BatchSolution, Solution
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.core.tolerances import CERTIFICATE, DEFAULT_TOLERANCE, GOLDEN, ROUNDING
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import Fault
from gpusimplex.formats.sheets.targets import FORMS, Targets
from gpusimplex.mip.choice import solver_for
from gpusimplex.simplex.budget import Budget
from gpusimplex.solving.variations import base_model
from gpusimplex.stores.batches import PIECE_BYTES
from gpusimplex.system.progress import no_bar, progress_bar
from gpusimplex.system.shortage import within_memory

_ROUNDS = 16  # at least, of LPs whose answers may settle the later ones
_CLEAR = 1e-3  # the least entry of a ray, beside its largest, that rounding cannot explain


@within_memory
def variable_ranges(
    problem: Problem | str | os.PathLike[str],
    fraction: float | None = None,
    *,
    variables: str | int | Iterable[str | int] | None = None,
    relax: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    progress: bool = False,
) -> Floats:
    """An (n, 2) array of each variable's least and greatest feasible value, which may be infinite.
    Use it for flux variability analysis, for a bounding box, or to tighten bounds.

    `variables` lists the variables to examine, and the result has their rows in that order. Each is
    a name or an index. A name with a `*` stands for all the names that fit it, in the model's
    order. `variables` may also be a mask of n booleans.

    With a `fraction` from 0 to 1, the objective, its constant included, may be worse than its
    optimum by at most `(1 − fraction)·|optimum|`. So 0.9 keeps 90% of a profit or of growth, or
    lets a cost rise by 10%, and 1 gives the ranges over the optimal solutions.

    Every value is NaN if the problem is infeasible, or if it has no optimum and a `fraction` is
    given. A single value is NaN if it was not decided, as at `time_limit`. With integer variables,
    each value is found by branch and bound, unless `relax` is true. The other arguments are those
    of `solve_batch`.

    >>> import gpusimplex as gs
    >>> model = gs.Problem([2, 1], [[1, 1]], [4], names=["chairs", "tables"])
    >>> gs.variable_ranges(model).tolist()
    [[0.0, 4.0], [0.0, 4.0]]
    >>> gs.variable_ranges(model, 0.75, variables=["tables"]).round(9).tolist()
    [[0.0, 2.0]]
    """
    real = isinstance(fraction, numbers.Real) and not isinstance(fraction, bool)
    if fraction is not None and not (real and 0 <= fraction <= 1):
        raise InputError(
            f"fraction is {fraction!r:.40}: give a number from 0 to 1, such as 0.9 to stay within "
            "10% of a maximum or of a minimum, or None to leave the objective out"
        )
    settings = checked_settings(backend, threads, tolerance, ("x", "ray"), None, time_limit)
    lp, settings = base_model(problem, settings, relax)
    wanted = _columns(lp, variables)
    lp = with_arrays(lp, names=None, row_names=None, _precise={}, _labels={})
    budget, solver = settings.budget(*lp.shape), solver_for(settings, has_integers(lp))
    own = lp.replace(c=np.zeros_like(lp.c)) if fraction is None else lp
    once = solver_for(settings._replace(outputs=FIELDS), has_integers(lp))
    if (first := once.solve(own, None, budget)[0]).status != Status.OPTIMAL:
        return np.full((len(wanted), 2), np.nan)
    basis = None  # with no fraction, no point is central, so the planner gathers its own starts
    if fraction == 1 and not lp.integer.any():
        lp, basis = _optimal_face(lp, first), first.basis
    elif fraction is not None:
        lp = _near_optimum(lp, first, float(fraction))
        if not has_integers(lp):
            basis = np.append(first.basis, BasisStatus.BASIC).astype(np.int8)
    return _ranges(solver, lp, np.unique(wanted), first.x, basis, budget, progress)[wanted]


def _columns(lp: Problem, variables: Any) -> Indices:
    n, targets = lp.shape[1], Targets(lp)
    if variables is None:
        return np.arange(n)
    given = (
        [*variables] if np.iterable(variables) and not isinstance(variables, str) else [variables]
    )

    def places(each: Any) -> Indices:
        if isinstance(each, str):
            return np.asarray(targets.find(f"cost:{each}").places["c"])
        if not isinstance(each, numbers.Integral) or isinstance(each, bool):
            raise Fault(f"{each!r:.40} is no name or index. Give those, or a mask of {n} booleans")
        if not -n <= int(each) < n:
            raise Fault(
                f"the index {each} is outside the model's {n:,} variables, which count from 0"
            )
        return np.array([int(each) % n])

    if len(given) == n and all(isinstance(each, bool | np.bool_) for each in given):
        return np.flatnonzero(given)
    try:
        return np.concatenate([np.zeros(0, np.intp), *map(places, given)])
    except Fault as fault:
        raise InputError(f"variables: {fault}".removesuffix(f". Write {FORMS}")) from None


def _optimal_face(lp: Problem, best: Solution) -> Problem:
    """The optimal points are those that hold each bound that has a price. A row that held the
    objective instead would have no room at all, and would magnify the tolerance of the others."""
    R, C, _, cost = scaling(as_read(lp, DEFAULT_TOLERANCE))
    terms = abs(lp.c) + abs(lp.A).T @ abs(best.duals)
    is_held = abs(best.reduced_costs) > CERTIFICATE * terms + ROUNDING * cost / C
    prices = np.where(abs(best.duals) > ROUNDING * cost * R, direction(lp) * best.duals, 0)
    return with_arrays(
        lp,
        lower=np.where(is_held, best.x, lp.lower),
        upper=np.where(is_held, best.x, lp.upper),
        b_lower=np.where(prices > 0, lp.b, lp.b_lower),
        b=np.where(prices < 0, lp.b_lower, lp.b),
    )


def _near_optimum(lp: Problem, best: Solution, fraction: float) -> Problem:
    """With a last row that holds the objective. That is scaled by a power of two to a greatest
    entry near 1, because costs in tiny units would be read as noise in A."""
    unit = 2.0 ** np.frexp(abs(lp.c).max(initial=0))[1]
    gains = direction(lp) * np.asarray(lp.c, float) / unit
    least = gains @ best.x - (1 - fraction) * abs(best.objective) / unit
    if is_sparse(lp.A):
        from scipy import sparse

        A = sparse.vstack([lp.A, sparse.csc_array(gains[None])])
    else:
        A = np.vstack([lp.A, gains])
    return lp.replace(A=A, b=np.append(lp.b, np.inf), b_lower=np.append(lp.b_lower, least))


def _ranges(
    solver: BatchSolver,
    lp: Problem,
    columns: Indices,
    point: Floats,
    basis: Array,
    budget: Budget,
    progress: bool,
) -> Floats:
    """Each end of those columns is an LP, unless another's point or ray has settled it."""
    box, n = _Box(as_read(lp, solver.settings.tolerance), point), lp.shape[1]
    ends = box.unsettled(np.add.outer(2 * columns, [0, 1]).ravel())
    # Neighbours are alike. Scattered, the first ends make better starts, and settle more others.
    ends = ends[np.argsort(ends * GOLDEN % 1)]

    aimless = with_arrays(lp, c=np.zeros(n), sense="max", offset=0.0)

    def lps_for(some: Indices) -> Problem:
        costs = Changes(np.arange(len(some) + 1), some // 2, np.where(some % 2, 1.0, -1.0))
        return with_changes(aimless, {"c": costs}, len(some))

    if not ends.size:
        return box.ranges()
    solver.prepare(lps_for(ends[:SAMPLE]), len(ends), basis, budget)
    length = max(1, min(max(len(ends) // _ROUNDS, 16), PIECE_BYTES // (24 * n)))
    bar = progress_bar if progress else no_bar
    with bar(f"Ranging {len(columns):,} variables", len(ends)) as advance:
        while ends.size and not budget.out_of_time():
            some, rest = ends[:length], ends[length:]
            box.add(some, solver.solve(lps_for(some), basis, budget, advance))
            ends = box.unsettled(rest)
            advance(len(rest) - len(ends))
    return box.ranges()


class _Box:
    """The smallest around the points and rays found so far. End 2j is variable j's least value,
    and end 2j + 1 its greatest."""

    def __init__(self, lp: Problem, point: Floats) -> None:
        self._bounds = np.column_stack([lp.lower, lp.upper]).ravel()
        self._reach, self._solved = np.repeat(point, 2), np.zeros(2 * len(point), bool)

    def add(self, ends: Indices, answers: BatchSolution) -> None:
        """The answers to those ends' LPs."""
        least, greatest = self._reach[::2], self._reach[1::2]
        np.fmin(least, np.fmin.reduce(answers.x), out=least)
        np.fmax(greatest, np.fmax.reduce(answers.x), out=greatest)
        unbounded = answers.status == Status.UNBOUNDED
        rays, endless = answers.ray[unbounded], ends[unbounded]
        clear = _CLEAR * abs(rays).max(axis=1, keepdims=True)
        least[(rays < -clear).any(axis=0)] = -np.inf
        greatest[(rays > clear).any(axis=0)] = np.inf
        self._reach[endless] = np.where(endless % 2, np.inf, -np.inf)
        self._solved[ends] = unbounded | (answers.status == Status.OPTIMAL)

    def unsettled(self, ends: Indices) -> Indices:
        return ends.compress(~self._solved[ends] & (self._reach[ends] != self._bounds[ends]))

    def ranges(self) -> Floats:
        known = self._solved | (self._reach == self._bounds)
        return np.where(known, self._reach, np.nan).reshape(-1, 2)
