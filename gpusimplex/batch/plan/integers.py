"""How a batch of integer models is searched."""

from gpusimplex.backends.engine import Start
from gpusimplex.batch.run import Plan
from gpusimplex.batch.sample import Batch, pilots
from gpusimplex.batch.strategies.branching import Branching, Searching
from gpusimplex.core.changes import formed
from gpusimplex.core.problem import Problem
from gpusimplex.simplex import effort
from gpusimplex.simplex.budget import Budget

_WORTH_A_ROOT = 64  # members, that repay a pilot's root and its search


def suits_branching(lps: Problem, backend: str) -> bool:
    """Whether the kernel of branch and bound can search these integer models."""
    return backend != "numpy" and min(lps.shape) > 0 and effort.is_small(*lps.shape)


def plan_search(batch: Batch, budget: Budget, last: Searching) -> Plan:
    """For integer models. `last` takes any that the kernel cannot, and has the limits for both."""
    if not (batch.total and suits_branching(batch.sample, batch.engine.name)):
        return Plan(batch.tolerance, (last,))
    budget.off_the_clock(Branching.load, batch.engine, *batch.sample.shape)
    first = Branching(last.gap, last.node_limit)
    if batch.sample.A.ndim == 2 and batch.total >= _WORTH_A_ROOT:
        first.start = Start(None, next(pilots(batch._replace(sample=formed(batch.sample)))))
    return Plan(batch.tolerance, (first, last))
