"""Whether presolve pays, and how the reduced members are solved."""

import math

import numpy as np

from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.plan.order import (
    FOR_REDUCED_LPS,
    IN_DOUBLES,
    PROBE,
    TALL_PILOT,
    WORTH_A_TRIAL,
    moves_only_bounds,
    plain_strategies,
    sparse_size,
    traits_of,
)
from gpusimplex.batch.plan.pilots import pilot_on_the_cpu
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import SAMPLE, Batch
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.piecewise import Piecewise
from gpusimplex.batch.trials import Trials, tried
from gpusimplex.core.arrays import Array, is_sparse
from gpusimplex.core.problem import members, varying
from gpusimplex.simplex import effort
from gpusimplex.simplex.effort import OPENING

_TINY_POOLED = 2500  # entries of a reduced A that gains from such a pool with no parallel columns
_WORTH_KINKS = 5 * 10**7  # the `effort.work` of a batch that repays looking for parallel columns
_PIECEWISE_START = 40  # members that repay one more start
_PIECEWISE_POOL = 2**21  # entries of all its starts
_UNTIDY = 0.5  # the share of a model's rows that have one entry
# Shares of a model's size: the most that presolve may leave, and the least that it is likely to.
_MOST_LEFT, _MOST_LEFT_FOR_A_POOL, _MOST_LEFT_UNTRIED, _LEAST_LEFT = 0.9, 0.65, 0.5, 0.3
_PRESOLVING = 2 * 10**6  # what Python spends on it, as pivots times a model's size
_RESTORING, _RESTORING_BESIDE_A_SCREEN = 2.2, 6.0  # pivots that cost as much as restoring a member
_MOST_UNRESTORED = 0.5  # of a probe, whose restored answers may fail their check
_LEAST_REPEATS = 0.05  # of a reduced sample, for members that are the same to be looked for
_WORTH_SIFTING = 8  # times its sample, that a batch must be for rows to be judged by that
_MOST_SURPRISED = 0.03  # of the sample: members in which a row binds that does in no other


def most_left_at_once(batch: Batch) -> float:
    """The share of the model's size that presolve may leave, if it is to be tried before all else.
    It is 0 for most tidy models, whose pivots a trial must first show."""
    A, count = batch.sample.A, batch.total
    lengths = np.bincount(A.indices) if is_sparse(A) else np.count_nonzero(A, axis=1)
    if np.count_nonzero(lengths == 1) >= _UNTIDY * A.shape[0]:
        return _MOST_LEFT
    if count < WORTH_A_TRIAL:
        work = sparse_size(A) * (A.shape[0] + OPENING * count)
        return _MOST_LEFT if work >= 3 * _PRESOLVING and effort.is_sparse(A) else 0.0
    is_dense = not effort.is_sparse(A, True, count)  # so there is no pool to try
    if is_dense and count * effort.work(*A.shape) >= _WORTH_KINKS and _has_kinks(batch):
        return _LEAST_LEFT
    is_tall = A.shape[0] >= TALL_PILOT and "c" in varying(batch.sample)  # and has no screen
    return _MOST_LEFT_UNTRIED * (is_tall or batch.engine.name == "cuda")


def most_left_near(batch: Batch, pivots: float) -> float:
    """Likewise, in place of a pool from whose pilot the members take so many pivots. Restoring an
    answer costs as much as a few of those, and a screen could make the pool cheaper still."""
    restoring = _RESTORING_BESIDE_A_SCREEN if moves_only_bounds(batch) else _RESTORING
    setup = _PRESOLVING / (batch.total * sparse_size(batch.sample.A))
    most = min(1 - (restoring + setup) / (OPENING + 0.75 * pivots), _MOST_LEFT_FOR_A_POOL)
    return max(most, _LEAST_LEFT) if pivots > 2 * OPENING and _has_kinks(batch) else most


