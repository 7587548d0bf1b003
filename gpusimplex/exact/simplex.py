"""The two-phase primal simplex method on an exact tableau, which it keeps between calls.

Phase 1 has no artificial columns: it charges each basic variable for being beyond its bounds. So a
new row that the point satisfies costs no pivot, and a new objective needs no phase 1.
"""

import math

from gmpy2 import mpq

from gpusimplex.checks.exact_answers import Basis, Claim
from gpusimplex.core.rational import Rational, RationalLP
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.exact.factor import ExactFactor
from gpusimplex.exact.numbers import Line, line, numerators
from gpusimplex.exact.pricing import RULES, Bland, rank
from gpusimplex.exact.tableau import Column, ExactTableau
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget, LimitReached


class Simplex:
    def __init__(self, rule: str | None = None) -> None:
        self.tableau = ExactTableau()
        self.pricing = RULES[rule or "steepest-edge"]()
        self.redundant_rows: list[int] = []
        self._cost: Line = line({})  # reduced costs, for maximising
        self._phase1_costs: dict[int, int] = {}  # by row: 1 below its bounds, −1 above

    def copy(self) -> "Simplex":
        twin = Simplex()
        twin.tableau, twin.pricing = self.tableau.copy(), self.pricing.copy()
        twin.redundant_rows = self.redundant_rows.copy()
        return twin

    def solve(self, lp: RationalLP, budget: Budget, start: Basis | None = None) -> Claim:
        """`lp` has no crossed bounds. From the last call's, it may differ by its objective, and by
        more rows and variables."""
        tableau, (m, n) = self.tableau, lp.shape
        if start is not None:
            tableau.extend(lp)
            tableau.install(start, budget)
            self.pricing = type(self.pricing)()
        self.become_feasible(lp, budget)
        if self._phase1_costs:
            return self._contradiction(lp, budget)

        budget.phase, sign = "exact phase 2", 1 if lp.sense == "max" else -1
        (self._cost,) = tableau.expressed([{j: sign * cost for j, cost in enumerate(lp.c) if cost}])
        rates, basis = self._maximise(budget), tableau.basis()
        if rates is None:
            duals = ExactFactor(lp, basis, budget).prices([mpq()] * m, lp.c)
            return Claim(Status.OPTIMAL, basis, tableau.x(), duals)
        return Claim(Status.UNBOUNDED, basis, tableau.x(), [rates.get(j, mpq()) for j in range(n)])

    def _contradiction(self, lp: RationalLP, budget: Budget) -> Claim:
        """The prices at the end of phase 1 are Farkas multipliers."""
        (m, n), tableau = lp.shape, self.tableau
        y, costs, basis = [mpq()] * m, [mpq()] * n, tableau.basis()
        for i, phase1_cost in self._phase1_costs.items():
            variable = tableau.basic[i]
            label, _ = tableau.source(
                variable, BasisStatus.AT_LOWER if phase1_cost > 0 else BasisStatus.AT_UPPER
            )
            if label >= 0:
                costs[label] = mpq(phase1_cost)
            else:  # the row's own variable, or one that it bounds
                y[~label] = -phase1_cost / lp.rows[~label].get(variable.label, mpq(1))
        return Claim(Status.INFEASIBLE, basis, [], ExactFactor(lp, basis, budget).prices(y, costs))

    def become_feasible(self, lp: RationalLP, budget: Budget) -> None:
        """Phase 1: reach a feasible point, or one that shows that there is none."""
        tableau = self.tableau
        tableau.extend(lp)
        self.pricing.catch_up(tableau)
        self._phase1_costs = {
            i: 1 if variable.value < variable.lower else -1
            for i, variable in enumerate(tableau.basic)
            if not variable.lower <= variable.value <= variable.upper
        }
        if self._phase1_costs:
            budget.phase = "exact phase 1"
            self._cost = sum(
                (tableau.rows[i] * phase1_cost for i, phase1_cost in self._phase1_costs.items()),
                line({}),
            )
            self._maximise(budget)
            if not self._phase1_costs:
                self._drop_redundant_rows()

    def _maximise(self, budget: Budget) -> dict[int, Rational] | None:
        """Pivot to an optimum, or return a ray by label."""
        tableau, stalled = self.tableau, 0
        while gains := self._gains():
            budget.check_time()
            rule = Bland() if stalled >= effort.patience(*tableau.shape) else self.pricing
            j = rule.entering(tableau, gains)
            way, column = 1 if gains[j] > 0 else -1, tableau.column(j)
            i, step = self._ratio_test(j, way, column, bland=type(rule) is Bland)
            if step == math.inf:
                rates = {tableau.basic[k].label: way * rate for k, rate in column.items()}
                return rates | {tableau.nonbasic[j].label: mpq(way)}
            if budget.remaining <= 0:
                raise LimitReached(Status.ITERATION_LIMIT)
            tableau.move(j, column, way * step)
            for k in column.keys() & self._phase1_costs.keys():
                if tableau.basic[k].lower <= tableau.basic[k].value <= tableau.basic[k].upper:
                    self._cost -= tableau.rows[k] * self._phase1_costs.pop(k)
            if i is not None:  # else the variable has only gone from one bound to the other
                self.pricing.before_pivot(tableau, i, j, column)
                self._cost += tableau.pivot(i, j) * self._cost[j]
            stalled = 0 if step else stalled + 1
            budget.spend(1)
        return None

    def _gains(self) -> dict[int, int]:
        """The reduced costs of the variables that can improve the objective."""
        nonbasic = self.tableau.nonbasic
        return {
            j: gain
            for j, gain in numerators(self._cost).items()
            if nonbasic[j].value != (nonbasic[j].upper if gain > 0 else nonbasic[j].lower)
        }

    def _ratio_test(
        self, j: int, way: int, column: Column, bland: bool
    ) -> tuple[int | None, Rational]:
        """The row that blocks first, or None, and the step. A tie goes to an equation, which then
        never returns, or else by Bland's rule or to the largest pivot."""
        entering, basic = self.tableau.nonbasic[j], self.tableau.basic
        steps: dict[int | None, Rational] = {}
        if abs(far := entering.upper if way > 0 else entering.lower) != math.inf:
            steps[None] = abs(far - entering.value)
        for i, rate in column.items():
            motion, phase1_cost = way if rate > 0 else -way, self._phase1_costs.get(i, 0)
            # An infeasible variable stops at the bound that it violates.
            bound = basic[i].upper if (-phase1_cost or motion) > 0 else basic[i].lower
            if phase1_cost != -motion and abs(bound) != math.inf:
                steps[i] = abs((bound - basic[i].value) / rate)
        step = min(steps.values(), default=math.inf)
        tied = [i for i, length in steps.items() if length == step and i is not None]
        if not tied or steps.get(None) == step:
            return None, step
        tied = [i for i in tied if basic[i].lower == basic[i].upper] or tied
        if bland:
            return min(tied, key=lambda i: rank(basic[i].label)), step
        return max(tied, key=lambda i: abs(column[i])), step

    def _drop_redundant_rows(self) -> None:
        """A satisfied row with no entry for a variable that can move follows from the equations."""
        tableau = self.tableau
        for i in reversed([i for i, row in enumerate(tableau.rows) if not row]):
            if (variable := tableau.basic[i]).label < 0:
                self.redundant_rows.append(~variable.label)
                del tableau.rows[i], tableau.basic[i]
                self.pricing.drop(i)
