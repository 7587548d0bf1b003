"""The ways from searches to an answer.

Each makes one attempt. If that fails, it gives RADIUS_LIMIT where the ball is to blame, or None.
"""

import functools
from collections.abc import Callable

from gmpy2 import mpq

from gpusimplex.core.rational import Rational, Row
from gpusimplex.core.status import Status
from gpusimplex.ellipsoid.proofs import Proof, Prover, Vector, balance
from gpusimplex.ellipsoid.rounding import Equations
from gpusimplex.ellipsoid.search import FAR, Search, SearchContext
from gpusimplex.ellipsoid.stages import Stage
from gpusimplex.ellipsoid.system import InequalityOrigin, System, activity, inequality

Attempt = Callable[[Prover, Stage, SearchContext], Proof | None]

STRIDE = 3  # perturbations by which a new point must beat the best, so that it is a new one
PATIENCE = 2  # the stage whose ball has room for multipliers of any ordinary size


def feasibility(prover: Prover, stage: Stage, job: SearchContext) -> Proof | None:
    search = Search(prover.system, len(prover.lp.c), stage, job)
    point = search.find()
    if point is None:
        return prover.infeasible(search.multipliers(), stage)
    return prover.feasible(point, stage)


def sliding(prover: Prover, stage: Stage, job: SearchContext, bisect: bool = False) -> Proof | None:
    """The objective is one more row, whose limit follows the points found until none is left."""
    goal, last = prover.goal, len(prover.system)
    unlimited = goal._replace(limit=stage.radius * FAR)
    search = Search([*prover.system, unlimited], len(prover.lp.c), stage, job)
    first = search.find()
    if first is None:
        return prover.infeasible(search.multipliers(), stage)
    job.budget.phase = "phase 2"
    best = _improved(search, first, bisect)

    y = search.multipliers()
    weight = y.pop(last, 0)
    y = {i: value / weight for i, value in y.items()} if weight else {}
    proof = prover.optimal(best, y, stage) or prover.unbounded(first, best, stage)
    if proof is None and (stage.number or not stage.confined):
        # What the rows leave of the objective is held back by the ball alone.
        noise = 2**10 * stage.perturbation * (1 + sum(y.values()))
        pressed = stage.radius**2 * prover.residual(y, goal.row) > noise**2
        if pressed and 2 * sum(value**2 for value in best) > stage.radius**2:
            return Proof(Status.RADIUS_LIMIT)
    return proof


def _improved(search: Search, best: Vector, bisect: bool) -> Vector:
    """The point that no other beats by a stride, for the search's last row.

    Bisection first asks for one that is better by half of what may still be gained.
    """
    last, stride = len(search.system) - 1, STRIDE * search.stage.perturbation
    out_of_reach = search.least(last)
    while True:
        reached, better = activity(search.system[last].row, best), None
        # A miss is undone, so the range that a huge ball gives is not halved from its far end.
        leap = min((reached - out_of_reach) / 2, 16 * max(abs(reached), search.stage.unit))
        if bisect and leap > stride and not (better := search.try_limit(last, reached - leap)):
            out_of_reach = reached - leap
        if better is None:
            search.set_limit(last, reached - stride)
            if (better := search.find()) is None:
                return best
        best = better


def primal_dual(prover: Prover, stage: Stage, job: SearchContext) -> Proof | None:
    """One system asks for a point, multipliers, and no gap between their objectives.

    It is empty for an infeasible LP and for an unbounded one, so two smaller ones tell which.
    """
    system, goal, n = prover.system, prover.goal, len(prover.lp.c)
    search = Search(system, n, stage, job)
    first = search.find()
    if first is None:
        return prover.infeasible(search.multipliers(), stage)

    job.budget.phase = "ray"
    cone = [each._replace(limit=mpq()) for each in system]
    ray = Search([*cone, goal._replace(limit=-stage.unit)], n, stage, job).find()
    if ray is not None and (proof := prover.unbounded(first, ray, stage)):
        return proof

    job.budget.phase = "primal-dual"
    # Late attempts take the smallest entries at their word, rather than for rounding errors.
    dual = Equations(job.budget, prover.tolerances[-1] if stage.number <= PATIENCE else 0)
    for equation in balance(system, goal.row, n):
        dual.add(*equation)
    free = [i for i in range(len(system)) if i not in dual.solved]
    unit = stage.radius / 2**stage.growth  # the multipliers' share of the ball grows by stages
    joint = _joint_system(prover, dual, {i: n + k for k, i in enumerate(free)}, unit)
    point = Search(joint, n + len(free), stage, job).find()
    if point is None:
        return None if stage.confined and stage.number < PATIENCE else Proof(Status.RADIUS_LIMIT)
    chosen = dict(zip(free, point[n:], strict=True))
    y = dual.project([chosen.get(i, 0) / unit for i in range(len(system))])
    return prover.optimal(point[:n], {i: value for i, value in enumerate(y) if value > 0}, stage)


def _joint_system(prover: Prover, dual: Equations, place: dict[int, int], unit: Rational) -> System:
    """In x, and then in `unit` times each multiplier that the dual's equations leave free."""

    def placed(row: Row) -> tuple[Row, Rational]:
        row, limit = dual.reduced(row, mpq())
        return {place[i]: a / unit for i, a in row.items()}, limit

    system = prover.system
    signs = [
        inequality(*placed({i: mpq(-1)}), InequalityOrigin("dual", i)) for i in range(len(system))
    ]
    bound, limit = placed({i: each.limit for i, each in enumerate(system) if each.limit})
    gap = inequality(prover.goal.row | bound, limit, InequalityOrigin("objective"))
    return [*system, *(sign for sign in signs if sign.row), gap]


ATTEMPTS: dict[str, Attempt] = {
    "sliding": sliding,
    "bisection": functools.partial(sliding, bisect=True),
    "primal-dual": primal_dual,
}
