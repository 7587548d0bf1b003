"""Whether a tableau pays: in float32, shared with a pilot, or as each member's own factors."""

import math

import numpy as np

from gpusimplex.batch.plan.order import (
    FLOAT_PIVOT,
    PROBE,
    WORTH_A_LONG_TRIAL,
    WORTH_A_TRIAL,
    repays_registers,
)
from gpusimplex.batch.plan.pilots import choose_pilot
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.float32 import Lined
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.one_by_one import Piloted
from gpusimplex.batch.strategies.small import Shared
from gpusimplex.batch.strategies.sparse import Factored
from gpusimplex.batch.trials import Trials
from gpusimplex.core.stacks import nonzeros
from gpusimplex.simplex import effort
from gpusimplex.simplex.effort import NEVER_DENSE, OPENING, DensePivotCost

_MOST_FAILED = 0.3  # of the members in float32. With more, the failures cost more than floats save
_REGISTER_PIVOT = 0.25  # its cost, beside a pivot on the GPU's shared model


def fails_in_floats(trials: Trials) -> bool:
    batch, strategies = trials.batch, trials.later
    if len(strategies) < 2 or not isinstance(strategies[0], Lined) or batch.total < WORTH_A_TRIAL:
        return False
    probe = batch.sample[: min(1 + batch.total // 100, 2 * PROBE)]
    return bool(np.isinf(trials.pivots(strategies[0], probe)).mean() > _MOST_FAILED)


def choose_registers(trials: Trials) -> Strategy | None:
    batch, strategy = trials.batch, Registers()
    if not Registers.fits(batch.engine, *batch.sample.shape):
        return None
    fails = trials.later and trials.solve(batch.sample[:PROBE], strategy).passed_on > 0.5
    return None if fails else strategy


def choose_shared_tableau(trials: Trials) -> Strategy | None:
    batch = trials.batch
    if (pilot := choose_pilot(trials)) is None:
        return None
    shared = Shared(pilot.start)
    if batch.basis is not None or batch.total < WORTH_A_LONG_TRIAL:
        return shared
    pivots = trials.solve(batch.sample[:PROBE], shared).answers.iterations.mean()
    from_cold = pilot.iterations * (FLOAT_PIVOT if has_floats(trials) else 1)
    return shared if pivots < from_cold else None


def choose_shared_model(trials: Trials) -> Strategy | None:
    batch, (m, n) = trials.batch, trials.batch.sample.shape
    fits = SharedModel.fits(batch.engine, batch.sample.A)
    if not fits or (pilot := choose_pilot(trials)) is None:
        return None
    shared = SharedModel(pilot.start)
    if batch.total < WORTH_A_LONG_TRIAL or not trials.later:
        return shared
    # The most pivots for a member. Beyond them, a dense tableau or the registers would be cheaper.
    most = 2 * m * n / max(m + n, 1) if effort.is_small(m, n) else math.inf
    if batch.basis is None and repays_registers(batch):
        most = min(most, pilot.iterations * _REGISTER_PIVOT - OPENING / 2)
    answers, passed_on = trials.solve(batch.sample[:PROBE], shared)
    return shared if answers.iterations.mean() <= most and passed_on <= 0.5 else None


def choose_piloted_driver(trials: Trials) -> Strategy | None:
    return Piloted(pilot.start.basis) if (pilot := choose_pilot(trials)) else None


def _factored(trials: Trials) -> Strategy:
    A, per_row = trials.batch.sample.A, 1 if trials.batch.basis is None else 0.1  # pivots
    return Factored(dense_alternative(trials), nonzeros(A), per_row * A.shape[-2])


def choose_own_factors(trials: Trials) -> Strategy | None:
    """Dropped if the first member's factors fill in. A shared A has had its pilot instead."""
    batch, factored = trials.batch, _factored(trials)
    own = batch.sample.A.ndim == 3 and batch.basis is None
    is_tried = own and batch.total >= WORTH_A_TRIAL and trials.later
    return None if is_tried and trials.solve(batch.sample[0], factored).passed_on else factored


def has_floats(trials: Trials) -> bool:
    return any(isinstance(each, Lined) for each in trials.later)


def dense_alternative(trials: Trials) -> DensePivotCost:
    """A small LP that starts from a basis would lose more by beginning again than it could gain."""
    A, basis = trials.batch.sample.A, trials.batch.basis
    if not trials.later or (basis is not None and effort.is_small(*A.shape[-2:])):
        return NEVER_DENSE
    return effort.dense_cost(A, has_floats(trials))
