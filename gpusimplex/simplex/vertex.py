"""The host's record of where the simplex method stands, variable by variable."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Floats, Indices, is_sparse
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import GOLDEN, PERTURBATION
from gpusimplex.simplex.contract import SKETCH, Position, SideArrays
from gpusimplex.simplex.factor import Factor, SingularBasis, repaired
from gpusimplex.simplex.inverse import Inverse, Multiplier
from gpusimplex.simplex.scaled import Scaled


class Vertex:
    """A basis and its point, for working bounds and costs that may be perturbed or artificial.

    `stale` says that the basis has changed other than by pivots, so no tableau matches it.
    """

    def __init__(
        self,
        scaled: Scaled,
        basis: NDArray[np.int8] | None,
        farthest: float = np.inf,
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        """A nonbasic variable stands as the basis says, unless that bound is `farthest` away.
        `check_time` is called during a long factorisation, which it may end by raising."""
        self.scaled, self._check_time = scaled, check_time
        n, size = scaled.n, scaled.n + scaled.m
        self.lower, self.upper, self.cost = scaled.lower.copy(), scaled.upper.copy(), scaled.cost
        self.phase1_cost, self.reduced = np.zeros(size), np.zeros(size)
        self.values = scaled.resting_values()
        self.objective_weight = 0.0  # the share of the true objective in phase 1's
        self._scatter = 1 + np.arange(size) * GOLDEN % 1
        self._factor: Factor | None = None
        self._inverse: Inverse | None = None
        self.multiplier: Multiplier | None = None  # a tableau that is quicker than an LU would be
        if basis is None:
            self._set_basis(np.arange(n, size))
            return
        for status, bound in (BasisStatus.AT_LOWER, self.lower), (BasisStatus.AT_UPPER, self.upper):
            self.values = np.where((basis == status) & (abs(bound) < farthest), bound, self.values)
        basic = np.flatnonzero(basis == BasisStatus.BASIC)
        self._set_basis(basic if len(basic) == scaled.m else repaired(scaled, basic))

    def _set_basis(self, basic: Indices) -> None:
        self.basic = basic
        self.nonbasic = np.setdiff1d(np.arange(len(self.values)), basic, assume_unique=True)
        self._factor, self._inverse, self.stale = None, None, True

    def factor(self) -> Factor:
        """The basis's factors. A singular basis is repaired first, and then needs `refresh`."""
        slack = np.arange(self.scaled.n, len(self.values))
        for attempt in range(3):
            try:
                self._factor = self._factor or Factor(self.scaled, self.basic, self._check_time)
                break
            except SingularBasis:
                self._check_time()
                dropped = self.basic
                self._set_basis(slack if attempt else repaired(self.scaled, self.basic))
                dropped = np.setdiff1d(dropped, self.basic)
                self.values[dropped] = self._nearest_bounds()[dropped]
        assert self._factor is not None, "the slack basis is never singular"
        return self._factor

    def solver(self) -> Factor:
        """For a few vectors: the tableau's inverse, if that can stand in for new factors."""
        if self.multiplier is None or self.stale or self._factor is not None:
            return self.factor()
        if self._inverse is None:
            inverse = Inverse(self.scaled, self.basic, self.nonbasic, self.multiplier)
            self._inverse = inverse if inverse.is_accurate() else None
        return self._inverse or self.factor()

    def _nearest_bounds(self) -> Floats:
        lower_is_nearer = self.values - self.lower <= self.upper - self.values
        nearest = np.where(lower_is_nearer, self.lower, self.upper)
        return np.where(np.isfinite(nearest), nearest, self.scaled.resting_values())

    def refresh(self) -> None:
        """Compute the basic values afresh from the original data, and the reduced costs too."""
        self.values = self.solver().complete(self.values)
        self.set_cost(self.cost)

    def set_cost(self, cost: Floats) -> None:
        self.cost = cost
        self.reduced = self.solver().prices(cost)[1]

    def restore(self) -> None:
        """Take away every perturbation and artificial variable."""
        scaled = self.scaled
        self.values = np.where(self.values == self.upper, scaled.upper, self.values)
        self.values = np.clip(self.values, scaled.lower, scaled.upper)
        self.values[~np.isfinite(self.values)] = 0
        self.lower, self.upper, self.cost = scaled.lower.copy(), scaled.upper.copy(), scaled.cost
        self.phase1_cost[:] = self.objective_weight = 0
        self.refresh()

    def violations(self) -> Floats:
        """How far each variable must rise (positive) or fall to be within its bounds."""
        return np.asarray(np.clip(self.values, self.lower, self.upper) - self.values)

    def gains(self) -> Floats:
        """The reduced costs of the variables that could improve the objective; zero for others."""
        can_move = np.where(self.reduced > 0, self.values < self.upper, self.values > self.lower)
        return np.where(can_move, self.reduced, 0)

    def add_artificials(self, tolerance: float) -> bool:
        """Make the objective charge for each violation. Returns whether there is any."""
        violations = self.violations()
        self.phase1_cost = np.where(abs(violations) > tolerance, np.sign(violations), 0)
        self.set_cost(self.phase1_cost + self.objective_weight * self.scaled.cost)
        return bool(self.phase1_cost.any())

    def drop_artificials(self) -> None:
        """Go back to the true objective. If only a share of it was left, no LU is needed."""
        if self.objective_weight and not (self.phase1_cost.any() or self.stale):
            self.cost, self.reduced = self.scaled.cost, self.reduced / self.objective_weight
        else:
            self.cost = self.scaled.cost
            self.refresh()
        self.phase1_cost[:] = self.objective_weight = 0

    def absorb_violations(self) -> None:
        """Move the working bounds out to wherever the variables stand."""
        self.lower, self.upper = (
            np.minimum(self.lower, self.values),
            np.maximum(self.upper, self.values),
        )

    def perturb_bounds(self) -> None:
        """Move the working bounds slightly away from the basic variables that touch them."""
        shift = PERTURBATION * self._scatter * (1 + abs(self.values))
        eligible = np.zeros(len(shift), bool)
        eligible[self.basic] = True
        eligible &= (self.lower < self.upper) & (self.phase1_cost == 0)
        self.lower -= np.where(eligible & (self.values - self.lower < shift / 2), shift, 0)
        self.upper += np.where(eligible & (self.upper - self.values < shift / 2), shift, 0)

    def shift_costs(self, margin: bool) -> None:
        """Change the working costs until none can improve; with `margin`, until none is tied."""
        at_lower, at_upper = self.values == self.lower, self.values == self.upper
        size = np.maximum(abs(self.reduced), PERTURBATION * self._scatter * margin)
        wanted = np.where(at_lower & at_upper, self.reduced, size * (1.0 * at_upper - at_lower))
        wanted[self.basic] = 0
        self.cost, self.reduced = self.cost + (wanted - self.reduced), wanted

    def drift(self, part: int = 0, parts: int = 1) -> float:
        """How far the updated values and reduced costs have strayed from the original equations:
        from all of them, or from one of so many parts of a dense A's rows and of its columns."""
        scaled, m, n = self.scaled, self.scaled.m, self.scaled.n
        x, y = self.values[:n], self.reduced[n:] - self.cost[n:]
        rows, columns = (slice(k * part // parts, k * (part + 1) // parts) for k in (m, n))
        if parts == 1:
            activity, priced = scaled.times(x), scaled.priced(y)
        else:
            activity = scaled.R[rows] * (scaled.A[rows] @ (scaled.C * x))
            priced = (scaled.R * y) @ scaled.A[:, columns] * scaled.C[columns]
        primal = activity - self.values[n:][rows]
        dual = self.cost[columns] - priced - self.reduced[columns]
        pairs = (primal, self.values), (dual, y)
        worst = np.max(
            [abs(error).max(initial=0) / (1 + abs(of).max(initial=0)) for error, of in pairs]
        )
        # The errors in a long dense row add up, though each entry is as good as in a short one.
        return float(worst / (1 if is_sparse(scaled.A) else np.sqrt(1 + min(m, n))))

    def sketch(self, of_columns: bool) -> Floats:
        """The reduced costs of random objectives, or the violations by random points.

        Exact weights would need a pass over the whole tableau at every pivot. These random
        projections of its columns, or rows, have nearly the same norms, and are cheap to update.
        """
        signs = np.random.default_rng(0).integers(0, 2, (SKETCH, len(self.values)), np.int8)
        random = (2 * signs - 1) / np.sqrt(SKETCH)
        if self.multiplier is not None and not self.stale:
            basic: Floats = random[:, self.basic]
            nonbasic: Floats = random[:, self.nonbasic]
            if of_columns:
                return nonbasic + self.multiplier.times(basic, True)
            return basic - self.multiplier.times(nonbasic, False)
        if of_columns:
            return self.factor().prices(random, refinements=0)[1][:, self.nonbasic]
        return np.take(random - self.factor().complete(random, refinements=0), self.basic, axis=1)

    def position(self, artificial: bool) -> Position:
        """For a back end. With `artificial`, a violated bound is the only one that blocks."""
        phase1_cost = self.phase1_cost * artificial
        lower = np.where(
            phase1_cost > 0, -np.inf, np.where(phase1_cost < 0, self.upper, self.lower)
        )
        upper = np.where(phase1_cost < 0, np.inf, np.where(phase1_cost > 0, self.lower, self.upper))
        rows, columns = (
            SideArrays(at.astype(float), self.values[at], lower[at], upper[at], np.zeros(len(at)))
            for at in (self.basic, self.nonbasic)
        )
        beyond = np.where(phase1_cost > 0, self.upper, self.lower)[self.basic]
        return Position(
            rows, columns, self.reduced[self.nonbasic], self.phase1_cost[self.basic], beyond
        )

    def follow(self, position: Position, artificial: bool) -> None:
        """Catch up with the pivots that a back end has made."""
        basic = position.rows.label.astype(np.intp)
        if not np.array_equal(basic, self.basic):
            self._factor = None
        self._inverse = None
        self.basic, self.nonbasic = basic, position.columns.label.astype(np.intp)
        self.values[self.basic], self.values[self.nonbasic] = (
            position.rows.value,
            position.columns.value,
        )
        self.reduced[self.basic], self.reduced[self.nonbasic] = 0, position.cost
        self.phase1_cost[self.basic], self.phase1_cost[self.nonbasic] = position.phase1_cost, 0
        if artificial:
            self.cost = self.phase1_cost + self.objective_weight * self.scaled.cost