def choose_presolve(trials: Trials, most_left: float | None = None) -> Strategy | None:
    batch = trials.batch
    most_left = most_left_at_once(batch) if most_left is None else most_left
    if most_left < _LEAST_LEFT or (draft := trials.draft()) is None:
        return None
    reduction, smaller = trials.reduced(draft)
    left = sparse_size(reduction.A) / max(sparse_size(batch.sample.A), 1)
    pays = left <= most_left or draft.record.conflict
    if draft.record.conflict and batch.per_call:  # later calls may well be feasible
        return None
    if pays:  # if one row shows that every member is infeasible, the proof needs no other
        rows, culprit = reduction.labels[reduction.A.shape[1] :], draft.record.culprit
        needless = rows != culprit if draft.record.conflict else _inactive(smaller)
        if needless.any():
            draft.drop_rows(rows[needless])
            reduction, smaller = trials.reduced(draft)
    is_tiny = pays and 0 < math.prod(reduction.A.shape) <= _TINY_POOLED
    is_pooled = _has_kinks(smaller.batch) or (is_tiny and _may_be_pooled(smaller.batch))
    plan = _piecewise(smaller) if is_pooled else None
    if not (plan or pays):
        return None
    plan = plan or trials.plan(smaller.batch, FOR_REDUCED_LPS)
    strategy = Reduced(reduction, plan, smaller.repeats() >= _LEAST_REPEATS)
    if batch.total < SAMPLE:
        return strategy
    failed = np.isinf(trials.pivots(strategy, batch.sample[-PROBE:])).mean()
    return strategy if failed <= _MOST_UNRESTORED else None


def _may_be_pooled(batch: Batch) -> bool:
    """On the CPU, with starts that are ranked by the members' bounds."""
    return batch.engine.name == "cpu" and moves_only_bounds(batch)


def _has_kinks(batch: Batch) -> bool:
    """Whether many members differ only in their bounds, in a small model of which half the columns
    are in parallel pairs."""
    from gpusimplex.backends.cpu.piecewise import parallel_pairs

    A, (m, n) = batch.sample.A, batch.sample.shape
    if not (_may_be_pooled(batch) and effort.is_small(m, n)):
        return False
    return m * n > 0 and 4 * len(parallel_pairs(A)[0]) >= n


def _piecewise(trials: Trials) -> Plan | None:
    """For reduced LPs, unless they are a network."""
    from gpusimplex.backends.cpu.piecewise import PiecewisePool

    batch, budget, (m, n) = trials.batch, trials.budget, trials.batch.sample.shape
    if traits_of(batch).network or not (pilot := pilot_on_the_cpu(trials)):
        return None
    budget.off_the_clock(Piecewise.load, batch.engine, m, n)
    size = max(min(batch.total // _PIECEWISE_START, _PIECEWISE_POOL // (m * n), SAMPLE), 1)
    if not (pool := PiecewisePool(pilot.start, size)):
        return None
    pool.grow(batch.sample[: 2 * size], size)
    return Plan(batch.tolerance, (Piecewise(pool), *plain_strategies(trials, IN_DOUBLES)))


def _inactive(trials: Trials) -> Array:
    """Marks the rows that bind in no member of the sample, if they are many, and if the sample
    is a small part of the batch and seems to show nearly all the rows that do."""
    batch, budget = trials.batch, trials.budget
    sample, (m, n) = batch.sample, batch.sample.shape
    open_rows = np.atleast_2d(sample.b_lower < sample.b)[0]
    if batch.total < _WORTH_SIFTING * members(sample) or open_rows.sum() <= m / 3:
        return np.zeros(m, bool)
    few = batch._replace(total=members(sample), per_call=0)
    plan = trials.plan(few, FOR_REDUCED_LPS)
    binds = tried(batch.engine, plan, sample, None, budget).answers.basis[:, n:] != 0
    times = binds.sum(axis=0)
    surprised = binds[:, times == 1].any(axis=1).mean()
    inactive = open_rows & (times == 0)
    return inactive & (surprised <= _MOST_SURPRISED and inactive.sum() > m / 3)
