"""Runs one method on a back end's tableau until it stops, and keeps that tableau trustworthy."""

import itertools

import numpy as np

from gpusimplex.core.arrays import Floats, is_sparse
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DRIFT, PIVOT, REPAIRABLE
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, LimitReached
from gpusimplex.simplex.contract import Method, Position, Rules, RunReport, Stop, Tableau
from gpusimplex.simplex.inverse import Multiplier
from gpusimplex.simplex.vertex import Vertex

_RUN = 128  # iterations between two reports from the back end
_DRIFT_PARTS = 8  # of a large A, which take turns to show the drift until the method stops
_MOST_STRIKES = 30  # tableaux that go bad within a few pivots of their rebuild
_DEGENERATE_SHARE = 0.25  # of a run's pivots, above which the problem is perturbed


class RestartNeeded(Exception):
    """The point is far from where the tableau had it, or no tableau lasts: start a new round."""


class Runner:
    def __init__(self, vertex: Vertex, tableau: Tableau, budget: Budget) -> None:
        self.vertex, self.tableau, self.budget = vertex, tableau, budget
        self.tolerance, self.least_pivot = 0.0, PIVOT
        self.age = 0  # iterations since the tableau was built
        self.rebuilds = 0
        self._weighed_for: Method | None = None
        A = vertex.scaled.A
        large = not is_sparse(A) and effort.burdens_the_host(*A.shape)
        self._parts = itertools.cycle(range(_DRIFT_PARTS)) if large else None
        vertex.multiplier = tableau if large and isinstance(tableau, Multiplier) else None

    def run(self, method: Method, *, artificial: bool = False) -> RunReport:
        """Pivot until the stop is DONE, or an UNBLOCKED that the original data confirm."""
        vertex, scaled = self.vertex, self.vertex.scaled
        patience, trusted, strikes = effort.patience(scaled.m, scaled.n), False, 0
        while True:
            if vertex.stale:
                self._rebuild()
            if self._weighed_for != method:
                of_columns = method == Method.PRIMAL
                self.tableau.weigh(vertex.sketch(of_columns), of_columns)
                self._weighed_for = method
                if vertex.stale:  # the sketch's factorisation has had to repair the basis
                    self._recover(method, artificial)
                    continue
            self.budget.check_time()
            self.budget.objective = scaled.objective(vertex.values)
            rules = Rules(method, self.tolerance, self.least_pivot, patience, trusted)
            self.tableau.begin(vertex.position(artificial), rules)
            report = self._run_until_drift_check(method)
            position = self.tableau.position()
            vertex.follow(position, artificial)
            if self.budget.remaining < 0:
                self.budget.iterations = self.budget.iteration_limit
                raise LimitReached(Status.ITERATION_LIMIT)
            trusted = False
            if not self._drift(report) <= DRIFT and self.age:
                vertex.stale = True
            if report.stop == Stop.DONE:
                return report
            if report.stop != Stop.RUNNING and not vertex.stale:
                trusted = not self.age or self._confirmed(method, report, position)
                if trusted and report.stop == Stop.UNBLOCKED:
                    return report
                vertex.stale = not trusted
            if vertex.stale:
                strikes += self.age < _RUN // 4
                if strikes > _MOST_STRIKES:
                    raise RestartNeeded
                self._recover(method, artificial)
            if artificial and not (abs(vertex.violations()) > self.tolerance).any():
                return report._replace(stop=Stop.DONE)
            if _stalling(report) and method == Method.PRIMAL:
                vertex.perturb_bounds()
            elif _stalling(report) and method == Method.DUAL:
                vertex.shift_costs(margin=True)

    def _run_until_drift_check(self, method: Method) -> RunReport:
        """Runs, up to a stop, a stall, a limit or the next look at the drift.

        Only an iteration past the limit shows that the limit was too low, because the attempt at
        it may find a ray or an infeasible row instead.
        """
        scaled, budget, made = self.vertex.scaled, self.budget, 0
        while True:
            most = min(_RUN, effort.longest_run(scaled.m, scaled.n), budget.remaining + 1)
            report = self.tableau.run(most)
            budget.spend(report.iterations)
            made += report.iterations
            self.age += report.iterations
            stalling = method != Method.EVICT and _stalling(report)
            spent = budget.remaining < 0 or budget.out_of_time()
            if report.stop != Stop.RUNNING or stalling or spent or made >= 4 * _RUN:
                return report

    def _drift(self, report: RunReport) -> float:
        if self._parts is None or report.stop != Stop.RUNNING:
            return self.vertex.drift()
        return self.vertex.drift(next(self._parts), _DRIFT_PARTS)

    def _rebuild(self) -> None:
        for start, block in self.vertex.factor().tableau(self.vertex.nonbasic):
            self.budget.check_time()
            self.tableau.write(start, block)
        self.vertex.stale, self.age, self._weighed_for = False, 0, None
        self.rebuilds += 1

    def line(self, method: Method, report: RunReport) -> Floats:
        """From the original data: the stop's column under PRIMAL, or its row, by variable."""
        vertex = self.vertex
        unit = np.zeros(len(vertex.values))
        unit[(vertex.nonbasic if method == Method.PRIMAL else vertex.basic)[report.place]] = 1
        solver = vertex.solver()
        return solver.complete(unit) if method == Method.PRIMAL else solver.prices(unit)[1]

    def _confirmed(self, method: Method, report: RunReport, position: Position) -> bool:
        """Whether the column or row that the back end stopped at has the right pivots."""
        vertex, true = self.vertex, self.line(method, report)
        if method == Method.PRIMAL:
            true, found = true[vertex.basic], position.rows.rate
        else:
            true, found = true[vertex.nonbasic], position.columns.rate
        close = abs(found - true) <= self.least_pivot / 2 + 1e-3 * abs(true)
        return not vertex.stale and bool(close.all())

    def _recover(self, method: Method, artificial: bool) -> None:
        """Take fresh values and costs, and restore what the method relies on."""
        vertex = self.vertex
        if not np.isfinite(vertex.values[vertex.nonbasic]).all():
            raise RestartNeeded
        vertex.refresh()
        if artificial:
            vertex.add_artificials(self.tolerance)
        elif method == Method.DUAL:
            vertex.shift_costs(margin=False)
        elif (abs(vertex.violations()) <= REPAIRABLE * (1 + abs(vertex.values))).all():
            vertex.absorb_violations()
        else:
            raise RestartNeeded


def _stalling(report: RunReport) -> bool:
    return report.degenerate > max(8, _DEGENERATE_SHARE * report.iterations)
