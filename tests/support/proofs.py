"""Checks an answer's certificate from its documented meaning, with none of the product's code."""

import numpy as np
from scipy.sparse import csr_array

import gpusimplex as gs

TOLERANCE = 1e-7
DEFINED = {
    gs.Status.OPTIMAL: {"objective", "x", "duals", "reduced_costs"},
    gs.Status.UNBOUNDED: {"x", "ray"},
    gs.Status.INFEASIBLE: {"farkas"},
}


def assert_proved(lp, answer):
    assert answer.status in DEFINED, answer.status.name
    for name in ("objective", "x", "duals", "reduced_costs", "ray", "farkas"):
        expected = np.isfinite if name in DEFINED[answer.status] else np.isnan
        assert expected(getattr(answer, name)).all(), name
    A = csr_array(lp.A, dtype=np.longdouble)
    sign = 1 if lp.sense == "max" else -1
    if answer.status == gs.Status.INFEASIBLE:
        _assert_contradiction(lp, A, answer.farkas)
        return
    x = answer.x
    assert (lp.lower <= x).all()
    assert (x <= lp.upper).all()
    activity, allowed = A @ x, TOLERANCE * (abs(A) @ abs(x))
    assert (activity - allowed <= lp.b).all()
    assert (activity + allowed >= lp.b_lower).all()
    if answer.status == gs.Status.UNBOUNDED:
        _assert_ray(lp, A, answer.ray, sign)
        return

    y, d = answer.duals, answer.reduced_costs
    assert (abs(lp.c - A.T @ y - d) <= TOLERANCE * (abs(lp.c) + abs(A).T @ abs(y))).all()
    assert (x == _pushed_to(sign * d, lp.lower, lp.upper))[d != 0].all()
    assert (abs(activity - _pushed_to(sign * y, lp.b_lower, lp.b)) <= allowed)[y != 0].all()
    size = abs(lp.c) @ abs(x) + abs(lp.offset)
    assert abs(answer.objective - lp.offset - lp.c @ x) <= 1e-12 * size
    _assert_basis(lp, answer, activity, allowed)


def _pushed_to(direction, lower, upper):
    return np.where(direction > 0, upper, np.where(direction < 0, lower, 0))


def _assert_ray(lp, A, ray, sign):
    change = A @ ray
    change[abs(change) <= TOLERANCE * (abs(A) @ abs(ray))] = 0
    assert np.isinf(_pushed_to(change, lp.b_lower, lp.b))[change != 0].all()
    assert np.isinf(_pushed_to(ray, lp.lower, lp.upper))[ray != 0].all()
    assert sign * (lp.c @ ray) > 0


def _assert_contradiction(lp, A, y):
    if (lp.lower > lp.upper).any() or (lp.b_lower > lp.b).any():
        assert not y.any()
        return
    row = A.T @ y
    row[abs(row) <= TOLERANCE * (abs(A).T @ abs(y))] = 0
    assert row @ _pushed_to(-row, lp.lower, lp.upper) > y @ _pushed_to(y, lp.b_lower, lp.b)


def _assert_basis(lp, answer, activity, allowed):
    (m, n), basis = lp.shape, answer.basis
    assert basis.shape == (n + m,)
    assert (basis == gs.BasisStatus.BASIC).sum() == m
    values, allowed = np.concatenate([answer.x, activity]), np.concatenate([np.zeros(n), allowed])
    for status, bound in [
        (gs.BasisStatus.AT_LOWER, np.concatenate([lp.lower, lp.b_lower])),
        (gs.BasisStatus.AT_UPPER, np.concatenate([lp.upper, lp.b])),
        (gs.BasisStatus.AT_ZERO, 0),
    ]:
        assert (abs(values - bound) <= allowed)[basis == status].all()


def assert_answer(lp, answer, status, objective=None):
    """The answer is proved, and has that status and objective."""
    assert answer.status == status
    assert_proved(lp, answer)
    if status == gs.Status.OPTIMAL:
        size = abs(objective) + 1e-3 * (abs(lp.c) @ abs(answer.x))
        assert abs(answer.objective - objective) <= TOLERANCE * size + 1e-12


def assert_same_bits(first, second):
    for name in vars(first).keys() - {"backend"}:
        a, b = (np.asarray(getattr(result, name)) for result in (first, second))
        assert a.tobytes() == b.tobytes(), name
