"""Whether the network simplex pays, or the dual."""

from dataclasses import replace

import numpy as np

from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.plan.order import (
    FOR_DUALS,
    POOLS_PROBE,
    PROBE,
    WORTH_A_LONG_TRIAL,
    WORTH_A_TRIAL,
)
from gpusimplex.batch.plan.pilots import mean_pivots
from gpusimplex.batch.sample import scattered
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.network import Network
from gpusimplex.batch.trials import Trial, Trials
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, members
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.stacks import stored_entries
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.simplex.effort import OPENING
from gpusimplex.simplex.residuals import find_residuals

_DUALS_PIVOT = 0.1  # the cost of a pivot in a far smaller dual, beside one from shared factors
_TREE_GAIN = 0.7  # likewise in a network, where a full tree makes each pivot dearer


def choose_dual(trials: Trials) -> Strategy | None:
    """Members with one A would give up their pool for it, so there it must pass a trial."""
    batch, sample = trials.batch, trials.batch.sample
    shares = sample.A.ndim == 2
    # As many members as a pool would have starts, or those whose matrices it pays to read twice.
    count = min(2 + batch.total // (WORTH_A_LONG_TRIAL if shares else 100), 2 * POOLS_PROBE)
    if (residuals := find_residuals(sample, _most_in_the_core(sample.A), count)) is None:
        return None
    some = sample[:: max(members(sample) // count, 1)]
    form, duals = trials.duals(residuals, some)
    dual = Dual(form, trials.plan(duals, FOR_DUALS))
    probes = (some[:3], some) if shares and batch.total >= WORTH_A_TRIAL else ()
    return None if any(_pool_beats(trials.solve(it, dual), batch.total) for it in probes) else dual


def _pool_beats(trial: Trial, total: int) -> bool:
    """Whether the dual fails on these members, or finds bases that are only a few pivots apart in a
    batch that can repay a pilot."""
    answers, basic = trial.answers, np.packbits(trial.answers.basis == BasisStatus.BASIC, axis=1)
    differences = np.sort([np.bitwise_count(basic ^ each).sum(axis=1) for each in basic])
    to_the_nearest = differences[:, min(1, len(basic) - 1)].mean() / 2  # in pivots
    is_near = to_the_nearest <= OPENING + answers.iterations.mean() * _DUALS_PIVOT
    fails = (answers.status != Status.OPTIMAL).mean() > 0.5
    return bool(fails or (is_near and total >= 2 * WORTH_A_LONG_TRIAL))


def _most_in_the_core(A: Array) -> int:
    """These are the dual's rows. More pay where the duals share a start. The dual is dense, and
    may not take far more memory than A."""
    m, n = A.shape[-2:]
    entries = max(4 * stored_entries(A), 2**22)
    return int(min(min(m, n) // (4 if A.ndim == 2 else 12), entries // m))


def choose_network(trials: Trials) -> Strategy | None:
    """The members start from a pilot's tree if they take fewer pivots from one another's than from
    their own first trees."""
    batch = trials.batch
    network = Network.for_lps_like(batch.sample[0], trials.budget)
    if not network or batch.basis is not None or batch.total < WORTH_A_TRIAL:
        return network
    probe, answers = _probe_from_cold(trials, network)
    network.pivots = float(answers.iterations.mean())
    # Those that need next to no pivots say nothing of the others' trees.
    if len(pivoting := np.flatnonzero(answers.iterations >= OPENING)) < 2:
        return network
    warm, others = replace(network, start=answers.basis[pivoting[0]]), pivoting[1:]
    from_another = mean_pivots(trials.pivots(warm, probe[others]))
    if from_another < OPENING and len(pivoting) < len(answers):
        return None  # one tree cannot suit both kinds, and a pool has a start for each
    if from_another >= _TREE_GAIN * answers.iterations[others].mean():
        return network
    pilot = trials.pilot(lambda lp: trials.solve(lp, warm))
    return replace(network, start=pilot.start.basis, pivots=from_another) if pilot else network


def _probe_from_cold(trials: Trials, network: Network) -> tuple[Problem, BatchSolution]:
    """Members from all over the batch, and their answers. More are taken if some are trivial."""
    sample, total = trials.batch.sample, trials.batch.total
    for count in min(total // 200 + 2, PROBE), 2 * PROBE:
        probe = sample[scattered(members(sample))[:count]]
        if (answers := trials.solve(probe, network).answers).iterations.min() >= OPENING:
            break
    return probe, answers
