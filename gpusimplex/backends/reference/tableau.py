"""The driver's contract in plain NumPy: one whole update, and exact weights, for every pivot."""

import copy

import numpy as np

from gpusimplex.core.arrays import Array, Floats, Indices
from gpusimplex.core.tolerances import DOUBTFUL_PIVOT, EVICTION_PIVOT
from gpusimplex.simplex.contract import Method, Position, Rules, RunReport, SideArrays, Stop


class _Stopped(Exception):
    def __init__(self, stop: Stop, place: int = 0, sign: int = 0) -> None:
        self.details = stop, place, sign


class ReferenceTableau:
    def __init__(self, m: int, n: int) -> None:
        self._entries = np.empty((m, n))
        self._passed_over: set[int] = set()  # the labels whose pivots were doubtful
        self._stalled = 0

    def write(self, start: int, block: Floats) -> None:
        self._entries[start : start + len(block)] = block

    def weigh(self, sketch: Floats, of_columns: bool) -> None:
        """Not needed: the weights here are exact."""

    def begin(self, position: Position, rules: Rules) -> None:
        self._at, self._rules, self._trusted = copy.deepcopy(position), rules, rules.trusted
        self._artificial = rules.method == Method.PRIMAL and bool(position.phase1_cost.any())

    def position(self) -> Position:
        return copy.deepcopy(self._at)

    def run(self, most: int) -> RunReport:
        choose = {Method.PRIMAL: self._primal, Method.DUAL: self._dual, Method.EVICT: self._evict}
        self._left, self._degenerate = most, 0
        try:
            while True:
                choose[self._rules.method]()
        except _Stopped as stopped:
            stop, place, sign = stopped.details
            return RunReport(stop, most - self._left, self._degenerate, place, sign)

    def _primal(self) -> None:
        (rows, columns, cost, phase1_cost, _), tolerance = self._at, self._rules.tolerance
        if self._artificial and not phase1_cost.any():
            raise _Stopped(Stop.DONE)
        column = self._price(columns, np.where(_can_move(columns, cost, tolerance), cost, 0), 0)
        sign = 1 if cost[column] > 0 else -1
        rows.rate[:] = self._entries[:, column]
        bounds = np.where(sign * rows.rate > 0, rows.upper, rows.lower)
        room = (bounds - rows.value) * np.sign(sign * rows.rate)
        longest, row = self._ratio_test(rows, room, abs(rows.rate) > self._rules.least_pivot)
        far_bound = (columns.upper if sign > 0 else columns.lower)[column]
        if not abs(far_bound - columns.value[column]) > longest:
            if np.isinf(far_bound):
                raise _Stopped(Stop.UNBLOCKED, column, sign)
            self._count(np.inf)
            rows.value[:] += (far_bound - columns.value[column]) * rows.rate
            columns.value[column] = far_bound
        elif self._acceptable(rows.rate, row, columns, column, sign):
            step = max(room[row], 0) / abs(rows.rate[row])
            self._count(step)
            self._pivot(row, column, sign * step, bounds[row])

    def _dual(self) -> None:
        rows, columns, cost, _, _ = self._at
        shortfall = np.clip(rows.value, rows.lower, rows.upper) - rows.value
        row = self._price(rows, np.where(abs(shortfall) > self._rules.tolerance, shortfall, 0), 1)
        sign, bound = (1, rows.lower[row]) if shortfall[row] > 0 else (-1, rows.upper[row])
        columns.rate[:] = self._entries[row]
        room = -cost * np.sign(sign * columns.rate)
        blocks = _can_move(columns, sign * columns.rate, self._rules.least_pivot)
        longest, column = self._ratio_test(columns, room, blocks)
        if longest == np.inf:
            raise _Stopped(Stop.UNBLOCKED, row, sign)
        if self._acceptable(columns.rate, column, rows, row, sign):
            self._count(room[column] / abs(columns.rate[column]))
            self._pivot(row, column, shortfall[row] / columns.rate[column], bound)

    def _evict(self) -> None:
        rows, columns, _, phase1_cost, _ = self._at
        row = self._price(rows, np.maximum(phase1_cost, 0), 1)
        sizes = np.where(columns.lower < columns.upper, abs(self._entries[row]), 0)
        largest = sizes.max(initial=0)
        phase1_cost[row] = 0 if largest > self._rules.least_pivot else -1
        if largest > EVICTION_PIVOT:
            self._count(np.inf)
            self._pivot(row, int(np.argmax(sizes)), 0, rows.value[row])

    def _price(self, side: SideArrays, gains: Floats, axis: int) -> int:
        """Steepest edge. Candidates that were passed over come last."""
        candidates = np.flatnonzero(abs(gains) > 0)
        if not candidates.size:
            raise _Stopped(Stop.DONE)
        if not self._left:
            raise _Stopped(Stop.RUNNING)
        fresh = [k for k in candidates if side.label[k] not in self._passed_over]
        candidates = np.array(fresh or candidates)
        weights = 1 + (self._entries.take(candidates, 1 - axis) ** 2).sum(axis)
        return self._best(side, candidates, gains[candidates] ** 2 / weights)

    def _ratio_test(self, side: SideArrays, room: Floats, blocks: Array) -> tuple[float, int]:
        """Harris: the longest step within the tolerance, and the largest pivot within that."""
        candidates = np.flatnonzero(blocks & (room < np.inf))
        if not candidates.size:
            return np.inf, -1
        room, speed = room[candidates], abs(side.rate[candidates])
        longest = (np.maximum(room + self._rules.tolerance, 0) / speed).min()
        within = ~(room / speed > longest)
        return longest, self._best(side, candidates[within], speed[within])

    def _best(self, side: SideArrays, candidates: Indices, merits: Floats) -> int:
        bland = self._stalled >= self._rules.patience
        return int(candidates[np.argmax(-side.label[candidates] if bland else merits)])

    def _acceptable(
        self, line: Floats, pivot: int, side: SideArrays, place: int, sign: int
    ) -> bool:
        if line[pivot] ** 2 >= DOUBTFUL_PIVOT**2 * (1 + line @ line):
            return True
        if side.label[place] not in self._passed_over:
            self._passed_over.add(side.label[place])
            return False
        if not self._trusted:
            raise _Stopped(Stop.DOUBTFUL, place, sign)
        self._trusted = False
        return True

    def _count(self, progress: float) -> None:
        degenerate = not progress > self._rules.tolerance
        self._stalled = self._stalled + 1 if degenerate else 0
        self._degenerate += degenerate
        self._left -= 1

    def _pivot(self, row: int, column: int, step: float, bound: float) -> None:
        (rows, columns, cost, phase1_cost, beyond), entries = self._at, self._entries
        factors, solved = entries[:, column].copy(), -entries[row] / entries[row, column]
        solved[column] = 1 / entries[row, column]
        rows.value[:] += step * factors
        entries[:, column] = 0
        entries += np.outer(factors, solved)
        entries[row] = solved
        gain, cost[column] = cost[column], 0
        cost += gain * solved

        rows.value[row], columns.value[column] = columns.value[column] + step, bound
        for basic, nonbasic in (
            (rows.label, columns.label),
            (rows.lower, columns.lower),
            (rows.upper, columns.upper),
        ):
            basic[row], nonbasic[column] = nonbasic[column], basic[row]
        if self._artificial and phase1_cost[row]:
            cost[column] -= phase1_cost[row]
            columns.lower[column], columns.upper[column] = sorted([bound, beyond[row]])
            phase1_cost[row] = 0
        self._passed_over.clear()


def _can_move(side: SideArrays, way: Floats, tolerance: float) -> Array:
    rises = (way > tolerance) & (side.value < side.upper)
    return np.asarray(rises | (way < -tolerance) & (side.value > side.lower))
