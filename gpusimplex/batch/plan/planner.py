"""Makes a plan from the strategies that suit a batch. A strategy that must show that it pays has a
*chooser*, which gives it, or another in its place, or None."""

from collections.abc import Callable

from gpusimplex.batch.nested.dual import Dual
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.plan.order import Order, plain_strategies, suitable, usual_order
from gpusimplex.batch.plan.pilots import pilot_on_the_cpu, starts_from_the_model
from gpusimplex.batch.plan.pool import choose_shared_factors
from gpusimplex.batch.plan.presolve import choose_presolve, most_left_at_once
from gpusimplex.batch.plan.structure import choose_dual, choose_network
from gpusimplex.batch.plan.tableaux import (
    choose_own_factors,
    choose_piloted_driver,
    choose_registers,
    choose_shared_model,
    choose_shared_tableau,
    fails_in_floats,
)
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import Batch
from gpusimplex.batch.strategies.base import Strategy
from gpusimplex.batch.strategies.gpu import Registers, SharedModel
from gpusimplex.batch.strategies.network import Network
from gpusimplex.batch.strategies.one_by_one import Piloted
from gpusimplex.batch.strategies.small import Shared
from gpusimplex.batch.strategies.sparse import Factored, Pooled
from gpusimplex.batch.trials import Trials
from gpusimplex.simplex.budget import Budget

_Choosers = dict[type[Strategy], Callable[[Trials], Strategy | None]]
_LEADERS: _Choosers = {Network: choose_network, Dual: choose_dual, Reduced: choose_presolve}
_CHOOSERS: _Choosers = {
    Pooled: choose_shared_factors,
    Factored: choose_own_factors,
    SharedModel: choose_shared_model,
    Shared: choose_shared_tableau,
    Registers: choose_registers,
    Piloted: choose_piloted_driver,
}


def make_plan(batch: Batch, budget: Budget, order: Order | None = None) -> Plan:
    """A strategy that uses the model's structure is chosen first, and needs only plain ones after
    it."""
    order = usual_order() if order is None else order
    kinds, trials = suitable(batch, order), Trials(batch, budget, make_plan)
    for kind in kinds:
        if kind in _LEADERS and (leader := _LEADERS[kind](trials)):
            budget.off_the_clock(leader.load, batch.engine, *batch.sample.shape)
            return Plan(batch.tolerance, (leader, *plain_strategies(trials, order)))
    trials.may_presolve = Reduced in kinds and not most_left_at_once(batch)
    basis = None
    if starts_from_the_model(batch) and (pilot := pilot_on_the_cpu(trials)):
        trials.batch = batch._replace(basis=(basis := pilot.start.basis))
        kinds = suitable(trials.batch, order)
    return Plan(batch.tolerance, _as_it_stands(trials, kinds), basis)


def _as_it_stands(trials: Trials, kinds: list[type[Strategy]]) -> tuple[Strategy, ...]:
    """The last strategy is chosen first, so that each can use the later ones in its trials."""
    batch, budget = trials.batch, trials.budget
    for kind in reversed([kind for kind in kinds if kind not in _LEADERS]):
        if strategy := _CHOOSERS[kind](trials) if kind in _CHOOSERS else kind():
            trials.later = (strategy, *trials.later)
    strategies = trials.later[1:] if fails_in_floats(trials) else trials.later
    if strategies:
        budget.off_the_clock(strategies[0].load, batch.engine, *batch.sample.shape)
    return strategies
