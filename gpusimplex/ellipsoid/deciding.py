"""From an LP to a proof: what is decided at once, and then one attempt after another."""

import math
import random
from collections.abc import Callable

from gmpy2 import mpq

from gpusimplex.checks import rationals
from gpusimplex.checks.doubles import Standard
from gpusimplex.core.problem import Problem, on_the_host
from gpusimplex.core.rational import RationalLP, rational_lp
from gpusimplex.core.status import Status
from gpusimplex.ellipsoid.options import TIME_LIMIT, Options
from gpusimplex.ellipsoid.proofs import Proof, Prover
from gpusimplex.ellipsoid.recording import step
from gpusimplex.ellipsoid.search import SearchContext
from gpusimplex.ellipsoid.stages import first_stage
from gpusimplex.ellipsoid.strategies import ATTEMPTS, feasibility
from gpusimplex.ellipsoid.system import System, inequalities, objective, size
from gpusimplex.ellipsoid.units import in_units, natural_units
from gpusimplex.errors import InputError
from gpusimplex.simplex.budget import Budget, LimitReached, Progress, checked_limit

MOST_VARIABLES = 2_000
MOST_ROWS = 100_000
MOST_ENTRIES = 2_000_000  # rows × variables
OVERKILL = 16  # times the bits that theory asks for, at which the attempts end


def new_job(
    options: Options,
    time_limit: float | None,
    iteration_limit: int | None,
    watcher: Callable[[Progress], None] | None = None,
) -> SearchContext:
    seconds = TIME_LIMIT if iteration_limit is None else math.inf
    budget = Budget(
        int(checked_limit("iteration_limit", iteration_limit, 2**62)),
        checked_limit("time_limit", time_limit, seconds),
        watcher,
    )
    budget.start_clock()
    return SearchContext(options, budget, random.Random(int(options.seed)))


def admitted(problem: Problem) -> RationalLP | None:
    """The LP's exact meaning, or None if it is INVALID."""
    m, n = on_the_host(problem).shape
    _require_at_most(MOST_VARIABLES, n, "variables")
    _require_at_most(MOST_ROWS, m, "rows")
    _require_at_most(MOST_ENTRIES, m * n, "entries (rows times variables)")
    return rational_lp(problem)


def decide(lp: RationalLP, job: SearchContext, standard: Standard | None = None) -> Proof:
    """`standard` is as for a `Prover`."""
    (m, n), system = lp.shape, inequalities(lp)
    farkas = [mpq()] * m
    if rationals.crossed(lp):
        return Proof(Status.INFEASIBLE, farkas=farkas)
    for row, limit, _, side in system:
        if not row and limit < 0:
            farkas[side.number] = mpq(1 if side.upper else -1)
            return Proof(Status.INFEASIBLE, farkas=farkas)
    if not n:
        return Proof(Status.OPTIMAL, [], [mpq()] * m)
    try:
        return _by_stages(lp, [each for each in system if each.row], job, standard)
    except LimitReached as reached:
        return Proof(reached.status)


def _by_stages(
    lp: RationalLP, system: System, job: SearchContext, standard: Standard | None
) -> Proof:
    """Attempts with ever larger balls and finer perturbations, until one ends in a proof."""
    n, goal, options = len(lp.c), objective(lp), job.options
    if goal.row and options.strategy == "primal-dual":
        _require_at_most(MOST_VARIABLES, len(system), "variables in its primal-dual system")
    job.budget.check_time()
    units = natural_units([*system, goal], n) if options.radius is None else [mpq(1)] * n
    if set(units) != {1}:
        *system, goal = (in_units(each, units) for each in (*system, goal))
    job.budget.check_time()
    prover = Prover(lp, system, goal, units, job.budget, standard)
    if (callback := options.callback) is not None:
        job.observer = lambda *cut: callback(step(prover, *cut))
    attempt = ATTEMPTS[options.strategy] if goal.row else feasibility
    bits = size([*system, goal] if goal.row else system, n)
    stage = first_stage(system, bits, options)
    while max(stage.growth, stage.depth) <= OVERKILL * bits:
        job.budget.phase = "phase 1"
        proof = attempt(prover, stage, job)
        if proof is not None and (stage.confined or proof.status != Status.RADIUS_LIMIT):
            return proof
        stage = stage.following(too_small=proof is not None)
    return Proof(Status.NUMERICAL_TROUBLE)


def _require_at_most(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"the problem has {count:,} {things}, and the ellipsoid method takes at most "
            f"{limit:,}: use the simplex method, which is the default"
        )
