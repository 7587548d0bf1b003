"""Every choice of how a batch is solved: the back end, the strategies and the starts.

No limit has a say in any of them. trials.py measures what they need to know.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpusimplex.backends.engine import Engine, Start
from gpusimplex.backends.selection import select
from gpusimplex.backends.workload import AT_ONCE, Delivery, Workload
from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import SAMPLE, Batch, are_alike, pilots
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.float32 import Interleaved, Lined
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.kept import Kept
from gpusimplex.batch.strategies.network import Network
from gpusimplex.batch.strategies.one_by_one import Driven, Fractions, OneByOne, Oracle, Piloted
from gpusimplex.batch.strategies.piecewise import Piecewise
from gpusimplex.batch.strategies.small import Cold, Shared, Warm
from gpusimplex.batch.strategies.sparse import Factored, Pooled, Screened, ScreenedInLanes
from gpusimplex.batch.trials import Pilot, Trial, Trials, tried
from gpusimplex.core.arrays import Array, Floats, gpu_of, is_sparse
from gpusimplex.core.changes import formed, unformed
from gpusimplex.core.problem import AXES, Problem, is_resident, members, varying
from gpusimplex.core.stacks import nonzeros, stored_entries
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget
from gpusimplex.simplex.effort import NEVER_DENSE, OPENING, DensePivotCost
from gpusimplex.simplex.residuals import find_residuals

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.starts import Starts
    from gpusimplex.batch.strategies.branching import Searching

# The least `effort.work` of a batch that repays a pilot, and pivots in float32.
_WORTH_A_PILOT, _WORTH_FLOATS = 2 * 10**6, 10**6
_WORTH_A_ROOT = 64  # integer models, that repay a pilot's root and its search
_WORTH_A_GRAPH = 10**6  # and looking for a network in A
# The fewest members that repay a trial, on the CPU and on a tableau that they would share.
_WORTH_A_TRIAL, _WORTH_A_LONG_TRIAL = 16, 32
_PROBE, _POOLS_PROBE = 8, 32  # members on which a strategy is tried, and at most a pool
_MOST_FAILED = 0.3  # of the members in float32. With more, the failures cost more than floats save
_FLOAT_PIVOT = 0.6  # its cost, beside a pivot on a shared tableau
_DUALS_PIVOT = 0.1  # the cost of a pivot in a far smaller dual, beside one from shared factors
_REGISTER_PIVOT = 0.25  # its cost, beside a pivot on the GPU's shared model
_SETUP_SHARE = 0.1  # of a batch's work, that may go on more starts for its pool
_START = 40  # pivots that cost as much as adding a start to a pool
_FOR_EACH_START = 8  # members in a call, from which they fill the lanes well enough
_WORTH_SCREENING = 250  # members, that repay a kernel for those that need no pivot
_TINY_POOLED = 2500  # entries of a reduced A that gains from such a pool with no parallel columns
_WORTH_KINKS = 5 * 10**7  # the `effort.work` of a batch that repays looking for parallel columns
_PIECEWISE_START = 40  # members that repay one more start
_PIECEWISE_POOL = 2**21  # entries of all its starts
_LEAST_SCREENED = 0.2  # of a probe must need none. It tries one start, where a screen may try more
_WORTH_THREADS = 5 * 10**6  # the work of a call that could be shared among them
_MOST_REPEATED = 2**15  # rows and columns of a call, beyond which copying costs more than Python
_MOST_KEPT = 2**19  # entries of a call's dense tableaux, that are kept for the next
_FACTORED_PIVOT = 2  # the time of its `effort.sparse_work`, beside as much dense work
_NEGLIGIBLE = 0.5  # pivots for each member, which no more starts could repay
_WARM_FLOATS = 2048  # entries of A, from which a given basis is quicker to set up in float32
_WORTH_PRESOLVE = 10_000  # rows and columns of a call, if its LPs are small
_MOSTLY_ZEROS = 0.4  # the greatest density of an A that presolve is tried on
_MOST_PRESOLVED = 2**26  # its greatest size
_TALL_PILOT = 1200  # rows, from which the pilot of a pool is presolved even if the members are not
_UNTIDY = 0.5  # the share of a model's rows that have one entry
# Shares of a model's size: the most that presolve may leave, and the least that it is likely to.
_MOST_LEFT, _MOST_LEFT_FOR_A_POOL, _MOST_LEFT_UNTRIED, _LEAST_LEFT = 0.9, 0.65, 0.5, 0.3
_PRESOLVING = 2 * 10**6  # what Python spends on it, as pivots times a model's size
_RESTORING, _RESTORING_BESIDE_A_SCREEN = 2.2, 6.0  # pivots that cost as much as restoring a member
_MOST_UNRESTORED = 0.5  # of a probe, whose restored answers may fail their check
_LEAST_REPEATS = 0.05  # of a reduced sample, for members that are the same to be looked for
_WORTH_SIFTING = 8  # times its sample, that a batch must be for rows to be judged by that
_MOST_SURPRISED = 0.03  # of the sample: members in which a row binds that does in no other
_WORTH_A_DUAL, _LEAST_TURNED = 10**8, 64  # the work of a call, and the rows and columns of its LPs
_GAIN = 0.9  # a start must leave less than this share of the pivots
_TREE_GAIN = 0.7  # likewise in a network, where a full tree makes each pivot dearer


# The back end.


def choose_engine(
    settings: Settings,
    sample: Problem,
    basis: Array = None,
    total: int | None = None,
    delivery: Delivery = AT_ONCE,
) -> Engine:
    """For these LPs, or for `total` like them. From a `basis` there are too few pivots to repay
    copying them to a GPU."""
    total = members(sample) if total is None else total
    load = Workload(
        formed(sample[:2]) if unformed(sample) else sample,
        total,
        settings.outputs,
        settings.tolerance,
        delivery,
    )
    gpu = gpu_of(*map(vars(sample).get, AXES))
    backend, threads, gpus = settings.backend, settings.threads, settings.gpus
    return select(backend, threads, load if basis is None else None, gpu, gpus)


# The strategies that suit a batch.


class Traits(NamedTuple):
    backend: str
    shape: tuple[int, int]
    small: bool  # a batch kernel can hold its dense tableau
    sparse: bool  # factors are likely to be quicker than that
    has_basis: bool
    shares_start: bool  # one A, and either one given basis or enough work for a pilot
    shares_factors: bool  # and that start is better kept as factors
    starts_quickly: bool  # it is small, and takes few pivots even from cold
    floats: type[Strategy] | None  # the one that may pivot it in float32 first
    network: bool  # one A, with at most two entries in each column
    may_turn: bool  # it is worth looking for residuals, which would make the dual far smaller
    may_shrink: bool  # presolve is worth a try


Order = Mapping[type[Strategy], Callable[[Traits], bool]]

# Each strategy, and when it suits a batch. Those that suit are tried in this order, each on the
# members that the ones before it could not prove.
ORDER: Order = {
    Network: lambda it: it.network,
    Dual: lambda it: it.may_turn,
    Reduced: lambda it: it.may_shrink,
    Pooled: lambda it: it.shares_factors,
    Factored: lambda it: it.sparse,
    SharedModel: lambda it: it.shares_start and it.backend == "cuda" and not it.starts_quickly,
    Shared: lambda it: (
        it.small and it.shares_start and not it.shares_factors and it.floats is not Registers
    ),
    Registers: lambda it: it.floats is Registers,
    Interleaved: lambda it: it.floats is Interleaved,
    Lined: lambda it: it.floats is Lined,
    Warm: lambda it: (
        it.small and (it.sparse or bool(it.floats) or (it.has_basis and not it.shares_start))
    ),
    Cold: lambda it: it.small,
    Oracle: lambda it: (
        it.backend == "numpy" and not it.has_basis and effort.suits_the_oracle(*it.shape)
    ),
    Piloted: lambda it: (
        it.shares_start and not (it.has_basis or it.shares_factors or effort.is_small(*it.shape))
    ),
    Driven: lambda it: not it.sparse or effort.fits_densely(*it.shape),
    Fractions: lambda it: effort.suits_fractions(*it.shape),
}
IN_DOUBLES: Order = {kind: ORDER[kind] for kind in ORDER if kind is not Fractions}
_FOR_REDUCED_LPS: Order = {kind: ORDER[kind] for kind in IN_DOUBLES if kind is not Reduced}
_FOR_DUALS: Order = {kind: ORDER[kind] for kind in _FOR_REDUCED_LPS if kind is not Dual}
_FOR_A_PILOT: Order = {kind: ORDER[kind] for kind in (Reduced, Factored, Lined, Warm, Cold, Driven)}
_PLAIN = Factored, Warm, Cold, Driven, Fractions  # they need no pilot and no trial


def _traits(batch: Batch) -> Traits:
    A, basis, backend, total = batch.sample.A, batch.basis, batch.engine.name, batch.total
    shape, on_cpu, shares = A.shape[-2:], backend == "cpu", A.ndim == 2 and total > 1
    small = backend != "numpy" and effort.is_small(*shape)
    sparse = on_cpu and effort.is_sparse(A, basis is not None, total)
    if basis is None:
        shares = shares and total * effort.work(*shape) >= _WORTH_A_PILOT
    else:
        shares = shares and basis.ndim == 1
    factors = shares and on_cpu and (sparse or not small or effort.is_sparse(A, True, total))
    quick, floats = small and effort.starts_quickly(*shape), _floats(batch)
    shares = shares and not (floats and quick and not factors)
    network = on_cpu and _repays_a_graph(batch) and Network.may_suit(A)
    starts = basis is not None, shares, factors, quick
    structure = network, _may_turn(batch), _may_shrink(batch)
    return Traits(backend, shape, small, sparse, *starts, floats, *structure)


def _may_turn(batch: Batch) -> bool:
    shape, count = batch.sample.shape, batch.per_call or batch.total
    is_worthwhile = min(shape) >= _LEAST_TURNED and count * effort.work(*shape) >= _WORTH_A_DUAL
    return is_worthwhile and batch.engine.name == "cpu" and batch.basis is None


def _moves_only_bounds(batch: Batch) -> bool:
    differ = varying(batch.sample)
    return bool(differ) and not {"c", "A"} & {*differ} and batch.total >= _WORTH_SCREENING


def _may_shrink(batch: Batch) -> bool:
    """For LPs on the host, with one A that is mostly zeros, and with work enough in each call."""
    A, engine, count = batch.sample.A, batch.engine, batch.per_call or batch.total
    m, n = A.shape[-2:]
    least = _WORTH_PRESOLVE / (2 if batch.per_call else 1 + m / 64)
    if A.ndim > 2 or batch.basis is not None or count * (m + n) < least:
        return False
    if engine.name == "numpy" or len(engine.gpus) > 1 or is_resident(batch.sample):
        return False
    return 0 < nonzeros(A) <= _MOSTLY_ZEROS * m * n and _size(A) < _MOST_PRESOLVED


def _floats(batch: Batch) -> type[Strategy] | None:
    shape, backend = batch.sample.shape, batch.engine.name
    if batch.total * effort.work(*shape) < _WORTH_FLOATS:
        return None
    if batch.basis is not None:  # only the float32 tableau can start from one
        brief = effort.starts_quickly(*shape) or math.prod(shape) < _WARM_FLOATS
        return Lined if backend == "cpu" and effort.suits_floats(*shape) and not brief else None
    if backend == "cpu" and effort.suits_floats(*shape):
        return Interleaved if effort.is_tiny(*shape) else Lined
    return Registers if backend == "cuda" and _repays_registers(batch) else None


def _repays_a_graph(batch: Batch) -> bool:
    """Tiny LPs are quicker in lanes. With two rows, any dense A would have to be looked into."""
    m, n = batch.sample.shape
    return batch.total * effort.work(m, n) >= _WORTH_A_GRAPH and m > 2 and not effort.is_tiny(m, n)


def _repays_registers(batch: Batch) -> bool:
    """Whether the LPs fit, and are enough to repay compiling for their shape."""
    return batch.total >= _WORTH_A_LONG_TRIAL and Registers.fits(batch.engine, *batch.sample.shape)


def suitable(batch: Batch, order: Order) -> list[type[Strategy]]:
    """In the order in which they would be tried."""
    traits = _traits(batch)
    return [kind for kind, suits in order.items() if batch.total and suits(traits)]


def make_plan(batch: Batch, budget: Budget, order: Order | None = None) -> Plan:
    """A strategy that uses the model's structure is chosen first, and needs only plain ones after
    it."""
    order = ORDER if order is None else order
    kinds = suitable(batch, order)
    for kind in kinds:
        if kind in _LEADERS and (leader := _LEADERS[kind](Trials(batch, budget))):
            budget.off_the_clock(leader.load, batch.engine, *batch.sample.shape)
            return Plan(batch.tolerance, (leader, *_plain_plan(batch, budget, order)))
    may_presolve = Reduced in kinds and not _most_left(batch)
    return _plan_as_it_stands(Trials(batch, budget, may_presolve=may_presolve), order)


def _plain_plan(batch: Batch, budget: Budget, order: Order) -> tuple[Strategy, ...]:
    """For the few members that another strategy passes on, which may bring their own bases."""
    rest = batch._replace(sample=batch.sample[:1], basis=np.empty((0, 0), np.int8))
    plain: Order = {kind: order[kind] for kind in order if kind in _PLAIN}
    return _plan_as_it_stands(Trials(rest, budget), plain).strategies


def _plan_as_it_stands(trials: Trials, order: Order) -> Plan:
    """The last strategy is chosen first, so that each can use the later ones in its trials."""
    batch, budget, basis = trials.batch, trials.budget, None
    if _starts_from_the_model(batch) and (pilot := _pilot_on_the_cpu(trials)):
        trials.batch = batch = batch._replace(basis=(basis := pilot.start.basis))
    for kind in reversed([kind for kind in suitable(batch, order) if kind not in _LEADERS]):
        if strategy := _CHOOSERS[kind](trials) if kind in _CHOOSERS else kind():
            trials.later = (strategy, *trials.later)
    strategies = trials.later[1:] if _fails_in_floats(trials) else trials.later
    if strategies:
        budget.off_the_clock(strategies[0].load, batch.engine, *batch.sample.shape)
    return Plan(batch.tolerance, strategies, basis)


def suits_branching(lps: Problem, backend: str) -> bool:
    """Whether the kernel of branch and bound can search these integer models."""
    return backend != "numpy" and min(lps.shape) > 0 and effort.is_small(*lps.shape)


def plan_search(batch: Batch, budget: Budget, last: "Searching") -> Plan:
    """For integer models. `last` takes any that the kernel cannot, and has the limits for both."""
    from gpusimplex.batch.strategies.branching import Branching

    if not (batch.total and suits_branching(batch.sample, batch.engine.name)):
        return Plan(batch.tolerance, (last,))
    budget.off_the_clock(Branching.load, batch.engine, *batch.sample.shape)
    first = Branching(last.gap, last.node_limit)
    if batch.sample.A.ndim == 2 and batch.total >= _WORTH_A_ROOT:
        first.start = Start(None, next(pilots(batch._replace(sample=formed(batch.sample)))))
    return Plan(batch.tolerance, (first, last))


# Whether a suitable strategy pays. A chooser gives it, or another in its place, or None.


def _most_left(batch: Batch) -> float:
    """The share of the model's size that presolve may leave, if it is to be tried before all else.
    It is 0 for most tidy models, whose pivots a trial must first show."""
    A, count = batch.sample.A, batch.total
    lengths = np.bincount(A.indices) if is_sparse(A) else np.count_nonzero(A, axis=1)
    if np.count_nonzero(lengths == 1) >= _UNTIDY * A.shape[0]:
        return _MOST_LEFT
    if count < _WORTH_A_TRIAL:
        return _MOST_LEFT if _size(A) * (A.shape[0] + OPENING * count) >= 3 * _PRESOLVING else 0.0
    is_dense = not effort.is_sparse(A, True, count)  # so there is no pool to try
    if is_dense and count * effort.work(*A.shape) >= _WORTH_KINKS and _has_kinks(batch):
        return _LEAST_LEFT
    is_tall = A.shape[0] >= _TALL_PILOT and "c" in varying(batch.sample)  # and has no screen
    return _MOST_LEFT_UNTRIED * (is_tall or batch.engine.name == "cuda")


def _most_left_near(batch: Batch, pivots: float) -> float:
    """Likewise, in place of a pool from whose pilot the members take so many pivots. Restoring an
    answer costs as much as a few of those, and a screen could make the pool cheaper still."""
    restoring = _RESTORING_BESIDE_A_SCREEN if _moves_only_bounds(batch) else _RESTORING
    setup = _PRESOLVING / (batch.total * _size(batch.sample.A))
    most = min(1 - (restoring + setup) / (OPENING + 0.75 * pivots), _MOST_LEFT_FOR_A_POOL)
    return max(most, _LEAST_LEFT) if pivots > 2 * OPENING and _has_kinks(batch) else most


def _presolve(trials: Trials, most_left: float | None = None) -> Strategy | None:
    batch, budget = trials.batch, trials.budget
    most_left = _most_left(batch) if most_left is None else most_left
    if most_left < _LEAST_LEFT or (draft := trials.draft()) is None:
        return None
    reduction, reduced = trials.reduced(draft)
    pays = _size(reduction.A) <= most_left * _size(batch.sample.A) or draft.record.conflict
    if draft.record.conflict and batch.per_call:  # later calls may well be feasible
        return None
    if pays:  # if one row shows that every member is infeasible, the proof needs no other
        rows, culprit = reduction.labels[reduction.A.shape[1] :], draft.record.culprit
        needless = rows != culprit if draft.record.conflict else _inactive(reduced, budget)
        if needless.any():
            draft.drop_rows(rows[needless])
            reduction, reduced = trials.reduced(draft)
    is_tiny = pays and 0 < math.prod(reduction.A.shape) <= _TINY_POOLED
    is_pooled = _has_kinks(reduced) or (is_tiny and _may_be_pooled(reduced))
    plan = _piecewise(reduced, budget) if is_pooled else None
    if not (plan or pays):
        return None
    plan = plan or make_plan(reduced, budget, _FOR_REDUCED_LPS)
    strategy = Reduced(reduction, plan, Trials(reduced, budget).repeats() >= _LEAST_REPEATS)
    if batch.total < SAMPLE:
        return strategy
    failed = np.isinf(trials.pivots(strategy, batch.sample[-_PROBE:])).mean()
    return strategy if failed <= _MOST_UNRESTORED else None


def _may_be_pooled(batch: Batch) -> bool:
    """On the CPU, with starts that are ranked by the members' bounds."""
    return batch.engine.name == "cpu" and _moves_only_bounds(batch)


