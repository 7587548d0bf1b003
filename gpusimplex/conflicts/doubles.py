"""The LPs of the search for a conflict, in doubles: sets to start from, and the filter's trials."""

from collections.abc import Iterator

import numpy as np

from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.checks.reading import as_read
from gpusimplex.conflicts.deletion import Candidate, Deletion, all_needed
from gpusimplex.conflicts.sides import (
    NO_LIMITS,
    aimless,
    approaching,
    bodies,
    count_rows,
    limits,
    reach,
    subsystem,
    support,
    with_limits,
)
from gpusimplex.core.arrays import Array, Floats, Indices, is_sparse
from gpusimplex.core.precise import nearest
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.products import product
from gpusimplex.core.scaling import matrix_factors
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.stacks import nonzeros
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import CHECK
from gpusimplex.simplex.budget import Budget
from gpusimplex.stores.batches import PIECE_BYTES

_FEW_ROWS = 3  # a set with no more is not worth another LP to look for a smaller one
_SPARE_PIVOTS, _PIVOT_FACTOR = 2000, 4  # for that LP: so many, and that times the first solve's
_SMALL, _FAINT = 1e-5, 1e-10  # multipliers, beside the greatest or beside their terms
_EXACT_ROWS, _EXACT_ENTRIES = 1000, 2**15  # the most whose multipliers are worked out exactly
_MANY = 256  # sides, beyond which a trial for each would take too long: the time is quadratic
_FIRST_BATCH = 64  # trials, after which each batch is four times as long as the last
_OUTPUTS = "status", "objective", "duals", "farkas", "basis", "iterations"


