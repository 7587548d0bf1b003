"""LPs on which the tolerance could let a wrong optimum through. Each maker gives an LP, and the
status and objective that follow from how it was built."""

from functools import partial

import numpy as np
from numpy import inf
from scipy.linalg import block_diag

import gpusimplex as gs
from gpusimplex import Status
from tests.support.lps import rescaled
from tests.support.peer import highs_answer


def to_digits(numbers, digits):
    return np.vectorize(lambda number: float(f"{number:.{digits - 1}e}"))(numbers)


def _equations(c, A, b, **bounds):
    return gs.Problem(c, A, b, b_lower=b, **bounds)


# A redundant row is added and rounded. The answer is that of the LP without it.


def _with_combinations(rng, m=4, n=9, extra=2):
    A, c = rng.standard_normal((m, n)), rng.standard_normal(n)
    b, mix = A @ rng.random(n), np.vstack([np.eye(m), rng.standard_normal((extra, m))])
    return c, mix @ A, mix @ b, highs_answer(_equations(c, A, b, upper=1))


def redundant_equations(rng):
    (c, A, b, answer), digits = _with_combinations(rng), rng.integers(8, 12)
    return _equations(c, to_digits(A, digits), to_digits(b, digits), upper=1), *answer


def redundant_in_float32(rng):
    c, A, b, answer = _with_combinations(rng)
    A, b = A.astype(np.float32), (100 * b).astype(np.float32)
    return _equations(c / 100, A, b, upper=100), *answer


def opposite_rows(rng, n=6):
    """Two equations as pairs of inequalities. One of each pair was normalised, and rounded."""
    A, c = rng.integers(1, 9, (2, n)), rng.standard_normal(n)
    b = (A @ rng.random(n)).round()
    turned = to_digits(-np.c_[A, b] / np.linalg.norm(A, axis=1)[:, None], rng.integers(8, 12))
    lp = gs.Problem(c, np.vstack([A, turned[:, :n]]), np.append(b, turned[:, n]), upper=2)
    return lp, *highs_answer(_equations(c, A, b, upper=2))


def decision_process(rng, states=6, actions=3):
    """The long-run reward of a Markov decision process, whose balances add up to nothing."""
    P = np.zeros((states, states * actions))
    for pair in range(states * actions):
        successors = np.append((pair + 1) % states, rng.choice(states, 2))
        np.add.at(P[:, pair], successors, rng.dirichlet(np.ones(3)))
    c, b = rng.random(states * actions), np.eye(states + 1)[-1]
    exact, rounded = (
        np.vstack([np.tile(np.eye(states), actions) - each, np.ones(len(c))])
        for each in (P, P.round(8))
    )
    return _equations(c, rounded, b), *highs_answer(_equations(c, exact[1:], b[1:]))


def fixed_ratio(rng):
    """y = r·x, and the same divided by r. Taken literally, only the origin meets both."""
    ratio, most = rng.uniform(1.1, 9), rng.uniform(1, 5)
    A = [[ratio, -1], [1, -round(1 / ratio, rng.integers(8, 12))]]
    return _equations([0, 1], A, 0, upper=[inf, most]), Status.OPTIMAL, most


# A row and a column are put in other units, so that all that flows through them is tiny.


def _cell(rng, smallest=-10.5, length=4):
    """Food is built into biomass, or burnt. Growth also takes a trace of what a chain makes.

    The columns are feeding, burning, growth and the chain's steps. The rows are food and the
    chain's products. Returns A, and the food that a unit of growth takes.
    """
    trace, yields = 10 ** rng.uniform(smallest, -7), rng.choice([1, 1, 2, 0.7], length)
    A, food = np.zeros((1 + length, 3 + length)), rng.uniform(2, 9)
    A[0, :4] = 1, -1, -food, -1
    A[1:, 3:] = np.diag(yields) - np.eye(length, k=1)
    A[-1, 2] = -trace
    return A, food + trace / yields.prod(), trace / yields[-1]


def _knocked_out(rng, least_growth=0, smallest=-10.5):
    A = _cell(rng, smallest)[0]
    upper, lower = np.append(10.0, np.full(A.shape[1] - 1, 1000)), np.zeros(A.shape[1])
    lower[2], shut = least_growth, rng.integers(3, A.shape[1])
    upper[shut] = 0
    return _equations(np.eye(len(upper))[2], A, 0, lower=lower, upper=upper)


def trace_knockout(rng):
    return _knocked_out(rng), Status.OPTIMAL, 0


def trace_knockout_with_upkeep(rng):
    """The cell must grow a little, and cannot."""
    return _knocked_out(rng, least_growth=0.2), Status.INFEASIBLE, np.nan


def trace_knockout_in_other_units(rng):
    """Every row and column has its own, and the bounds of 1000 are far from all that flows."""
    return rescaled(_knocked_out(rng, smallest=-8), rng.integers(2**31), 2), Status.OPTIMAL, 0


def trace_knockout_in_a_lean_medium(rng):
    """All that flows is a millionth of the other bounds."""
    lp = _knocked_out(rng, smallest=-10)
    return lp.replace(c=1e4 * lp.c, upper=np.append(1e-3, lp.upper[1:])), Status.OPTIMAL, 0