def _has_kinks(batch: Batch) -> bool:
    """Whether many members differ only in their bounds, in a small model of which half the columns
    are in parallel pairs."""
    from gpusimplex.backends.cpu.piecewise import parallel_pairs

    A, (m, n) = batch.sample.A, batch.sample.shape
    if not (_may_be_pooled(batch) and effort.is_small(m, n)):
        return False
    return m * n > 0 and 4 * len(parallel_pairs(A)[0]) >= n


def _piecewise(batch: Batch, budget: Budget) -> Plan | None:
    """For reduced LPs, unless they are a network."""
    from gpusimplex.backends.cpu.piecewise import PiecewisePool

    trials, (m, n) = Trials(batch, budget), batch.sample.shape
    if _traits(batch).network or not (pilot := _pilot_on_the_cpu(trials)):
        return None
    budget.off_the_clock(Piecewise.load, batch.engine, m, n)
    size = max(min(batch.total // _PIECEWISE_START, _PIECEWISE_POOL // (m * n), SAMPLE), 1)
    if not (pool := PiecewisePool(pilot.start, size)):
        return None
    pool.grow(batch.sample[: 2 * size], size)
    return Plan(batch.tolerance, (Piecewise(pool), *_plain_plan(batch, budget, IN_DOUBLES)))


def _size(A: Array) -> int:
    """What a sparse pivot's time roughly follows."""
    return 4 * sum(A.shape) + nonzeros(A)


def _inactive(batch: Batch, budget: Budget) -> Array:
    """Marks the rows that bind in no member of the sample, if they are many, and if the sample
    is a small part of the batch and seems to show nearly all the rows that do."""
    sample, (m, n) = batch.sample, batch.sample.shape
    open_rows = np.atleast_2d(sample.b_lower < sample.b)[0]
    if batch.total < _WORTH_SIFTING * members(sample) or open_rows.sum() <= m / 3:
        return np.zeros(m, bool)
    few = batch._replace(total=members(sample), per_call=0)
    plan = make_plan(few, budget, _FOR_REDUCED_LPS)
    binds = tried(batch.engine, plan, sample, None, budget).answers.basis[:, n:] != 0
    times = binds.sum(axis=0)
    surprised = binds[:, times == 1].any(axis=1).mean()
    inactive = open_rows & (times == 0)
    return inactive & (surprised <= _MOST_SURPRISED and inactive.sum() > m / 3)


def _dual(trials: Trials) -> Strategy | None:
    """Members with one A would give up their pool for it, so there it must pass a trial."""
    batch, sample = trials.batch, trials.batch.sample
    shares = sample.A.ndim == 2
    # As many members as a pool would have starts, or those whose matrices it pays to read twice.
    count = min(2 + batch.total // (_WORTH_A_LONG_TRIAL if shares else 100), 2 * _POOLS_PROBE)
    if (residuals := find_residuals(sample, _most_in_the_core(sample.A), count)) is None:
        return None
    some = sample[:: max(members(sample) // count, 1)]
    form, duals = trials.duals(residuals, some)
    dual = Dual(form, make_plan(duals, trials.budget, _FOR_DUALS))
    probes = (some[:3], some) if shares and batch.total >= _WORTH_A_TRIAL else ()
    return None if any(_pool_beats(trials.solve(it, dual), batch.total) for it in probes) else dual


def _pool_beats(trial: Trial, total: int) -> bool:
    """Whether the dual fails on these members, or finds bases that are only a few pivots apart in a
    batch that can repay a pilot."""
    answers, basic = trial.answers, np.packbits(trial.answers.basis == BasisStatus.BASIC, axis=1)
    differences = np.sort([np.bitwise_count(basic ^ each).sum(axis=1) for each in basic])
    to_the_nearest = differences[:, min(1, len(basic) - 1)].mean() / 2  # in pivots
    is_near = to_the_nearest <= OPENING + answers.iterations.mean() * _DUALS_PIVOT
    fails = (answers.status != Status.OPTIMAL).mean() > 0.5
    return bool(fails or (is_near and total >= 2 * _WORTH_A_LONG_TRIAL))


def _most_in_the_core(A: Array) -> int:
    """These are the dual's rows. More pay where the duals share a start. The dual is dense, and
    may not take far more memory than A."""
    m, n = A.shape[-2:]
    entries = max(4 * stored_entries(A), 2**22)
    return int(min(min(m, n) // (4 if A.ndim == 2 else 12), entries // m))


def _fails_in_floats(trials: Trials) -> bool:
    batch, strategies = trials.batch, trials.later
    if len(strategies) < 2 or not isinstance(strategies[0], Lined) or batch.total < _WORTH_A_TRIAL:
        return False
    probe = batch.sample[: min(1 + batch.total // 100, 2 * _PROBE)]
    return bool(np.isinf(trials.pivots(strategies[0], probe)).mean() > _MOST_FAILED)


def _network(trials: Trials) -> Strategy | None:
    """The members start from a pilot's tree if they take fewer pivots from one another's than from
    their own first trees."""
    batch = trials.batch
    network = Network.for_lps_like(batch.sample[0], trials.budget)
    if not network or batch.basis is not None or batch.total < _WORTH_A_TRIAL:
        return network
    probe = batch.sample[-min(batch.total // 200 + 2, _PROBE) :]
    answers = trials.solve(probe, network).answers
    network.pivots = from_cold = float(answers.iterations.mean())
    if from_cold < OPENING:
        return network
    from_another = _mean(trials.pivots(replace(network, start=answers.basis[0]), probe[1:]))
    if from_another >= _TREE_GAIN * from_cold:
        return network
    pilot = trials.pilot(lambda lp: trials.solve(lp, replace(network, start=answers.basis[0])))
    return replace(network, start=pilot.start.basis, pivots=from_another) if pilot else network


def _registers(trials: Trials) -> Strategy | None:
    batch, strategy = trials.batch, Registers()
    if not Registers.fits(batch.engine, *batch.sample.shape):
        return None
    fails = trials.later and trials.solve(batch.sample[:_PROBE], strategy).passed_on > 0.5
    return None if fails else strategy


def _shared_tableau(trials: Trials) -> Strategy | None:
    batch = trials.batch
    if (pilot := _pilot(trials)) is None:
        return None
    shared = Shared(pilot.start)
    if batch.basis is not None or batch.total < _WORTH_A_LONG_TRIAL:
        return shared
    pivots = trials.solve(batch.sample[:_PROBE], shared).answers.iterations.mean()
    from_cold = pilot.iterations * (_FLOAT_PIVOT if _has_floats(trials) else 1)
    return shared if pivots < from_cold else None


def _shared_model(trials: Trials) -> Strategy | None:
    batch, (m, n) = trials.batch, trials.batch.sample.shape
    if not SharedModel.fits(batch.engine, batch.sample.A) or (pilot := _pilot(trials)) is None:
        return None
    shared = SharedModel(pilot.start)
    if batch.total < _WORTH_A_LONG_TRIAL or not trials.later:
        return shared
    # The most pivots for a member. Beyond them, a dense tableau or the registers would be cheaper.
    most = 2 * m * n / max(m + n, 1) if effort.is_small(m, n) else math.inf
    if batch.basis is None and _repays_registers(batch):
        most = min(most, pilot.iterations * _REGISTER_PIVOT - OPENING / 2)
    answers, passed_on = trials.solve(batch.sample[:_PROBE], shared)
    return shared if answers.iterations.mean() <= most and passed_on <= 0.5 else None


def _piloted_driver(trials: Trials) -> Strategy | None:
    return Piloted(pilot.start.basis) if (pilot := _pilot(trials)) else None


def _factored(trials: Trials) -> Strategy:
    A, per_row = trials.batch.sample.A, 1 if trials.batch.basis is None else 0.1  # pivots
    return Factored(_dense_cost(trials), nonzeros(A), per_row * A.shape[-2])


def _own_factors(trials: Trials) -> Strategy | None:
    """Dropped if the first member's factors fill in. A shared A has had its pilot instead."""
    batch, factored = trials.batch, _factored(trials)
    own = batch.sample.A.ndim == 3 and batch.basis is None
    is_tried = own and batch.total >= _WORTH_A_TRIAL and trials.later
    return None if is_tried and trials.solve(batch.sample[0], factored).passed_on else factored


def _shared_factors(trials: Trials) -> Strategy | None:
    """Members that turn out to be far from the pool are solved from cold, or on dense tableaux."""
    (sample, total, basis, *_), A = trials.batch, trials.batch.sample.A
    large = not effort.is_small(*A.shape)
    is_dense = large and not effort.is_sparse(A)
    dense = effort.dense_cost_for_members(A) if trials.later else NEVER_DENSE
    starts = _first_start(trials, is_dense)
    pooled = Pooled(dense if is_dense else NEVER_DENSE, nonzeros(A), OPENING, starts)
    if basis is not None or not starts or (total < _WORTH_A_TRIAL and not large):
        return pooled
    probe, impatient = sample[-min(total // 100 + 1, _POOLS_PROBE) :], replace(pooled, dense=dense)
    counts = trials.pivots(impatient if large else pooled, probe)
    if large and _dense_is_cheaper(counts):
        return None if _has_floats(trials) else Piloted(starts.pilot.basis)
    if trials.may_presolve and total >= _WORTH_A_TRIAL:
        most_left = _most_left_near(trials.batch, _mean(counts))
        if reduced := _presolve(trials, most_left):
            return reduced
    counts = _grow(trials, replace(pooled, dense=NEVER_DENSE), probe, counts)
    pooled.pivots = _mean(counts)
    pooled = _screening(trials.batch, counts, starts)(**vars(pooled))
    if pooled.pivots <= OPENING or total < _WORTH_A_TRIAL or not trials.later:
        return pooled
    if not large and _dense_is_cheaper(trials.pivots(impatient, probe)):
        return _shared_tableau(trials)
    if pooled.pivots <= starts.pilot.iterations / 2 or starts.first.basis is not None:
        return pooled
    from_cold = trials.solve(probe[: 1 + total // 1000]).answers.iterations.mean()
    return pooled if pooled.pivots < _GAIN * from_cold else None


_Choosers = dict[type[Strategy], Callable[[Trials], Strategy | None]]
_LEADERS: _Choosers = {Network: _network, Dual: _dual, Reduced: _presolve}
_CHOOSERS: _Choosers = {
    Pooled: _shared_factors,
    Factored: _own_factors,
    SharedModel: _shared_model,
    Shared: _shared_tableau,
    Registers: _registers,
    Piloted: _piloted_driver,
}


def _screening(batch: Batch, counts: Floats, starts: "Starts") -> type[Pooled]:
    """Given a probe's pivots. Members with other costs would need other prices too."""
    differ = varying(batch.sample)
    unpivoted = 0.0 if starts.pilot.status == Status.INFEASIBLE else np.mean(counts == 0)
    if batch.total < _WORTH_SCREENING or "c" in differ or unpivoted < _LEAST_SCREENED:
        return Pooled
    fills_lanes = (batch.per_call or batch.total) >= _FOR_EACH_START * len(starts)
    moves = "b" in differ or "b_lower" in differ  # a knockout seldom moves the start's point
    return ScreenedInLanes if fills_lanes and moves else Screened


def _has_floats(trials: Trials) -> bool:
    return any(isinstance(each, Lined) for each in trials.later)


def _dense_cost(trials: Trials) -> DensePivotCost:
    """A small LP that starts from a basis would lose more by beginning again than it could gain."""
    A, basis = trials.batch.sample.A, trials.batch.basis
    if not trials.later or (basis is not None and effort.is_small(*A.shape[-2:])):
        return NEVER_DENSE
    return effort.dense_cost(A, _has_floats(trials))


def _dense_is_cheaper(counts: Floats) -> bool:
    """Whether many members gave up their factors for a dense tableau."""
    return bool(np.isinf(counts).mean() > 0.25)


def _mean(counts: Floats) -> float:
    return float(counts[np.isfinite(counts)].sum() / len(counts))


# The starts.


def _starts_from_the_model(batch: Batch) -> bool:
    """For members that change a few entries of its A. Small dense ones are quicker from cold."""
    if batch.model is None or batch.basis is not None or batch.total < 2:
        return False
    A = batch.model.A
    is_slow = not effort.is_small(*A.shape) and min(A.shape) > 64
    return is_slow or effort.is_sparse(A, True, batch.total)


def _pilot(trials: Trials) -> Pilot | None:
    """The caller's basis, or a typical member's."""
    batch = trials.batch
    if batch.basis is not None:
        return Pilot(Start(batch.basis, batch.sample[0]), 0)
    return _pilot_on_the_cpu(trials) if batch.engine.name == "cuda" else trials.pilot(trials.solve)


def _pilot_on_the_cpu(trials: Trials) -> Pilot | None:
    """One LP cannot fill a GPU, and the CPU has sparse factors for it."""
    (_, _, _, engine, tolerance, _, earlier, _), budget = trials.batch, trials.budget
    host = select("cpu", engine.threads) if engine.name == "cuda" else engine

    def solve(lp: Problem) -> Trial:
        basis = None if effort.is_small(*lp.shape) else earlier
        one = Batch(engine.fetch_lps(lp), 1, basis, host, tolerance)
        return tried(host, make_plan(one, budget, _FOR_A_PILOT), one.sample, basis, budget)

    return trials.pilot(solve)


def _first_start(trials: Trials, is_dense: bool) -> "Starts":
    """The pilot is solved in the pool itself, unless another way to its basis is quicker."""
    batch, dense = trials.batch, _dense_cost(trials)
    trials.budget.off_the_clock(Pooled.load, batch.engine, *batch.sample.shape)
    (m, n), is_presolved = batch.sample.shape, not is_dense and batch.sample.shape[0] >= _TALL_PILOT
    has_short_cut = not effort.is_small(m, n) and (batch.earlier_basis is not None or is_presolved)
    if batch.basis is not None or not (is_dense or has_short_cut):
        starts = trials.pool((Start(batch.basis, lp) for lp in pilots(batch)), dense)
        if starts.pilot.status != Status.NUMERICAL_TROUBLE or batch.basis is not None:
            return starts
    densely = (
        each for each in trials.later if not (isinstance(each, Factored) or each.needs_basis)
    )
    if has_short_cut:
        pilot = _pilot_on_the_cpu(trials)
    else:
        first = next(densely, None)
        pilot = trials.pilot(lambda lp: trials.solve(lp, first)) if trials.later else None
    return trials.pool([pilot.start if pilot else Start(None, batch.sample[0])], dense)


def _grow(trials: Trials, pooled: Pooled, probe: Problem, counts: Floats) -> Floats:
    """Add as many starts as the batch can afford, if they help. Takes the probe's pivots, and
    returns them as they then are."""
    (sample, total, *_), starts, pivots = trials.batch, pooled.starts, _mean(counts)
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
    if _mean(fewer) < (_GAIN if pivots < _START else 1 / _GAIN) * pivots:
        return fewer
    starts.keep(1)
    return counts


# A solver's later calls.


class MemberCost(NamedTuple):
    """In units of `effort.work`."""

    opening: float
    pivot: float


def member_cost(plan: Plan, m: int, n: int, from_own_basis: bool) -> MemberCost:
    """By the plan's first strategy, from its usual start or from a basis of the member's own."""
    first = plan.strategies[0]
    if isinstance(first, Network):
        return MemberCost(*first.costs(m, n))
    if isinstance(first, Reduced):
        opening, pivot = member_cost(first.plan, *first.reduction.A.shape, False)
        return MemberCost(opening + 24 * (m + n), pivot)
    if isinstance(first, Dual):
        opening, pivot = member_cost(first.plan, *first.form.shape, False)
        return MemberCost(opening + 100 * (m + n), pivot)
    if isinstance(first, Factored):
        pivot = _FACTORED_PIVOT * effort.sparse_work(m, n, first.nonzeros, 0) / OPENING
        return MemberCost(pivot * (OPENING + (not isinstance(first, Pooled)) * (8 + m / 64)), pivot)
    pivot = (m + 8) * (n + 8) * (_FLOAT_PIVOT if isinstance(first, Lined | Registers) else 1)
    rebuilding = min(m, n) * (0.5 if effort.is_small(m, n) else 0.1) * from_own_basis
    return MemberCost(pivot * (OPENING + (1 if isinstance(first, Kept) else rebuilding)), pivot)


def with_kept_tableaux(plan: Plan, engine: Engine, lps: Problem, budget: Budget) -> Plan:
    """A plan for calls like this one from their last bases, with `Kept` first if that is cheaper
    for members that take a few pivots."""
    (m, n), count = lps.shape, members(lps)
    fits = effort.is_small(m, n) and m * n > 0 and count * (m + 24) * (n + 24) <= _MOST_KEPT
    if engine.name != "cpu" or lps.A.ndim > 2 or not fits:
        return plan
    kept = plan._replace(
        strategies=(Kept.for_members(lps.A, count, plan.tolerance), *plan.strategies)
    )
    costs = (member_cost(each, m, n, True) for each in (kept, plan))
    now, before = (opening + 2 * OPENING * pivot for opening, pivot in costs)
    if now >= before:
        return plan
    budget.off_the_clock(Kept.load, engine, m, n)
    return kept


def keeps_bases(count: int, m: int, n: int) -> bool:
    """For a caller who has not asked for them. They take a byte for each row and column, and are
    of little use to LPs that take few pivots from cold."""
    return count * (m + n) <= (2**22 if effort.starts_quickly(m, n) else 2**26)


def is_settled(plan: Plan, total: int, pivots: float) -> bool:
    """Whether a plan for `total` members, which have lately taken so many pivots each, could not be
    bettered by one for more. It is a pool that needs no more starts, or has no use for them."""
    pooled = plan.strategies[0]
    if not isinstance(pooled, Pooled) or not pooled.starts:
        return False
    is_complete = len(pooled.starts) >= pooled.starts.most and total >= SAMPLE
    most = 2 * (pooled.pivots + OPENING) if is_complete else _NEGLIGIBLE
    return pivots < most and pooled.pivots < most


def repeatable_iterations(plan: Plan, engine: Engine, lps: Problem, pivots: float) -> int:
    """The most that a call may take as a `Repeat`, given a member's usual pivots. It is 0 unless
    the call is a small and brief one, for a kernel on the CPU."""
    (m, n), count = lps.shape, members(lps)
    is_a_kernel = not isinstance(plan.strategies[0], OneByOne | Reduced | Dual)
    if engine.name != "cpu" or not is_a_kernel or lps.A.ndim > 2:
        return 0
    pivot = member_cost(plan, m, n, False).pivot
    work = count * pivot * (OPENING + pivots)
    is_brief = work < (_WORTH_THREADS if engine.threads > 1 and count > 1 else effort.BRIEF / 8)
    return int(effort.BRIEF / pivot) if is_brief and count * (m + n) <= _MOST_REPEATED else 0