def batch_length(m: int, n: int) -> int:
    """The most members with limits and costs of their own to solve at once."""
    return max(1, PIECE_BYTES // (64 * (m + n + 1)))


class InDoubles:
    """`status` is that of the whole LP, once `candidates` has had to solve it."""

    def __init__(self, lp: Problem, settings: Settings, budget: Budget) -> None:
        self.lp = aimless(as_read(lp, settings.tolerance))
        self.status = Status.NUMERICAL_TROUBLE
        self._settings, self._budget = settings._replace(outputs=_OUTPUTS), budget

    def candidates(self, farkas: Floats | None = None) -> Iterator[Candidate]:
        """Likely sets, the smallest first. `farkas` is a certificate that has passed its check."""
        lp, pivots = self.lp, sum(self.lp.shape)
        if (lp.lower > lp.upper).any() or (lp.b_lower > lp.b).any():
            yield Candidate(support(lp, np.zeros(lp.shape[0])), True)
        if (lone := _lone_row(lp)) is not None:
            yield Candidate(support(lp, lone), False)
        if farkas is None:
            first = self._solve(lp)[0]
            self.status, farkas, pivots = first.status, first.farkas, first.iterations
            if first.status != Status.INFEASIBLE:
                return
        sides = support(lp, farkas)
        if count_rows(lp, sides) > _FEW_ROWS:
            units = 1 / matrix_factors(lp.A)[0]
            plain = self._plainest(units, _SPARE_PIVOTS + _PIVOT_FACTOR * pivots)
            if plain is not None and _burden(plain * units) < _burden(farkas * units):
                yield Candidate(support(lp, plain), False)
        yield Candidate(sides, True)

    def _plainest(self, units: Floats, pivots: int) -> Floats | None:
        """The Farkas multipliers that are least beside their contradiction, which are few as a
        rule. They are the duals of the LP that widens each row by as few of its `units` as will do.
        """
        from scipy import sparse

        lp, m = self.lp, self.lp.shape[0]
        numbers = limits(lp)[: 2 * m]
        sides = np.flatnonzero(np.isfinite(numbers))
        rows, is_upper = sides // 2, sides % 2 == 1
        widths = (np.where(is_upper, -1, 1) * units[rows])[:, None]
        A = lp.A[rows]
        widened = Problem(
            np.append(lp.c, -1),
            sparse.hstack([A, sparse.csc_array(widths)]) if is_sparse(A) else np.c_[A, widths],
            np.where(is_upper, numbers[sides], np.inf),
            b_lower=np.where(is_upper, -np.inf, numbers[sides]),
            lower=np.append(lp.lower, 0),
            upper=np.append(lp.upper, np.inf),
        )
        budget = self._budget.share(min(pivots, self._budget.iteration_limit))
        # It may take half of the time that is left, so that there is some for the trials.
        budget.time_limit = (budget.time_limit + budget.elapsed()) / 2
        settings = self._settings._replace(exact_fallback=False)
        answer = BatchSolver(settings).solve(widened, None, budget)[0]
        if answer.status != Status.OPTIMAL or not answer.objective < 0:
            return None
        return np.bincount(rows, answer.duals, m).astype(float)

    def trials(self, sides: Indices) -> Iterator[Deletion]:
        """In batches that start from the basis at which the set proved infeasible. If the set is
        irreducible, each trial is about one pivot from there."""
        lp, own = subsystem(self.lp, sides)
        whole = self._solve(lp)[0]
        yield Deletion(whole.status)
        settled = self._by_multipliers(lp, sides, own, whole)
        yield from settled
        numbers, start, length = limits(lp), len(settled), _FIRST_BATCH
        while start < len(own):
            length = min(length, batch_length(*lp.shape))
            some = own[start : start + length]
            lps = approaching(lp, np.tile(numbers, (len(some), 1)), some, bodies(lp, some))
            answers = self._solve(lps, whole.basis)
            for k, limit in enumerate(reach(answers.objective, some).tolist()):
                status, farkas = Status(answers.status[k]), answers.farkas[k]
                if status in (Status.NUMERICAL_TROUBLE, Status.UNBOUNDED):  # any point will do
                    again = self._solve(with_arrays(lps[k], c=lp.c))[0]
                    status, farkas = again.status, again.farkas
                if status == Status.INFEASIBLE:
                    yield Deletion(status, culprits=sides[np.isin(own, support(lps[k], farkas))])
                else:
                    yield Deletion(status, limit)
            start, length = start + length, 4 * length

    def _by_multipliers(
        self, lp: Problem, sides: Indices, own: Indices, whole: Solution
    ) -> list[Deletion]:
        """The trials that Farkas multipliers settle. Without a side whose multiplier is small, all
        points are far away, where doubles are slow and unsure. Exact multipliers then decide."""
        y, (combined, size) = whole.farkas, product(lp.A.T, whole.farkas)
        weights = np.append(y, -combined)[own // 2]
        beside = np.append(np.full(len(y), abs(y).max(initial=0)), size)[own // 2]
        if (np.where(own % 2, weights, -weights) > _SMALL * beside).all():
            is_settled = len(own) > _MANY and self._are_unique(lp, own, weights, whole.basis)
            return all_needed(weights.tolist(), limits(lp)[own].tolist()) if is_settled else []
        m, is_short = lp.shape[0], lp.shape[0] ** 2 <= _EXACT_ENTRIES
        if not y.any() or not (is_short or (m <= _EXACT_ROWS and nonzeros(lp.A) <= _EXACT_ENTRIES)):
            return []
        from gpusimplex.conflicts.rationals import trials_at_basis

        found = trials_at_basis(lp, sides, own, whole, self._budget)
        return [trial._replace(reach=nearest(trial.reach)) for trial in found]

    def _are_unique(self, lp: Problem, own: Indices, weights: Floats, basis: Array) -> bool:
        """Whether all the sides but one are independent, as they are if they can be held at random
        values. No other multipliers then make the terms cancel."""
        values = np.random.default_rng(0).normal(size=len(own)) / weights
        held = np.delete(np.arange(len(own)), abs(weights).argmax())
        numbers = np.tile(NO_LIMITS, sum(lp.shape))
        numbers[own[held]] = numbers[own[held] ^ 1] = values[held]
        return bool(self._solve(with_limits(lp, numbers), basis).status[0] == Status.OPTIMAL)

    def _solve(self, lps: Problem, basis: Array = None) -> BatchSolution:
        return BatchSolver(self._settings).solve(lps, basis, self._budget)


def _burden(multipliers: Floats) -> int:
    """The number of rows. It counts double if any takes so faint a part that only a very distant
    point could show it to be needed."""
    sizes = abs(multipliers[multipliers != 0])
    return len(sizes) * (2 if sizes.min(initial=np.inf) < _FAINT * sizes.max(initial=0) else 1)


@np.errstate(all="ignore")
def _lone_row(lp: Problem) -> Floats | None:
    """Farkas multipliers for the shortest row that seems to be out of reach of the bounds."""
    A, m = lp.A, lp.shape[0]
    if is_sparse(A):
        a, rows, columns = A.data, A.indices, np.repeat(np.arange(A.shape[1]), np.diff(A.indptr))
    else:
        rows, columns = np.nonzero(A)
        a = A[rows, columns]
    ends = lp.lower[columns], lp.upper[columns]
    least, most = (
        np.bincount(rows, np.where(a == 0, 0, a * np.where(a > 0, *each)), m)
        for each in (ends, ends[::-1])
    )
    over, under = least - lp.b > CHECK * abs(least), lp.b_lower - most > CHECK * abs(most)
    if not (signs := np.select([over, under], [1.0, -1.0])).any():
        return None
    shortest = np.where(signs, np.bincount(rows, minlength=m), np.inf).argmin()
    return np.where(np.arange(m) == shortest, signs, 0)
