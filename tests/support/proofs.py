"""Checks an answer's certificate from its documented meaning, with none of the product's code.

The floor under each test is the tolerance times a natural unit. That unit is at most 1, which is
what is allowed here; under a tolerance of 0 there is no floor.
"""

import numpy as np
from scipy.sparse import csr_array

import gpusimplex as gs

TOLERANCE = 1e-7
DEFINED = {
    gs.Status.OPTIMAL: {"objective", "x", "duals", "reduced_costs"},
    gs.Status.UNBOUNDED: {"x", "ray"},
    gs.Status.INFEASIBLE: {"farkas"},
}


def assert_proved(lp, answer, tolerance=TOLERANCE, has_basis=True):
    assert answer.status in DEFINED, answer.status.name
    for name in ("objective", "x", "duals", "reduced_costs", "ray", "farkas"):
        expected = np.isfinite if name in DEFINED[answer.status] else np.isnan
        assert expected(getattr(answer, name)).all(), name
    lp = _as_read(lp) if tolerance else lp
    A = csr_array(lp.A, dtype=np.longdouble)
    sign = 1 if lp.sense == "max" else -1
    if answer.status == gs.Status.INFEASIBLE:
        _assert_contradiction(lp, A, answer.farkas, tolerance)
        return
    x = answer.x
    assert (lp.lower <= x).all()
    assert (x <= lp.upper).all()
    activity = A @ x
    allowed = _allowed(activity, abs(A) @ abs(x), tolerance)
    assert (activity - allowed <= lp.b).all()
    assert (activity + allowed >= lp.b_lower).all()
    if answer.status == gs.Status.UNBOUNDED:
        _assert_ray(lp, A, answer.ray, sign, tolerance)
        return

    y, d = answer.duals, answer.reduced_costs
    terms = abs(lp.c) + abs(A).T @ abs(y)
    assert (abs(lp.c - A.T @ y - d) <= _allowed(abs(lp.c) + abs(d), terms, tolerance)).all()
    assert (x == _pushed_to(sign * d, lp.lower, lp.upper))[d != 0].all()
    assert (abs(activity - _pushed_to(sign * y, lp.b_lower, lp.b)) <= allowed)[y != 0].all()
    size = abs(lp.c) @ abs(x) + abs(lp.offset)
    assert abs(answer.objective - lp.offset - lp.c @ x) <= 1e-12 * size
    if has_basis:
        _assert_basis(lp, answer, activity, allowed)


def _as_read(lp):
    """A bound of 1e20 or more is none, and so is a tiny entry of A that units do not explain."""
    A = csr_array(lp.A, dtype=float, copy=True)
    if ((A.data != 0) & (abs(A.data) <= 1e-14)).any():
        sizes, (i, j) = abs(A).toarray(), A.tocoo().coords
        across, down, level = sizes.max(1)[i], sizes.max(0)[j], 1e-14 * min(1, sizes.max())
        predicted = np.where(np.minimum(across, down) <= level, np.inf, across * down / sizes.max())
        A.data[abs(A.data) <= np.minimum(level, 1e-7 * predicted)] = 0
        lp = lp.replace(A=A)
    sides = {"lower": -np.inf, "b_lower": -np.inf, "upper": np.inf, "b": np.inf}
    far = {key: np.sign(end) * getattr(lp, key) >= 1e20 for key, end in sides.items()}
    return lp.replace(**{k: np.where(far[k], end, getattr(lp, k)) for k, end in sides.items()})


def _allowed(value, size, tolerance):
    """The error in a sum whose terms' magnitudes add up to `size`."""
    share = tolerance or TOLERANCE
    return np.minimum(share * size + tolerance, share * (1 + abs(value)) + 1e-12 * size)


def _pushed_to(direction, lower, upper):
    return np.where(direction > 0, upper, np.where(direction < 0, lower, 0))


def _assert_ray(lp, A, ray, sign, tolerance):
    change = A @ ray
    change[abs(change) <= TOLERANCE * (abs(A) @ abs(ray))] = 0
    assert np.isinf(_pushed_to(change, lp.b_lower, lp.b))[change != 0].all()
    assert np.isinf(_pushed_to(ray, lp.lower, lp.upper))[ray != 0].all()
    assert sign * (lp.c @ ray) > 0.98 * tolerance * (abs(lp.c) @ abs(ray))


def _assert_contradiction(lp, A, y, tolerance):
    if (lp.lower > lp.upper).any() or (lp.b_lower > lp.b).any():
        assert not y.any()
        return
    row = A.T @ y
    row[abs(row) <= TOLERANCE * (abs(A).T @ abs(y))] = 0
    limits = y * _pushed_to(y, lp.b_lower, lp.b)
    margin = row @ _pushed_to(-row, lp.lower, lp.upper) - limits.sum()
    assert margin > 0.98 * tolerance * abs(limits).sum()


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


def assert_answer(lp, answer, status, objective=None, tolerance=TOLERANCE):
    """The answer is proved, and has that status and objective."""
    assert answer.status == status
    assert_proved(lp, answer, tolerance)
    if status == gs.Status.OPTIMAL:
        size = abs(objective) + 1e-3 * (abs(lp.c) @ abs(answer.x))
        assert abs(answer.objective - objective) <= TOLERANCE * size + 1e-12


def assert_same_bits(first, second):
    for name in vars(first).keys() - {"backend"}:
        a, b = (np.asarray(getattr(result, name)) for result in (first, second))
        assert a.tobytes() == b.tobytes(), name
