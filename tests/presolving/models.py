"""Random LPs with all that presolve looks for, and a way to solve by presolve alone."""

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

import gpusimplex as gs
from gpusimplex.backends.cpu.kernels.presolve.layout import Rule
from gpusimplex.batch.nested.reduced import Reduced
from gpusimplex.batch.sample import sample_of
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.presolving.reduction import draft_for
from tests.support.proofs import assert_proved
from tests.support.strategies import only, without_presolve

inf = np.inf


def untidy(seed):
    """Small whole numbers around a planted point, so that ties and degeneracy abound."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 14, 2)
    A = np.zeros((m, n))
    for row in A:
        own = rng.permutation(n)[: rng.choice([1, 2, 2, 3, 4])]
        row[own] = rng.choice([-3, -2, -1, -1, 1, 1, 2, 0.5], len(own))
    c = rng.integers(-3, 4, n) * (rng.random(n) < 0.8) * 1.0
    for _ in range(rng.integers(3)):
        A = np.vstack([A, A[rng.integers(m)] * rng.choice([-2, -1, 1, 3])])
    for _ in range(rng.integers(3)):
        j, factor = rng.integers(n), rng.choice([-2, -1, 1, 4])
        A, c = np.c_[A, A[:, j] * factor], np.append(c, c[j] * factor)
    x = rng.integers(-2, 4, len(c))
    (lower, upper), (b_lower, b) = _around(rng, x, 0.1), _around(rng, A @ x, 0.4)
    if rng.random() < 0.25:  # which may leave no point
        shift = rng.integers(-4, 5, len(b)) * (rng.random(len(b)) < 0.2)
        b_lower, b = b_lower + shift, b + shift
    if seed % 2:  # then nothing is exact
        rows, columns = (np.exp(rng.uniform(-2, 2, size)) for size in A.shape)
        A, c, b_lower, b = A * rows[:, None] * columns, c * columns, b_lower * rows, b * rows
        lower, upper = lower / columns, upper / columns
    bounds = {"b_lower": b_lower, "lower": lower, "upper": upper}
    return gs.Problem(c, csr_array(A), b, **bounds, sense=rng.choice(["min", "max"]), offset=1.5)


def _around(rng, point, fixed):
    gaps = rng.choice([0, 1, 3, 9, inf, inf], (2, len(point)))
    gaps[:, rng.random(len(point)) < fixed] = 0
    return point - gaps[0], point + gaps[1]


def varied(lp, keys, count, seed):
    """Members whose costs, bounds or sides move, so that equations stay equations."""
    rng, arrays = np.random.default_rng(seed), {}
    for key in keys:
        size = len(getattr(lp, key))
        shift = rng.integers(-2, 3, (count, size)) * (rng.random(size) < 0.3) / 2
        for name in {"c": ["c"], "b": ["b", "b_lower"], "lower": ["lower", "upper"]}[key]:
            arrays[name] = getattr(lp, name) + shift
    return lp.replace(**arrays)


def by_presolve(problem, **options):
    """A member that fails is left NUMERICAL_TROUBLE."""
    with only(Reduced):
        return gs.solve_batch(problem, backend="cpu", **options)


def planned(problem):
    solver = BatchSolver(Settings("cpu", 1))
    budget = solver.settings.budget(*problem.shape)
    return solver.prepare(sample_of(problem, None), problem.count, None, budget)


def unreduced(problem, **options):
    with without_presolve():
        return gs.solve_batch(problem, **options)


def assert_restored(lp, answer):
    """The answer is proved, and an optimum's basis is regular and has the answer's own duals."""
    assert_proved(lp, answer)
    (m, _), basic = lp.shape, answer.basis == gs.BasisStatus.BASIC
    columns = np.c_[csr_array(lp.A).toarray(), -np.eye(m)]
    assert basic.sum() == m == np.linalg.matrix_rank(columns[:, basic])
    if answer.status == gs.Status.OPTIMAL:
        duals = np.linalg.solve(columns[:, basic].T, np.append(lp.c, np.zeros(m))[basic])
        np.testing.assert_allclose(answer.duals, duals, rtol=1e-9, atol=1e-9)


def rules_used(problem):
    draft = draft_for(problem, problem.count or 1, 1e-7)
    draft.reduce(lambda: False)
    return {rule for rule in Rule if draft.counts[rule].any()}


def as_rows(problem):
    """Each bound of a variable as a row, as modelling tools write them."""
    n, count = problem.shape[1], problem.count or 1

    def beside(*arrays):
        return np.hstack([np.broadcast_to(each, (count, each.shape[-1])) for each in arrays])

    A = vstack([csr_array(problem.A), eye_array(n), -eye_array(n)])
    b = beside(problem.b, problem.upper, -problem.lower)
    b_lower = beside(problem.b_lower, np.full(2 * n, -inf))
    return gs.Problem(problem.c, A, b, b_lower=b_lower, lower=-inf, sense=problem.sense)
