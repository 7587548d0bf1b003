"""Whether a pool of starts pays, how large it is to be, and whether its members are screened."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gpusimplex.backends.engine import Start
from gpusimplex.batch.plan.order import POOLS_PROBE, TALL_PILOT, WORTH_A_TRIAL, WORTH_SCREENING
from gpusimplex.batch.plan.pilots import mean_pivots, pilot_on_the_cpu
from gpusimplex.batch.plan.presolve import choose_presolve, most_left_near
from gpusimplex.batch.plan.tableaux import choose_shared_tableau, dense_alternative, has_floats
from gpusimplex.batch.sample import Batch, are_alike, pilots
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.one_by_one import Piloted
from gpusimplex.batch.strategies.sparse import Factored, Pooled, Screened, ScreenedInLanes
from gpusimplex.batch.trials import Trials
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, members, varying
from gpusimplex.core.stacks import nonzeros
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.effort import NEVER_DENSE, OPENING

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.starts import Starts


_SETUP_SHARE = 0.1  # of a batch's work, that may go on more starts for its pool
_START = 40  # pivots that cost as much as adding a start to a pool
_FOR_EACH_START = 8  # members in a call, from which they fill the lanes well enough
_LEAST_SCREENED = 0.2  # of a probe must need none. It tries one start, where a screen may try more
_GAIN = 0.9  # a start must leave less than this share of the pivots


def choose_shared_factors(trials: Trials) -> Strategy | None:
    """Members that turn out to be far from the pool are solved from cold, or on dense tableaux."""
    (sample, total, basis, *_), A = trials.batch, trials.batch.sample.A
    large = not effort.is_small(*A.shape)
    is_dense = large and not effort.is_sparse(A)
    dense = effort.dense_cost_for_members(A) if trials.later else NEVER_DENSE
    starts = _first_start(trials, is_dense)
    pooled = Pooled(dense if is_dense else NEVER_DENSE, nonzeros(A), OPENING, starts)
    if basis is not None or not starts or (total < WORTH_A_TRIAL and not large):
        return pooled
    probe, impatient = sample[-min(total // 100 + 1, POOLS_PROBE) :], replace(pooled, dense=dense)
    counts = trials.pivots(impatient if large else pooled, probe)
    if large and _dense_is_cheaper(counts):
        return None if has_floats(trials) else Piloted(starts.pilot.basis)
    if trials.may_presolve and total >= WORTH_A_TRIAL:
        most_left = most_left_near(trials.batch, mean_pivots(counts))
        if reduced := choose_presolve(trials, most_left):
            return reduced
    counts = _grow(trials, replace(pooled, dense=NEVER_DENSE), probe, counts)
    pooled.pivots = mean_pivots(counts)
    pooled = _screening(trials.batch, counts, starts)(**vars(pooled))
    if pooled.pivots <= OPENING or total < WORTH_A_TRIAL or not trials.later:
        return pooled
    if not large and _dense_is_cheaper(trials.pivots(impatient, probe)):
        return choose_shared_tableau(trials)
    if pooled.pivots <= starts.pilot.iterations / 2 or starts.first.basis is not None:
        return pooled
    from_cold = trials.solve(probe[: 1 + total // 1000]).answers.iterations.mean()
    return pooled if pooled.pivots < _GAIN * from_cold else None


def _screening(batch: Batch, counts: Floats, starts: "Starts") -> type[Pooled]:
    """Given a probe's pivots. Members with other costs would need other prices too."""
    differ = varying(batch.sample)
    unpivoted = 0.0 if starts.pilot.status == Status.INFEASIBLE else np.mean(counts == 0)
    if batch.total < WORTH_SCREENING or "c" in differ or unpivoted < _LEAST_SCREENED:
        return Pooled
    fills_lanes = (batch.per_call or batch.total) >= _FOR_EACH_START * len(starts)
    moves = "b" in differ or "b_lower" in differ  # a knockout seldom moves the start's point
    return ScreenedInLanes if fills_lanes and moves else Screened


def _dense_is_cheaper(counts: Floats) -> bool:
    """Whether many members gave up their factors for a dense tableau."""
    return bool(np.isinf(counts).mean() > 0.25)


def _first_start(trials: Trials, is_dense: bool) -> "Starts":
    """The pilot is solved in the pool itself, unless another way to its basis is quicker."""
    batch, dense = trials.batch, dense_alternative(trials)
    trials.budget.off_the_clock(Pooled.load, batch.engine, *batch.sample.shape)
    m, n = batch.sample.shape
    # A restored basis tends to leave the members more pivots, which outweighs the pilot's own if
    # they are many.
    is_presolved = not is_dense and m >= max(TALL_PILOT, batch.per_call or batch.total)
    has_short_cut = not effort.is_small(m, n) and (batch.earlier_basis is not None or is_presolved)
    if batch.basis is not None or not (is_dense or has_short_cut):
        starts = trials.pool((Start(batch.basis, lp) for lp in pilots(batch)), dense)
        if starts.pilot.status != Status.NUMERICAL_TROUBLE or batch.basis is not None:
            return starts
    densely = (
        each for each in trials.later if not (isinstance(each, Factored) or each.needs_basis)
    )
    if has_short_cut:
        pilot = pilot_on_the_cpu(trials)
    else:
        first = next(densely, None)
        pilot = trials.pilot(lambda lp: trials.solve(lp, first)) if trials.later else None
    return trials.pool([pilot.start if pilot else Start(None, batch.sample[0])], dense)


def _grow(trials: Trials, pooled: Pooled, probe: Problem, counts: Floats) -> Floats:
    """Add as many starts as the batch can afford, if they help. Takes the probe's pivots, and
    returns them as they then are."""
    (sample, total, *_), starts, pivots = trials.batch, pooled.starts, mean_pivots(counts)
    affordable = _SETUP_SHARE * total * (OPENING + pivots) / (OPENING + pivots + _START)
    candidates = sample[: members(sample) - members(probe)]
    size = min(int(affordable), starts.most, 1 + members(candidates))
    if size >= 4 and not are_alike(starts.first.lp, candidates, probe):
        size = starts.most = 1
    if size < 4 or not pivots:
        return counts
    trials.grow(starts, candidates, size)
    fewer = trials.pivots(pooled, probe)
    # Choosing among starts costs a few pivots. Where members take many, that does not count, so
    # the new starts are kept unless the pivots rise by over 11%.
    if mean_pivots(fewer) < (_GAIN if pivots < _START else 1 / _GAIN) * pivots:
        return fewer
    starts.keep(1)
    return counts