def trace_limit(rng):
    """The chain's last step can supply only a part of the growth that the food allows."""
    A, food, last_step = _cell(rng)
    growth, upper = rng.uniform(0.2, 0.8) * 10 / food, np.append(10.0, np.full(A.shape[1] - 1, inf))
    upper[-1] = growth * last_step
    return _equations(np.eye(len(upper))[2], A, 0, upper=upper), Status.OPTIMAL, growth


def trace_ray(rng):
    """With endless food, there is no limit to the flux of the chain's last step either."""
    A = _cell(rng)[0]
    return _equations(np.eye(A.shape[1])[-1], A, 0), Status.UNBOUNDED, np.nan


def enzymes(rng, steps=3):
    """A path of reactions, each limited by an enzyme in units of its own. One enzyme is shut, and
    a slow way round it is left."""
    n, bypass = 2 * steps + 1, rng.uniform(0.1, 0.9)
    A, shut = np.zeros((2 * steps - 1, n)), rng.integers(steps)
    A[: steps - 1, :steps] = np.eye(steps - 1, steps) - np.eye(steps - 1, steps, k=1)
    A[: steps - 1, -1] = A[: steps - 1, shut]
    A[steps - 1 :, :-1] = np.c_[-np.diag(10 ** rng.uniform(-11, -5, steps)), np.eye(steps)]
    upper = np.r_[np.full(steps, 4.0), np.ones(steps), bypass]
    upper[steps + shut], c = 0, np.eye(n)[0] + np.eye(n)[-1] * (shut == 0)
    return _equations(c, A, 0, upper=upper), Status.OPTIMAL, bypass


def recycled_trace(rng):
    """A carrier goes round a cycle at a high rate, and growth drains a trace of it. Nothing makes
    any. The cycle's numbers are whole, so no rounding in them can stand in for the supply."""
    rate, trace = rng.integers(2, 10), 10 ** rng.uniform(-7, -5.5)
    A = [[1, -1, -trace], [-1, 1, 0], [0, 1, -rate]]
    return _equations([0, 0, 1], A, 0, upper=[1000, 1000, rng.uniform(1, 3)]), Status.OPTIMAL, 0


def _beside_a_knockout(rng, c, A, b_lower, lower, upper):
    """An LP whose optimum is 0, joined to a cell that cannot grow."""
    cell = _knocked_out(rng, smallest=-9.5)
    given = {"c": c, "b_lower": b_lower, "lower": lower, "upper": upper}
    vectors = {key: np.append(vector, getattr(cell, key)) for key, vector in given.items()}
    return gs.Problem(A=block_diag(A, cell.A), b=0, **vectors), Status.OPTIMAL, 0


def trace_beside_a_rounded_balance(rng):
    """Fixed shares add up to a fixed whole, but for their rounding."""
    fixed = [*rng.dirichlet(np.ones(3)).round(8), 1]
    return _beside_a_knockout(rng, np.zeros(4), [[1, 1, 1, -1]], [0], fixed, fixed)


def trace_beside_a_rounded_margin(rng):
    """Goods are sold for what they cost, but one price was rounded up."""
    price = round(rng.uniform(0.3, 0.9), 8)
    A = [[1, -(price + 1e-8), price], [0, 1, -1]]
    return _beside_a_knockout(rng, [1, 0, 0], A, [-inf] * 2, [0] * 3, [inf] * 3)


# The optimum lies far away, behind a small reduced cost.


def minimax_fit(degree, rng, points=31):
    """In powers of t. The answer is that of the same fit in Chebyshev's polynomials."""
    t = np.linspace(0, 1, points)
    y = (np.sin(rng.uniform(3, 8) * t) + 0.05 * rng.standard_normal(points)).round(3)

    def fit(V):
        A = np.c_[np.vstack([V, -V]), -np.ones(2 * points)]
        return gs.Problem(-np.eye(degree + 2)[-1], A, np.append(y, -y), lower=-inf)

    tame = fit(np.polynomial.chebyshev.chebvander(2 * t - 1, degree))
    return fit(np.vander(t, degree + 1)), *highs_answer(tame)


def shut_state(rng, states=24):
    """A discounted decision process that cannot avoid a state which is shut. The flow into it is
    tiny, so there may be a point within the tolerance."""
    pairs, P = np.arange(2 * states), np.zeros((states, 2 * states))
    share = rng.random(2 * states)
    P[(pairs + 1) % states, pairs] += share
    P[rng.integers(0, states, 2 * states), pairs] += 1 - share
    A, b = np.tile(np.eye(states), 2) - 0.1 * P, np.eye(states)[0]
    return _equations(rng.random(len(pairs)), A, b, upper=np.where(A > 0.5, 0, inf))


KINDS = {
    maker.__name__.replace("_", " "): maker
    for maker in (
        redundant_equations,
        redundant_in_float32,
        opposite_rows,
        decision_process,
        fixed_ratio,
        trace_knockout,
        trace_knockout_with_upkeep,
        trace_knockout_in_other_units,
        trace_knockout_in_a_lean_medium,
        trace_limit,
        trace_ray,
        enzymes,
        recycled_trace,
        trace_beside_a_rounded_balance,
        trace_beside_a_rounded_margin,
    )
} | {"minimax fit": partial(minimax_fit, 13)}
