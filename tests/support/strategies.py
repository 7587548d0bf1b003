"""Solving by one named strategy. A fallback would hide its faults, so there is none."""

from unittest import mock

import gpusimplex as gs
from gpusimplex.batch import plan


def only(*strategies):
    """A context, or a decorator, in which the planner takes just these, for any batch."""
    return mock.patch.object(plan, "ORDER", dict.fromkeys(strategies, lambda batch: True))


def solve_by(strategy, lp, **options):
    with only(strategy):
        answer = gs.solve(lp, **options)
    assert answer.report.solved_by == {strategy.name: 1}
    return answer


def solve_batch_by(strategy, problem, *, pilot_by=None, **options):
    """`pilot_by` is a second strategy, which may solve a pilot but no member."""
    with only(*filter(None, (strategy, pilot_by))):
        result = gs.solve_batch(problem, **options)
    assert result.report.solved_by == {strategy.name: len(result)}
    return result
