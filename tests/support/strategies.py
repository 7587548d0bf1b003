"""Solving by one named strategy. A fallback would hide its faults, so there is none."""

from contextlib import contextmanager
from unittest import mock

import gpusimplex as gs
from gpusimplex.batch.plan import order, planner, presolve, structure, tableaux
from gpusimplex.batch.strategies import small


@contextmanager
def only(*strategies):
    """A context, or a decorator, in which the planner takes just these, for any batch."""
    with (
        mock.patch.object(order, "ORDER", dict.fromkeys(strategies, lambda batch: True)),
        mock.patch.multiple(presolve, most_left_at_once=lambda _: 2, _MOST_UNRESTORED=1),
        mock.patch.object(planner, "most_left_at_once", presolve.most_left_at_once),
        mock.patch.object(structure, "_most_in_the_core", lambda A: A.shape[-1]),
    ):
        yield


def without_presolve():
    """Likewise, in which the planner takes every model as it stands."""
    return mock.patch.object(order, "_WORTH_PRESOLVE", float("inf"))


def without_networks():
    """A context, or a decorator, in which the planner takes a network for any other A."""
    return mock.patch.object(order, "_WORTH_A_GRAPH", float("inf"))


@contextmanager
def guessing(strategy):
    """A float32 strategy, however often it fails, with the warm tableau to finish for it.
    test_float32.py holds it to how seldom it may need that."""
    with only(strategy, small.Warm), mock.patch.object(tableaux, "_MOST_FAILED", 1):
        yield


def _assert_solved_by(strategy, report, count):
    """A relay within the GPU is part of the strategy. Its own tests say how rare that must be."""
    assert report.solved_by.keys() <= {strategy.name, strategy.relays_to}
    assert sum(report.solved_by.values()) == count


def solve_by(strategy, lp, **options):
    with only(strategy):
        answer = gs.solve(lp, **options)
    _assert_solved_by(strategy, answer.report, 1)
    return answer


def solve_batch_by(strategy, problem, *, pilot_by=None, **options):
    """`pilot_by` is a second strategy, which may solve a pilot but no member."""
    with only(*filter(None, (strategy, pilot_by))):
        result = gs.solve_batch(problem, **options)
    _assert_solved_by(strategy, result.report, len(result))
    return result
